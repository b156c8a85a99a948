"""Provers decide a question as set cover: `branch_and_cut` by the engine, and `scip` by SCIP."""
