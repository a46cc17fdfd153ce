"""From equations to numbers. This layer knows nothing of graphs, and is the only home of flint and numba."""
