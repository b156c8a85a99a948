"""The queries on a network, or on a sparse table of pairs, which is a network of single steps."""

cimport cython
from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.brute.pairs cimport Lookup, row_numbers
from kcenter_core._data.costs cimport cost_of, reach_of
from kcenter_core._data.graph cimport balls, nearest, voronoi
from kcenter_core._data.graph.headers cimport (
    Edge,
    Edges,
    Mutex,
    PathSearch,
    Roads,
    Sites,
    finish,
    prefetch,
)
from kcenter_core._data.index cimport Load, Pool, RowDistance, RowKind
from kcenter_core._data.kernels.antichain cimport Antichain
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._data.top_k cimport TopK, admit, put_first, reset
from kcenter_core.strategy cimport Positions, Row, Subproblem

import numpy as np

from kcenter_core._data.graph.layout import GraphLayout
from kcenter_core._errors import ConfigError
from kcenter_core._problem.islands import find_islands

cdef int64_t LIMIT_BYTES_PER_BYTE = 5, LEAST_ROOM = 1 << 22  # of each cache of balls
cdef int64_t BYTES_OF_PAIRS = 1 << 28
cdef double APART = 0.15  # of the radius: far samples that are nearer to each other count as one


@cython.final
cdef class PathLookup(Lookup):
    """The metric of a network. It owns the network's arrays, which all threads share."""

    cdef object layout
    cdef Roads roads
    cdef Edges between_samples  # along these, samples have distances from one another
    cdef bint is_pairs
    cdef bint has_one_root      # the first candidate reaches every node

    # A single pair takes a whole search, so the sample's distances from all candidates are kept.
    cdef unordered_map[Row, vector[double]] known
    cdef PathSearch search
    cdef Mutex mutex

    cdef int load(self, network) except -1:
        edges, _, origins = network.travel
        self.layout = layout = GraphLayout(network, self.order_of(edges, origins[0]))
        self.roads.n_nodes, self.roads.typical_cost = edges.shape[0], layout.typical_cost
        self.roads.forward = edges_in(layout.forward)
        self.roads.backward = edges_in(layout.backward)
        self.roads.samples = sites_in(layout.samples)
        self.roads.candidates = sites_in(layout.candidates)
        self.between_samples, self.is_pairs = edges_in(layout.between_samples), network.is_pairs
        self.is_metric = layout.is_symmetric and network.samples_are_candidates
        return 0

    cdef order_of(self, edges, int root):
        """The nodes in blocks of 64. Each block grows breadth first, beside the latest block."""
        cdef const int[::1] starts = np.asarray(edges.indptr, np.intc)
        cdef const int[::1] heads = np.asarray(edges.indices, np.intc)
        cdef int n_nodes = edges.shape[0], count = 0, other = 0, seed, end, visited, at
        cdef int[::1] order = np.empty(n_nodes, np.intc)
        cdef vector[char] is_taken = vector[char](n_nodes)
        cdef vector[int] seeds = [root]
        with nogil:
            while count < n_nodes:
                if seeds.empty():
                    seeds.push_back(other)
                    other += 1
                seed = seeds.back()
                seeds.pop_back()
                if is_taken[seed]:
                    continue
                is_taken[seed], order[count] = True, seed
                visited, end, count = count, (count // 64 + 1) * 64, count + 1
                while visited < count:
                    for at in range(starts[order[visited]], starts[order[visited] + 1]):
                        if is_taken[heads[at]]:
                            continue
                        prefetch(&heads[starts[heads[at]]])
                        if count == end:
                            seeds.push_back(heads[at])
                        else:
                            is_taken[heads[at]], order[count] = True, heads[at]
                            count += 1
                    visited += 1
        self.has_one_root = other == 0
        return np.asarray(order)

    cdef double distance(self, const double* a, const double* b) noexcept nogil:
        self.mutex.lock()
        if not self.known.count(<Row>a[0]):
            self.measure(<Row>a[0])
        cdef double distance = self.known[<Row>a[0]][<Row>b[0]]
        self.mutex.unlock()
        return distance

    cdef void measure(self, Row sample) noexcept nogil:
        cdef int row
        if 8.0 * self.known.size() * self.roads.candidates.size > BYTES_OF_PAIRS:
            self.known.erase(self.known.begin())
        self.search.prepare(self.roads, False)
        self.search.clear()
        self.search.offer(self.roads.samples.nodes[sample], 0, -1)
        while not self.search.is_done():
            self.search.run(self.roads.backward, INFINITY)
        cdef vector[double]* distances = &self.known[sample]
        distances.resize(self.roads.candidates.size)
        for row in range(self.roads.candidates.size):
            distances[0][row] = self.search.distances[self.roads.candidates.nodes[row]]

    cdef double least_radius(self, double separation) noexcept nogil:
        return separation / 2 if self.is_metric else 0


cdef const int* start_of(array) except? NULL:
    cdef const int[::1] values = array.view(np.intc)
    return &values[0]


cdef Edges edges_in(arrays) except *:
    return Edges(start_of(arrays[0]), <const Edge*>start_of(arrays[1]))


cdef Sites sites_in(arrays) except *:
    nodes, positions, rows, node_at, firsts = arrays
    return Sites(
        len(nodes), start_of(nodes), start_of(positions), start_of(rows), start_of(node_at),
        start_of(firsts),
    )


@cython.final
cdef class GraphPool(Pool):
    cdef balls.Subset subset


@cython.final
cdef class GraphIndex(MemoryIndex):
    cdef PathLookup lookup
    cdef Roads roads
    cdef voronoi.Voronoi of_centers, of_net
    cdef nearest.NearestFew few_centers, few_fixed
    cdef balls.Cache cache
    cdef Antichain kept
    cdef double beyond  # of the last `farthest`
    cdef readonly list notices
    cdef vector[Row] roots  # samples that no other reaches; the next to try is the last

    # The last search of `comes_nearer`.
    cdef PathSearch nearby
    cdef vector[Row] nearby_samples
    cdef double nearby_cost

    def __init__(self, statement, resources):
        MemoryIndex.__init__(self, statement, resources)
        self.metric, self.has_expensive_pairs = PathLookup(), True
        self.can_complete, self.notices = self.samples_are_candidates, []

    cdef int load(self) except -1:
        cdef PathLookup lookup = self.metric
        network = self.statement.network
        lookup.load(network)
        self.limits.work += 30 * network.travel.edges.nnz
        self.largest_distance = network.longest * network.scale
        if not lookup.has_one_root:
            self.roots, self.notices = find_islands(self.statement)
        self.samples = self.candidates = row_numbers(max(self.n_samples, self.n_candidates))
        return 0

    cdef int share(self, MemoryIndex other) except -1:
        self.metric, self.largest_distance = other.metric, other.largest_distance
        return MemoryIndex.share(self, other)

    cdef int prepare(self) except -1:
        self.lookup, self.kept = self.metric, Antichain(self.conditions)
        self.roads = self.lookup.roads
        self.cache.roads, self.cache.threads = &self.roads, self.threads
        self.cache.room = max(self.limits.memory_limit // LIMIT_BYTES_PER_BYTE, LEAST_ROOM)
        self.of_centers.roads = self.of_net.roads = &self.roads
        self.of_centers.outward = self.roads.forward
        self.of_net.outward = self.lookup.between_samples
        self.of_centers.inward = self.of_net.inward = self.roads.backward
        if self.lookup.is_pairs:
            self.of_net.inward = self.of_net.outward
        return 0

    cdef const double* whole(self, RowKind side) except NULL nogil:
        """A search of all rows measures pairs, so they are found here, where limits can act."""
        cdef double sample, first = 0
        cdef Row row
        if 8.0 * self.n_samples * self.n_candidates > BYTES_OF_PAIRS:
            with gil:
                raise ConfigError(
                    'a config with reduction = "none" needs all pairs, and this network has too '
                    'many; use "witness"'
                )
        for row in range(self.n_samples):
            sample = row
            self.metric.distance(&sample, &first)
            self.limits.check()
        return MemoryIndex.whole(self, side)

    cdef vector[int] nodes_with_fixed(self, const vector[Row]& centers) except * nogil:
        cdef vector[int] nodes
        cdef size_t i
        for i in range(self.fixed.size()):
            nodes.push_back(self.roads.candidates.nodes[self.fixed[i]])
        for i in range(centers.size()):
            nodes.push_back(self.roads.candidates.nodes[centers[i]])
        return nodes

    cdef PathSearch* search_from(
        self, int node, Edges edges, double limit, bint can_stop
    ) except NULL nogil:
        """Its result holds until the next search, or the next query on balls."""
        cdef PathSearch* search = self.cache.finder.first_search(self.roads)
        search.clear()
        search.offer(node, 0, node)
        finish(search, edges, limit, self.limits, can_stop)
        return search

    cdef int tabulate(
        self, const vector[Row]& samples, const vector[Row]& candidates, double limit,
        vector[double]* columns,
    ) except -1 nogil:
        """It searches from whichever are fewer."""
        cdef const int* ends = self.roads.samples.nodes
        cdef const int* origins = self.roads.candidates.nodes
        cdef bint is_forward = candidates.size() <= samples.size()
        cdef PathSearch* search
        cdef size_t i, j
        for j in range(candidates.size() if is_forward else 0):
            search = self.search_from(origins[candidates[j]], self.roads.forward, limit, True)
            for i in range(samples.size()):
                columns[j].push_back(search.distances[ends[samples[i]]])
        for i in range(0 if is_forward else samples.size()):
            search = self.search_from(ends[samples[i]], self.roads.backward, limit, True)
            for j in range(candidates.size()):
                columns[j].push_back(search.distances[origins[candidates[j]]])
        return self.limits.spend(samples.size() * candidates.size() * self.work_of_a_pair)

    cdef int costs_to_fixed(self, Row sample, const double* point, double* costs) except -1 nogil:
        cdef int node = self.roads.samples.nodes[sample], rank
        cdef double distance
        if self.few_fixed.labels.empty():
            self.find_few(&self.few_fixed, vector[Row](), can_stop=False)
        for rank in range(1 + self.backups):
            distance = nearest.label(&self.few_fixed, node, rank).first
            costs[rank] = cost_of(self.costs, sample, distance)
        return 0

    cdef int find_few(
        self, nearest.NearestFew* few, const vector[Row]& centers, bint can_stop
    ) except -1 nogil:
        few.count = 1 + self.backups
        return nearest.find(few, &self.roads, self.nodes_with_fixed(centers), self.limits, can_stop)

    cdef int comes_nearer(
        self, const vector[double]& candidates, const vector[Row]& samples, const double* points,
        double cost,
    ) except -1 nogil:
        cdef double limit = 0
        cdef size_t i
        if candidates.empty() or cost <= 0:
            return False
        cdef PathSearch* search = &self.nearby
        search.prepare(self.roads, False)
        if cost != self.nearby_cost or self.nearby_samples != <vector[Row]>samples:
            search.clear()
            for i in range(samples.size()):
                search.offer(self.roads.samples.nodes[samples[i]], 0, -1)
                limit = max(limit, reach_of(self.costs, samples[i], nextafter(cost, 0)))
            finish(search, self.roads.backward, limit, self.limits, can_stop=False)
            self.nearby_cost, self.nearby_samples = cost, samples
        for i in range(candidates.size()):
            if search.distances[self.roads.candidates.nodes[<Row>candidates[i]]] < INFINITY:
                return True
        return False

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found
    ) except -1 nogil:
        cdef voronoi.Voronoi* cells = &self.of_centers
        cdef Py_ssize_t n_fixed = self.fixed.size(), slot
        cdef TopK costliest
        cdef double cost
        cdef int at, sample, node
        if self.backups:
            self.find_few(&self.few_centers, centers, can_stop=True)
        else:
            voronoi.set_centers(cells, self.nodes_with_fixed(centers), self.limits, can_stop=True)
        self.beyond = beyond
        reset(&costliest, self.costs.outliers)
        found.assign(centers.size() + 1, RowDistance(-1, -1))
        for at in range(self.n_samples):
            sample, node = self.roads.samples.rows[at], self.roads.samples.node_at[at]
            if self.backups:
                cost = nearest.label(&self.few_centers, node, self.backups).first
                slot = nearest.label(&self.few_centers, node, 0).second
            else:
                cost, slot = cells.search.distances[node], voronoi.nearest(cells, node)
            cost, slot = cost_of(self.costs, sample, cost), max(slot + 1 - n_fixed, 0)
            if cost > found[slot].distance:
                found[slot] = RowDistance(sample, cost)
            if cost > costliest.floor:
                admit(&costliest, sample, cost)
        self.limits.work += 5 * self.n_samples
        return put_first(&costliest, found)

    cdef int advance(self, const vector[Row]& centers, RowDistance* farthest) except -1 nogil:
        cdef voronoi.Voronoi* cells = &self.of_centers
        cdef bint is_next = cells.centers.size() + 1 == self.fixed.size() + centers.size()
        if centers.size() > 1 and self.limits.is_overdue():
            return False
        if centers.size() > 1 and is_next and cells.is_complete:
            self.add_center(centers.back())
        else:
            voronoi.set_centers(cells, self.nodes_with_fixed(centers), self.limits, can_stop=False)
        self.find_farthest(farthest)
        return True

    cdef int add_center(self, Row center) except -1 nogil:
        cdef int node = self.roads.candidates.nodes[center]
        return voronoi.add_center(&self.of_centers, node, self.limits, can_stop=False)

    cdef int find_farthest(self, RowDistance* farthest) except -1 nogil:
        """Of the samples that nothing reaches, a root serves the most."""
        cdef voronoi.Voronoi* cells = &self.of_centers
        cdef Row row = voronoi.farthest(cells, self.limits, can_stop=False)
        while not self.roots.empty() and voronoi.distance(cells, self.roots.back()) < INFINITY:
            self.roots.pop_back()
        if not self.roots.empty():
            row = self.roots.back()
        farthest[0] = RowDistance(row, voronoi.distance(cells, row))
        return 0

    cdef int complete(self, double within, vector[Row]& centers) except -1 nogil:
        """In the order of their nodes, a new centre soon serves the next samples."""
        cdef voronoi.Voronoi* cells = &self.of_centers
        cdef int sample
        voronoi.set_centers(cells, self.nodes_with_fixed(centers), self.limits, can_stop=False)
        for sample in self.roads.samples.rows[:self.n_samples]:
            if cost_of(self.costs, sample, voronoi.distance(cells, sample)) > within:
                centers.push_back(sample)
                self.add_center(sample)
        return 0

    cdef int nearest_candidate(
        self, Row sample, const char* is_open, RowDistance* found
    ) except -1 nogil:
        cdef PathSearch* search
        cdef const int* firsts = self.roads.candidates.firsts
        cdef double limit = self.roads.typical_cost
        cdef int node = self.roads.samples.nodes[sample], other, at
        cdef Row row
        found[0] = RowDistance(0, INFINITY)
        while True:
            search = self.search_from(node, self.roads.backward, limit, can_stop=False)
            for other in search.reached:
                for at in range(firsts[other], firsts[other + 1]):
                    row = self.roads.candidates.rows[at]
                    if search.distances[other] < found.distance:
                        if is_open == NULL or is_open[row]:
                            found[0] = RowDistance(row, search.distances[other])
            if found.distance < INFINITY or limit >= self.largest_distance:
                return 0
            limit *= 3

    cdef balls.Cache* balls_of(self, const vector[Row]& samples, double radius) except NULL nogil:
        self.costs.list_reaches(samples, radius, self.cache.reaches)
        cdef double widest = self.max_radius / radius if radius < self.max_radius else 1
        balls.start(&self.cache, samples, widest)
        return &self.cache

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        cdef balls.Cache* cache = self.balls_of(subproblem.samples, subproblem.radius)
        cdef vector[int32_t] signature = vector[int32_t](subproblem.samples.size() + 1)
        cdef vector[Row] rows = subproblem.candidates
        cdef vector[balls.Column] table
        cdef size_t block, size
        if subproblem.exhaustive:
            balls.tabulate_all(cache, table, self.limits)
            rows.assign(self.roads.candidates.rows, self.roads.candidates.rows + self.n_candidates)
        else:
            balls.tabulate(cache, rows, table, self.limits)
        self.kept.reset(subproblem.samples.size())
        for block in range(table.size()):
            if block and self.limits.gives_up():
                break
            size = min(rows.size() - 64 * block, <size_t>64)
            self.limits.spend(size * (table[block].words.size() + self.kept.rows.size() // 16 + 1))
            self.kept.absorb(
                &rows[64 * block], size, signature.data(), 0, table[block].samples.data(),
                table[block].words.data(), table[block].words.size(),
            )
        return self.kept.export(subproblem, self.limits)

    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil:
        """The farthest first, and each keeps those around it off the list."""
        cdef voronoi.Voronoi* cells = &self.of_centers
        cdef PathSearch* search
        cdef vector[char] is_near = vector[char](self.roads.n_nodes)
        cdef bint takes_any = self.costs.weights != NULL or not self.samples_are_candidates
        cdef size_t end = samples.size() + count
        cdef vector[pair[double, int]] peaks
        cdef pair[double, int] peak
        cdef double cost, apart
        cdef int at, sample, node
        if self.backups:
            return 0
        for at in range(self.n_samples):
            sample, node = self.roads.samples.rows[at], self.roads.samples.node_at[at]
            cost = cost_of(self.costs, sample, cells.search.distances[node])
            if cost > self.beyond and (takes_any or voronoi.is_peak(cells, node)):
                peaks.push_back(pair[double, int](-cost, sample))
        sort(peaks.begin(), peaks.end())
        self.limits.spend(3 * self.n_samples + 100 * peaks.size())
        for peak in peaks:
            node = self.roads.samples.nodes[peak.second]
            if samples.size() < end and not is_near[node]:
                samples.push_back(peak.second)
                apart = APART * reach_of(self.costs, peak.second, self.beyond)
                search = self.search_from(node, self.lookup.between_samples, apart, can_stop=True)
                for node in search.reached:
                    is_near[node] = True
        return 0

    cdef inline int origin_at(self, Row sample) noexcept nogil:
        if self.samples_are_candidates:
            return self.roads.candidates.nodes[sample]
        return self.roads.samples.nodes[sample]

    cdef voronoi.Voronoi* among_samples(
        self, const vector[Row]& samples, bint has_fixed
    ) except NULL nogil:
        cdef vector[int] nodes
        cdef size_t i
        if has_fixed:
            nodes = self.nodes_with_fixed(vector[Row]())
        for i in range(samples.size()):
            nodes.push_back(self.origin_at(samples[i]))
        voronoi.set_centers(&self.of_net, nodes, self.limits, can_stop=True)
        return &self.of_net

    cdef int refine_net(self, vector[Row]& net) except -1 nogil:
        cdef size_t size = min(net.size() + net.size() // 4 + 1, <size_t>self.n_samples)
        cdef Row sample
        while net.size() < min(size, self.traversed.size()):
            net.push_back(self.traversed[net.size()])
        if net.size() == size:
            return 0
        cdef voronoi.Voronoi* cells = self.among_samples(net, True)
        while net.size() < size:
            sample = voronoi.farthest(cells, self.limits, can_stop=True)
            if voronoi.distance(cells, sample) == 0:
                break
            net.push_back(sample)
            voronoi.add_center(cells, self.origin_at(sample), self.limits, can_stop=True)
        return 0

    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil:
        """A sample leads its own group, even if another is at the same place."""
        cdef voronoi.Voronoi* cells = self.among_samples(samples, False)
        cdef vector[char] is_leader = vector[char](self.n_samples)
        cdef vector[pair[double, int]] ranked
        cdef pair[double, int] entry
        cdef size_t i
        cdef int sample
        groups.resize(samples.size())
        for i in range(samples.size()):
            groups[i].assign(not is_leader[samples[i]], samples[i])
            is_leader[samples[i]] = True
        for sample in self.roads.samples.rows[:self.n_samples]:
            if not is_leader[sample] and voronoi.distance(cells, sample) < INFINITY:
                ranked.push_back(pair[double, int](voronoi.distance(cells, sample), sample))
        sort(ranked.begin(), ranked.end())
        for entry in ranked:
            i = voronoi.nearest(cells, self.roads.samples.nodes[entry.second])
            groups[i].push_back(entry.second)
        self.limits.spend(100 * ranked.size())
        if ranked.size() + samples.size() < <size_t>self.n_samples:
            groups.clear()  # some are out of reach of all
        return not groups.empty()

    cdef int list_around(
        self, const vector[Row]& centers, double radius, Positions* found
    ) except -1 nogil:
        cdef PathSearch* search
        cdef const int* firsts = self.roads.candidates.firsts
        cdef size_t i
        cdef int node, at
        if self.lookup.is_pairs:
            return False
        for i in range(centers.size()):
            node = self.roads.candidates.nodes[centers[i]]
            search = self.search_from(node, self.roads.forward, radius, can_stop=True)
            for node in search.reached:
                for at in range(firsts[node], firsts[node + 1]):
                    found[i].push_back(self.roads.candidates.rows[at])
        return True

    cdef Pool pool(self, const vector[Row]& candidates, size_t first):
        cdef GraphPool pool = GraphPool()
        pool.rows = candidates
        balls.fill_subset(&pool.subset, self.roads.candidates, candidates, first)
        return pool

    cdef int list_balls(
        self, const vector[Row]& samples, Pool pool, double radius, Positions* found
    ) except -1 nogil:
        cdef balls.Cache* cache = self.balls_of(samples, radius)
        cdef balls.Subset* subset = &(<GraphPool>pool).subset
        cdef size_t i
        for i in range(samples.size()):
            self.limits.spend(
                100 + balls.list_members(subset, balls.get(cache, i, self.limits), found[i])
            )
        return 0

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, Pool pool, double radius,
        int groups, Load* found,
    ) except -1 nogil:
        cdef balls.Cache* cache = self.balls_of(samples, radius)
        cdef balls.Subset* subset = NULL
        if pool is not None:
            subset = &(<GraphPool>pool).subset
        return balls.find_heaviest(cache, subset, weights, groups, found, self.limits)
