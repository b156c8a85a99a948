"""One-line faults in the built-in strategies. Each replaces the first text by the second."""

from typing import NamedTuple


class Fault(NamedTuple):
    file: str  # in plugins/
    what: str
    old: str
    new: str
    is_sound: bool = False  # it only weakens the strategy, so the kit has to pass it


_BALL, _BOX = "tightening/ball.pyx", "tightening/box.pyx"
_CENTER, _SAMPLE = "tightening/center_based.pyx", "tightening/sample_based.pyx"
_SEEDS, _SYMMETRY = "tightening/seeds.pyx", "tightening/symmetry.pyx"
_CLOSED, _LONE = "bounds/closed_form.pyx", "bounds/outlier_count.pyx"
_WIDEST, _ASSIGNMENT = "branching/widest_box.pyx", "branching/assignment.pyx"
_GREEDY, _WITNESS = "heuristics/farthest_first.pyx", "reduction/witness.pyx"

FAULTS = [
    Fault(
        _BALL,
        "the first cluster's samples for all",
        "(node, cluster, self.max",
        "(node, 0, self.max",
    ),
    Fault(
        _BALL,
        "clusters wrap at 4",
        "keep_near_all(node, cluster,",
        "keep_near_all(node, cluster & 3,",
    ),
    Fault(_BALL, "one ball fewer", "self.max_balls, self", "self.max_balls - 1, self", True),
    Fault(_BOX, "α for √α", "search.metric.half_width(search.cutoff)", "search.cutoff"),
    Fault(
        _BOX,
        "no margin for rounding",
        "half_width(search.cutoff)",
        "half_width(search.cutoff) * (1 - 1e-14)",
    ),
    Fault(_BOX, "the reached samples for the assigned", "[cluster].assigned)", "[cluster].reach)"),
    Fault(_BOX, "features wrap at 8", "cluster, feature, lower", "cluster, feature & 7, lower"),
    Fault(_BOX, "features wrap at 32", "own.upper[feature]", "own.upper[feature & 31]"),
    Fault(_BOX, "skips the last feature", "(search.n_features)", "(search.n_features - 1)", True),
    Fault(
        _CENTER,
        "unites one word of samples",
        "for word in range(sample_words)",
        "for word in range(1)",
    ),
    Fault(_CENTER, "reads one word of candidates", "sample), candidate_words)", "sample), 1)"),
    Fault(
        _CENTER,
        "counts candidates by the samples' words",
        "members(cluster.candidates, candidate_words)",
        "members(cluster.candidates, min(sample_words, candidate_words))",
    ),
    Fault(
        _CENTER,
        "compares one word of two clusters",
        "last.candidates, search.candidate_words)",
        "last.candidates, 1)",
    ),
    Fault(
        _CENTER,
        "excludes a tie",
        "cluster), search.cutoff)",
        "cluster), search.cutoff * (1 - 2e-16))",
    ),
    Fault(
        _CENTER,
        "boxes wrap at 8 clusters",
        "search.box(node, cluster)",
        "search.box(node, cluster & 7)",
    ),
    Fault(_SAMPLE, "α for 4α", "search.metric.diameter(search.cutoff)", "search.cutoff"),
    Fault(_SAMPLE, "2α for 4α", "search.metric.diameter(search.cutoff)", "2 * search.cutoff"),
    Fault(_SAMPLE, "claims weights", "problems = (", 'problems = ("weights", '),
    Fault(_SAMPLE, "8α for 4α", "diameter(search.cutoff)", "diameter(2 * search.cutoff)", True),
    Fault(_SEEDS, "does not claim the labels", "if search.claim_labels(self):", "if True:"),
    Fault(_SEEDS, "α for 4α", "search.metric.diameter(search.cutoff)", "search.cutoff"),
    Fault(_SEEDS, "claims outliers", "problems = (", 'problems = ("outliers", '),
    Fault(
        _SEEDS,
        "checks the first three seeds",
        "if self.nearest[farthest] <=",
        "if self.seeds.size() < 3 and self.nearest[farthest] <=",
    ),
    Fault(_SYMMETRY, "does not claim the labels", "if not search.claim_labels(self):", "if False:"),
    Fault(
        _SYMMETRY, "the upper side for the lower", "cluster - 1).lower[0]", "cluster - 1).upper[0]"
    ),
    Fault(_CLOSED, "at most 8 boxes", "range(search.k)", "range(min(search.k, 8))"),
    Fault(_CLOSED, "rounds up", "self.boxes, node.bound)", "self.boxes, node.bound) * (1 + 3e-16)"),
    Fault(_LONE, "allows one outlier fewer", "if spare < 0:", "if spare <= 0:"),
    Fault(
        _LONE, "counts shared samples as lone", ".reach[word] & ~self.twice[word]", ".reach[word]"
    ),
    Fault(
        _WIDEST,
        "loses the plane",
        "double end = middle",
        "double end = nextafter(middle, -INFINITY)",
    ),
    Fault(
        _WIDEST,
        "looks at 32 features",
        "range(search.n_features)",
        "range(min(search.n_features, 32))",
    ),
    Fault(
        _ASSIGNMENT,
        "symmetry by one word of candidates",
        "pair[1].candidates, search.candidate_words)",
        "pair[1].candidates, 1)",
    ),
    Fault(_ASSIGNMENT, "no child for the outlier", "if search.outliers else 0", "if False else 0"),
    Fault(
        _ASSIGNMENT,
        "at most 6 children",
        "if self.is_alike[cluster] or",
        "if cluster > 5 or self.is_alike[cluster] or",
    ),
    Fault(
        _ASSIGNMENT,
        "its children overlap",
        "search.drop_near(child, earlier, sample)",
        "pass",
        True,
    ),
    Fault(
        _GREEDY, "the separation for half of it", "problem.metric.least_radius(radius)", "radius"
    ),
    Fault(_GREEDY, "ignores the weights", " and not problem.has_weights", ""),
    Fault(
        _WITNESS,
        "takes a reuse for all candidates",
        "        self.asked_at = problem.work\n",
        "        self.asked_at, subproblem.exhaustive, wants_all = problem.work, True, True\n",
    ),
    Fault(
        _WIDEST,
        "splits only the first 4 clusters",
        "range(search.k):\n            box",
        "range(min(search.k, 4)):\n            box",
    ),
    Fault(
        _ASSIGNMENT,
        "symmetry whatever they reach",
        "and equal(pair[0].reach, pair[1].reach, search.sample_words)",
        "or equal(pair[0].reach, pair[1].reach, search.sample_words)",
    ),
    Fault(
        _CENTER,
        "reuses a reach that was asked of other samples",
        "self.asked.data(), search.sample_words",
        "self.asked.data(), 1",
    ),
    Fault(
        _LONE,
        "reads one word of a signature",
        "lone[word] & ~signature[word]",
        "lone[word] & ~signature[0]",
    ),
    Fault(
        _SYMMETRY,
        "orders by the last feature's limit",
        "cluster - 1).lower[0]",
        "cluster - 1).lower[search.n_features - 1]",
    ),
]
