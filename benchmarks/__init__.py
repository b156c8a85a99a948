"""Measurements. Run each module from the root of the checkout: `python -m benchmarks.NAME`."""
