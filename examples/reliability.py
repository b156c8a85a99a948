"""Reliability branching (Achterberg, Koch and Martin, 2005), for k-center.

Like `assignment`, it asks which cluster is the first to cover one sample. It takes the sample whose
children are expected to keep the least of the node. That is learnt from earlier branchings on the
sample, its pseudo-cost; until there are enough of those, it probes the children.
"""

from collections import defaultdict

import numpy as np

from kcenter_core import Option
from kcenter_core.strategy import Branching
from kcenter_core.views import NodeRecord, NodeView


class Reliability(Branching):
    """Branch on the sample of least pseudo-cost, and probe those that have too few records."""

    name = "reliability"
    options = (
        Option("records", 8, "the children after which a pseudo-cost is trusted", minimum=1),
        Option("max_probed", 8, "the samples that are probed at a node", minimum=0),
    )

    def __init__(self, records: int, max_probed: int) -> None:
        self.records, self.max_probed = records, max_probed
        self.shares: dict[int, list[float]] = defaultdict(list)  # by row: what its children kept

    def branch(self, node: NodeView) -> None:
        own, rows = size(node), node.sample_rows
        if node.decision:
            self.shares[node.decision.sample].append(own / node.data["size"])
        node.data["size"] = own
        centers = node.is_candidate.argmax(axis=1)
        while not (uncovered := np.flatnonzero(node.uncovered(centers))).size:
            if node.offer(centers):  # else the cutoff has fallen
                return
        is_tried, sets = node.can_reach.copy(), np.c_[node.is_candidate, node.can_reach]
        if node.claim_labels():  # of clusters that are alike, only the first gets a child
            is_tried[1:] &= (sets[1:] != sets[:-1]).any(axis=1)[:, None]
        counts = is_tried.sum(axis=0)
        ranked = uncovered[np.argsort(counts[uncovered], kind="stable")]
        unreliable = [sample for sample in ranked if len(self.shares[rows[sample]]) < self.records]
        for sample in unreliable[: self.max_probed]:
            for cluster in np.flatnonzero(is_tried[:, sample]):
                trial = narrowed(node.add_trial(), cluster, sample)
                trial.probe()
                self.shares[rows[sample]].append(0 if trial.is_cut_off else size(trial) / own)
        best = min(ranked, key=lambda s: counts[s] * np.mean(self.shares[rows[s]][-20:] or 1))
        for cluster in np.flatnonzero(is_tried[:, best]):
            narrowed(node.add_child(cluster=cluster, sample=best), cluster, best)

    def observe(self, node: NodeRecord) -> None:
        if node.status == "cut off" and node.tree == "clusters" and node.decision:
            self.shares[node.decision.sample].append(0)


def narrowed(child: NodeView, cluster: int, sample: int) -> NodeView:
    for earlier in np.flatnonzero(child.can_reach[:cluster, sample]):
        child.drop_near(earlier, sample)
    child.keep_near(cluster, sample)
    return child


def size(node: NodeView) -> float:
    """A guess at the tree below a node, which is far smaller than its choices of centres."""
    return float(np.prod(node.is_candidate.sum(axis=1) ** 0.25))
