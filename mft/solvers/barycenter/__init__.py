"""The fast method for barycenters: Sinkhorn's algorithm on grids, with sparse kernels.

The problem is to find the law ν on Z that

    minimises  Σ_i λ_i W₂²(μ_i, ν).

Each input becomes masses on a grid of cells, and ν becomes masses on a grid of atoms. One level, in
`method.py`, goes:

1. `lines.py` and `atoms.py` place the atoms where the last level's teams formed.
2. `pairs.py` lists the pairs of a cell and an atom that can carry mass, by discrete Legendre transforms.
3. `scaling.py` solves the entropic problem on those pairs. `plans.py` has its products of matrices, and
   `coarse.py` a correction for smooth errors.
4. Rounding joins the plans to one law of atoms, which gives a matching and the upper bound.
5. Splines through the potentials, helped by `conjugates.py`, give transfers and the lower bound.

Both bounds are evaluated in `mft.proofs.barycenter`, and hold for the true inputs, without entropy.
"""
