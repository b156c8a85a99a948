# A case as the tree stores it, and as the rules see it. Rows and sets have lasting *numbers* in the
# first, and go by their *positions* in the second.

from libc.stdint cimport int64_t
from libcpp.memory cimport shared_ptr
from libcpp.vector cimport vector

from kcenter_core.quotas cimport Quotas
from kcenter_core.setcover.model cimport SetCover, copy, swap, transpose
from kcenter_core.strategy cimport Draws, Term

ctypedef vector[Term] RowTerms


# The chosen sets' factors have to sum to at least `need`. All but a cut have factors of 1.
cdef cppclass StoredRow:
    shared_ptr[RowTerms] terms  # they may name sets that have gone
    int64_t size                # the outliers that it counts for; 0 if it may not be one
    int number, sample, need, changed_at
    float weight
    bint is_cut


cdef struct StoredSet:
    int number, group, changed_at
    float amount


cdef cppclass StoredCase:
    vector[StoredRow] rows  # the cuts come last
    vector[StoredSet] sets
    vector[int] taken
    int budget              # the sets that it may still take
    int64_t outliers        # the size of the rows that may stay uncovered
    Quotas quotas
    int next_row            # the number of the next row that is made
    int clock               # of its changes
    vector[int] seen_at     # by rule: the clock at its last call

    # Nothing below can make an answer wrong.
    double estimate         # of the relaxation, with the sets that are taken; 0 before the first
    double pace, stride     # by which a round of cuts, and a split, have lately raised it
    vector[float] prices
    int rounds_of_cuts
    bint has_new_cuts
    Draws draws


cdef inline void start_case(StoredCase* node) noexcept nogil:
    """Its other numbers have to be 0."""
    node.clock, node.pace, node.stride = 1, 0.3, 0.12


cdef inline int make_row(StoredCase* node, StoredRow* row) except -1 nogil:
    """A plain row that needs one set, and has none yet."""
    row.terms.reset(new RowTerms())
    row.number, row.changed_at = node.next_row, node.clock
    row.sample, row.need, row.size, row.weight, row.is_cut = -1, 1, 0, 0, False
    node.next_row += 1
    return 0


# A change marks rows and sets as gone, and reaches the lists with `refresh`.
cdef cppclass Listing(SetCover):
    StoredCase* node
    vector[char] has_row, has_set
    bint is_listed, is_stale
    int n_taken  # when the estimate was listed

    inline void drop_row(int row) noexcept nogil:
        this.has_row[row], this.is_stale = False, True
        if row < this.n_plain:
            this.note_change_of_row(row)

    inline void note_change_of_row(int row) noexcept nogil:
        cdef int each
        this.node.clock += 1
        for each in this.sets_of[row]:
            this.node.sets[each].changed_at = this.node.clock

    inline void drop_set(int each) noexcept nogil:
        cdef int row
        this.has_set[each], this.is_stale = False, True
        this.node.clock += 1
        for row in this.rows_of[each]:
            this.node.rows[row].changed_at = this.node.clock

    inline void grant(int each) noexcept nogil:
        """Count a set as chosen. The caller sees to the budget."""
        cdef StoredRow* rows = this.node.rows.data()
        cdef int row
        cdef Term term
        this.has_set[each], this.is_stale = False, True
        for row in this.rows_of[each]:
            if this.has_row[row]:
                this.note_change_of_row(row)
                rows[row].need -= 1
                rows[row].changed_at, this.has_row[row] = this.node.clock, rows[row].need != 0
        for term in this.cuts_of[each]:
            rows[this.n_plain + term.index].need -= term.factor
        for row in range(this.n_rows, <int>this.node.rows.size()):  # cuts that are not listed yet
            for term in rows[row].terms.get()[0]:
                if term.index == this.node.sets[each].number:
                    rows[row].need -= term.factor

    inline int copy_without(vector[int]& sets, StoredCase* other) except -1 nogil:
        cdef vector[char] has_set
        cdef int each, row
        copy(other[0], this.node[0])
        copy(has_set, this.has_set)
        other.clock += 1
        for each in sets:
            has_set[each] = False
            for row in this.rows_of[each]:
                other.rows[row].changed_at = other.clock
        return this.store(other, has_set)

    inline int commit() except -1 nogil:
        """Bring the node up to date, which ends the lists."""
        if this.is_listed:
            this.store(this.node, this.has_set)
        this.is_listed = False
        return 0

    inline int store(StoredCase* node, vector[char]& has_set) except -1 nogil:
        cdef int i, n_rows = 0, n_sets = 0
        for i in range(<int>node.rows.size()):
            if i < this.n_rows:
                node.rows[i].weight = this.weights[i]
            if node.rows[i].need > 0 and (i >= this.n_rows or this.has_row[i]):
                swap(node.rows[n_rows], node.rows[i])
                n_rows += 1
        for i in range(this.n_sets):
            node.sets[i].amount = this.amounts[i]
            if has_set[i]:
                node.sets[n_sets] = node.sets[i]
                n_sets += 1
        node.rows.resize(n_rows)
        node.sets.resize(n_sets)
        node.estimate = this.estimate + this.n_taken if this.estimate else 0
        node.stride, node.draws = this.stride, this.draws
        copy(node.prices, this.prices)
        return 0

    inline int refresh() except -1 nogil:
        """Returns whether the lists are new."""
        cdef StoredCase* node = this.node
        cdef vector[int] positions
        if this.is_listed and not this.is_stale:
            return False
        this.commit()
        this.n_rows, this.n_sets = node.rows.size(), node.sets.size()
        this.budget, this.outliers, this.stride = node.budget, node.outliers, node.stride
        this.n_taken = node.taken.size()
        this.estimate = node.estimate - this.n_taken if node.estimate else 0
        copy(this.quotas, node.quotas)
        copy(this.prices, node.prices)
        this.list_sets(positions)
        this.list_rows(positions)
        this.has_row.assign(this.n_rows, True)
        this.has_set.assign(this.n_sets, True)
        this.is_listed, this.is_stale = True, False
        return True

    inline int list_sets(vector[int]& positions) except -1 nogil:
        """The positions go by number, and the last stands for all greater numbers."""
        cdef StoredSet* sets = this.node.sets.data()
        cdef int i
        positions.assign(sets[this.n_sets - 1].number + 2 if this.n_sets else 1, -1)
        this.amounts.resize(this.n_sets)
        this.set_ids.resize(this.n_sets)
        this.groups.resize(this.n_sets * this.has_sides())
        for i in range(this.n_sets):
            positions[sets[i].number], this.amounts[i] = i, sets[i].amount
            this.set_ids[i] = sets[i].number
            if this.has_sides():
                this.groups[i] = sets[i].group
        return 0

    inline int list_rows(vector[int]& positions) except -1 nogil:
        cdef StoredRow* rows = this.node.rows.data()
        cdef int i
        this.sets_of.clear()
        this.terms_of_cut.clear()
        this.weights.resize(this.n_rows)
        this.needs.resize(this.n_rows)
        this.samples.resize(this.n_rows)
        this.sizes.resize(this.n_rows)
        this.row_ids.resize(this.n_rows)
        for i in range(this.n_rows):
            this.list_terms(&rows[i], positions.data(), positions.size() - 1)
            this.weights[i], this.needs[i] = rows[i].weight, rows[i].need
            this.samples[i], this.sizes[i] = rows[i].sample, rows[i].size
            this.row_ids[i] = rows[i].number
        this.n_plain = this.sets_of.size()
        transpose(this.sets_of, this.n_sets, this.rows_of)
        transpose(this.terms_of_cut, this.n_sets, this.cuts_of)
        return 0

    inline int list_terms(StoredRow* row, const int* positions, int unknown) except -1 nogil:
        """Each term is written, and stays only if its set is left. That spares a branch."""
        cdef const Term* terms = row.terms.get().data()
        cdef Py_ssize_t i, start, n_kept = 0, n_terms = row.terms.get().size()
        cdef int position, need = row.need
        cdef int* sets
        cdef Term* kept
        if row.is_cut:
            start = this.terms_of_cut.items.size()
            this.terms_of_cut.items.resize(start + n_terms)
            kept = this.terms_of_cut.items.data() + start
            for i in range(n_terms):
                position = positions[min(terms[i].index, unknown)]
                kept[n_kept] = Term(position, min(terms[i].factor, need))
                n_kept += position >= 0
            this.terms_of_cut.items.resize(start + n_kept)
            this.terms_of_cut.close()
        else:
            start = this.sets_of.items.size()
            this.sets_of.items.resize(start + n_terms)
            sets = this.sets_of.items.data() + start
            for i in range(n_terms):
                position = positions[min(terms[i].index, unknown)]
                sets[n_kept] = position
                n_kept += position >= 0
            this.sets_of.items.resize(start + n_kept)
            this.sets_of.close()
        this.spend(n_terms + 3 * n_kept)
        return 0

    inline int mark_fresh(int since) except -1 nogil:
        cdef int i
        this.is_fresh_row.resize(this.n_rows)
        this.is_fresh_set.resize(this.n_sets)
        for i in range(this.n_rows):
            this.is_fresh_row[i] = this.node.rows[i].changed_at > since
        for i in range(this.n_sets):
            this.is_fresh_set[i] = this.node.sets[i].changed_at > since
        return 0

    inline int mend_guide() except -1 nogil:
        """A rule may have left anything in the relaxation's solution."""
        mend_all(this.weights, this.n_rows, 0)
        mend_all(this.amounts, this.n_sets, 0)
        mend_all(this.prices, this.quotas.size(), 1)
        this.estimate, this.stride = mended(this.estimate), max(mended(this.stride), 0.01)
        return 0


cdef inline int mend_all(vector[float]& values, int size, float default) except -1 nogil:
    cdef int i
    values.resize(size, default)
    cdef float* at = values.data()
    for i in range(size):
        at[i] = at[i] if (at[i] > 0) & (at[i] < 1e6) else 0  # with no branch, it is vectorised
    return 0


cdef inline double mended(double value) noexcept nogil:
    return value if 0 < value < 1e6 else 0
