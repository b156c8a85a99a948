"""Distances between floats from rational arithmetic, with roots to 60 digits."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import combinations

import numpy as np

EARTH_DIAMETER = 2 * Fraction("6371.0088")


def rational(table):
    return np.array([[Fraction(float(value)) for value in row] for row in table])


def root(square):
    scale = 1 << max(0, 200 + square.denominator.bit_length() - square.numerator.bit_length())
    return Fraction(math.isqrt(square.numerator * scale * scale // square.denominator), scale)


def cosine(a, b):
    product, norms = a @ b, (a @ a) * (b @ b)
    if product <= 0:
        return 1 - product / root(norms)
    return (norms - product * product) / (root(norms) * (root(norms) + product))


def haversine(a, b):
    """Angles are reduced exactly, so that floats keep 15 digits of any distance."""

    def sine(degrees):
        return Fraction(math.sin(math.radians(abs(degrees))))

    def half_chord(a, b):
        east = (a[1] - b[1] + 180) % 360 - 180
        rings = sine(90 - abs(a[0])) * sine(90 - abs(b[0]))
        return float(root(sine((a[0] - b[0]) / 2) ** 2 + rings * sine(east / 2) ** 2))

    return EARTH_DIAMETER * Fraction(
        math.atan2(half_chord(a, b), half_chord(a, [-b[0], b[1] + 180]))
    )


def jaccard(a, b):
    return 1 - (a @ b) / (a.sum() + b.sum() - a @ b) if a.any() or b.any() else Fraction(0)


def inverse(matrix):
    rows = np.hstack([matrix, rational(np.eye(len(matrix)))])
    for i in range(len(rows)):
        rows[i] /= rows[i, i]
        for j in set(range(len(rows))) - {i}:
            rows[j] -= rows[j, i] * rows[i]
    return rows[:, len(matrix) :]


def principal_inverse(covariance, count):
    """By Jacobi's rotations, to 100 digits."""
    with localcontext(prec=120):
        a = np.array([[Decimal(v.numerator) / v.denominator for v in row] for row in covariance])
        axes = np.eye(len(a), dtype=object) * Decimal(1)
        for p, q in list(combinations(range(len(a)), 2)) * 12:
            if abs(a[p, q]) > abs(a.trace()) / 10**110:
                theta = (a[q, q] - a[p, p]) / (2 * a[p, q])
                tangent = Decimal(1).copy_sign(theta) / (abs(theta) + (theta * theta + 1).sqrt())
                turn = np.eye(len(a), dtype=object) * Decimal(1)
                turn[p, p] = turn[q, q] = 1 / (tangent * tangent + 1).sqrt()
                turn[p, q], turn[q, p] = tangent * turn[p, p], -tangent * turn[p, p]
                a, axes = turn.T @ a @ turn, axes @ turn
        kept = np.argsort(-a.diagonal())[:count]
        weighted = axes[:, kept] / a.diagonal()[kept]
        return np.array([list(map(Fraction, row)) for row in weighted @ axes[:, kept].T])


def distances(x, candidates, metric):
    """[sample, candidate]"""
    if metric == "precomputed":
        return np.array([[Fraction(v) if v < np.inf else v for v in row] for row in x.tolist()])
    samples = rational(x)
    if metric.startswith("mahalanobis"):
        centred = samples - samples.sum(axis=0) / len(samples)
        covariance, count = centred.T @ centred / (len(samples) - 1), metric.partition(":")[2]
        form = principal_inverse(covariance, int(count)) if count else inverse(covariance)
    measure = {
        "euclidean": lambda a, b: root((a - b) @ (a - b)),
        "sqeuclidean": lambda a, b: (a - b) @ (a - b),
        "manhattan": lambda a, b: abs(a - b).sum(),
        "chebyshev": lambda a, b: abs(a - b).max(),
        "mahalanobis": lambda a, b: root(abs((a - b) @ form @ (a - b))),
        **{function.__name__: function for function in (cosine, haversine, jaccard)},
    }[metric.partition(":")[0]]
    sites = samples if candidates is None else rational(candidates)
    return np.array([[measure(a, b) for b in sites] for a in samples])
