"""Rows that stay where they are: on disk, or on a cluster."""
