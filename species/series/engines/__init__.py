"""The ways to compute coefficients: lazily in any ring (`lazy`), one at a time by a formula (`termwise`),
in balls (`certified`), modulo primes (`modular`), and as the solution of an equation (`implicit`).
"""
