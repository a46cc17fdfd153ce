"""Sampling the classes of graphs that are nearly settled by their degrees."""
