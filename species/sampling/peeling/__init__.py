"""Sampling digraphs and formulae by their components: the draw, and the tables that weigh it."""
