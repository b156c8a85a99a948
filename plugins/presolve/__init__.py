"""Rules that make a case of the cover search smaller."""
