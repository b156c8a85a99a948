"""Bounds of a node: `closed_form` from its boxes, and `outlier_count` from its lost samples."""
