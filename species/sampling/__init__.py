"""Exact random generation: choices are made by the weights that the generating functions give."""
