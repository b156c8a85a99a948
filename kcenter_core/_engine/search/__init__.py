"""The branch and bound, and its nodes."""
