"""The queries on a network, or on a sparse table of pairs, which is a network of single steps."""

cimport cython
from cython.operator cimport dereference
from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.memory cimport unique_ptr
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport cost_of, reach_of
from kcenter_core._data.dense.lookup cimport Lookup, row_numbers
from kcenter_core._data.graph.headers cimport (
    BlockTable,
    Districts,
    Lines,
    NearestFew,
    PathSearch,
    Queries,
    Roads,
    Selection,
)
from kcenter_core._data.index cimport Load, Pool, Side, Sighting
from kcenter_core._data.kernels.antichain cimport Antichain
from kcenter_core._data.kernels.threads cimport Threads
from kcenter_core._data.leaders cimport Leaders, admit, put_first, reset
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Positions, Row, Subproblem

import numpy as np

from kcenter_core._errors import ConfigError
from kcenter_core._problem.islands import survey_islands

cdef int64_t LIMIT_BYTES_PER_BYTE = 5, LEAST_ROOM = 1 << 22  # of each cache of balls
cdef int64_t BYTES_OF_LINES = 1 << 28
cdef double APART = 0.15  # of the radius: far samples that are nearer to each other count as one


cdef int spend(void* limits, int64_t operations) except -1 nogil:
    return (<Limits>limits).spend(operations) if operations else (<Limits>limits).check()


cdef int count_only(void* limits, int64_t operations) except -1 nogil:
    return add_work(<Limits>limits, operations)


cdef inline int add_work(Limits limits, int64_t operations) noexcept nogil:
    limits.work += operations
    return 0


@cython.final
cdef class PathLookup(Lookup):
    """It holds what the twins share."""

    cdef Roads roads
    cdef unique_ptr[Lines] lines
    cdef bint is_metric

    cdef double distance(self, const double* a, const double* b) noexcept nogil:
        return self.lines.get().between(<Row>a[0], <Row>b[0])

    cdef double least_radius(self, double separation) noexcept nogil:
        return separation / 2 if self.is_metric else 0


@cython.final
cdef class GraphPool(Pool):
    cdef Selection selection


@cython.final
cdef class GraphIndex(MemoryIndex):
    cdef Roads* roads
    cdef Threads team, unstoppable
    cdef unique_ptr[Districts] of_centers, of_net
    cdef unique_ptr[NearestFew] few_centers, few_fixed
    cdef unique_ptr[Queries] balls
    cdef Antichain kept
    cdef double beyond  # of the last `farthest`
    cdef readonly list notices
    cdef vector[Row] roots  # samples that no other reaches; the next to try is the last

    # The last search of `comes_nearer`.
    cdef unique_ptr[PathSearch] nearby
    cdef vector[Row] nearby_samples
    cdef double nearby_cost

    def __init__(self, statement, resources):
        MemoryIndex.__init__(self, statement, resources)
        self.metric, self.has_dear_pairs = PathLookup(), True
        self.can_complete, self.notices = self.samples_are_candidates, []

    cdef int load(self) except -1:
        cdef PathLookup lookup = self.metric
        network = self.statement.network
        travel = network.travel
        cdef const int[::1] starts = np.asarray(travel.edges.indptr, np.intc)
        cdef const int[::1] heads = np.asarray(travel.edges.indices, np.intc)
        cdef const double[::1] costs = travel.edges.data
        cdef const Row[::1] ends = travel.of_samples, origins = travel.of_candidates
        cdef bint is_pairs = network.is_pairs
        self.unstoppable.limits, self.unstoppable.on_work = <void*>self.limits, count_only
        with nogil:
            lookup.roads.load(
                starts.shape[0] - 1, &starts[0], &heads[0], &costs[0], &ends[0], self.n_samples,
                &origins[0], self.n_candidates, is_pairs, self.unstoppable,
            )
        lookup.lines.reset(new Lines(lookup.roads, BYTES_OF_LINES // 8 // self.n_candidates + 1))
        lookup.is_metric = lookup.roads.is_symmetric and self.samples_are_candidates
        self.largest_distance = network.longest * network.scale
        if not lookup.roads.has_one_root:
            self.roots, self.notices = survey_islands(self.statement)
        self.samples = self.candidates = row_numbers(max(self.n_samples, self.n_candidates))
        return 0

    cdef int share(self, MemoryIndex other) except -1:
        self.metric, self.largest_distance = other.metric, other.largest_distance
        return MemoryIndex.share(self, other)

    cdef int prepare(self) except -1:
        cdef int64_t room = max(self.limits.memory_limit // LIMIT_BYTES_PER_BYTE, LEAST_ROOM)
        self.roads, self.kept = &(<PathLookup>self.metric).roads, Antichain(self.conditions)
        self.team.count, self.team.limits = self.threads, <void*>self.limits
        self.unstoppable = self.team
        self.team.on_work, self.unstoppable.on_work = spend, count_only
        self.balls.reset(new Queries(self.roads[0], self.team, room))
        self.of_centers.reset(self.new_districts())
        self.few_centers.reset(new NearestFew(self.roads[0], 1 + self.backups))
        return 0

    cdef Districts* new_districts(self) except NULL nogil:
        return new Districts(self.roads[0], self.roads.forward, self.roads.backward())

    cdef const double* whole(self, Side side) except NULL nogil:
        """A search of all rows measures pairs, so they are found here, where limits can act."""
        cdef double sample, first = 0
        cdef Row row
        if 8.0 * self.n_samples * self.n_candidates > BYTES_OF_LINES:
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

    cdef inline double distance_in(self, Districts* districts, Row sample) noexcept nogil:
        return districts.search.distances[self.roads.samples.nodes[sample]]

    cdef int costs_to_fixed(self, Row sample, const double* point, double* costs) except -1 nogil:
        cdef int node = self.roads.samples.nodes[sample], rank
        if not self.few_fixed:
            self.few_fixed.reset(new NearestFew(self.roads[0], 1 + self.backups))
            self.few_fixed.get().set_centers(self.nodes_with_fixed(vector[Row]()), self.unstoppable)
        for rank in range(1 + self.backups):
            costs[rank] = cost_of(self.costs, sample, self.few_fixed.get().distance(node, rank))
        return 0

    cdef int comes_nearer(
        self, const vector[double]& candidates, const vector[Row]& samples, const double* points,
        double cost,
    ) except -1 nogil:
        cdef double limit = 0
        cdef size_t i
        if candidates.empty() or cost <= 0:
            return False
        if not self.nearby:
            self.nearby.reset(new PathSearch(self.roads[0], False))
        cdef PathSearch* search = self.nearby.get()
        if cost != self.nearby_cost or self.nearby_samples != <vector[Row]>samples:
            search.clear()
            for i in range(samples.size()):
                search.offer(self.roads.samples.nodes[samples[i]], 0, -1)
                limit = max(limit, reach_of(self.costs, samples[i], nextafter(cost, 0)))
            search.finish(self.roads.backward(), limit, self.unstoppable)
            self.nearby_cost, self.nearby_samples = cost, samples
        for i in range(candidates.size()):
            if search.distances[self.roads.candidates.nodes[<Row>candidates[i]]] < INFINITY:
                return True
        return False

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        cdef Districts* districts = self.of_centers.get()
        cdef Py_ssize_t n_fixed = self.fixed.size(), slot
        cdef Leaders leaders
        cdef double cost
        cdef int place, sample, node
        cdef NearestFew* few = self.few_centers.get()
        if self.backups:
            few.set_centers(self.nodes_with_fixed(centers), self.team)
        else:
            districts.set_centers(self.nodes_with_fixed(centers), self.team)
        self.beyond = beyond
        reset(&leaders, self.costs.outliers)
        found.assign(centers.size() + 1, Sighting(-1, -1))
        for place in range(self.n_samples):
            sample, node = self.roads.samples.rows[place], self.roads.samples.node_at[place]
            if self.backups:
                cost, slot = few.distance(node, self.backups), few.nearest(node)
            else:
                cost, slot = districts.search.distances[node], districts.nearest(node)
            cost, slot = cost_of(self.costs, sample, cost), max(slot + 1 - n_fixed, 0)
            if cost > found[slot].distance:
                found[slot] = Sighting(sample, cost)
            if cost > leaders.floor:
                admit(&leaders, sample, cost)
        self.limits.work += 5 * self.n_samples
        return put_first(&leaders, found)

    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil:
        cdef Districts* districts = self.of_centers.get()
        cdef bint is_next = districts.n_centers() + 1 == self.fixed.size() + centers.size()
        if centers.size() > 1 and self.limits.is_overdue():
            return False
        if centers.size() > 1 and is_next:
            districts.add_center(self.roads.candidates.nodes[centers.back()], self.unstoppable)
        else:
            districts.set_centers(self.nodes_with_fixed(centers), self.unstoppable)
        self.find_farthest(farthest)
        return True

    cdef int find_farthest(self, Sighting* farthest) except -1 nogil:
        """Of the samples that nothing reaches, a root serves the most."""
        cdef Districts* districts = self.of_centers.get()
        cdef Row row = districts.farthest(self.unstoppable)
        while not self.roots.empty() and self.distance_in(districts, self.roots.back()) < INFINITY:
            self.roots.pop_back()
        if not self.roots.empty():
            row = self.roots.back()
        farthest[0] = Sighting(row, self.distance_in(districts, row))
        return 0

    cdef int complete(
        self, double within, vector[Row]& centers, Sighting* farthest
    ) except -1 nogil:
        """In the order of their places, a new centre soon serves the next samples."""
        cdef Districts* districts = self.of_centers.get()
        cdef int sample
        districts.add_center(self.roads.candidates.nodes[centers.back()], self.unstoppable)
        for sample in self.roads.samples.rows:
            if self.distance_in(districts, sample) > within:
                centers.push_back(sample)
                districts.add_center(self.roads.candidates.nodes[sample], self.unstoppable)
        return self.find_farthest(farthest)

    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil:
        cdef PathSearch* search = self.balls.get().search()
        cdef const int* firsts = self.roads.candidates.firsts.data()
        cdef double limit = self.roads.typical_cost
        cdef int node = self.roads.samples.nodes[sample], other, place
        cdef Row row
        nearest[0] = Sighting(0, INFINITY)
        while True:
            search.around(node, self.roads.backward(), limit, self.unstoppable)
            for other in search.reached:
                for place in range(firsts[other], firsts[other + 1]):
                    row = self.roads.candidates.rows[place]
                    if search.distances[other] < nearest.distance:
                        if self.is_open == NULL or self.is_open[row]:
                            nearest[0] = Sighting(row, search.distances[other])
            if nearest.distance < INFINITY or limit >= self.largest_distance:
                return 0
            limit *= 3

    cdef Queries* at_radius(self, const vector[Row]& samples, double radius) except NULL nogil:
        cdef Queries* balls = self.balls.get()
        self.costs.list_reaches(samples, radius, balls.reaches)
        balls.widest = self.enough / radius if radius < self.enough else 1
        return balls

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        cdef Queries* balls = self.at_radius(subproblem.samples, subproblem.radius)
        cdef vector[int32_t] signature = vector[int32_t](subproblem.samples.size() + 1)
        cdef vector[Row] rows = subproblem.candidates
        cdef BlockTable table
        cdef size_t block, size
        if subproblem.exhaustive:
            balls.tabulate_all(subproblem.samples, table)
            rows.assign(self.roads.candidates.rows.begin(), self.roads.candidates.rows.end())
        else:
            balls.tabulate(subproblem.samples, rows, table)
        self.kept.reset(subproblem.samples.size())
        for block in range(table.words.size()):
            if block and self.limits.gives_up():
                break
            size = min(rows.size() - 64 * block, <size_t>64)
            self.limits.spend(size * (table.words[block].size() + self.kept.rows.size() // 16 + 1))
            self.kept.absorb(
                &rows[64 * block], size, signature.data(), 0, table.samples[block].data(),
                table.words[block].data(), table.words[block].size(),
            )
        return self.kept.export(subproblem, self.limits)

    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil:
        """The farthest first, and each keeps those around it off the list."""
        cdef Districts* districts = self.of_centers.get()
        cdef PathSearch* search = self.balls.get().search()
        cdef vector[char] is_near = vector[char](self.roads.forward.n_nodes())
        cdef bint takes_any = self.costs.weights != NULL or not self.samples_are_candidates
        cdef size_t end = samples.size() + count
        cdef vector[pair[double, int]] peaks
        cdef pair[double, int] peak
        cdef double cost, apart
        cdef int place, sample, node
        if self.backups:
            return 0
        for place in range(self.n_samples):
            sample, node = self.roads.samples.rows[place], self.roads.samples.node_at[place]
            cost = cost_of(self.costs, sample, districts.search.distances[node])
            if cost > self.beyond and (takes_any or districts.is_peak(node)):
                peaks.push_back(pair[double, int](-cost, sample))
        sort(peaks.begin(), peaks.end())
        self.limits.spend(3 * self.n_samples + 100 * peaks.size())
        for peak in peaks:
            node = self.roads.samples.nodes[peak.second]
            if samples.size() < end and not is_near[node]:
                samples.push_back(peak.second)
                apart = APART * reach_of(self.costs, peak.second, self.beyond)
                search.around(node, self.roads.between_samples(), apart, self.team)
                for node in search.reached:
                    is_near[node] = True
        return 0

    cdef inline int origin_at(self, Row sample) noexcept nogil:
        if self.samples_are_candidates:
            return self.roads.candidates.nodes[sample]
        return self.roads.samples.nodes[sample]

    cdef Districts* among_samples(
        self, const vector[Row]& samples, bint has_fixed
    ) except NULL nogil:
        cdef vector[int] nodes
        cdef size_t i
        if has_fixed:
            nodes = self.nodes_with_fixed(vector[Row]())
        for i in range(samples.size()):
            nodes.push_back(self.origin_at(samples[i]))
        if not self.of_net:
            self.of_net.reset(new Districts(
                self.roads[0], self.roads.between_samples(), self.roads.between_samples_backward()
            ))
        self.of_net.get().set_centers(nodes, self.team)
        return self.of_net.get()

    cdef int refine_net(self, vector[Row]& net) except -1 nogil:
        cdef size_t size = min(net.size() + net.size() // 4 + 1, <size_t>self.n_samples)
        cdef Row sample
        while net.size() < min(size, self.traversed.size()):
            net.push_back(self.traversed[net.size()])
        if net.size() == size:
            return 0
        cdef Districts* districts = self.among_samples(net, True)
        while net.size() < size:
            sample = districts.farthest(self.team)
            if self.distance_in(districts, sample) == 0:
                break
            net.push_back(sample)
            districts.add_center(self.origin_at(sample), self.team)
        return 0

    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil:
        """A sample leads its own group, even if another is at the same place."""
        cdef Districts* districts = self.among_samples(samples, False)
        cdef vector[char] is_leader = vector[char](self.n_samples)
        cdef vector[pair[double, int]] ranked
        cdef pair[double, int] entry
        cdef size_t i
        cdef int sample
        groups.resize(samples.size())
        for i in range(samples.size()):
            groups[i].assign(not is_leader[samples[i]], samples[i])
            is_leader[samples[i]] = True
        for sample in self.roads.samples.rows:
            if not is_leader[sample] and self.distance_in(districts, sample) < INFINITY:
                ranked.push_back(pair[double, int](self.distance_in(districts, sample), sample))
        sort(ranked.begin(), ranked.end())
        for entry in ranked:
            i = districts.nearest(self.roads.samples.nodes[entry.second])
            groups[i].push_back(entry.second)
        self.limits.spend(100 * ranked.size())
        if ranked.size() + samples.size() < <size_t>self.n_samples:
            groups.clear()  # some are out of reach of all
        return not groups.empty()

    cdef int list_around(
        self, const vector[Row]& centers, double radius, Positions* balls
    ) except -1 nogil:
        cdef PathSearch* search = self.balls.get().search()
        cdef const int* firsts = self.roads.candidates.firsts.data()
        cdef size_t i
        cdef int node, place
        if self.roads.is_pairs:
            return False
        for i in range(centers.size()):
            node = self.roads.candidates.nodes[centers[i]]
            search.around(node, self.roads.forward, radius, self.team)
            for node in search.reached:
                for place in range(firsts[node], firsts[node + 1]):
                    balls[i].push_back(self.roads.candidates.rows[place])
        return True

    cdef Pool pool(self, const vector[Row]& candidates, size_t first):
        cdef GraphPool pool = GraphPool()
        pool.rows = candidates
        pool.selection.take(dereference(self.roads), candidates, first)
        return pool

    cdef int list_balls(
        self, const vector[Row]& samples, Pool pool, double radius, Positions* balls
    ) except -1 nogil:
        self.at_radius(samples, radius).list(samples, (<GraphPool>pool).selection, balls)
        return 0

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, double radius, int groups,
        Load* found,
    ) except -1 nogil:
        self.at_radius(samples, radius).find_heaviest[Load](samples, weights, groups, found, NULL)
        return 0

    cdef int find_heaviest_in(
        self, Pool pool, const vector[Row]& samples, const int64_t* weights, double radius,
        int groups, Load* found,
    ) except -1 nogil:
        cdef Selection* among = &(<GraphPool>pool).selection
        self.at_radius(samples, radius).find_heaviest[Load](samples, weights, groups, found, among)
        return 0
