"""A few axes that nearly keep the distances of the data. Lengths here are in units of the radius.

The products are NumPy's own and not BLAS's, whose rounding may depend on its threads.
"""

from typing import NamedTuple

import numpy as np

MOST_AXES = 32  # as in blocks.hpp
FEW_FEATURES = 4  # gain nothing by a rotation
# If the axes after these have a good part of a radius, a tree prunes too little, and lists win.
MAIN_AXES, MOST_BEYOND_MAIN = 10, 0.25
MOST_ROUNDING = 0.003
# The length that the axes may leave out. It may be longer if it is noise, of which no axis has more
# than a small share, because noise adds alike to all distances.
MOST_LEFT_OUT, MOST_NOISE, SHARE_OF_NOISE = 0.05, 0.2, 0.1
POWER_ITERATIONS = 3


class Axes(NamedTuple):
    origin: list[float]
    basis: list[list[float]]  # by axis; it is empty if the features are the axes
    rounding: float  # the most by which float32 changes a length
    noise: float  # the mean square of the noise that is left out


@np.errstate(all="ignore")
def fit(points: np.ndarray, radius: float, is_euclidean: bool) -> Axes | None:
    """The points are a pilot sample with the extremes. Returns None if no few axes will do."""
    origin, n_features = points.mean(axis=0), points.shape[1]
    rest = (points - origin) / radius
    squares = np.einsum("ij,ij->i", rest, rest)
    axes = Axes(origin.tolist(), [], (np.sqrt(squares.max()) + 4) * 2**-22, 0)
    if not axes.rounding < MOST_ROUNDING:
        return None
    if not is_euclidean or n_features <= FEW_FEATURES:
        return axes if n_features <= MAIN_AXES else None
    while squares.max() > MOST_LEFT_OUT**2:
        axis = _principal_axis(rest, rest[squares.argmax()])
        along = np.einsum("ij,j->i", rest, axis)
        variance, is_full = np.mean(along**2), len(axes.basis) == MOST_AXES
        is_even = is_full or variance < SHARE_OF_NOISE * squares.mean()
        if is_even and squares.max() < MOST_NOISE**2:
            axes = axes._replace(noise=squares.mean())
            break
        # No later axis has much more variance than this one.
        beyond_main = squares.mean() - variance * max(MAIN_AXES - len(axes.basis), 1)
        if is_full or beyond_main > MOST_BEYOND_MAIN**2:
            return None
        axes.basis.append(axis.tolist())
        rest -= np.outer(along, axis)
        squares = np.einsum("ij,ij->i", rest, rest)
    return axes if axes.basis else None


def _principal_axis(points: np.ndarray, axis: np.ndarray) -> np.ndarray:
    for _ in range(POWER_ITERATIONS):
        axis = np.einsum("i,ij->j", np.einsum("ij,j->i", points, axis), points)
        axis /= np.sqrt(np.sum(axis**2))
    return axis
