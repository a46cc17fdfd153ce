"""The exact expansion of a series whose coefficients grow like B^C(n,2), by Bender's theorem.

If B > 1 and F is analytic, coefficient n of F(A) is asymptotic to the sum over small k of
C(n,k) a_(n-k) [F'(A)]_k: nearly all labels lie in one part. With several arguments there is such a sum for
each that has the top growth. The others matter only by their first coefficients and an upper bound.
"""
