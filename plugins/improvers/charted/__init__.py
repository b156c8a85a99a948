"""The local search of `sparse-swap` where a few coordinates describe the data."""
