"""The cache is tried on a small package of its own, since the real kernel takes long to compile."""

import importlib
import sys
import tempfile

import numba
import pytest

from species.support import machine_code

USER = """
from species.support.machine_code import cached
from tiny import middle

@cached
def answer():
    return middle.VALUE
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "tiny"
    folder.mkdir()
    (tmp_path / "temporary").mkdir()
    sources = {
        "__init__": "",
        "leaf": "VALUE = 1",
        "middle": "from tiny.leaf import (\n VALUE)",
        "user": USER,
    }
    for name, source in sources.items():
        (folder / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    machine_code._warn_once.cache_clear()
    return folder


def run():
    """The answer of a fresh import, and whether it had to be compiled."""
    try:
        answer = importlib.import_module("tiny.user").answer
        return answer(), bool(answer.stats.cache_misses)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
            del sys.modules[name]


def make_read_only(package):
    # A file in a folder's place stops root too.
    (package / "__pycache__").touch()
    (package.parent / "home").touch()


def test_an_edit_to_anything_that_is_imported_compiles_again(package):
    assert [run(), run()] == [(1, True), (1, False)]
    (package / "leaf.py").write_text("VALUE = 2")
    assert [run(), run()] == [(2, True), (2, False)]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-9], lambda data: data[:-9] + bytes(9)])
def test_a_damaged_file_is_replaced(package, damage):
    run()
    [file] = (package / "__pycache__").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(1, True), (1, False)]


@pytest.mark.filterwarnings("error")
def test_a_read_only_install_and_home_are_reported_once(package):
    make_read_only(package)
    with pytest.warns(UserWarning, match="it is kept in .*temporary.*NUMBA_CACHE_DIR"):
        assert run() == (1, True)
    machine_code._warn_once.cache_clear()
    assert run() == (1, False)


def test_a_temporary_folder_that_others_can_write_to_is_not_used(package):
    make_read_only(package)
    with pytest.warns(UserWarning, match="it is kept in"):
        run()
    [folder] = (package.parent / "temporary").iterdir()
    folder.chmod(0o777)
    with pytest.warns(UserWarning, match="compiles it again"):
        assert run() == (1, True)
