"""Tests that a strategy is sound: it never loses the best solution. Needs the extra `testing`.

`_check.py` has the entry points. `_subject.py` finds the problems and configs that fit a strategy.
A trial runs it on one node or in one solve (`_cases.py`), and `_laws.py` judges the outcome.

`_small.py` tries tiny cases from Hypothesis (`_generators.py`) against brute force (`_oracle.py`).
`_large.py` tries larger ones against a planted solution (`_planted.py`). If a strategy drops that
solution, `_decision.py` looks for one as good. `_shrinking.py` makes a failing case smaller.
"""

from kcenter_core._errors import import_extra

import_extra("hypothesis", "testing", "kcenter_core.testing")

from kcenter_core.testing._cases import Instance, NodeCase
from kcenter_core.testing._check import (
    check_node,
    check_solve,
    check_strategy,
    parametrize_with_checks,
)
from kcenter_core.testing._generators import instances, nodes
from kcenter_core.testing._laws import LawViolation
from kcenter_core.testing._oracle import brute_force, distance_table, node_optimum
from kcenter_core.testing._report import NeverActedWarning, Report

__all__ = [
    "Instance",
    "LawViolation",
    "NeverActedWarning",
    "NodeCase",
    "Report",
    "brute_force",
    "check_node",
    "check_solve",
    "check_strategy",
    "distance_table",
    "instances",
    "node_optimum",
    "nodes",
    "parametrize_with_checks",
]

for _public in (Instance, NodeCase, Report):
    _public.__module__ = __name__  # the name that a pickle holds
