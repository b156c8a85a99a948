"""The index for few features: a tree of cells."""
