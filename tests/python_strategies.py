"""A sound strategy in Python for each hook, and versions with one classic mistake each."""

import numpy as np

from kcenter_core import strategy
from kcenter_core.views import Question


class Shallowest(strategy.NodeSelection):
    name = "shallowest"

    def priority(self, node):
        return node.depth


class Midpoint(strategy.Branching):
    name = "midpoint"
    needs = ("coordinates",)
    keeps_the_plane = True

    def branch(self, node):
        widths = node.upper - node.lower
        if not widths.any():
            return node.offer(node.is_candidate.argmax(axis=1))
        cluster, feature = np.unravel_index(widths.argmax(), widths.shape)
        values, upper = node.candidates[:, feature], node.upper[cluster, feature]
        middle = min(upper - widths.max() / 2, np.nextafter(upper, -np.inf))
        above = values > middle if self.keeps_the_plane else values >= middle
        node.add_child().drop_candidates(cluster, above)
        node.add_child().drop_candidates(cluster, values <= middle)


class NearestCandidate(strategy.Bound):
    name = "nearest-candidate"

    def bound(self, node):
        return node.distances(candidates=node.is_candidate.any(axis=0)).min(axis=1).max()


class RandomCenters(strategy.Heuristic):
    name = "random-centers"

    def find(self, node):
        return [node.random_below(node.is_candidate.shape[1]) for _ in range(node.k)]


class TooFarApart(strategy.Tightening):
    name = "too-far-apart"
    needs = ("coordinates", "triangle-inequality")
    share = 1

    def tighten(self, node):
        for cluster, own in enumerate(node.is_assigned):
            node.exclude(cluster, (node.separations(own) > self.share * node.diameter).any(axis=0))


class WithinBox(strategy.Tightening):
    name = "within-box"
    needs = ("euclidean",)

    def half_width(self, node):
        return node.half_width

    def tighten(self, node):
        for cluster, sample in np.argwhere(node.is_assigned):
            point, width = node.samples[sample], self.half_width(node)
            node.narrow_box(cluster, point - width, point + width)


class WithinBall(strategy.Tightening):
    name = "within-ball"
    is_beyond = np.greater

    def tighten(self, node):
        for cluster, own in enumerate(node.is_assigned):
            node.drop_candidates(
                cluster, self.is_beyond(node.distances(own), node.cutoff).any(axis=0)
            )


class Ordered(strategy.Tightening):
    name = "ordered"
    needs = ("coordinates",)

    def tighten(self, node):
        if node.claim_labels():
            self.order(node)

    def order(self, node):
        for cluster in range(1, node.k):
            node.drop_candidates(cluster, node.candidates[:, 0] < node.lower[cluster - 1, 0])


class OneMoreSample(strategy.Reduction):
    name = "one-more-sample"

    def propose(self, problem, answer):
        samples = (
            [problem.farthest] if answer is None else [*answer.question.samples, *answer.missed]
        )
        return Question(samples, problem.cutoff)


class TwoAlpha(TooFarApart):
    name = "two-alpha"
    needs = ("euclidean",)
    share = 0.5


class HalfWidthAlpha(WithinBox):
    name = "half-width-alpha"

    def half_width(self, node):
        return node.cutoff


class LosesTies(WithinBall):
    name = "loses-ties"
    is_beyond = np.greater_equal


class OrderedWithoutAsking(Ordered):
    """Breaks symmetry even where `seeds` has labelled the clusters."""

    name = "ordered-without-asking"

    def tighten(self, node):
        self.order(node)


class SeedsAndOrder(Ordered):
    """Holds the right to label, and uses it twice."""

    name = "seeds-and-order"

    def tighten(self, node):
        if node.claim_labels():
            if node.depth == 0:
                node.assign(0, 0)
                node.drop_candidates(0, node.distances(0)[0] > node.cutoff)
            self.order(node)


class LosesThePlane(Midpoint):
    name = "loses-the-plane"
    keeps_the_plane = False


class GoesNowhere(strategy.Branching):
    name = "goes-nowhere"

    def branch(self, node):
        node.add_child()


class Optimistic(NearestCandidate):
    name = "optimistic"

    def bound(self, node):
        return 1.001 * super().bound(node)


class OneCenterShort(RandomCenters):
    name = "one-center-short"

    def find(self, node):
        return super().find(node)[1:]


class ForgetsCandidates(OneMoreSample):
    name = "forgets-candidates"

    def propose(self, problem, answer):
        question = super().propose(problem, answer)
        candidates = np.array(question.samples) % problem.n_candidates
        return Question(question.samples, question.radius, candidates, exhaustive=True)


class LosesTiesFromTheFourthCluster(WithinBall):
    name = "fourth-cluster"

    def tighten(self, node):
        for cluster, own in enumerate(node.is_assigned):
            is_beyond = np.greater if cluster < 3 else np.greater_equal
            node.drop_candidates(cluster, is_beyond(node.distances(own), node.cutoff).any(axis=0))


class OneWord(strategy.Tightening):
    name = "one-word"

    def tighten(self, node):
        for cluster, own in enumerate(node.is_candidate):
            node.drop_candidates(cluster, np.arange(len(own)) >= 64)


class FoldsFeatures(WithinBox):
    name = "folds-features"

    def tighten(self, node):
        for cluster, sample in np.argwhere(node.is_assigned)[:3]:
            point = np.resize(node.samples[sample][:32], len(node.samples[sample]))
            node.narrow_box(cluster, point - node.half_width, point + node.half_width)


class TiresWithDepth(strategy.Tightening):
    name = "tires-with-depth"

    def tighten(self, node):
        if node.depth > 50:
            node.cut_off()


class Dominated(strategy.Tightening):
    """It drops solutions, but keeps another as good."""

    name = "dominated"

    def tighten(self, node):
        distances = node.distances()
        for cluster, own in enumerate(node.is_candidate):
            rows = np.flatnonzero(own)
            last = {distances[:, row].tobytes(): row for row in rows}
            node.drop_candidates(cluster, np.setdiff1d(rows, list(last.values())))


class Served(strategy.Tightening):
    name = "served"
    needs = ("coordinates",)

    def tighten(self, node):
        node.drop_samples(node.to_far_corners().min(axis=0) <= node.bound)
        for cluster, distances in enumerate(node.to_boxes()):
            node.exclude(cluster, node.is_relevant & (distances > node.cutoff))


SOUND = [
    Shallowest, Midpoint, NearestCandidate, RandomCenters, TooFarApart, WithinBox, WithinBall,
    Ordered, OneMoreSample, Dominated, Served,
]  # fmt: skip
UNSOUND = {
    TwoAlpha: "it lost",
    HalfWidthAlpha: "it lost",
    LosesTies: "it lost",
    OrderedWithoutAsking: "it lost",
    SeedsAndOrder: "it lost",
    LosesThePlane: "it lost",
    GoesNowhere: "no smaller than its parent",
    Optimistic: "exceeds the node's optimum",
    OneCenterShort: "bad centres",
    ForgetsCandidates: "made a false bound",
}
# With the most rows, clusters and features that a shrunk counterexample should have.
UNSOUND_WHEN_LARGE = {
    LosesTiesFromTheFourthCluster: (8, 5, 2),
    OneWord: (70, 6, 3),
    FoldsFeatures: (4, 3, 34),
    TiresWithDepth: (3, 2, 1),
}
