"""Optimal Euclidean transport from a density to weighted sites, by polar quadrature.

The cells and their polar form are those of Neufeld and Xiang, arXiv:2308.03550, supplement §4. The break
points, the error control and the Newton method are ours.
"""
