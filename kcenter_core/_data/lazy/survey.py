"""The first pass over a lazy table: are its values usable, and where do they lie?"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from kcenter_core._data.kernels.summaries import extent
from kcenter_core._problem.values import require_finite
from kcenter_core._tables.blocks import Block
from kcenter_core._types import Reals


@dataclass(frozen=True)
class Survey:
    box: Reals
    """The lower corner, and then the upper."""
    has_tiny: bool
    sample: Reals
    """A few evenly spaced rows."""


def survey_of(block: Block, *, of_candidates: bool, stride: int) -> Survey:
    points = block.read()
    box, has_nan, has_tiny = extent(points)
    if has_nan or not np.isfinite(box).all():
        block.then(partial(require_finite, of_candidates=of_candidates)).read()  # names the row
    return Survey(box, has_tiny, points[-block.first_row % stride :: stride].copy())


def merged(surveys: list[Survey]) -> Survey:
    corners = np.concatenate([survey.box for survey in surveys])
    return Survey(
        np.array([corners.min(axis=0), corners.max(axis=0)]),
        any(survey.has_tiny for survey in surveys),
        np.concatenate([survey.sample for survey in surveys]),
    )
