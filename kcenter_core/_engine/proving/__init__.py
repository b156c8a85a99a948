"""Hands a hard question to a prover: can K of these sets cover all samples?

`question.pyx` implements the contract's `CoverProblem`. It counts the prover's work, checks the
form of its answer, and keeps the cover searches that may be taken up again. `team.hpp` runs a
prover's tasks on threads, while their caller watches the limits.
"""
