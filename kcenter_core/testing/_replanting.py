"""Move the planted centres to other rows, for the faults that go by position."""

import dataclasses

import numpy as np

from kcenter_core._types import Mask, Reals
from kcenter_core.testing._cases import NodeCase
from kcenter_core.testing._planted import WORD


def at_ends_of_words(rng: np.random.Generator, root: NodeCase) -> NodeCase:
    rows = np.arange(root.instance.n_candidates)
    is_end = np.isin(rows % WORD, (0, WORD - 1)) | (rows == rows[-1])
    for cluster, row in enumerate(rng.permutation(rows[is_end])[: root.instance.k]):
        root = _moved(root, cluster, int(row))
    return root


def where_dropped(
    rng: np.random.Generator, node: NodeCase, table: Reals, is_kept: Mask
) -> NodeCase | None:
    """With a centre in a row that the strategy has dropped though it covers what is assigned."""
    is_suspect = node.is_candidate & ~is_kept & ~(node.is_assigned @ (table > node.cutoff))
    is_suspect[:, node.planted] = False
    if not is_suspect.any():
        return None
    cluster, row = rng.choice(np.argwhere(is_suspect)).tolist()
    return _moved(node, cluster, row)


def _moved(node: NodeCase, cluster: int, row: int) -> NodeCase:
    """The centre changes places with that candidate. The sets of candidates stay as they are."""
    instance, planted = node.instance, list(node.planted or ())
    order = np.arange(instance.n_candidates)
    order[row], order[planted[cluster]] = planted[cluster], row
    node = dataclasses.replace(node, planted=order[planted].tolist())
    if instance.metric == "precomputed":
        instance = dataclasses.replace(instance, samples=instance.samples[:, order])
    elif instance.candidates is not None:
        instance = dataclasses.replace(instance, candidates=instance.candidates[order])
    else:
        weights = None if instance.weights is None else instance.weights[order]
        instance = dataclasses.replace(instance, samples=instance.samples[order], weights=weights)
        node = dataclasses.replace(
            node, can_reach=node.can_reach[:, order], is_assigned=node.is_assigned[:, order]
        )
    return dataclasses.replace(node, instance=instance)
