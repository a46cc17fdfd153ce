"""Comparing the meanings of a claim's two sides: equations, generated objects, brute force and samples."""
