"""Sampling the nodes that change weights by their exponents: `A[...]`, a marking, and `at(A, u = ...)`.

`routes` chooses the method. `exponents` has the one that always works, and `proposals` has rejection.
"""
