"""Sampling digraphs and formulae by their components, with no negative weight in any choice.

The paper counts these families by inclusion-exclusion on source-like components, which gives no way to draw
them. Peeling explores the condensation from its sources instead. The vertices of the source-like components
start a queue. In each turn one vertex leaves the queue and draws its outgoing arcs. The components that no
other queued vertex will reach are built then, and their vertices join the queue.

So a state is (k, r): k vertices in the queue, and r labels that are still untouched. Every source-like
component of the untouched part must receive an arc from the queue. Throughout, q = 1 + w, and s is the number
of nodes for each label: 1 in a digraph, and 2 in a formula.

If sink-like components have a weight of their own, a component must declare whether it sends any arc. Then
only those of its vertices that do send one join the queue, and each of them `must_send`.

- `new_components`: P(e, i), the weight of the components that are built in one turn.
- `free_weights` and `levels`: U(k, r), the weight of all that follows a state, if no vertex must send.
- `completions`: the weight of each turn, from those.
- `pool`: giving up early on a draw that will miss a given number of edges.
- `sampler`: the draw.
"""
