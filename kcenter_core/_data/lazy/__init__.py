"""The index for rows that stay where they are: on disk, or on a cluster."""
