"""What a strategy written in Python sees of the engine.

A view wraps one of the engine's objects for the length of one call. It gives copies as NumPy
arrays, and checks every index that it is given (`_arrays.pyx`).

`_node.pyx` has the view of a node of the branch and bound, `_lane.pyx` an improver's view of the
data, `_cover.pyx` those of a set cover and of its cases, and `_median.pyx` a polisher's. The `.py`
files have the plain records that strategies receive and return. `_calls.pyx` goes the other way:
it lets Python call a compiled strategy with a view.
"""

from kcenter_core.views._cover import CaseView, CoverView
from kcenter_core.views._lane import LaneView
from kcenter_core.views._lists import Lists
from kcenter_core.views._median import MedianView
from kcenter_core.views._node import NodeView
from kcenter_core.views._question import Answer, ProblemView, Question
from kcenter_core.views._records import Decision, NodeRecord, Probe
from kcenter_core.views._sides import SideArrays

__all__ = [
    "Answer",
    "CaseView",
    "CoverView",
    "Decision",
    "LaneView",
    "Lists",
    "MedianView",
    "NodeRecord",
    "NodeView",
    "Probe",
    "ProblemView",
    "Question",
    "SideArrays",
]

for _public in (Answer, Decision, Lists, NodeRecord, Probe, Question):
    _public.__module__ = __name__  # the name that a pickle holds
