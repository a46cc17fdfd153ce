"""From the core tree to equations between exponential generating functions. Start with `rules` and
`translate`.
"""
