"""Compiled functions that are kept on disk, so that only the first large job waits for the compiler.

numba's own cache misses a change to what a function calls, stops at a damaged file, and needs numba, whose
import takes longer than most counts. Here a function becomes an object file, which llvmlite loads alone. The
file is named by a hash of all that the machine code depends on, and it starts with a checksum.
"""

from __future__ import annotations

import ctypes
import functools
import hashlib
import importlib
import os
import re
import stat
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding

from species.support.traversal import reachable

_CHECKSUM_BYTES = 32
_IMPORT = re.compile(rb"^(?:from|import) ([\w.]+)(?: import (\([^)]*|.*))?", re.MULTILINE)
_COMPILER = "species.support.object_code"
# The names in an object file: its entry, and with a number each thing of numba's runtime that it never
# reaches.
ENTRY, ABSENT = "species_entry", "species_absent_"

# For each argument, its type and its number of dimensions, which is 0 for a whole number.
Signature = tuple[tuple[str, int], ...]


def is_disabled() -> bool:
    """Whether numba has been told not to compile. It is imported only if something may have told it."""
    if (
        "numba" not in sys.modules
        and "NUMBA_DISABLE_JIT" not in os.environ
        and not os.path.exists(".numba_config.yaml")
    ):
        return False
    from numba import config

    return bool(config.DISABLE_JIT)


class Compiled:
    """A function of a module that is imported only to compile it. Other threads run while it does.

    It takes whole numbers and contiguous arrays, and returns a whole number or None. It must neither allocate
    memory nor raise an exception, since numba's runtime is not there.
    """

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name, self._lock = module, name, threading.Lock()
        # Each function comes with the engine that holds its code.
        self._loaded: dict[Signature, tuple[Callable[[int], int], Any]] = {}

    def __call__(self, *arguments: Any) -> int:
        if is_disabled():
            return int(self._source()(*arguments) or 0)
        signature, words = [], []
        for each in arguments:
            is_array = isinstance(each, np.ndarray)
            assert not is_array or each.flags.c_contiguous
            signature.append((each.dtype.name, each.ndim) if is_array else ("int64", 0))
            words += [each.ctypes.data, *each.shape] if is_array else [each]
        packed = np.array(words, dtype=np.int64)
        with self._lock:
            if (key := tuple(signature)) not in self._loaded:
                self._loaded[key] = _linked(self._object_file(key))
        return self._loaded[key][0](packed.ctypes.data)

    def _source(self) -> Any:
        return getattr(importlib.import_module(self._module), self._name)

    def _object_file(self, signature: Signature) -> bytes:
        name = self._file_name(signature)
        for file in self._files(name) if name else ():
            with suppress(OSError):
                data = file.read_bytes()
                if data[:_CHECKSUM_BYTES] == hashlib.sha256(content := data[_CHECKSUM_BYTES:]).digest():
                    return content
        content = bytes(importlib.import_module(_COMPILER).compiled(self._source(), signature, _processor()))
        if name:
            self._save(name, content)
        return content

    def _file_name(self, signature: Signature) -> str | None:
        """None if there are no sources to read: a stale file could not be told from a fresh one."""
        try:
            sources = [_path(each).read_bytes() for each in reachable([self._module, _COMPILER], _imports)]
        except OSError:
            return None
        tools = llvmlite.__version__, binding.get_process_triple(), binding.get_host_cpu_name(), _features()
        key = hashlib.sha256(repr((tools, signature)).encode() + b"".join(sources))
        return f"{self._name}-{key.hexdigest()[:32]}.o"

    def _folders(self) -> list[Path]:
        chosen = [Path(folder)] if (folder := os.environ.get("NUMBA_CACHE_DIR")) else []
        user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "species")
        # A user may have no home.
        return [*chosen, _path(self._module).parent / "__pycache__", *([user] if user.is_absolute() else [])]

    def _files(self, name: str, saving: bool = False) -> Iterator[Path]:
        """Where the machine code may be, best place first."""
        yield from (folder / name for folder in self._folders())
        if (last_resort := _private_folder(create=saving)) is not None:
            yield last_resort / name

    def _save(self, name: str, content: bytes) -> None:
        for file in self._files(name, saving=True):
            # A reader that meets a half-written file sees a wrong checksum, and compiles for itself.
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(hashlib.sha256(content).digest() + content)
                if file.parent not in self._folders():
                    _warn_once(f"it is kept in {file.parent}")
                return
        _warn_once("every large job compiles it again, which takes about 15 s")


def _features() -> str:
    with suppress(RuntimeError):  # LLVM cannot list them on some systems.
        return str(binding.get_host_cpu_features().flatten())
    return ""


def _processor() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(
        cpu=binding.get_host_cpu_name(), features=_features(), opt=3, jit=True
    )


def _linked(content: bytes) -> tuple[Callable[[int], int], Any]:
    """The first two bytes tell how many names are absent. A call to one of those ends the process."""
    for i in range(int.from_bytes(content[:2], "little")):
        binding.add_symbol(f"{ABSENT}{i}", ctypes.cast(ctypes.pythonapi.Py_FatalError, ctypes.c_void_p).value)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _processor())
    engine.add_object_file(binding.ObjectFileRef.from_data(content[2:]))
    engine.finalize_object()
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(engine.get_function_address(ENTRY)), engine


def _path(module: str) -> Path:
    """Found from its top package, without importing it."""
    top, *rest = module.split(".")
    path = Path(importlib.import_module(top).__file__ or "").parent.joinpath(*rest)
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def _imports(module: str) -> list[str]:
    """The modules of its own package that a module imports at its top level."""
    names = []
    for source, members in _IMPORT.findall(_path(module).read_bytes()):
        names += [source, *(source + b"." + member for member in re.findall(rb"\w+", members))]
    package = module.partition(".")[0] + "."
    return [name for name in map(bytes.decode, names) if name.startswith(package) and _path(name).exists()]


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
