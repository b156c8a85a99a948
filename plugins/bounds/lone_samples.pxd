# With outliers: a sample that one cluster alone reaches is lost unless its centre covers it. The
# least losses of the clusters add up, since no sample counts twice.

from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, count, count_bits, members, remove
from kcenter_core.strategy cimport Node, Search, signature_of, spend


cdef cppclass LoneSamples:
    vector[Word] once, twice, lone, kept
    vector[int] losses, least  # by cluster and candidate; by cluster


cdef inline int drop_wasteful(LoneSamples* room, Search search, Node* node) except -1 nogil:
    """Drop the candidates that would lose too many. The search has tables."""
    cdef Py_ssize_t cluster, word, candidate, at = 0, words = search.sample_words
    cdef const Word* own
    room.once.assign(words, 0)
    room.twice.assign(words, 0)
    room.least.clear()
    room.losses.clear()
    for cluster in range(search.k):
        for word in range(words):
            room.twice[word] |= room.once[word] & node.clusters[cluster].reach[word]
            room.once[word] |= node.clusters[cluster].reach[word]
    cdef Py_ssize_t spare = search.outliers - search.n_samples + count(room.once.data(), words)
    for cluster in range(search.k):
        spare -= list_losses(room, search, node, cluster)
        if spare < 0:
            node.is_cut_off = True
            return 0
    for cluster in range(search.k):
        if room.least[cluster] < 0:
            continue
        own = node.clusters[cluster].candidates
        room.kept.assign(own, own + search.candidate_words)
        for candidate in members(own, search.candidate_words):
            if room.losses[at] > room.least[cluster] + spare:
                remove(room.kept.data(), candidate)
            at += 1
        search.keep(node, cluster, room.kept.data())
    return 0


cdef inline int list_losses(
    LoneSamples* room, Search search, Node* node, Py_ssize_t cluster
) except -1 nogil:
    """Returns the least. A cluster without lone samples lists none, and has -1 in `least`."""
    cdef Py_ssize_t word, candidate, words = search.sample_words, n_listed = room.losses.size()
    cdef int loss, least = search.n_samples
    cdef const Word* signature
    room.lone.resize(words)
    cdef Word* lone = room.lone.data()
    for word in range(words):
        lone[word] = node.clusters[cluster].reach[word] & ~room.twice[word]
    if not count(lone, words):
        room.least.push_back(-1)
        return 0
    for candidate in members(node.clusters[cluster].candidates, search.candidate_words):
        loss, signature = 0, signature_of(search, candidate)
        for word in range(words):
            loss += count_bits(lone[word] & ~signature[word])
        room.losses.push_back(loss)
        least = min(least, loss)
    room.least.push_back(least)
    spend(search, (room.losses.size() - n_listed) * (4 + words))
    return least
