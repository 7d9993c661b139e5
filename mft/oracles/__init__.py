"""Global minimisation of cost less potentials: exact scans, KKT cases and MILPs."""
