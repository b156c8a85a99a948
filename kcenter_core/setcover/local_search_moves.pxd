# The moves of the local search: what an exchange of one centre gains, and how it is made.

from libc.stdint cimport INT64_MAX, int64_t
from libcpp.algorithm cimport find
from libcpp.vector cimport vector

from kcenter_core.setcover.local_search cimport LocalSearch
from kcenter_core.setcover.local_search_counts cimport (
    RowWeight,
    count_row,
    mark_covered,
    mark_uncovered,
)
from kcenter_core.strategy cimport Span


cdef struct Move:
    int candidate, cluster  # either is -1 if there is no move
    int64_t gain
    int length              # the rows that the cluster leaves behind, or -1 until they are counted


cdef inline bint may_move(LocalSearch* search, int cluster) noexcept nogil:
    return search.steps - search.moved_at[cluster] >= min(search.tabu_steps, search.k)


cdef inline int group_of(LocalSearch* search, int cluster) noexcept nogil:
    return search.groups[0][search.centers[cluster]]


cdef inline bint may_replace(LocalSearch* search, int candidate, int cluster) noexcept nogil:
    return search.groups == NULL or search.quotas.admits_exchange(
        search.groups[0][candidate], group_of(search, cluster), search.budget
    )


cdef inline void update_cheapest(LocalSearch* search, int checks) noexcept nogil:
    """Look at so many more clusters for the one of least loss, also within each group."""
    cdef const int64_t* losses = search.losses.data()
    cdef int64_t least = losses[search.cheapest] if may_move(search, search.cheapest) else INT64_MAX
    cdef int cluster = search.next_to_check, group, own
    for _ in range(checks):
        cluster = cluster + 1 if cluster + 1 < search.k else 0
        if losses[cluster] < least and may_move(search, cluster):
            search.cheapest, least = cluster, losses[cluster]
        if search.groups == NULL or not may_move(search, cluster):
            continue
        group = group_of(search, cluster)
        own = search.cheapest_in[group]
        if losses[cluster] < losses[own] or group_of(search, own) != group:
            search.cheapest_in[group] = cluster
        elif not may_move(search, own):
            search.cheapest_in[group] = cluster
    search.next_to_check = cluster


cdef inline int cheapest_for(LocalSearch* search, int candidate) noexcept nogil:
    """The cluster of least loss that the quotas let the candidate replace, or -1."""
    cdef int best = -1, own
    if may_replace(search, candidate, search.cheapest):
        return search.cheapest
    for own in search.cheapest_in:
        if best < 0 or search.losses[own] < search.losses[best]:
            if may_replace(search, candidate, own) and may_move(search, own):
                best = own
    return best


cdef inline Move best_move_to(LocalSearch* search, int candidate, Span[int] rows) noexcept nogil:
    """Only a cluster that shares rows with the candidate can lose less than the cheapest."""
    cdef int jump_penalty = 3 * search.is_cautious  # for a centre that comes from elsewhere
    cdef const RowWeight* weights = search.rows.data()  # else each sum would reload these
    cdef const int64_t* losses = search.losses.data()
    cdef int64_t* shared = search.shared.data()
    cdef int* touched = search.touched.data()
    cdef int k = search.k, best = cheapest_for(search, candidate), n_touched = 0, row, cluster, i
    cdef int64_t least = (losses[best] if best >= 0 else INT64_MAX // 2) + jump_penalty, loss
    cdef bint touches_all = k <= rows.size() and not search.has_needs
    cdef RowWeight own
    if search.has_needs:
        n_touched = share_with_needs(search, rows)
    elif touches_all:
        n_touched = k
        for row in rows:
            shared[weights[row].account] += weights[row].weight
    else:
        for row in rows:
            own = weights[row]
            touched[n_touched] = own.account
            n_touched += shared[own.account] == 0
            shared[own.account] += own.weight
    cdef int64_t gain = shared[k]
    shared[k] = shared[k + 1] = 0
    for i in range(n_touched):
        cluster = i if touches_all else touched[i]
        loss, shared[cluster] = losses[cluster] - shared[cluster], 0
        if loss < least + search.is_cautious and cluster < k and may_move(search, cluster):
            if may_replace(search, candidate, cluster):
                best, least = cluster, loss
    search.work += (30 if search.is_local else 18) + 3 * rows.size()
    return Move(candidate, best, gain - least, -1)


cdef inline int share_with_needs(LocalSearch* search, Span[int] rows) noexcept nogil:
    """A row whose need is just met is a loss to each of its clusters. Returns those touched."""
    cdef int n_touched = 0, row, cluster, weight
    for row in rows:
        weight = search.rows[row].weight
        if search.covers[row].count < 1:
            search.shared[search.k] += weight
        elif search.covers[row].count == 1 and weight:
            for cluster in search.owners[row]:
                search.touched[n_touched] = cluster
                n_touched += search.shared[cluster] == 0
                search.shared[cluster] += weight
    return n_touched


cdef inline int length_of(LocalSearch* search, Move* move) except -1 nogil:
    cdef int leaving = search.centers[move.cluster], row
    if move.length < 0:
        search.marks.resize(search.rows.size())
        search.mark += 1
        move.length = 0
        for row in search.rows_of[move.candidate]:
            search.marks[row] = search.mark
        for row in search.rows_of[leaving]:
            move.length += search.marks[row] != search.mark
        search.work += search.rows_of[move.candidate].size() + search.rows_of[leaving].size()
    return move.length


cdef inline int make_move(LocalSearch* search, Move move) except -1 nogil:
    cdef int leaving = search.centers[move.cluster]
    search.centers[move.cluster] = move.candidate
    count_center(search, move.cluster, move.candidate, 1)
    count_center(search, move.cluster, leaving, -1)
    if search.groups != NULL:
        search.quotas.give_back(search.groups[0][leaving])
        search.quotas.take(search.groups[0][move.candidate])
    search.cluster_of[leaving], search.cluster_of[move.candidate] = -1, move.cluster
    if not search.is_local:
        search.changed_at[move.candidate] = search.steps
    search.changed_at[leaving] = search.moved_at[move.cluster] = search.steps
    return 0


cdef inline int count_center(
    LocalSearch* search, int cluster, int candidate, int sign
) except -1 nogil:
    """Count it in (+1) or out (-1)."""
    cdef Span[int] rows = search.rows_of[candidate]
    cdef bint keeps_gains = search.keeps_gains
    cdef int row
    search.work += (8 if search.is_local else 2) * rows.size()
    if search.has_needs:
        for row in rows:
            if count_with_needs(search, row, cluster, sign) and keeps_gains:
                add_gain(search, row, -sign * search.rows[row].weight)
    else:
        for row in rows:
            if count_row(search, row, cluster, sign) and keeps_gains:
                add_gain(search, row, -sign * search.rows[row].weight)
    return 0


cdef inline int count_with_needs(
    LocalSearch* search, int row, int cluster, int sign
) except -1 nogil:
    """As `count_row`, but the row's account is only K or K + 1."""
    cdef vector[int]* owners = &search.owners[row]
    add_loss(search, row, -search.rows[row].weight)
    if sign > 0:
        owners.push_back(cluster)
    else:
        owners[0][find(owners.begin(), owners.end(), cluster) - owners.begin()] = owners.back()
        owners.pop_back()
    search.covers[row].count += sign
    search.rows[row].account = search.k + (search.covers[row].count > 0)
    add_loss(search, row, search.rows[row].weight)
    search.work += 6 + owners.size() // 2
    if search.covers[row].count != (sign > 0):
        return False
    if sign > 0:
        mark_covered(search, row)
    else:
        mark_uncovered(search, row)
    return True


cdef inline void add_loss(LocalSearch* search, int row, int64_t weight) noexcept nogil:
    cdef int cluster
    search.losses[search.rows[row].account] += weight
    if search.has_needs and search.covers[row].count <= 1:
        for cluster in search.owners[row]:
            search.losses[cluster] += weight


cdef inline int add_gain(LocalSearch* search, int row, int64_t weight) except -1 nogil:
    cdef Span[int] candidates = search.sets_of[row]
    cdef int64_t* gains = search.gains.data()
    cdef int candidate
    for candidate in candidates:
        gains[candidate] += weight
    search.work += 10 + candidates.size()
    return 0
