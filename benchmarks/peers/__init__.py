"""mft beside POT and HiGHS, against its targets, and as problems grow: `python -m benchmarks.peers`."""
