"""`BoundCheck` serves backups, quotas and demand too."""

from kcenter_core._proof.bound import BoundCheck

BoundCheckWithSides = BoundCheck
