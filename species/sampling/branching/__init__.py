"""Very large objects of a plain family, as the trees of a branching process.

Give each label the weight x, and let each type of node choose its children independently, with chances in
proportion to the weights that follow. An object then comes with a chance in proportion to weight * x^size, so
those of one size are drawn fairly. This is the Boltzmann model of Duchon, Flajolet, Louchard and Schaeffer
(2004). It needs no table by size.

`process` reads the types off the standard form, `values` tunes x, and `choices` makes the exact choices.
`boltzmann` grows trees until one has a size in a range, and `cycle_lemma` hits one size. Both give the
choices of the nodes, from which `terms` builds the object. `sampler` has what the two share.
"""
