"""A file that is replaced changes only in its content."""

import os
import stat

import pytest

import species
from species.interface.formats.files import write_file, write_files

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the modes and links are POSIX's")

writers = pytest.mark.parametrize(
    "write",
    [
        lambda path: write_file(path, b"new\n"),
        lambda path: write_files(path.parent, [path.name], ["new\n"], replace=True),
    ],
    ids=["one", "several"],
)


@writers
@pytest.mark.parametrize("mode", [0o600, 0o444, 0o775])
@pytest.mark.parametrize("name", ["elsewhere/file", "link"])
def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path, write, mode, name):
    file, link = tmp_path / "elsewhere/file", tmp_path / "link"
    file.parent.mkdir()
    file.write_text("old")
    file.chmod(mode)
    os.utime(file, (0, 0))
    link.symlink_to("elsewhere/file")
    write(tmp_path / name)
    assert (file.read_bytes(), stat.S_IMODE(file.stat().st_mode)) == (b"new\n", mode)
    assert file.stat().st_mtime > 0 and link.is_symlink()
    assert set(tmp_path.rglob("*")) == {file, file.parent, link}


@writers
def test_a_file_that_root_replaces_keeps_its_owner(tmp_path, write):
    if os.geteuid():
        pytest.skip("only root can give a file away")
    (file := tmp_path / "file").touch()
    os.chown(file, 12, 34)
    write(file)
    assert (file.stat().st_uid, file.stat().st_gid) == (12, 34)


@pytest.mark.parametrize("target", ["link", "missing/file", "."])
def test_a_link_to_no_place_for_a_file_is_an_error(tmp_path, target):
    (link := tmp_path / "link").symlink_to(target)
    with pytest.raises(species.InputError, match="cannot write .*link"):
        write_file(link, b"new")
    assert list(tmp_path.iterdir()) == [link] and link.is_symlink()
