# The contract between the engine and a compiled strategy. Build against it as C++.
#
# Every distance and radius here is in the engine's unit: see Norm. The *incumbent* is the best
# solution so far. A solution is *wanted* if its radius is at most the cutoff. A strategy may
# discard anything else, and must keep a wanted solution if there is one. A candidate's *signature*
# is the set of samples that it covers, and a sample's *ball* is the set of candidates covering it.
#
# A comment that begins with a variant ("Outliers:") matters only to a strategy that declares it in
# `problems`. With weights, every radius is a weight times a distance in the metric's own unit.

from libc.stdint cimport int64_t, uint64_t
from libcpp cimport bool as cpp_bool
from libcpp.atomic cimport atomic
from libcpp.vector cimport vector

from kcenter_core.bits cimport Word

cdef enum:
    # Raised with any change to the layout below. A compiled strategy sets `abi = ABI_VERSION`.
    ABI_VERSION = 12
    NODE_DATA = 8  # the numbers that a node holds for all strategies; see Strategy.n_data

ctypedef int64_t Row  # a row of the data, as opposed to a position in a subproblem


cdef struct Box:
    const double* lower
    const double* upper


# How a child differs from its parent. The engine sets `branch`, and the branching those of the
# other fields that apply. The rest are -1, and `value` is NaN.
cdef struct Decision:
    int branch  # the child's position among its siblings; -1 at a root
    int cluster, feature
    Row sample
    double value


cdef struct Cluster:
    Word* candidates      # where its centre may be; never empty in a live node
    Word* reach           # the samples that it may still cover
    Word* assigned        # the samples that it must cover
    uint64_t narrowed_at  # when `candidates` last shrank; compare with Search.since
    uint64_t assigned_at  # when `assigned` last grew


# Read the fields freely. Set `is_cut_off`, `pivot`, `decision` or `data`; change all else through
# Search.
cdef struct Node:
    Cluster* clusters
    double bound          # no wanted solution in the node has a smaller radius
    Py_ssize_t depth
    Py_ssize_t pivot      # a sample that a bound suggests for branching, or -1
    int64_t number, parent  # from 1, over both trees of a solve; a root's parent is 0
    Decision decision
    double data[NODE_DATA]  # 0 at a root, and a child starts with a copy
    bint is_cut_off
    uint64_t changed_at
    Word* relevant        # the samples that may still set the radius; see `drop_samples`


cdef enum NodeStatus:
    NODE_OPEN      # it waits to be branched
    NODE_BRANCHED
    NODE_CUT_OFF
    NODE_SOLVED    # a wanted solution was found in it


# What the nodes of both trees have in common. A node of the cover search is a Case.
cdef struct NodeRecord:
    int64_t number, parent
    Py_ssize_t depth
    Decision decision        # in a case, branch 0 chooses one of `sets`, and branch 1 none
    const vector[int]* sets  # their ids; NULL unless it is a case
    double bound, cutoff     # in a case, numbers of sets: the relaxation's estimate, and the budget
    NodeStatus status
    void* by                 # the Strategy that brought that status about, or NULL
    double data[NODE_DATA]
    void* python_data        # the dict that strategies in Python see as `data`, or NULL


cdef enum Outcome:
    UNDECIDED  # not searched yet, or out of budget
    COVERED
    REFUTED


# How the differences of the features make a distance.
cdef enum Norm:
    SQUARES     # their sum, with no root: euclidean, and cosine and haversine on unit vectors
    MAGNITUDES  # manhattan
    MAXIMUM     # chebyshev
    LOOKUP      # precomputed and jaccard: no coordinates, and `distance` takes (sample, candidate)


# Side constraints: backups, quotas and demand. The vectors are empty without them. With any, the
# centres must be distinct. Fixed centres are subtracted already, and form a group whose most is 0.
cdef cppclass Sides:
    vector[int] needs        # by sample: how many centres have to cover it
    vector[int] groups       # by candidate: its group
    vector[int] least, most  # by group. A cover may be short of `least`, if K leaves room
    vector[int64_t] sizes    # demand: how many outliers each sample counts for


# The distance between points. Each bound here is safe against the rounding of `distance`.
cdef class Metric:
    cdef readonly Norm norm
    cdef readonly Py_ssize_t n_features

    cdef double distance(self, const double* a, const double* b) noexcept nogil
    cdef double to_box(self, const double* point, Box box) noexcept nogil
    cdef double to_far_corner(self, const double* point, Box box) noexcept nogil
    # Two samples within `radius` of one centre are at most this far apart: the paper's 4α.
    cdef double diameter(self, double radius) noexcept nogil
    # The converse: no smaller radius lets samples this far apart share a centre.
    cdef double least_radius(self, double separation) noexcept nogil
    # Half the side of a box that holds the ball of this radius: the paper's √α.
    cdef double half_width(self, double radius) noexcept nogil


# One question to the search: can K of these candidates cover these samples within this radius?
cdef class Subproblem:
    cdef vector[Row] samples
    cdef vector[Row] candidates
    cdef vector[Word] signatures  # for each candidate, the set of samples it covers; optional
    cdef double radius
    cdef bint exhaustive          # no other candidate covers more: a refutation holds for the data
    cdef int64_t budget           # of Problem.work; 0 runs only the heuristics, -1 is unlimited
    # An expensive `select_candidates` may then end early and clear `exhaustive`, so that the
    # improvers need not wait. The engine repeats it once they have had their share of the time.
    cdef bint is_deferrable

    # The engine's answer.
    cdef Outcome outcome
    cdef vector[Row] centers      # if COVERED, the cover,
    cdef vector[Row] missed       # and far samples of the whole data that lie outside it
    cdef double work_left         # if UNDECIDED, the work that a prover still expects; or infinity


# The whole data and what is known about its optimum. Lives for one solve.
cdef class Problem:
    cdef Metric metric
    cdef Py_ssize_t k         # the centres to choose; the engine sees to fixed ones
    cdef Row n_samples, n_candidates
    cdef bint samples_are_candidates
    cdef bint has_weights
    cdef Py_ssize_t outliers  # how many samples may stay uncovered
    # Backups or quotas. A candidate is then dominated only by others of its group, one for each
    # need, and the samples of a traversal need not be far apart.
    cdef bint has_sides

    cdef vector[Row] centers    # the incumbent: at most K rows
    cdef double radius
    cdef Row farthest           # a sample at distance `radius` from the incumbent
    cdef vector[Row] left_out   # outliers: the samples that the incumbent leaves uncovered
    cdef double lower_bound
    cdef vector[Row] witnesses  # the samples that alone force the lower bound
    cdef double cutoff          # refuting this radius ends the solve
    cdef int64_t work           # operations so far: a clock that is the same in every run
    cdef int64_t next_check     # see `spend`

    # Unwinds the search by an exception if the time is up or Ctrl-C was pressed.
    cdef int check_limits(self) except -1 nogil
    cdef int64_t random_below(self, int64_t limit) except -1 nogil
    # Farthest-first traversal from the fixed centres, or else from the sample `start`. It lists
    # K + 1 samples, fewer if it gets no further or the time is up. The candidates nearest to all
    # except the last are offered as the incumbent, and their radius is returned.
    # With weights or outliers, the samples need not be that far apart.
    cdef double traverse(self, Row start, vector[Row]& samples) except -1 nogil
    # The distance to the sample's nearest candidate; with b backups, to its (1 + b)th nearest.
    cdef double distance_to_candidates(self, Row sample) except -1 nogil
    # Record that these samples alone force this lower bound. The engine confirms a plugin's claim.
    cdef int prove(self, double bound, const vector[Row]& witnesses) except -1 nogil
    # Drop the dominated candidates, whose signature another's contains, and fill in the signatures.
    # If the subproblem is `exhaustive`, every candidate of the data competes. Data on disk may
    # answer from the rows in memory and clear `exhaustive`; the engine asks again if those hold no
    # cover. Samples that a fixed centre covers are removed, and with outliers so are repeats.
    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil


# One branch and bound, over a subproblem or over the whole data.
# Samples and candidates are numbered from 0 within it, and the engine may reorder them.
cdef class Search:
    cdef Problem problem
    cdef Metric metric
    cdef int64_t number                            # tells all searches apart
    cdef Py_ssize_t k, n_features, n_samples, n_candidates
    cdef Py_ssize_t sample_words, candidate_words  # the length of a set of each
    cdef const double* samples                     # coordinates; see `sample_at`
    cdef const double* candidates
    cdef double cutoff                             # on the whole data it falls with the incumbent
    cdef int64_t budget                            # as in Subproblem
    cdef uint64_t since                            # the running rule has seen changes up to here
    cdef const double* conflicts                   # for each sample, the cut-offs blamed on it
    cdef Py_ssize_t outliers                       # how many samples may stay uncovered
    cdef const double* weights                     # of each sample, or NULL
    cdef Sides sides                               # of the methods below, only `offer` obeys them
    cdef dict python_data                          # by node number; only the views use it

    # Who covers whom at the cutoff, or NULL while there is no table; see `ball_of`.
    cdef const Word* balls
    cdef const Word* signatures

    # The row of the data that is at a position of this search.
    cdef Row sample_row(self, Py_ssize_t sample) noexcept nogil
    cdef Row candidate_row(self, Py_ssize_t candidate) noexcept nogil
    # Weights: see `weighted`.
    cdef double apply_weight(self, Py_ssize_t sample, double distance) noexcept nogil
    # Build the tables unless they would be too large, and say whether they exist.
    cdef int tabulate(self) except -1 nogil

    # The smallest box around a cluster's candidates. Valid until the cluster or the node changes.
    cdef Box box(self, Node* node, Py_ssize_t cluster) noexcept nogil
    # List a cluster's assigned samples. If they exceed the limit, list those farthest from its box.
    cdef int list_assigned(
        self, Node* node, Py_ssize_t cluster, Py_ssize_t limit, vector[Py_ssize_t]& samples
    ) except -1 nogil

    # These narrow a cluster's candidates, and cut the node off when none is left.
    cdef int keep(self, Node* node, Py_ssize_t cluster, const Word* candidates) except -1 nogil
    cdef int keep_near(self, Node* node, Py_ssize_t cluster, Py_ssize_t sample) except -1 nogil
    cdef int drop_near(self, Node* node, Py_ssize_t cluster, Py_ssize_t sample) except -1 nogil
    cdef int narrow_box(
        self, Node* node, Py_ssize_t cluster, Py_ssize_t feature, double lower, double upper
    ) except -1 nogil
    # `keep_near` for each of the samples.
    cdef int keep_near_all(
        self, Node* node, Py_ssize_t cluster, const vector[Py_ssize_t]& samples
    ) except -1 nogil

    # The cluster must cover this sample. An assignment has to stay true when the cutoff falls.
    cdef int assign(self, Node* node, Py_ssize_t cluster, Py_ssize_t sample) except -1 nogil
    # Assign each sample that only one cluster reaches, and cut the node off if a sample is out of
    # all reach. Outliers: it does so only once such samples have used up the outliers.
    cdef int assign_forced(self, Node* node) except -1 nogil
    # Keep only these samples in a cluster's reach; `exclude` removes these from it.
    cdef int limit_reach(self, Node* node, Py_ssize_t cluster, const Word* samples) except -1 nogil
    cdef int exclude(self, Node* node, Py_ssize_t cluster, const Word* samples) except -1 nogil
    # Declare that these samples cannot set the radius in the node, so that the set queries skip
    # them. Every offer is still measured on all samples, so a mistake here costs only time.
    cdef int drop_samples(self, Node* node, const Word* samples) except -1 nogil

    # Symmetry breaking: whether this strategy may tell interchangeable clusters apart. Only the
    # first to ask may, for the whole search, because two labellings can cut off the optimum.
    cdef int claim_labels(self, Strategy strategy) except -1 nogil
    # A copy of the node, for a branching to narrow. Children are searched in this order.
    cdef Node* add_child(self, Node* node) except NULL nogil
    # A copy of the node that is never searched. It lasts until the strategy returns.
    cdef Node* add_trial(self, Node* node) except NULL nogil
    # Probing: run the config's tightening and bounds, except the caller, on a trial or a child.
    # Within another probe it does nothing.
    cdef int probe(self, Node* node) except -1 nogil
    # Write the set of samples that these K candidates leave uncovered, and return its size.
    cdef Py_ssize_t uncovered(self, const Py_ssize_t* centers, Word* samples) except -1 nogil
    # Try K candidates, repeats allowed. Returns whether they answer the subproblem, which ends
    # the search; on the whole data a better solution lowers the cutoff instead.
    cdef int offer(self, const Py_ssize_t* centers) except -1 nogil

    # Set queries, which are vectorised. They skip the samples that are not relevant in the node,
    # round as Metric does, and apply any weights. A result is valid until the next query.

    # Those of the samples that no point of the box covers within the radius,
    cdef const Word* beyond_box(
        self, Node* node, const Word* samples, Box box, double radius
    ) except NULL nogil
    # those that every point of it covers,
    cdef const Word* served_by_box(
        self, Node* node, const Word* samples, Box box, double radius
    ) except NULL nogil
    # and those that are farther than a distance, without weights, from one of the anchors.
    cdef const Word* apart_from(
        self, Node* node, const Word* samples, const vector[Py_ssize_t]& anchors, double distance
    ) except NULL nogil
    # The smallest box around the samples; if there are none, `lower` is above `upper`.
    cdef Box enclosing_box(self, Node* node, const Word* samples) noexcept nogil
    # The radius within which the boxes reach all samples except the outliers, or `floor` if that is
    # greater. A result above the cutoff may be too small, but is still above the cutoff.
    cdef double radius_of_boxes(
        self, Node* node, const vector[Box]& boxes, double floor
    ) except -1 nogil
    # The last of a cluster's candidates that are nearest to the point.
    cdef Py_ssize_t nearest_candidate(
        self, Node* node, Py_ssize_t cluster, const double* point
    ) except -1 nogil


ctypedef vector[int] Positions


# A subproblem as lists of neighbours, whose size follows that of the balls. See Lane.link.
cdef class SparseSubproblem:
    cdef vector[Row] samples, candidates  # each distinct
    cdef double radius
    cdef vector[Positions] balls          # for each sample, the candidates that cover it
    cdef vector[Positions] signatures     # for each candidate, the samples that it covers
    cdef Sides sides


# A lane is an improver's worker thread, and this is its view of the whole data. The engine measures
# each offer and proves each bound itself. It may pause the thread in any call to update the fields.
cdef class Lane:
    cdef Metric metric
    cdef readonly Py_ssize_t k
    cdef readonly Row n_samples, n_candidates
    cdef bint samples_are_candidates
    cdef readonly bint has_weights
    cdef readonly Py_ssize_t outliers  # how many samples may stay uncovered
    cdef readonly Py_ssize_t backups
    cdef Sides sides  # its groups go by row of the data; `link` lists the needs
    cdef readonly int64_t memory  # the bytes that the improver may use for its lists and tables

    cdef vector[Row] centers  # the incumbent
    cdef readonly double radius, lower_bound, cutoff
    # Cover: `cutoff` is the given radius, and so is `lower_bound` until the solve ends. `centers`
    # is the best cover, and `k` is one fewer, so it falls. `weigh` raises `least_centers`.
    cdef bint is_cover
    cdef Py_ssize_t least_centers

    # Two settings of `weigh`. Quotas: the load that each group's candidates may have, by default 1.
    cdef vector[float] prices
    # Round the bound up in each connected component of the weighted samples, which takes listing
    # their balls. It is ignored on a subsample, and with outliers, backups or quotas.
    cdef bint weighs_by_parts

    # Count operations, of about a nanosecond each, and return the total so far. Call it in any loop
    # that may run long. It unwinds the improver by an exception when the solve ends.
    cdef int64_t spend(self, int64_t operations) except -1 nogil
    cdef int64_t random_below(self, int64_t limit) except -1 nogil

    # List evenly spread samples, about `per_center` for each centre. A finer net starts with the
    # coarser one. Returns False if there is no finer net.
    cdef int net(self, double per_center, vector[Row]& samples) except -1 nogil
    # For each centre, append up to `count` of the candidates within the radius of it, at random.
    # Returns False, and appends none, for a matrix or bit vectors.
    cdef int around(
        self, const vector[Row]& centers, double radius, Py_ssize_t count, vector[Row]& candidates
    ) except -1 nogil
    # For each of these samples, list its Voronoi cell among the data's samples, nearest first.
    # Returns False, and lists none, for a matrix, bit vectors or weights.
    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil
    # Write the rows' coordinates for `metric`. Returns False for a matrix, bits or a network.
    cdef int locate(
        self, const vector[Row]& rows, bint are_candidates, vector[double]& points
    ) except -1 nogil
    # Group the samples into cells of up to about 1,000 near ones, without measuring a distance. On
    # a subsample, it lists only the samples that were drawn. Returns False where `locate` does.
    cdef int cells(self, vector[vector[Row]]& groups) except -1 nogil
    # List the neighbours of the samples and candidates appended since the last call; clear `balls`
    # after any other change. Samples that a fixed centre covers are removed. If memory is short, so
    # are the last samples, and it returns False.
    cdef int link(self, SparseSubproblem subproblem) except -1 nogil

    # Measure at most K centres, return their radius, and list far samples whose distance exceeds
    # `beyond`. With side constraints, centres that break a quota go, and others fill the offer up.
    cdef double offer(
        self, const vector[Row]& centers, double beyond, vector[Row]& missed
    ) except -1 nogil
    # Append up to `count` samples that the last offer missed, well spread and roughly the farthest
    # first. Some may be in its list already. For a matrix or bit vectors it appends none.
    cdef int more_missed(self, Py_ssize_t count, vector[Row]& missed) except -1 nogil

    # Prove a bound from dual weights. A candidate's *load* is the total weight that it covers. For
    # each sample of positive weight, list the candidate of greatest load that covers it. Divided by
    # those loads, the weights sum to a number of centres that this radius needs, which is returned.
    # More than K refutes the radius. Outliers: the largest terms of the sum are left out.
    cdef double weigh(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        vector[Row]& heaviest,
    ) except -1 nogil
    # Column pricing. For each sample of positive weight, append up to `count` candidates of the
    # whole data that cover it and have a great load. The one with the greatest is among them.
    cdef int nominate(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        Py_ssize_t count, vector[Row]& candidates,
    ) except -1 nogil


ctypedef atomic[cpp_bool] Flag
# A task runs without the GIL, calls nothing of the engine, and returns soon once the flag is set.
ctypedef void (*Task)(void* context, Py_ssize_t index, const Flag* is_cancelled) noexcept nogil


# A search's question as pure set cover: can K of these sets cover all samples?
cdef class CoverProblem:
    cdef readonly int64_t number    # from 1; tells the questions of one solve apart
    cdef readonly Py_ssize_t k, n_samples, n_candidates, sample_words
    cdef const Word* signatures     # as in Search; NULL with demand if they do not fit in memory
    cdef Py_ssize_t outliers        # how many samples may stay uncovered
    cdef readonly int64_t spare     # `outliers`; with demand, the total size that may be uncovered
    cdef Sides sides
    cdef readonly double radius     # within which a candidate covers a sample
    cdef vector[Row] sample_rows, candidate_rows  # with demand, a sample stands for all alike
    cdef double promise             # how likely a cover is: 0 at the bound, 1 at the incumbent
    cdef int64_t work               # as in Problem
    cdef int64_t budget             # the work that the search has left, or -1 for no limit
    cdef bint has_tree              # whether the branch and bound works on it while no prover does
    cdef readonly bint wants_steps  # whether a refutation should be written down for a certificate

    # The prover's answer.
    cdef vector[Py_ssize_t] centers  # if COVERED: from 1 to K candidates
    cdef vector[int] steps           # if REFUTED, and they are wanted: see docs/proofs.md
    cdef double work_left            # if UNDECIDED: an estimate, if the prover has one

    # The samples that a candidate covers, in order; and the number of such pairs in all.
    cdef int list_set(self, Py_ssize_t candidate, Positions& samples) except -1 nogil
    cdef int64_t count_pairs(self) except -1 nogil
    # Count operations. It unwinds the search by an exception at a limit.
    cdef int spend(self, int64_t operations) except -1 nogil
    # Until the solve's time limit; infinity if it has none.
    cdef double seconds_left(self) noexcept nogil
    # Run the task for each index below the count, on the solve's idle threads, and obey the limits.
    cdef int in_parallel(self, Task task, void* context, Py_ssize_t count) except -1 nogil
    # Whether the engine's cover search has begun this same question, and has not finished it.
    cdef bint is_begun(self) except -1 nogil
    # Run one batch of the cover search, with the config's case rules, and fill in the answer. The
    # heuristics that run beside its tree get this share of the work.
    cdef Outcome advance(self, double share_beside) except? UNDECIDED nogil


# The p-median problem that is left once the radius is settled: of the centres that keep it, find
# those with the least mean distance. On large data it has only some samples and candidates.
cdef class MedianProblem:
    cdef readonly Py_ssize_t k, n_fixed    # here K counts the fixed centres, which have to stay
    cdef vector[Py_ssize_t] centers        # the incumbent, with those first. It may have fewer
    cdef vector[Row] sample_rows, candidate_rows
    cdef vector[vector[double]] distances  # [candidate][sample], in the metric's own unit
    cdef vector[double] demand             # by sample: its weight in the mean
    cdef vector[double] reach              # by sample: a centre covers it within this distance
    cdef readonly int need                 # the centres that have to cover each sample,
    cdef vector[int64_t] sizes             # unless the sizes of the samples that lack some
    cdef readonly int64_t spare            # add up to at most this
    cdef Sides sides                       # quotas, without the fixed centres; it has no needs

    # Count operations. It unwinds the polisher by an exception once its share is spent.
    cdef int spend(self, int64_t operations) except -1 nogil
    cdef int64_t random_below(self, int64_t limit) except -1 nogil
    # Returns whether the centres keep the radius and all conditions on the whole data, and so are
    # the incumbent now. Otherwise samples that they miss are appended. `reach` may shrink.
    cdef int offer(self, const vector[Py_ssize_t]& centers) except -1 nogil


# Cimport `Case` from `kcenter_core.case`, which has its header.
cdef extern from * namespace "kcenter" nogil:
    """
    namespace kcenter { struct Case; }
    """
    cdef cppclass Span[T]:
        const T* begin() const
        const T* end() const
        const T& operator[](int) const
        int size() const

    # List i is `items[starts[i]:starts[i + 1]]`. To add a list, append its items and `close` it.
    cdef cppclass Lists[T]:
        vector[T] items
        vector[int] starts
        Span[T] operator[](int) const
        int size() const
        void close() except +
        void clear()

    cdef struct Term:
        int index, factor

    cdef cppclass Terms:
        cppclass iterator:
            Term operator*()
            iterator operator++()
            bint operator!=(iterator)
        iterator begin()
        iterator end()

    cdef cppclass Draws:  # a seeded random number generator
        uint64_t state
        size_t below(size_t limit)
        void shuffle(int* items, int count)

    # A case is a node of the cover search: can `budget` of these sets meet every row's need? Rows
    # and sets go by their positions. A plain row has only factors of 1; row `n_plain + i` is cut i.
    cdef cppclass Case:
        const int budget, n_rows, n_plain, n_sets
        const Lists[int] sets_of, rows_of        # of the plain rows, ascending
        const Lists[Term] terms_of_cut, cuts_of
        const vector[int] needs
        const vector[int] samples                # each row's sample in the question, or -1
        const vector[int] row_ids, set_ids       # they last; a set's is its candidate's position
        const vector[char] is_fresh_row, is_fresh_set  # presolve: changed since this rule's turn
        const int64_t effort                     # beside the tree: the operations for this call
        const int64_t work                       # the operations so far in this turn
        const int64_t outliers
        const vector[int64_t] sizes  # how many outliers each row counts for; 0 if it may not be one
        # With `Sides`, a plain row may need several sets, and these are the remaining quotas.
        const vector[int] groups, least "quotas.least", most "quotas.most"

        # The guide: a rough solution of the linear relaxation. Nothing trusts it; children copy it.
        vector[float] weights, amounts  # the dual solution, by row, and the primal, by set
        vector[float] prices            # with `Sides`: the dual price of each group's quota
        double estimate                 # the relaxation's value; 0 before it is first solved
        double stride                   # what a split usually adds to the estimate
        Draws draws
        void* tree                      # see `record_of` and `probe` in case.pxd

        # The engine checks and applies the steps in order, once the rule has returned.
        void propose(int kind, vector[int] operands) except +
        # Count operations. It unwinds the rule by an exception when the solve ends.
        void spend(int64_t operations) except +
        # The rule's own state, made on first use. It lasts for one turn; beside the tree, for all.
        T* memo[T]() except +
        # The sets of any row with their factors, as in `for term in case.terms(row)`.
        Terms terms(int row)
        int length_of(int row)
        int64_t size()
        bint has_sides()


cdef class Strategy:
    # Set these two in `__init__`. The strategy's own numbers in a node start at `data[data_at]`.
    cdef bint listens
    cdef Py_ssize_t n_data, data_at
    cdef object served  # the views' mark of the one solve that a reduction or improver may serve

    # If it `listens`, this is called each time a node of either tree gets a status.
    cdef int observe(self, const NodeRecord* node) except -1 nogil


cdef class NodeSelection(Strategy):
    # The open node of least priority is branched next; among equals, the newest.
    cdef double priority(self, Search search, Node* node) except? -1 nogil
    # The same for the open cases of the cover search; by default 0.
    cdef double case_priority(self, const NodeRecord* case) except? -1 nogil


cdef class Branching(Strategy):
    # Add smaller children that between them keep a wanted solution.
    cdef int branch(self, Search search, Node* node) except -1 nogil


cdef class Bound(Strategy):
    # A radius that no wanted solution in the node is below. It may also narrow the node.
    cdef double bound(self, Search search, Node* node) except? -1 nogil


cdef class Heuristic(Strategy):
    # Override either or both. `begin` runs once a solve, before any search.
    cdef int begin(self, Problem problem) except -1 nogil
    # `find` runs at the root before it is tightened, and at every other node that survives.
    cdef int find(self, Search search, Node* node) except -1 nogil


cdef class Tightening(Strategy):
    # Runs again whenever another strategy has changed the node.
    cdef int tighten(self, Search search, Node* node) except -1 nogil


cdef class Reduction(Strategy):
    # Read the answer to the last question, and turn the subproblem into the next one.
    cdef int propose(self, Problem problem, Subproblem subproblem) except -1 nogil


cdef class Improver(Strategy):
    # The work that the reduction's rounds do before this improver starts; by default 0.
    cdef int64_t delay(self, Problem problem) except -1 nogil
    # Runs once, beside the rounds, and returns when it expects no better radius or bound.
    cdef int improve(self, Lane lane) except -1 nogil


cdef class Prover(Strategy):
    cdef public int64_t after  # the work that the branch and bound does in a search before it

    # Work on the question for a moment. It is called again while the outcome is UNDECIDED and the
    # budget lasts. If it spends no work, the branch and bound expands a node.
    cdef Outcome decide(self, CoverProblem problem) except? UNDECIDED nogil


cdef class Polisher(Strategy):
    # Runs once, after the search, and offers centres of lower mean distance.
    cdef int polish(self, MedianProblem problem) except -1 nogil


# A rule of the cover search. The engine checks all that it proposes, so a mistake costs only time.
cdef class CaseRule(Strategy):
    # Several threads may be in this at once, each with its own case, so it must not change `self`.
    cdef int propose(self, Case* case) except -1 nogil
    # Called after each batch with each memo of this rule, on one thread and in a fixed order.
    cdef int learn(self, void* memo) except -1 nogil


# The hooks differ in when they run. Any of them may propose any step.
cdef class Presolve(CaseRule):
    pass  # first, and again whenever another rule has changed the case


cdef class Relaxation(CaseRule):
    pass  # next, to solve the linear relaxation and set the guide


cdef class CoverHeuristic(CaseRule):
    pass  # then, to offer a cover; with `runs_beside`, only on two copies of the root case


cdef class Cut(CaseRule):
    pass  # in rounds, for as long as those raise the estimate enough


cdef class Split(CaseRule):
    pass  # last, in turn, until one splits the case or takes a part from it


cdef inline const double* sample_at(Search search, Py_ssize_t sample) noexcept nogil:
    return search.samples + sample * search.n_features


cdef inline const double* candidate_at(Search search, Py_ssize_t candidate) noexcept nogil:
    return search.candidates + candidate * search.n_features


cdef inline double weighted(Search search, Py_ssize_t sample, double distance) noexcept nogil:
    """The radius that a sample needs at this distance of the Metric. It grows with the distance."""
    return distance if search.weights == NULL else search.apply_weight(sample, distance)


cdef inline const Word* ball_of(Search search, Py_ssize_t sample) noexcept nogil:
    """The candidates that cover a sample."""
    return search.balls + sample * search.candidate_words


cdef inline const Word* signature_of(Search search, Py_ssize_t candidate) noexcept nogil:
    """The samples that a candidate covers."""
    return search.signatures + candidate * search.sample_words


cdef inline int spend(Search search, int64_t operations) except -1 nogil:
    """Call in any loop that may run long: it checks the limits about once a millisecond."""
    search.problem.work += operations
    if search.problem.work > search.problem.next_check:
        search.problem.check_limits()
    return 0
