"""From equations to numbers. This layer knows nothing of graphs.

`terms` has the equations, `rings` the numbers, and `engines` the methods. Start with `coefficients`.
"""
