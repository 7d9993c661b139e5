"""The fast method for barycenters: sparse entropic scaling on grids."""
