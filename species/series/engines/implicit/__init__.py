"""The series X that solves an equation F(X) = 0, by the method of undetermined coefficients.

Put an unknown x_n for coefficient n of X, and expand F(X). Each of its coefficients is a polynomial in a few
of the unknowns, and must vanish. Read these equations in order. An equation a x_j + b = 0, where a is a unit
and b is free of x_j, eliminates x_j, and any other equation waits until more is known. For example,
X^2 - 1 - z = 0 with x_0 = 1 gives 2 x_1 - 1 = 0, and then 2 x_2 + 2 x_1^2 = 0. It may take a later
coefficient of F to determine x_n, as in z^3 (X - z e^X) = 0. No value is ever guessed.

Start with `solver`, which reads the equations, and turns to a richer ring when no division by a unit solves
them. `residual` expands F(X), in the ring of `rings.unknowns`, and `elimination` solves the equations.
"""
