"""What a caller meets: the entry points, and what they return."""
