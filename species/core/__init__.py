"""The core tree, and what can be read off its form."""
