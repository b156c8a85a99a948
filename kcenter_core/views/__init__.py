"""What a strategy written in Python sees of the engine."""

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

Answer.__module__ = Lists.__module__ = Question.__module__ = (
    __name__  # the name that a pickle holds
)
