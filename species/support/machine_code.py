"""Keeping compiled functions on disk, so that only the first large job waits for the compiler.

numba's own cache misses a change to what a function calls, stops at a damaged file, and imports every
library that it can compile before it loads anything, which takes longer than most counts. Here a file is
named by a hash of all that the machine code depends on, and it starts with a checksum.
"""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
import re
import stat
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.runtime import rtsys

from species.support.traversal import reachable

_CHECKSUM_BYTES = 32
_IMPORT = re.compile(rb"^(?:from|import) ([\w.]+)(?: import (\([^)]*|.*))?", re.MULTILINE)


def cached(function: Callable[..., Any]) -> Any:
    """Like `njit(cache=True, nogil=True)`."""
    compiled = numba.njit(nogil=True)(function)
    with suppress(OSError):  # With no sources to read, a stale file could not be told from a fresh one.
        compiled._cache = _Cache(function)
    return compiled


class _Cache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, module = function.__name__, function.__module__
        self._sources = [_path(each).read_bytes() for each in reachable([module], _imports)]
        user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "species")
        self._folders = [_path(module).parent / "__pycache__"]
        if numba.config.CACHE_DIR:
            self._folders.insert(0, Path(numba.config.CACHE_DIR))
        if user.is_absolute():  # A user may have no home.
            self._folders.append(user)

    def _files(self, signature: Any, codegen: Any, saving: bool = False) -> Iterator[Path]:
        """Where the machine code may be, best place first."""
        tools = sys.version, numba.__version__, numba.config.OPT, codegen.magic_tuple()
        key = hashlib.sha256(repr((tools, signature)).encode() + b"".join(self._sources))
        name = f"{self._name}-{key.hexdigest()[:32]}.nbc"
        yield from (folder / name for folder in self._folders)
        if (last_resort := _private_folder(create=saving)) is not None:
            yield last_resort / name

    def load_overload(self, signature: Any, context: Any) -> Any:
        for file in self._files(signature, context.codegen()):
            with suppress(OSError):
                data = file.read_bytes()
                checksum, content = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(content).digest():
                    rtsys.initialize(context)
                    return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        content = serialize.dumps(result._reduce())
        for file in self._files(signature, result.codegen, saving=True):
            # A reader that meets a half-written file sees a wrong checksum, and compiles for itself.
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(hashlib.sha256(content).digest() + content)
                if file.parent not in self._folders:
                    _warn_once(f"it is kept in {file.parent}")
                return
        _warn_once("every large job compiles it again, which takes about 15 s")


def _path(module: str) -> Path:
    return Path(sys.modules[module].__file__ or "")


def _imports(module: str) -> list[str]:
    """The modules of its own package that a module imports at its top level."""
    names = []
    for source, members in _IMPORT.findall(_path(module).read_bytes()):
        names += [source, *(source + b"." + member for member in re.findall(rb"\w+", members))]
    package = module.partition(".")[0] + "."
    return [name for name in map(bytes.decode, names) if name.startswith(package) and name in sys.modules]


def _private_folder(create: bool) -> Path | None:
    """A temporary folder that nobody else can write to, since what is loaded from it runs as code."""
    with suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"species-kernels-{os.getuid()}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    return None


@functools.cache
def _warn_once(consequence: str) -> None:
    warnings.warn(
        f"warning: the compiled kernel cannot be saved beside the package or in your home, so {consequence}; "
        "set NUMBA_CACHE_DIR to a folder that you can write to",
        stacklevel=2,
    )
