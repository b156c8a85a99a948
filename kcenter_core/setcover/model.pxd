# The set-cover model, as its owner sees it. `Case` in strategy.pxd explains the fields.
#
# To fill a model, `clear` it, and add each set's rows to `rows_of`. Give it any needs, sizes,
# groups, quotas, weights and amounts that it has, and then `complete` it.

from libc.stdint cimport int64_t
from libcpp.memory cimport shared_ptr
from libcpp.vector cimport vector

from kcenter_core.case cimport Case
from kcenter_core.quotas cimport Quotas
from kcenter_core.strategy cimport Flag, Lists, Positions, Term


cdef extern from * namespace "kcenter" nogil:
    cdef cppclass Proposal:
        int kind
        vector[int] operands

    cdef cppclass SetCover "kcenter::Case"(Case):
        int budget, n_rows, n_plain, n_sets
        Lists[int] sets_of, rows_of
        Lists[Term] terms_of_cut, cuts_of
        vector[int] needs, samples, groups, row_ids, set_ids
        vector[char] is_fresh_row, is_fresh_set
        int64_t effort, outliers
        vector[int64_t] sizes
        Quotas quotas

        # What `spend`, `propose` and `memo` use.
        int64_t work
        const Flag* is_cancelled
        vector[Proposal] proposals
        shared_ptr[void]* memo_of_rule

    void transpose[T](const Lists[T]& lists, int n_members, Lists[T]& transposed) except +
    # `copy(target, source)` raises MemoryError where an assignment would end the process.
    void copy(...) except +
    void swap "std::swap"(...)


cdef inline void clear(SetCover* cover) noexcept nogil:
    """The groups, with their quotas and prices, stay."""
    cover.rows_of.clear()
    cover.needs.clear()
    cover.sizes.clear()
    cover.weights.clear()
    cover.amounts.clear()


cdef inline int add_lists(Lists[int]& lists, vector[Positions]& more) except -1 nogil:
    cdef size_t i
    for i in range(more.size()):
        lists.items.insert(lists.items.end(), more[i].begin(), more[i].end())
        lists.close()
    return 0


cdef inline int complete(SetCover* cover, int n_rows) except -1 nogil:
    """Returns False if a row that has to be covered is in no set."""
    cdef int row
    cover.n_rows = cover.n_plain = n_rows
    cover.n_sets = cover.rows_of.size()
    transpose(cover.rows_of, n_rows, cover.sets_of)
    transpose(cover.terms_of_cut, cover.n_sets, cover.cuts_of)
    cover.needs.resize(n_rows, 1)
    cover.sizes.resize(n_rows)
    cover.weights.resize(n_rows)
    cover.amounts.resize(cover.n_sets)
    for row in range(n_rows):
        if not cover.length_of(row) and not cover.sizes[row]:
            return False
    cover.work += 4 * cover.size()
    return True


cdef inline int64_t take_work(SetCover* cover) noexcept nogil:
    """The operations since the last call, for the owner to spend."""
    cdef int64_t work = cover.work
    cover.work = 0
    return work


cdef inline int add_pair(vector[int]& operands, int first, int second) except -1 nogil:
    operands.push_back(first)
    operands.push_back(second)
    return 0
