"""The part of Search that measures whole sets of samples or candidates.

A query starts with all members in doubt. The boxes of a sorted layout settle whole words, and the
vector kernels measure what is left.
"""

from libc.math cimport INFINITY
from libcpp.algorithm cimport nth_element, pop_heap, push_heap, sort
from libcpp.utility cimport pair

from kcenter_core._data.kdtree.probes cimport load_balls
from kcenter_core._data.kernels.vectors cimport BLOCK, ball_masks, box_distances
from kcenter_core._engine.search.batches cimport advance, begin, measure
from kcenter_core._engine.search.layout cimport Span, box_of_word
from kcenter_core.strategy cimport LOOKUP, sample_at, spend, weighted

from kcenter_core._errors import StrategyError


cdef class BulkOperations(Coverage):
    cdef int require_coordinates(self) except -1 nogil:
        if self.metric.norm == LOOKUP:
            raise StrategyError('this metric has no coordinates; declare needs = ("coordinates",)')
        return 0

    cdef int start_query(
        self, PointLayout layout, const Word* set, const Word* mask
    ) except -1 nogil:
        cdef Py_ssize_t word
        self.in_doubt.resize(layout.words)
        for word in range(layout.words):  # first, as the set may be the last query's result
            self.in_doubt[word] = set[word] & mask[word]
        self.found.assign(layout.words + 1, 0)  # never empty, as NULL stands for an error
        begin(&self.batch, layout, self.in_doubt.data())
        return spend(self, layout.words * self.n_features)

    cdef bint has_spans(self) noexcept nogil:
        """Whether the box of a word of samples bounds their costs."""
        return self.weights == NULL and not self.sample_layout.boxes.empty()

    cdef const Word* beyond_box(
        self, Node* node, const Word* samples, Box box, double radius
    ) except NULL nogil:
        return self.split(node, samples, box, radius, False)

    cdef const Word* served_by_box(
        self, Node* node, const Word* samples, Box box, double radius
    ) except NULL nogil:
        return self.split(node, samples, box, radius, True)

    cdef const Word* split(
        self, Node* node, const Word* samples, Box box, double radius, bint is_far
    ) except NULL nogil:
        """Those beyond the radius from the box; or those within it, by the far corner."""
        cdef const double* distances = &self.batch.far[0] if is_far else &self.batch.near[0]
        cdef Py_ssize_t word, lane, sample
        cdef bint is_beyond
        cdef Span span
        self.require_coordinates()
        self.start_query(self.sample_layout, samples, node.relevant)
        for word in range(self.sample_words if self.has_spans() else 0):
            if self.in_doubt[word]:
                span = self.sample_layout.span(word, box, is_far)
                if span.least > radius or span.most <= radius:
                    self.found[word] = self.in_doubt[word] * ((span.least > radius) != is_far)
                    self.in_doubt[word] = 0
        while advance(&self.batch, self):
            measure(&self.batch, self, box)
            for lane in range(self.batch.size):
                sample = self.batch.members[lane]
                is_beyond = weighted(self, sample, distances[lane]) > radius
                mark(self.found.data(), sample, is_beyond != is_far)
        return self.found.data()

    cdef const Word* apart_from(
        self, Node* node, const Word* samples, const vector[Py_ssize_t]& anchors, double distance
    ) except NULL nogil:
        self.require_coordinates()
        self.reaches.assign(anchors.size(), distance)
        self.start_query(self.sample_layout, samples, node.relevant)
        return self.outside_any(self.sample_layout, anchors)

    cdef const Word* missing_any(
        self, const Word* candidates, const vector[Py_ssize_t]& samples
    ) except NULL nogil:
        cdef size_t i
        self.reaches.assign(samples.size(), self.cutoff)
        for i in range(0 if self.weights == NULL else samples.size()):
            self.reaches[i] = self.state.index.costs.reach_at(self.weights[samples[i]], self.cutoff)
        self.start_query(self.candidate_layout, candidates, candidates)
        return self.outside_any(self.candidate_layout, samples)

    cdef const Word* outside_any(
        self, PointLayout layout, const vector[Py_ssize_t]& anchors
    ) except NULL nogil:
        """Those in doubt that lie outside one of the balls of `reaches` around the anchors."""
        cdef Py_ssize_t word, lane, i, features = self.n_features, count = anchors.size()
        cdef Probes* balls = &self.anchors
        cdef const double* point
        cdef bint is_out, may_be_out
        cdef Word outside
        cdef Box box
        self.anchor_points.clear()
        for i in range(count):
            point = sample_at(self, anchors[i])
            self.anchor_points.insert(self.anchor_points.end(), point, point + features)
        load_balls(balls, self.anchor_points, self.reaches, features)
        self.masks.resize(count)
        for word in range(0 if layout.boxes.empty() else layout.words):
            if not self.in_doubt[word]:
                continue
            spend(self, count * features // 4)
            box, is_out, may_be_out = box_of_word(layout, word), False, False
            box_distances(
                self.metric.norm, balls.panels.data(), count, features, box.lower, box.upper,
                balls.near.data(), balls.far.data(),
            )
            for i in range(count):
                is_out |= balls.near[i] > balls.radii[i]
                may_be_out |= balls.far[i] > balls.radii[i]
            if is_out or not may_be_out:
                self.found[word], self.in_doubt[word] = self.in_doubt[word] * is_out, 0
        while count and advance(&self.batch, self):
            spend(self, self.batch.size * count * features // 4)
            ball_masks(
                self.metric.norm, self.batch.panels, self.batch.size, features,
                balls.points.data(), balls.ids.data(), count, balls.radii.data(), self.masks.data(),
            )
            outside = 0
            for i in range(count):
                outside |= ~self.masks[i]
            for lane in range(self.batch.size):
                mark(self.found.data(), self.batch.members[lane], outside >> lane & 1)
        return self.found.data()

    cdef Box enclosing_box(self, Node* node, const Word* samples) noexcept nogil:
        self.own_box.resize(2 * self.n_features)
        self.sample_layout.surround(samples, node.relevant, self.own_box.data())
        return Box(&self.own_box[0], &self.own_box[self.n_features])

    cdef double radius_of_boxes(
        self, Node* node, const vector[Box]& boxes, double floor
    ) except -1 nogil:
        cdef double[BLOCK] nearest
        cdef vector[double] greater  # negated
        cdef Py_ssize_t word, lane
        cdef double cost
        cdef size_t i
        self.require_coordinates()
        self.start_query(self.sample_layout, node.relevant, node.relevant)
        for word in range(self.sample_words if self.has_spans() else 0):
            for i in range(boxes.size()):
                if self.in_doubt[word]:
                    if self.sample_layout.span(word, boxes[i], False).most <= floor:
                        self.in_doubt[word] = 0
        while floor <= self.cutoff and advance(&self.batch, self):
            spend(self, self.batch.size * boxes.size() * self.n_features // 4)
            for lane in range(BLOCK):
                nearest[lane] = INFINITY
            for i in range(boxes.size()):
                measure(&self.batch, self, boxes[i])
                for lane in range(self.batch.size):
                    nearest[lane] = min(nearest[lane], self.batch.near[lane])
            for lane in range(self.batch.size):
                cost = weighted(self, self.batch.members[lane], nearest[lane])
                if cost > floor and self.outliers:
                    greater.push_back(-cost)
                elif cost > floor:
                    floor = cost
        if <Py_ssize_t>greater.size() <= self.outliers:
            return floor
        nth_element(greater.begin(), greater.begin() + self.outliers, greater.end())
        return -greater[self.outliers]

    cdef Py_ssize_t nearest_candidate(
        self, Node* node, Py_ssize_t cluster, const double* point
    ) except -1 nogil:
        cdef const Word* own = node.clusters[cluster].candidates
        cdef Py_ssize_t word, lane, nearest = 0
        cdef Py_ssize_t words = 0 if self.candidate_layout.boxes.empty() else self.candidate_words
        cdef double least = INFINITY
        cdef Box box
        self.require_coordinates()
        self.start_query(self.candidate_layout, own, own)
        for word in range(words):
            if own[word]:
                box = box_of_word(self.candidate_layout, word)
                least = min(least, self.metric.to_far_corner(point, box))
        for word in range(words):
            box = box_of_word(self.candidate_layout, word)
            if own[word] and self.metric.to_box(point, box) > least:
                self.in_doubt[word] = 0
        while advance(&self.batch, self):
            measure(&self.batch, self, Box(point, point))
            for lane in range(self.batch.size):
                if self.batch.near[lane] <= least:
                    nearest, least = self.batch.members[lane], self.batch.near[lane]
        return nearest

    cdef int list_outstanding(
        self, Node* node, const Word* among, Box box, Py_ssize_t limit, vector[Py_ssize_t]& samples
    ) except -1 nogil:
        cdef vector[pair[double, Py_ssize_t]] heap  # the distances negated
        cdef pair[double, Py_ssize_t] entry
        cdef Py_ssize_t lane
        self.start_query(self.sample_layout, among, node.relevant)
        if limit and not self.sample_layout.boxes.empty():
            keep_outermost(self.sample_layout, box, limit, self.in_doubt.data())
        while limit and advance(&self.batch, self):
            if self.metric.norm != LOOKUP:
                measure(&self.batch, self, box)
            for lane in range(self.batch.size):
                entry.first = 0 if self.metric.norm == LOOKUP else -self.batch.far[lane]
                entry.second = self.batch.members[lane]
                if <Py_ssize_t>heap.size() == limit:
                    if entry.first >= heap.front().first:
                        continue
                    pop_heap(heap.begin(), heap.end())
                    heap.pop_back()
                heap.push_back(entry)
                push_heap(heap.begin(), heap.end())
        sort(heap.begin(), heap.end())
        samples.clear()
        for entry in heap:
            samples.push_back(entry.second)
        return 0


cdef int keep_outermost(PointLayout layout, Box box, Py_ssize_t count, Word* set) except -1 nogil:
    """Drop the words of the set that so many others are wholly farther than."""
    cdef vector[double] least, most  # the first negated
    cdef Py_ssize_t word, at = 0
    cdef Span span
    for word in range(layout.words):
        if set[word]:
            span = layout.span(word, box, True)
            least.push_back(-span.least)
            most.push_back(span.most)
    if <Py_ssize_t>least.size() > count:
        nth_element(least.begin(), least.begin() + count, least.end())
        for word in range(layout.words):
            if set[word]:
                set[word] = set[word] if most[at] >= -least[count] else 0
                at += 1
    return 0


cdef inline void mark(Word* set, Py_ssize_t member, bint is_in) noexcept nogil:
    """Without a branch, which would be mispredicted on rows in no order."""
    set[member >> 6] |= <Word>is_in << (member & 63)
