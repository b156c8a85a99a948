"""The built-in strategies and presets: one folder for each hook, one file for each strategy.

- `reduction/` asks a series of small questions in place of one search of the whole data.
- `node_selection/`, `branching/`, `bounds/`, `tightening/` and `heuristics/` drive the branch and
  bound that answers a question, and `provers/` take a hard question over from it.
- `presolve/`, `relaxations/`, `cover_heuristics/`, `cuts/` and `splits/` drive the cover search,
  the branch and cut that the built-in prover runs.
- `improvers/` work on the whole data in threads of their own.
- `polishers/` lower the mean distance of the final centres. `presets/` has the named configs.
"""
