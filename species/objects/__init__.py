"""The objects themselves: judging one, listing all, and counting by search."""
