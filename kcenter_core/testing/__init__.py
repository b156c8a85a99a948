"""Test that a strategy is sound. Needs the extra `testing`."""

from kcenter_core._errors import import_extra

import_extra("hypothesis", "testing", "kcenter_core.testing")

from kcenter_core.testing._cases import Instance, NodeCase
from kcenter_core.testing._check import check_strategy, parametrize_with_checks
from kcenter_core.testing._generators import instances, nodes
from kcenter_core.testing._laws import LawViolation
from kcenter_core.testing._oracle import brute_force, distance_table, node_optimum

__all__ = [
    "Instance",
    "LawViolation",
    "NodeCase",
    "brute_force",
    "check_strategy",
    "distance_table",
    "instances",
    "node_optimum",
    "nodes",
    "parametrize_with_checks",
]

Instance.__module__ = NodeCase.__module__ = __name__  # the name that a pickle holds
