"""The part of Search that measures whole sets of samples or candidates.

A query starts with all members in doubt. The boxes of a sorted layout settle whole words, and the
vector kernels measure what is left.
"""

from libc.math cimport INFINITY
from libcpp.algorithm cimport nth_element, pop_heap, push_heap, sort
from libcpp.utility cimport pair

from kcenter_core._data.kdtree.probes cimport load_balls
from kcenter_core._data.kernels.vectors cimport BLOCK, ball_masks, box_distances
from kcenter_core._engine.search.blocks cimport advance, begin, measure
from kcenter_core._engine.search.layout cimport Interval, PointLayout, box_of_word
from kcenter_core.strategy cimport LOOKUP, sample_at, spend, weighted

from kcenter_core._errors import StrategyError


cdef class BulkOperations(Coverage):
    cdef const Word* beyond_box(
        self, Node* node, const Word* samples, Box box, double radius
    ) except NULL nogil:
        return split(self, node, samples, box, radius, False)

    cdef const Word* served_by_box(
        self, Node* node, const Word* samples, Box box, double radius
    ) except NULL nogil:
        return split(self, node, samples, box, radius, True)

    cdef const Word* apart_from(
        self, Node* node, const Word* samples, const vector[Py_ssize_t]& anchors, double distance
    ) except NULL nogil:
        require_coordinates(self)
        self.reaches.assign(anchors.size(), distance)
        start_query(self, self.sample_layout, samples, node.relevant)
        return outside_any(self, self.sample_layout, anchors)

    cdef const Word* missing_any(
        self, const Word* candidates, const vector[Py_ssize_t]& samples
    ) except NULL nogil:
        cdef size_t i
        self.reaches.assign(samples.size(), self.cutoff)
        for i in range(0 if self.weights == NULL else samples.size()):
            self.reaches[i] = self.state.index.costs.reach_at(self.weights[samples[i]], self.cutoff)
        start_query(self, self.candidate_layout, candidates, candidates)
        return outside_any(self, self.candidate_layout, samples)

    cdef Box enclosing_box(self, Node* node, const Word* samples) noexcept nogil:
        self.own_box.resize(2 * self.n_features)
        self.sample_layout.bounding_box(samples, node.relevant, self.own_box.data())
        return Box(&self.own_box[0], &self.own_box[self.n_features])

    cdef double radius_of_boxes(
        self, Node* node, const vector[Box]& boxes, double floor
    ) except -1 nogil:
        cdef double[BLOCK] nearest
        cdef vector[double] greater  # the costs above the floor, negated
        cdef Py_ssize_t word, item
        cdef double cost
        cdef size_t i
        require_coordinates(self)
        start_query(self, self.sample_layout, node.relevant, node.relevant)
        for word in range(self.sample_words if has_word_boxes(self) else 0):
            for i in range(boxes.size()):
                if self.in_doubt[word]:
                    if self.sample_layout.interval(word, boxes[i], False).most <= floor:
                        self.in_doubt[word] = 0
        while floor <= self.cutoff and advance(&self.block, self):
            spend(self, self.block.size * boxes.size() * self.n_features // 4)
            for item in range(BLOCK):
                nearest[item] = INFINITY
            for i in range(boxes.size()):
                measure(&self.block, self, boxes[i])
                for item in range(self.block.size):
                    nearest[item] = min(nearest[item], self.block.near[item])
            for item in range(self.block.size):
                cost = weighted(self, self.block.members[item], nearest[item])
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
        cdef Py_ssize_t word, item, nearest = 0
        cdef Py_ssize_t words = 0 if self.candidate_layout.boxes.empty() else self.candidate_words
        cdef double least = INFINITY
        cdef Box box
        require_coordinates(self)
        start_query(self, self.candidate_layout, own, own)
        for word in range(words):
            if own[word]:
                box = box_of_word(self.candidate_layout, word)
                least = min(least, self.metric.to_far_corner(point, box))
        for word in range(words):
            box = box_of_word(self.candidate_layout, word)
            if own[word] and self.metric.to_box(point, box) > least:
                self.in_doubt[word] = 0
        while advance(&self.block, self):
            measure(&self.block, self, Box(point, point))
            for item in range(self.block.size):
                if self.block.near[item] <= least:
                    nearest, least = self.block.members[item], self.block.near[item]
        return nearest

    cdef int list_farthest(
        self, Node* node, const Word* among, Box box, Py_ssize_t limit, vector[Py_ssize_t]& samples
    ) except -1 nogil:
        cdef vector[pair[double, Py_ssize_t]] heap  # the distances negated
        cdef pair[double, Py_ssize_t] entry
        cdef Py_ssize_t item
        start_query(self, self.sample_layout, among, node.relevant)
        if limit and not self.sample_layout.boxes.empty():
            keep_farthest(self.sample_layout, box, limit, self.in_doubt.data())
        while limit and advance(&self.block, self):
            if self.metric.norm != LOOKUP:
                measure(&self.block, self, box)
            for item in range(self.block.size):
                entry.first = 0 if self.metric.norm == LOOKUP else -self.block.far[item]
                entry.second = self.block.members[item]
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


cdef int keep_farthest(PointLayout layout, Box box, Py_ssize_t count, Word* set) except -1 nogil:
    """Drop each word of the set that is wholly nearer to the box than `count` other words."""
    cdef vector[double] least, most  # each word's range of distances; `least` is negated
    cdef Py_ssize_t word, at = 0
    cdef Interval interval
    for word in range(layout.words):
        if set[word]:
            interval = layout.interval(word, box, True)
            least.push_back(-interval.least)
            most.push_back(interval.most)
    if <Py_ssize_t>least.size() > count:
        nth_element(least.begin(), least.begin() + count, least.end())
        for word in range(layout.words):
            if set[word]:
                set[word] = set[word] if most[at] >= -least[count] else 0
                at += 1
    return 0


cdef inline void mark(Word* set, Py_ssize_t member, bint is_in) noexcept nogil:
    """It has no branch, which would be mispredicted on unsorted rows."""
    set[member >> 6] |= <Word>is_in << (member & 63)


cdef int require_coordinates(BulkOperations own) except -1 nogil:
    if own.metric.norm == LOOKUP:
        raise StrategyError('this metric has no coordinates; declare needs = ("coordinates",)')
    return 0


cdef int start_query(
    BulkOperations own, PointLayout layout, const Word* set, const Word* mask
) except -1 nogil:
    cdef Py_ssize_t word
    own.in_doubt.resize(layout.words)
    for word in range(layout.words):  # first, as the set may be the last query's result
        own.in_doubt[word] = set[word] & mask[word]
    own.found.assign(layout.words + 1, 0)  # never empty, as NULL stands for an error
    begin(&own.block, layout, own.in_doubt.data())
    return spend(own, layout.words * own.n_features)


cdef bint has_word_boxes(BulkOperations own) noexcept nogil:
    """Whether each word of samples has a bounding box that bounds their costs."""
    return own.weights == NULL and not own.sample_layout.boxes.empty()


cdef const Word* split(
    BulkOperations own, Node* node, const Word* samples, Box box, double radius, bint is_far
) except NULL nogil:
    """Implements `served_by_box` if `is_far`, and else `beyond_box`."""
    cdef const double* distances = &own.block.far[0] if is_far else &own.block.near[0]
    cdef Py_ssize_t word, item, sample
    cdef bint is_beyond
    cdef Interval interval
    require_coordinates(own)
    start_query(own, own.sample_layout, samples, node.relevant)
    for word in range(own.sample_words if has_word_boxes(own) else 0):
        if own.in_doubt[word]:
            interval = own.sample_layout.interval(word, box, is_far)
            if interval.least > radius or interval.most <= radius:
                own.found[word] = own.in_doubt[word] * ((interval.least > radius) != is_far)
                own.in_doubt[word] = 0
    while advance(&own.block, own):
        measure(&own.block, own, box)
        for item in range(own.block.size):
            sample = own.block.members[item]
            is_beyond = weighted(own, sample, distances[item]) > radius
            mark(own.found.data(), sample, is_beyond != is_far)
    return own.found.data()


cdef const Word* outside_any(
    BulkOperations own, PointLayout layout, const vector[Py_ssize_t]& anchors
) except NULL nogil:
    """The members in doubt that lie outside an anchor's ball, whose radius is in `reaches`."""
    cdef Py_ssize_t word, item, i, features = own.n_features, count = anchors.size()
    cdef Probes* balls = &own.anchors
    cdef const double* point
    cdef bint is_out, may_be_out
    cdef Word outside
    cdef Box box
    own.anchor_points.clear()
    for i in range(count):
        point = sample_at(own, anchors[i])
        own.anchor_points.insert(own.anchor_points.end(), point, point + features)
    load_balls(balls, own.anchor_points, own.reaches, features)
    own.masks.resize(count)
    for word in range(0 if layout.boxes.empty() else layout.words):
        if not own.in_doubt[word]:
            continue
        spend(own, count * features // 4)
        box, is_out, may_be_out = box_of_word(layout, word), False, False
        box_distances(
            own.metric.norm, balls.panels.data(), count, features, box.lower, box.upper,
            balls.near.data(), balls.far.data(),
        )
        for i in range(count):
            is_out |= balls.near[i] > balls.radii[i]
            may_be_out |= balls.far[i] > balls.radii[i]
        if is_out or not may_be_out:
            own.found[word], own.in_doubt[word] = own.in_doubt[word] * is_out, 0
    while count and advance(&own.block, own):
        spend(own, own.block.size * count * features // 4)
        ball_masks(
            own.metric.norm, own.block.panels, own.block.size, features,
            balls.points.data(), balls.ids.data(), count, balls.radii.data(), own.masks.data(),
        )
        outside = 0
        for i in range(count):
            outside |= ~own.masks[i]
        for item in range(own.block.size):
            mark(own.found.data(), own.block.members[item], outside >> item & 1)
    return own.found.data()
