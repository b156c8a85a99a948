"""Sets of witnesses, one to a row of words: bit i % 64 of word i // 64 stands for witness i."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kcenter_core._proof.allowance import Allowance
from kcenter_core._types import Mask, Rows

Sets: TypeAlias = NDArray[np.uint64]


def no_sets(n_witnesses: int) -> Sets:
    return np.zeros((0, -(-n_witnesses // 64)), np.uint64)


def packed(members: Mask, witnesses: Rows, n_witnesses: int) -> Sets:
    """`members` is [one of these witnesses, set]."""
    bits = np.zeros((members.shape[1], -(-n_witnesses // 64) * 64), bool)
    bits[:, witnesses if len(witnesses) < n_witnesses else slice(n_witnesses)] = members.T
    return np.packbits(bits, bitorder="little").view("<u8").reshape(-1, bits.shape[1] // 64)


def unpacked(sets: Sets, n_witnesses: int) -> Mask:
    """[set, witness]"""
    octets = np.ascontiguousarray(sets, "<u8").view(np.uint8)
    return np.unpackbits(octets, 1, n_witnesses, "little").view(bool)


def distinct(sets: Sets, copies: int = 1) -> tuple[Sets, Any]:
    """Keeps `copies` of each set, or more if hashes collide. Also returns where each set went."""
    order = np.argsort(sets @ (np.arange(1, 2 * sets.shape[1], 2, dtype=np.uint64) ** 9))
    ordered, is_new = sets[order], np.ones(len(sets), bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    for _ in range(copies - 1):
        is_new[1:] |= is_new[:-1].copy()
    places = np.empty(len(sets), np.intp)
    places[order] = np.cumsum(is_new) - 1
    return ordered[is_new], places


def refine(classes: Rows, members: Rows, n_classes: int) -> int:
    """Partition refinement: splits the members off their classes. Returns the next free number."""
    own, places = np.unique(classes[members], return_inverse=True)
    classes[members] = n_classes + places
    return n_classes + len(own)


class SubsetFilter:
    """Holds sets, and removes those that are subsets of given ones."""

    def __init__(self, sets: Sets, allowance: Allowance) -> None:
        self.sets, self.left, self.allowance = sets, np.arange(len(sets)), allowance
        self.keys = np.bitwise_count(sets).argmax(axis=1)  # one word rules out most
        self.words = sets[self.left, self.keys]

    def remove_within(self, others: Sets) -> Rows:
        """Returns the positions of the sets that are left."""
        for outside in map(np.invert, others):
            self.allowance.seconds_left()
            suspects = np.flatnonzero(self.words & outside[self.keys] == 0)
            if len(suspects):
                stays = np.ones(len(self.left), bool)
                stays[suspects] = (self.sets[self.left[suspects]] & outside).any(axis=1)
                self.left, self.keys, self.words = (
                    values[stays] for values in (self.left, self.keys, self.words)
                )
        return self.left


def maximal(sets: Sets, allowance: Allowance, layers: int = 1) -> Sets:
    """The sets that no other contains, once each and in a canonical order.

    Each further layer has the maximal sets of those that are left.
    """
    sets = sets[np.lexsort([*sets.T, -np.bitwise_count(sets).sum(axis=1, dtype=int)])]
    rest, kept = SubsetFilter(sets, allowance), []
    while len(rest.left):
        kept.append(rest.left[0])
        rest.remove_within(sets[kept[-1:]])
    if layers == 1 or len(kept) == len(sets):
        return sets[kept]
    return np.concatenate([sets[kept], maximal(np.delete(sets, kept, 0), allowance, layers - 1)])
