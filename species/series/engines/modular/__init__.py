"""The fast engine: a straight-line program, run modulo many primes, then Chinese remaindering.

`program` compiles a term to steps on series. `bounds` proves how large the result can be, which gives the
number of primes. `assembly` lays the steps out in memory, and `kernel` runs them, eight primes at a time,
with the products of `convolution` and `transforms`. `remainders` puts the residues together, and `engine`
drives all this. A marker, or w, is either cut off at its cap, or is given the values 1, 2, 3, ... and then
interpolated. Each choice of such values is a point.
"""

import functools
import warnings


@functools.cache
def is_available() -> bool:
    from species.support.machine_code import is_disabled

    if is_disabled():
        message = "warning: NUMBA_DISABLE_JIT turns the compiled kernel off, so large counts are far slower"
        warnings.warn(message, stacklevel=2)
    return not is_disabled()
