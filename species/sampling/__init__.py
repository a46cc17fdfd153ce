"""Exact random generation: each choice is made by the weights that the generating functions give.

Start with `recursive`, whose tables of routes lead to the other modules.
"""
