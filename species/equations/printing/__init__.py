"""Equations as people read them: sympy, text and LaTeX, and the steps of a derivation."""
