from kcenter_core._engine.knowledge.state cimport State


cdef list filled_centers(State state, bint may_measure)
