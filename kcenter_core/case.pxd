# For a compiled rule of the cover search: it brings in the C++ behind `Case`.

from kcenter_core.strategy cimport Case


cdef extern from "case.hpp" namespace "kcenter" nogil:
    # The steps of docs/proofs.md. A part has only its sets, as the engine finds their price.
    # An offer has the sets of a cover.
    enum Step:
        IMPLIED, DOMINATED, FORCED, CUT, WEIGH, SPLIT, PART, OFFER
