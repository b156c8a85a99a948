"""How a case of the cover search is divided."""
