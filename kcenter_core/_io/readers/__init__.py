"""A reader for each format; `files.py` chooses."""
