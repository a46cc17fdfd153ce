"""What a graph, a digraph, a formula and a plain object are."""
