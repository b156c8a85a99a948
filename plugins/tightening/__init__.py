"""Rules that shrink a node, from the paper's section 4 and its sequel. α is the cutoff.

- `seeds`, `center_based` and `sample_based` find the cluster that has to cover a sample.
- `ball` and `box` drop the candidates that are too far from a cluster's samples.
- `symmetry` orders the clusters, and `sample_reduction` drops samples that cannot set the radius.
"""
