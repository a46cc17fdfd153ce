"""What networkx finds in the objects themselves. Nothing here knows of generating functions."""
