"""A table is an array, or a `LazyTable` that is read a block at a time."""
