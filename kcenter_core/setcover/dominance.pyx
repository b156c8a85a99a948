"""Forced sets, implied rows and dominated sets.

Supersets are found by intersection, and only for what has changed. It intersects bit sets, or
lists if the model is large and sparse.
"""

from libc.stdint cimport int64_t
from libcpp.algorithm cimport count

from kcenter_core.bits cimport Word, add, members, remove
from kcenter_core.case cimport DOMINATED, FORCED, IMPLIED
from kcenter_core.setcover.model cimport SetCover, add_lists, add_pair, copy, swap
from kcenter_core.strategy cimport Lists, Positions

cdef int64_t BITS_PER_PAIR = 512  # with more, it uses lists


# The rows with their sets, or the sets with their rows.
cdef cppclass Axis:
    Lists[int]* lists
    size_t words
    vector[Word] bits
    vector[char] has, is_fresh


cdef int start_axis(Axis* axis, Lists[int]* lists, int n_bits) except -1 nogil:
    cdef int own, member
    cdef Word* bits
    axis.lists, axis.words = lists, n_bits // 64 + 1
    axis.bits.resize(axis.words * lists.size())
    axis.has.assign(lists.size(), True)
    for own in range(lists.size() if n_bits else 0):
        bits = &axis.bits[own * axis.words]
        for member in lists[0][own]:
            add(bits, member)
    return 0


cdef inline void drop(Axis* axis, int own, Axis* across) noexcept nogil:
    cdef char* is_fresh = across.is_fresh.data()
    cdef int member
    axis.has[own] = False
    for member in axis.lists[0][own]:
        is_fresh[member] = True


cdef cppclass Reducer:
    SetCover* cover
    bint has_bits, has_backups
    Axis rows, sets
    vector[int] needs, lone, operands, forced, forcing
    vector[int] live, supersets  # of the row or set at hand
    vector[Word] common
    vector[int] marks
    int mark

    int run(SetCover* cover) except -1 nogil:
        cdef const int* needs = cover.needs.data()
        cdef size_t n_steps
        this.cover, this.mark = cover, 0
        this.has_bits = <int64_t>cover.n_sets * cover.n_plain < BITS_PER_PAIR * cover.size()
        start_axis(&this.rows, &cover.sets_of, this.has_bits * cover.n_sets)
        start_axis(&this.sets, &cover.rows_of, this.has_bits * cover.n_plain)
        copy(this.rows.is_fresh, cover.is_fresh_row)
        copy(this.sets.is_fresh, cover.is_fresh_set)
        copy(this.needs, cover.needs)
        this.has_backups = count(needs, needs + cover.n_plain, 1) < cover.n_plain
        cover.spend(3 * cover.size() + this.rows.bits.size())
        while True:
            n_steps = cover.proposals.size()
            if not this.drop_implied_rows():
                return this.propose(IMPLIED)  # the engine then closes the case
            this.propose(IMPLIED)
            this.take_forced_sets()
            this.propose(FORCED)
            this.drop_dominated_sets()
            this.propose(DOMINATED)
            if cover.proposals.size() == n_steps:
                return 0

    int propose(int kind) except -1 nogil:
        if not this.operands.empty():
            this.cover.propose(kind, this.operands)
        this.operands.clear()
        return 0

    int drop_implied_rows() except -1 nogil:
        """Also list the rows that have no set to spare. Returns False at one that has too few."""
        cdef int row, other
        this.lone.clear()
        for row in range(this.cover.n_plain):
            if this.cover.outliers and this.cover.sizes[row]:
                continue
            if not (this.rows.has[row] and this.rows.is_fresh[row]):
                continue
            this.list_live(&this.rows, row, &this.sets)
            if <int>this.live.size() < this.needs[row]:
                return False
            if <int>this.live.size() == this.needs[row]:
                this.lone.push_back(row)
            if this.cover.outliers:
                continue
            this.list_supersets(&this.rows, row, &this.sets)
            for other in this.supersets:
                if this.needs[other] <= this.needs[row]:
                    add_pair(this.operands, other, row)
                    drop(&this.rows, other, &this.sets)
        return True

    int take_forced_sets() except -1 nogil:
        cdef int row, each, covered
        for row in this.lone:
            if this.rows.has[row]:
                this.operands.push_back(row)
            for each in this.cover.sets_of[row]:
                if not (this.rows.has[row] and this.sets.has[each]):
                    continue
                this.sets.has[each] = False
                this.forced.push_back(each)
                this.forcing.push_back(row)
                for covered in this.cover.rows_of[each]:
                    if this.rows.has[covered]:
                        drop(&this.rows, covered, &this.sets)
                        this.needs[covered] -= 1
                        this.rows.has[covered] = this.needs[covered] > 0
                        this.rows.is_fresh[covered] = True
        return 0

    int drop_dominated_sets() except -1 nogil:
        cdef int each, row, other, lacking
        cdef size_t n_operands
        for each in range(this.cover.n_sets):
            if not (this.sets.has[each] and this.sets.is_fresh[each]):
                continue
            this.list_live(&this.sets, each, &this.rows)
            lacking, n_operands = 1, this.operands.size()
            if this.has_backups:
                for row in this.live:
                    lacking = max(lacking, this.needs[row])
            if this.live.empty():
                this.supersets.assign(1, each)
            else:
                this.list_supersets(&this.sets, each, &this.rows)
            for other in this.supersets:
                if this.cover.has_sides() and this.cover.groups[other] != this.cover.groups[each]:
                    continue
                add_pair(this.operands, each, other)
                lacking -= 1
                if not lacking:
                    drop(&this.sets, each, &this.rows)
                    break
            else:
                this.operands.resize(n_operands)
        return 0

    int list_live(Axis* axis, int own, Axis* across) except -1 nogil:
        cdef int member, size = 0
        axis.is_fresh[own] = False
        this.live.resize(axis.lists[0][own].size())
        cdef int* live = this.live.data()
        cdef const char* has = across.has.data()
        for member in axis.lists[0][own]:
            live[size] = member
            size += has[member]
        this.cover.spend(10 + this.live.size())
        this.live.resize(size)
        return 0

    int list_supersets(Axis* axis, int own, Axis* across) except -1 nogil:
        """List the others on its axis that have all of `live`."""
        this.supersets.clear()
        if this.has_bits:
            return this.intersect_bits(axis, own, across)
        return this.intersect_lists(axis, own, across)

    int intersect_bits(Axis* axis, int own, Axis* across) except -1 nogil:
        cdef size_t i, word, words = across.words
        cdef const Word* bits = &across.bits[this.live[0] * words]
        cdef Word any_left
        cdef int other
        this.common.assign(bits, bits + words)
        cdef Word* common = this.common.data()
        remove(common, own)
        for i in range(1, this.live.size()):
            bits, any_left = &across.bits[draw_next(this.cover, this.live, i) * words], 0
            for word in range(words):
                common[word] &= bits[word]
                any_left |= common[word]
            this.cover.work += 10 + words // 2
            if not any_left:
                return 0
        for other in members(common, words):
            if axis.has[other]:
                this.supersets.push_back(other)
        return 0

    int intersect_lists(Axis* axis, int own, Axis* across) except -1 nogil:
        cdef Lists[int]* lists = across.lists
        cdef size_t i, n_kept, rarest = 0
        cdef int member, other, mark
        for i in range(this.live.size()):
            if lists[0][this.live[i]].size() < lists[0][this.live[rarest]].size():
                rarest = i
        swap(this.live[0], this.live[rarest])
        this.marks.resize(max(this.cover.n_sets, this.cover.n_plain))
        cdef int* marks = this.marks.data()
        for other in lists[0][this.live[0]]:
            if axis.has[other] and other != own:
                this.supersets.push_back(other)
        for i in range(1, this.live.size()):
            if this.supersets.empty():
                break
            member, n_kept = draw_next(this.cover, this.live, i), 0
            this.mark = mark = this.mark + 1
            this.cover.work += 20 + lists[0][member].size() + this.supersets.size()
            for other in lists[0][member]:
                marks[other] = mark
            for other in this.supersets:
                this.supersets[n_kept] = other
                n_kept += marks[other] == mark
            this.supersets.resize(n_kept)
        return 0


cdef inline int draw_next(SetCover* cover, vector[int]& items, size_t i) noexcept nogil:
    """Neighbours in a list tend to be alike, so a random order empties an intersection sooner."""
    swap(items[i], items[i + cover.draws.below(items.size() - i)])
    return items[i]


cdef int propose_reductions(Case* case) except -1 nogil:
    cdef Reducer reducer
    cdef SetCover* cover = <SetCover*>case
    if not cover.outliers or cover.has_sides() and (
        count(cover.is_fresh_set.begin(), cover.is_fresh_set.end(), True)
        or count(cover.sizes.begin(), cover.sizes.end(), 0)  # a row that has to be covered
    ):
        reducer.run(cover)
    return 0


cdef int keep_core(Lane lane, SparseSubproblem sparse, Core* core) except -1 nogil:
    cdef SetCover cover
    cdef Reducer reducer
    add_lists(cover.sets_of, sparse.balls)
    add_lists(cover.rows_of, sparse.signatures)
    cover.n_rows = cover.n_plain = cover.sets_of.size()
    cover.n_sets = cover.rows_of.size()
    cover.needs.assign(cover.n_rows, 1)
    cover.is_fresh_row.assign(cover.n_rows, True)
    cover.is_fresh_set.assign(cover.n_sets, True)
    reducer.run(&cover)
    core.forced.swap(reducer.forced)
    core.forcing.swap(reducer.forcing)
    cdef vector[int] row_places, set_places
    renumber(reducer.rows.has, row_places, core.rows)
    renumber(reducer.sets.has, set_places, core.sets)
    narrow(sparse.balls, sparse.samples, core.rows, set_places)
    narrow(sparse.signatures, sparse.candidates, core.sets, row_places)
    find_heirs(&cover, set_places, core.heirs)
    lane.spend(2 * cover.work + 10 * cover.size())
    return 0


cdef int renumber(vector[char]& has, vector[int]& places, vector[int]& kept) except -1 nogil:
    cdef size_t i
    kept.clear()
    places.assign(has.size(), -1)
    for i in range(has.size()):
        if has[i]:
            places[i] = kept.size()
            kept.push_back(i)
    return 0


cdef int narrow(
    vector[Positions]& lists, vector[Row]& rows, vector[int]& kept, vector[int]& places
) except -1 nogil:
    cdef vector[Positions] narrowed = vector[Positions](kept.size())
    cdef size_t i
    cdef int member
    for i in range(kept.size()):
        rows[i] = rows[kept[i]]
        for member in lists[kept[i]]:
            if places[member] >= 0:
                narrowed[i].push_back(places[member])
    rows.resize(kept.size())
    lists.swap(narrowed)
    return 0


cdef int find_heirs(SetCover* cover, vector[int]& places, vector[int]& heirs) except -1 nogil:
    """A set's heir may be dominated later, so this reads the steps from the last to the first."""
    cdef vector[int]* pairs
    cdef int step, i
    copy(heirs, places)
    for step in range(<int>cover.proposals.size() - 1, -1, -1):
        if cover.proposals[step].kind == DOMINATED:
            pairs = &cover.proposals[step].operands
            for i in range(<int>pairs.size() - 2, -1, -2):
                heirs[pairs[0][i]] = heirs[pairs[0][i + 1]]
    return 0
