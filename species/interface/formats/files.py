"""Writing files so that a run that fails leaves nothing half-written, and replaces nothing."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from species.support.diagnostics import invalid
from species.support.runtime.supervisor import remove_if_stopped


@contextmanager
def _staging(near: Path, target: Path) -> Iterator[Path]:
    """A hidden folder on the target's file system."""
    try:
        folder = near / f".species-{os.urandom(8).hex()}"
        remove_if_stopped(str(folder))
        try:
            folder.mkdir(0o700)
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise invalid(f"cannot write {target}: {error.strerror or error}") from None


def _real(path: Path) -> Path:
    """A symbolic link is written through, and stays a link."""
    return Path(os.path.realpath(path))


def _replace(new: Path, target: Path) -> None:
    """An old file hands on its mode, owner and access lists, as far as the system allows."""
    with suppress(FileNotFoundError):
        old = target.stat()
        if hasattr(os, "chown"):
            # Only root may give a file away, but any user may choose among their groups.
            for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
                with suppress(OSError):
                    os.chown(new, owner, group)
        with suppress(OSError):  # Some file systems have no modes.
            shutil.copystat(target, new)
            os.utime(new)
    os.replace(new, target)


def require_writable(path: Path) -> None:
    """Fail now, rather than after the work is done."""
    real = _real(path)
    with _staging(real.parent, path):
        # Only a loop of links leaves the real path a link.
        if (path.exists() and not path.is_file()) or real.is_symlink():
            raise invalid(f"cannot write {path}: it is not a regular file")


def write_file(path: Path, content: bytes) -> None:
    require_writable(path)
    real = _real(path)
    with _staging(real.parent, path) as folder:
        (folder / "new").write_bytes(content)
        _replace(folder / "new", real)


def write_files(folder: Path, names: Sequence[str], contents: Iterable[str], replace: bool) -> None:
    """The files appear, and the folder is made, only once all their contents are there."""
    with _staging(
        next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each)), folder
    ) as staged:
        for path in (folder / name for name in names):
            if os.path.lexists(path) and not (replace and path.is_file()):
                raise invalid(
                    f"{path} exists already",
                    None,
                    "",
                    "choose another folder, or replace files with `--force`",
                )
            if path.is_symlink():
                require_writable(path)
        (new := staged / "new").mkdir()
        for name, content in zip(names, contents, strict=True):
            (new / name).write_text(content, encoding="utf-8", newline="\n")
        folder.absolute().parent.mkdir(parents=True, exist_ok=True)
        if not os.path.lexists(folder):
            new.rename(folder)
            return
        for name in names:
            if (folder / name).is_symlink():
                # Its target may be on another file system.
                write_file(folder / name, (new / name).read_bytes())
            else:
                _replace(new / name, folder / name)
