"""Unlabelled counts: from the core tree to cycle indices, and from those to numbers."""
