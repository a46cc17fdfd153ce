"""The cache is tried on a small package of its own, since the real kernel takes long to compile."""

import subprocess
import sys
import tempfile

import numpy as np
import pytest

import species
from species.support import machine_code

USER = """
from tiny import middle

def answer(rows, factor):
    return middle.VALUE * int(rows[1, 2]) * factor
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
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    machine_code._warn_once.cache_clear()
    return folder


def run():
    """The answer of a fresh import, and whether it had to be compiled."""
    try:
        answer = machine_code.Compiled("tiny.user", "answer")
        return answer(np.eye(2, 3, 1), 1), "tiny.user" in sys.modules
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


def test_a_kernel_that_is_compiled_runs_without_numba():
    script = "import species, sys; species.family('DAG').count(400); print(*sys.modules)"
    species.family("DAG").count(400)
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "llvmlite" in loaded and "numba" not in loaded
