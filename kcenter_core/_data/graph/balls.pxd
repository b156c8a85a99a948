# Range search: the candidates that reach each of many samples, from a cache or by a search
# backwards from the sample. A query calls `start`, and then `get` for each sample in order.

from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport max_element, sort
from libcpp.memory cimport make_shared, shared_ptr
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.graph.headers cimport Ball, Finder, Roads, Sites
from kcenter_core._data.index cimport Load
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.bits cimport Word, add, contains, count_bits, lowest_bit, words_for
from kcenter_core.strategy cimport Positions, Row

cdef enum:  # of a batch of searches
    BATCH_WORK = 20_000_000
    LEAST_BATCH = 8
    MOST_BATCH = 512


cdef cppclass Cache:
    const Roads* roads
    Finder finder
    int threads
    unordered_map[Row, shared_ptr[Ball]] kept
    int64_t room, n_bytes
    int64_t clock, evicted_at  # in queries; 0 until the cache has been full
    int64_t work_per_ball      # of the last batch, or 0

    # The query in progress, and the balls of its samples from `first` on.
    vector[Row] samples
    vector[double] reaches
    double widest
    size_t first
    vector[shared_ptr[Ball]] batch
    vector[int64_t] loads  # by position


# Some of the candidates, with a number for each.
cdef cppclass Subset:
    vector[Word] words
    vector[int] numbers  # of the members, in the order of their positions
    vector[int] firsts   # in `numbers`, by word


# For a block of 64 candidates: the samples that some of them cover, and which of them do.
cdef cppclass Column:
    vector[int32_t] samples
    vector[Word] words


cdef inline int start(Cache* cache, const vector[Row]& samples, double widest) except -1 nogil:
    """`reaches` is set. No later query will ask for more than `widest` times a reach."""
    cdef Row sample
    cache.samples, cache.widest, cache.first = samples, widest, 0
    cache.batch.clear()
    cache.clock += 1
    for sample in cache.samples:
        if cache.kept.count(sample):
            cache.kept[sample].get().used_at = cache.clock
    return 0


cdef inline Ball* get(Cache* cache, size_t i, Limits limits) except NULL nogil:
    if i == cache.first + cache.batch.size():
        find_batch(cache, i, limits)
    return cache.batch[i - cache.first].get()


cdef inline int find_batch(Cache* cache, size_t first, Limits limits) except -1 nogil:
    cdef size_t most = BATCH_WORK // cache.work_per_ball if cache.work_per_ball else 0, i = first
    cdef vector[Ball*] blanks
    cdef vector[size_t] missing
    cdef int64_t work = 0
    most = min(max(most, <size_t>LEAST_BATCH), <size_t>MOST_BATCH)
    cache.first = first
    cache.batch.clear()
    while i < cache.samples.size() and blanks.size() < most and work < BATCH_WORK:
        if (
            cache.kept.count(cache.samples[i])
            and cache.kept[cache.samples[i]].get().resize(cache.reaches[i], work)
        ):
            cache.batch.push_back(cache.kept[cache.samples[i]])
        else:
            cache.batch.push_back(make_shared[Ball]())
            blanks.push_back(cache.batch.back().get())
            missing.push_back(i)
            plan_ball(cache, blanks.back(), cache.samples[i], cache.reaches[i])
        i += 1
    if not blanks.empty():
        cache.finder.start(cache.roads[0], blanks, cache.threads)
        while not cache.finder.run(cache.roads[0]):
            limits.check()
        cache.work_per_ball = cache.finder.work // blanks.size() + 1
        for i in missing:
            keep(cache, cache.samples[i], cache.batch[i - first])
        limits.spend(cache.finder.work)  # only now, so that it does not depend on the threads
    return limits.spend(work + 1)


cdef inline void plan_ball(Cache* cache, Ball* ball, Row sample, double reach) noexcept nogil:
    """The shell is thinner once the cache has been full."""
    cdef double inner = 0.9 if cache.evicted_at else 0.8, outer = 1.05 if cache.evicted_at else 1.1
    ball.node, ball.radius, ball.used_at = cache.roads.samples.nodes[sample], reach, cache.clock
    ball.inner = min(reach, reach * inner)
    ball.outer = max(reach, reach * min(outer, cache.widest))


cdef inline int keep(Cache* cache, Row sample, shared_ptr[Ball] ball) except -1 nogil:
    """Rounds ask for the same balls again and again, so a new one displaces none that is in use."""
    forget(cache, sample)
    if cache.n_bytes + ball.get().bytes() > cache.room and cache.evicted_at != cache.clock:
        evict(cache)
    if cache.n_bytes + ball.get().bytes() <= cache.room:
        cache.n_bytes += ball.get().bytes()
        cache.kept[sample] = ball
    return 0


cdef inline void forget(Cache* cache, Row sample) noexcept nogil:
    if cache.kept.count(sample):
        cache.n_bytes -= cache.kept[sample].get().bytes()
        cache.kept.erase(sample)


cdef inline int evict(Cache* cache) except -1 nogil:
    """Free a tenth of the room, from the least recently used balls."""
    cdef vector[pair[int64_t, Row]] by_age
    cdef pair[Row, shared_ptr[Ball]] entry
    cdef pair[int64_t, Row] old
    for entry in cache.kept:
        if entry.second.get().used_at < cache.clock:
            by_age.push_back(pair[int64_t, Row](entry.second.get().used_at, entry.first))
    sort(by_age.begin(), by_age.end())
    for old in by_age:
        if cache.n_bytes > cache.room - cache.room // 10:
            forget(cache, old.second)
    cache.evicted_at = cache.clock
    return 0


cdef inline int fill_subset(
    Subset* subset, Sites candidates, const vector[Row]& rows, int first_number
) except -1 nogil:
    """A row that is listed twice keeps its first number."""
    cdef vector[pair[int, int]] members
    cdef pair[int, int] member
    cdef size_t i
    for i in range(rows.size()):
        members.push_back(pair[int, int](candidates.positions[rows[i]], first_number + i))
    sort(members.begin(), members.end())
    subset.words.assign(candidates.size // 64 + 1, 0)
    subset.firsts.resize(subset.words.size())
    for member in members:
        if not subset.words[member.first // 64]:
            subset.firsts[member.first // 64] = subset.numbers.size()
        if not contains(subset.words.data(), member.first):
            subset.numbers.push_back(member.second)
        add(subset.words.data(), member.first)
    return 0


cdef inline int64_t list_members(Subset* subset, Ball* ball, Positions& found) except -1 nogil:
    """Append the numbers of those in the ball. Returns the operations."""
    cdef size_t before = found.size(), at
    cdef const int* numbers
    cdef Word own, left
    for at in range(ball.blocks.size()):
        own = subset.words[ball.blocks[at]]
        left = own & ball.words[at]
        numbers = subset.numbers.data() + subset.firsts[ball.blocks[at]]
        while left:
            found.push_back(numbers[count_bits(own & (left - 1) & ~left)])
            left &= left - 1
    return 4 * ball.blocks.size() + 5 * (found.size() - before)


cdef inline int mark(Column* column, int sample, Word word) except -1 nogil:
    if column.samples.empty() or column.samples.back() != sample:
        column.samples.push_back(sample)
        column.words.push_back(0)
    column.words[column.words.size() - 1] |= word
    return 0


cdef inline int tabulate(
    Cache* cache, const vector[Row]& rows, vector[Column]& table, Limits limits
) except -1 nogil:
    cdef Subset subset
    cdef Positions found
    cdef int64_t work
    cdef int i, position
    fill_subset(&subset, cache.roads.candidates, rows, 0)
    table.resize(words_for(rows.size()))
    for i in range(<int>cache.samples.size()):
        found.clear()
        work = list_members(&subset, get(cache, i, limits), found)
        for position in found:
            mark(&table[position // 64], i, <Word>1 << position % 64)
        limits.spend(100 + 2 * work)
    return 0


cdef inline int tabulate_all(Cache* cache, vector[Column]& table, Limits limits) except -1 nogil:
    """By position. With `tabulate` in its place, a proof at a small K takes 1.4 times as long."""
    cdef Ball* ball
    cdef size_t i, at
    table.resize(words_for(cache.roads.candidates.size))
    for i in range(cache.samples.size()):
        ball = get(cache, i, limits)
        for at in range(ball.blocks.size()):
            if ball.words[at]:
                mark(&table[ball.blocks[at]], i, ball.words[at])
        limits.spend(100 + 10 * ball.blocks.size())
    return 0


cdef inline int64_t add_load(
    Ball* ball, int64_t weight, int64_t* loads, int64_t* of_blocks
) noexcept nogil:
    """A block that is mostly in the ball gets the weight once, and its other members lose it."""
    cdef int64_t work = 0, change
    cdef int64_t* own
    cdef size_t at
    cdef Word left
    for at in range(ball.blocks.size()):
        left, change, own = ball.words[at], weight, loads + 64 * <size_t>ball.blocks[at]
        if count_bits(left) > 32:
            of_blocks[ball.blocks[at]] += weight
            left, change = ~left, -weight
        work += 10 + 2 * count_bits(left)
        while left:
            own[lowest_bit(left)] += change
            left &= left - 1
    return work


cdef inline int find_heaviest(
    Cache* cache, Subset* among, const int64_t* weights, int groups, Load* found, Limits limits
) except -1 nogil:
    """See `Index.find_heaviest`. The balls are copied, since the cache may not hold them all."""
    cdef size_t n_blocks = cache.roads.candidates.size // 64 + 1, i, block, at
    cdef vector[int64_t] of_blocks = vector[int64_t](n_blocks)
    cdef vector[Ball] copies = vector[Ball](cache.samples.size())
    cdef vector[int] heaviest = vector[int](n_blocks)
    cdef Ball* ball
    cache.loads.assign(64 * n_blocks, 0)
    cdef int64_t* loads = cache.loads.data()
    for i in range(copies.size()):
        ball = get(cache, i, limits)
        copies[i].blocks = ball.blocks
        copies[i].words = ball.words
        limits.spend(100 + add_load(ball, weights[i], loads, of_blocks.data()))
    for block in range(n_blocks):
        for at in range(64 * block, 64 * block + 64):
            loads[at] += of_blocks[block]
            if among:
                loads[at] *= contains(among.words.data(), at)
        heaviest[block] = max_element(loads + 64 * block, loads + 64 * block + 64) - loads
    limits.spend(2 * cache.loads.size())
    for i in range(copies.size()):
        limits.spend(pick_heaviest(cache, &copies[i], heaviest.data(), groups, found + i * groups))
    return 0


cdef inline int64_t pick_heaviest(
    Cache* cache, Ball* ball, const int* heaviest, size_t groups, Load* found
) noexcept nogil:
    """A group is whole blocks if there are enough, so that the groups' heaviest lie apart."""
    cdef const int64_t* loads = cache.loads.data()
    cdef bint has_few = ball.blocks.size() < groups
    cdef int64_t work = 100
    cdef int top, position
    cdef size_t at
    cdef Load* best
    cdef Word left
    for at in range(ball.blocks.size()):
        left, top, best = ball.words[at], heaviest[ball.blocks[at]], found + at % groups
        if not has_few and loads[top] <= best.weight:
            work += 5
            continue
        if not has_few and left >> top % 64 & 1:
            left = <Word>1 << top % 64
        work += 5 * count_bits(left)
        while left:
            position = 64 * ball.blocks[at] + lowest_bit(left)
            if has_few:
                best = found + position % groups
            if loads[position] > best.weight:
                best[0] = Load(cache.roads.candidates.rows[position], loads[position])
            left &= left - 1
    return work
