"""The indexes where boxes prune nothing: many features, or a matrix."""
