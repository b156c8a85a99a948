"""Backups, quotas and demand, for a strategy that is written in Python."""

from typing import NamedTuple

from kcenter_core._types import Rows


class SideArrays(NamedTuple):
    """A cover has distinct candidates. The fixed centres are counted out already."""

    needs: Rows
    """By sample: so many centres have to cover it."""
    groups: Rows
    """By candidate."""
    least: Rows
    """By group. A cover may lack these, if K leaves room for them."""
    most: Rows
    """By group."""
    sizes: Rows
    """With demand, by sample: how many outliers it counts for."""
