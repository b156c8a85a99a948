"""The local search of `sparse-swap` on a PCA projection, where range searches replace the lists.

Without it, the radius after 4 s is 2.9% greater in the mean of seven large-K cases. It only
proposes centres: the engine measures them on the data itself.

`pca.py` finds the axes, `rows.pxd` chooses the samples and candidates, `points.pxd` projects them.
`placement.pxd` keeps count of which centres cover which samples, and `moves.pxd` makes one step.
`rounds.pyx` runs the steps at ever smaller radii, and offers the centres.
The C++ has the SIMD kernels (`blocks.hpp`, `trial.hpp`, `net.hpp`) and the k-d tree (`tree.hpp`).
"""
