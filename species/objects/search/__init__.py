"""Counting what has no known generating function, by looking at objects."""
