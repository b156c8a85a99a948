"""The formats of road networks."""
