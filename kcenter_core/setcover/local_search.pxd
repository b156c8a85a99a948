# Row-weighting local search for K candidates (sets) that cover every row.
#
# A step takes a random uncovered row, and makes the best exchange of a centre for a candidate that
# covers it. Rows that stay uncovered gain weight, which pulls the search out of local optima.
#
# To use it, point `sets_of` and `rows_of` at a table, fill in the other settings, and call `start`.
# Add all rows and then the centres, or the other way round. Then call `step` until `is_done`.
# The settings start as zero in an attribute of a `cdef class` and in a case's `memo`.
# A change to the layout below has to raise ABI_VERSION.

from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from kcenter_core.quotas cimport Quotas
from kcenter_core.setcover.local_search_counts cimport CoverCounts
from kcenter_core.strategy cimport Draws, Lists, Span


cdef extern from "setcover/local_search.hpp" namespace "kcenter" nogil:
    # The sets of each row, or the rows of each set. It does not own the table.
    cdef cppclass Incidence:
        void view(const Lists[int]& lists)
        void view(const vector[vector[int]]& lists)
        # Bit sets are unpacked on first use, and a list lasts until the next is asked for.
        void view(const uint64_t* bits, int n_lists, int words_of_each) except +
        int size()
        Span[int] operator[](int) except +


cdef cppclass LocalSearch(CoverCounts):
    # The settings.
    Incidence sets_of, rows_of
    int64_t outliers  # rows of so much size may stay uncovered
    bint is_local     # for large K: a step looks only around its row, and costs the same for any K
    bint is_cautious  # the rows stand for others that a long move may lose, so prefer short moves
    bint keeps_gains  # update each candidate's gain, which pays on a table that stays for long
    bint has_needs    # some rows need several centres; only with `groups`
    const vector[int]* groups  # by candidate, or NULL; see `set_quotas`

    # The result, with what CoverCounts has.
    vector[int] centers
    int64_t steps

    # The rest is private.
    Draws draws
    Quotas quotas
    int budget, tabu_steps, cheapest, next_to_check
    int64_t work, weight_cap
    vector[int64_t] gains, changed_at  # by candidate: its uncovered weight, and its last move
    vector[int] cluster_of             # by candidate, or -1
    vector[int64_t] moved_at           # by cluster
    vector[int] cheapest_in            # by group: a guess at the cluster of least loss
    vector[vector[int]] owners         # by row, with `has_needs`: its clusters
    vector[int64_t] shared             # by account, for the candidate in hand
    vector[int] touched
    vector[unsigned int] marks
    unsigned int mark


# Backups and quotas, before `start`; all is empty without them. The centres are then distinct, and
# may be fewer than K. The groups may grow with the table.
cdef int set_quotas(
    LocalSearch* search, const vector[int]& groups, const vector[int]& least,
    const vector[int]& most,
) except -1 nogil
cdef int start(LocalSearch* search, int k, uint64_t seed) except -1 nogil
# Take in the next row of the table. With outliers, all rows start with the same weight.
cdef int add_row(LocalSearch* search, int weight, int need) except -1 nogil
# With outliers: the number of samples that a row stands for. Its weight grows in proportion.
cdef int set_size(LocalSearch* search, int row, int size) except -1 nogil
# Take in the candidates that have been appended to the table; not with `keeps_gains`.
cdef int add_candidates(LocalSearch* search) except -1 nogil
# A candidate that the quotas do not admit is ignored.
cdef int add_center(LocalSearch* search, int candidate) except -1 nogil
# Add the centres that are lacking: greedily with `keeps_gains`, and else the first candidates.
cdef int complete(LocalSearch* search) except -1 nogil
# Both return the operations that they took. `anneal` is one trial of simulated annealing, which
# takes the place of steps where the weights are fixed and the goal is to cover the most.
cdef int64_t step(LocalSearch* search) except -1 nogil
cdef int64_t anneal(LocalSearch* search, double temperature) except -1 nogil


cdef inline bint is_done(LocalSearch* search) noexcept nogil:
    return search.missing <= search.outliers
