"""Configs side by side, on data sets, values of K and seeds."""
