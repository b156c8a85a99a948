"""Files: the readers, safe writing, and stored results."""
