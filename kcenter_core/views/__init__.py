"""What a strategy written in Python sees of the engine.

A view wraps one of the engine's objects for the length of one call. It gives copies as NumPy
arrays, and checks every index that it is given (`_arrays.pyx`).

`_node.pyx` has the views of a node of the branch and bound, and of the whole problem. `_lane.pyx`
has an improver's view of the data, and `_cover.pyx` those of a set cover and of its cases.
The `.py` files have the plain records that strategies receive and return.
"""

from kcenter_core.views._cover import CaseView, CoverView
from kcenter_core.views._lane import LaneView
from kcenter_core.views._lists import Lists
from kcenter_core.views._node import NodeView, ProblemView
from kcenter_core.views._question import Answer, Question
from kcenter_core.views._sides import SideArrays

__all__ = [
    "Answer",
    "CaseView",
    "CoverView",
    "LaneView",
    "Lists",
    "NodeView",
    "ProblemView",
    "Question",
    "SideArrays",
]

for _public in (Answer, Lists, Question):
    _public.__module__ = __name__  # the name that a pickle holds
