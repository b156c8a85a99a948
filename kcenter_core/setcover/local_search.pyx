"""The start and the steps of the row-weighting local search, which local_search.pxd explains."""

from libc.math cimport exp
from libc.stdint cimport INT64_MIN

from kcenter_core.setcover.local_search_counts cimport (
    MAX_WEIGHT,
    RowCover,
    RowWeight,
    account_of,
    mark_uncovered,
    reset_counts,
)
from kcenter_core.setcover.local_search_moves cimport (
    Move,
    add_gain,
    add_loss,
    best_move_to,
    count_center,
    length_of,
    make_move,
    update_cheapest,
)

cdef enum:
    TABU_STEPS = 2  # before a move may be undone; a local search waits one more
    # With outliers, the weight for a unit of size has a cap, so that a few rows can stay uncovered
    # for good. A step draws a few more times if its row is at the cap.
    FIRST_CAP = 4
    REDRAWS = 3
    MAX_SIZE = 1 << 22
    # These bound a local step: the clusters, the uncovered rows and the candidates that it sees.
    MOST_CLUSTERS = 16
    MOST_ROWS = 128
    MOST_CANDIDATES = 40
    MOST_IF_CAUTIOUS = 400
    STEPS_PER_LOSS = 5  # one local move in so many is made although it loses weight
    FROZEN = 16         # annealing never accepts a loss of more temperatures

cdef double LENGTH_PENALTY = 0.001  # what caution charges for each row that a move leaves behind


cdef int set_quotas(
    LocalSearch* search, const vector[int]& groups, const vector[int]& least,
    const vector[int]& most,
) except -1 nogil:
    search.groups = NULL
    if not least.empty():
        search.groups = &groups
    search.quotas.set(least, most)
    return 0


cdef int start(LocalSearch* search, int k, uint64_t seed) except -1 nogil:
    search.budget, search.draws.state, search.weight_cap = k, seed, FIRST_CAP
    search.steps = search.cheapest = search.next_to_check = 0
    search.tabu_steps = TABU_STEPS + search.is_local
    if search.groups != NULL:
        k = count_admitted(search)
    search.rows.clear()
    reset_counts(search, k)
    search.centers.clear()
    search.owners.clear()
    search.cheapest_in.assign(search.quotas.size(), 0)
    search.moved_at.assign(k, -search.tabu_steps)
    search.shared.assign(k + 2, 0)
    search.touched.resize(k + 3)
    search.changed_at.clear()
    search.cluster_of.clear()
    search.gains.clear()
    return add_candidates(search)


cdef int count_admitted(LocalSearch* search) except -1 nogil:
    cdef Quotas left = search.quotas
    cdef int count = 0, candidate
    for candidate in range(search.rows_of.size()):
        if left.admits(search.groups[0][candidate], search.budget - count):
            left.take(search.groups[0][candidate])
            count += 1
    return count


cdef int add_candidates(LocalSearch* search) except -1 nogil:
    search.changed_at.resize(search.rows_of.size(), -search.tabu_steps)
    search.cluster_of.resize(search.rows_of.size(), -1)
    search.gains.resize(search.rows_of.size())
    return 0


cdef int add_row(LocalSearch* search, int weight, int need) except -1 nogil:
    cdef int row = search.rows.size(), candidate, cluster
    cdef RowCover cover = RowCover(1 - need, 0, 0, 1)
    if search.has_needs:
        search.owners.resize(row + 1)
    if not search.centers.empty():
        for candidate in search.sets_of[row]:
            cluster = search.cluster_of[candidate]
            if cluster >= 0:
                cover.count += 1
                cover.owners ^= cluster
                if search.has_needs:
                    search.owners[row].push_back(cluster)
    cdef RowWeight own = RowWeight(account_of(search.k, &cover), weight)
    if search.has_needs:
        own.account = search.k + (cover.count > 0)
    if search.outliers:
        own.weight = FIRST_CAP
    search.rows.push_back(own)
    search.covers.push_back(cover)
    search.uncovered.push_back(0)
    add_loss(search, row, own.weight)
    if cover.count <= 0:
        mark_uncovered(search, row)
        if search.keeps_gains:
            add_gain(search, row, own.weight)
    return 0


cdef int set_size(LocalSearch* search, int row, int size) except -1 nogil:
    cdef int before = search.covers[row].size
    search.covers[row].size = size = min(max(size, 1), search.outliers + 1, <int64_t>MAX_SIZE)
    if search.covers[row].count <= 0:
        search.missing += size - before
    return add_weight(search, row, <int64_t>(search.rows[row].weight // before) * (size - before))


cdef bint admits(LocalSearch* search, int candidate) noexcept nogil:
    return search.groups == NULL or (
        search.cluster_of[candidate] < 0
        and search.quotas.admits(search.groups[0][candidate], search.budget)
    )


cdef int add_center(LocalSearch* search, int candidate) except -1 nogil:
    if not admits(search, candidate):
        return 0
    if search.groups != NULL:
        search.quotas.take(search.groups[0][candidate])
        search.budget -= 1
    search.cluster_of[candidate] = search.centers.size()
    if not search.rows.empty():
        count_center(search, search.centers.size(), candidate, 1)
    search.centers.push_back(candidate)
    return 0


cdef int complete(LocalSearch* search) except -1 nogil:
    cdef int best = 0, candidate
    while <int>search.centers.size() < search.k:
        if search.keeps_gains:
            best = 0
            for candidate in range(search.rows_of.size()):
                if search.gains[candidate] > search.gains[best] or not admits(search, best):
                    best = candidate if admits(search, candidate) else best
        add_center(search, best)
        best += 1
    return 0


cdef int64_t step(LocalSearch* search) except -1 nogil:
    cdef Move best = Move(-1, -1, INT64_MIN, -1)
    if not search.k:
        search.steps += 1
        return search.steps
    cdef int target = draw_uncovered(search)
    search.work = 200 if search.is_local else 50 + 2 * search.k
    update_cheapest(search, MOST_CLUSTERS if search.is_local else search.k)
    consider_ball(search, search.sets_of[target], &best)
    if best.candidate >= 0:
        if best.gain >= 0 or not search.is_local or not search.draws.below(STEPS_PER_LOSS):
            make_move(search, best)
    if not search.is_local or (best.gain <= 0 and search.outliers):
        raise_weights(search)
    elif best.gain <= 0:
        add_weight(search, target, 1)
    search.steps += 1
    return search.work


cdef int64_t anneal(LocalSearch* search, double temperature) except -1 nogil:
    cdef Move move = Move(-1, -1, INT64_MIN, -1)
    search.work, search.tabu_steps = 30, 0
    consider(search, search.draws.below(search.rows_of.size()), &move)
    if move.candidate < 0 or move.gain < -FROZEN * temperature:
        return search.work
    if move.gain < 0 and search.draws.below(1 << 30) > (1 << 30) * exp(move.gain / temperature):
        return search.work
    make_move(search, move)
    update_cheapest(search, search.k)
    return search.work + 2 * search.k


cdef int draw_uncovered(LocalSearch* search) noexcept nogil:
    cdef int row = search.uncovered[search.draws.below(search.n_uncovered)]
    for _ in range(REDRAWS):
        if is_capped(search, row):
            row = search.uncovered[search.draws.below(search.n_uncovered)]
    return row


cdef int consider_ball(LocalSearch* search, Span[int] ball, Move* best) except -1 nogil:
    cdef int most = MOST_IF_CAUTIOUS if search.is_cautious else MOST_CANDIDATES, candidate
    if not search.is_local or ball.size() <= most:
        for candidate in ball:
            if not search.keeps_gains or search.gains[candidate] >= best.gain:
                consider(search, candidate, best)
        return 0
    if ball.size() > 2 * most:
        consider_best_jump(search, ball, best)
        most = 1
    for _ in range(most):
        consider(search, ball.begin()[search.draws.below(ball.size())], best)
    return 0


cdef int consider_best_jump(LocalSearch* search, Span[int] ball, Move* best) except -1 nogil:
    """The candidate that covers most of what is uncovered without the cheapest cluster."""
    cdef Span[int] freed = search.rows_of[search.centers[search.cheapest]]
    cdef int top = -1, candidate, row, i
    for candidate in ball:
        search.gains[candidate] = 0
    for i in range(max(search.n_uncovered - MOST_ROWS, 0), search.n_uncovered):
        add_gain(search, search.uncovered[i], search.rows[search.uncovered[i]].weight)
    for row in freed:
        if search.covers[row].count <= 1:
            add_gain(search, row, search.rows[row].weight)
    for candidate in ball:
        if top < 0 or search.gains[candidate] > search.gains[top]:
            top = top if is_tabu(search, candidate) else candidate
    search.work += 3 * ball.size() + freed.size()
    return consider(search, top, best) if top >= 0 else 0


cdef inline bint is_tabu(LocalSearch* search, int candidate) noexcept nogil:
    return search.steps - search.changed_at[candidate] < search.tabu_steps


cdef int consider(LocalSearch* search, int candidate, Move* best) except -1 nogil:
    """Keep the better move. Ties go to the candidate that has waited longest."""
    cdef bint is_better
    cdef int longer
    if is_tabu(search, candidate) or (search.groups != NULL and search.cluster_of[candidate] >= 0):
        return 0
    cdef Move move = best_move_to(search, candidate, search.rows_of[candidate])
    if move.cluster < 0:
        return 0
    if search.is_cautious and move.gain > 0 and best.gain > 0:
        longer = length_of(search, &move) - length_of(search, best)
        is_better = move.gain - best.gain > LENGTH_PENALTY * longer
    elif move.gain == best.gain:
        is_better = search.changed_at[candidate] < search.changed_at[best.candidate]
    else:
        is_better = move.gain > best.gain
    if is_better:
        best[0] = move
    return 0


cdef inline bint is_capped(LocalSearch* search, int row) noexcept nogil:
    cdef int size = search.covers[row].size
    return size <= search.outliers and search.rows[row].weight >= search.weight_cap * size


cdef int raise_weights(LocalSearch* search) except -1 nogil:
    """Of all uncovered rows. The cap rises when more than the outliers are at it."""
    cdef int64_t capped = 0
    cdef int row, i
    for i in range(search.n_uncovered):
        row = search.uncovered[i]
        if is_capped(search, row):
            capped += search.covers[row].size
        else:
            add_weight(search, row, search.covers[row].size)
    search.weight_cap += capped > search.outliers
    search.work += 4 * search.n_uncovered
    return 0


cdef inline int add_weight(LocalSearch* search, int row, int64_t weight) except -1 nogil:
    if search.rows[row].weight + weight <= MAX_WEIGHT:
        search.rows[row].weight += weight
        add_loss(search, row, weight)
        if search.keeps_gains and search.covers[row].count <= 0:
            add_gain(search, row, weight)
    return 0
