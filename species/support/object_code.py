"""Compiling a function with numba to an object file that needs none of numba's runtime.

Its entry takes the address of a list of whole numbers: a number as itself, and an array as its address and
then its shape.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding
from numba import carray, cfunc, njit, types
from numba.extending import intrinsic

from species.support.machine_code import ABSENT, ENTRY, Signature

# The names of Python's and numba's runtimes. Only the paths for exceptions and for allocated arrays use them.
_RUNTIME = ("Py", "_Py", "numba_", "NRT_")


def compiled(function: Callable[..., Any], signature: Signature, processor: Any) -> bytes:
    """Two bytes for the number of absent names, and then the object file."""
    inner, arguments = njit(function), _reader(signature, 0)
    entry = cfunc(types.int64(types.CPointer(types.int64)))(lambda words: _whole(inner(*arguments(words))))
    module = binding.parse_assembly(entry.inspect_llvm())
    module.get_function(entry.native_name).name = ENTRY
    declared = [each for each in (*module.functions, *module.global_variables) if each.is_declaration]
    absent = [each for each in declared if each.name.startswith(_RUNTIME)]
    for i, each in enumerate(absent):
        each.name = f"{ABSENT}{i}"
    return len(absent).to_bytes(2, "little") + bytes(processor.emit_object(module))


def _reader(signature: Signature, start: int) -> Any:
    """A compiled function from the list to the tuple of these arguments, of which the first is at `start`."""
    if not signature:
        return njit(lambda words: ())
    (name, dimensions), rest = signature[0], _reader(signature[1:], start + 1 + signature[0][1])
    if not dimensions:
        return njit(lambda words: (words[start],) + rest(words))
    kind, lengths = np.dtype(name), _reader((("int64", 0),) * dimensions, start + 1)
    return njit(lambda words: (carray(_pointer(words[start]), lengths(words), kind),) + rest(words))


@intrinsic
def _pointer(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), emit


@intrinsic
def _whole(_: Any, result: Any) -> Any:
    """A whole number as it is, and None as 0."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if result == types.none:
            return context.get_constant(types.int64, 0)
        return context.cast(builder, args[0], result, types.int64)

    return types.int64(result), emit
