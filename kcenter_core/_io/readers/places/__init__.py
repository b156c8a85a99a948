"""Formats that hold geometry and declare its CRS."""
