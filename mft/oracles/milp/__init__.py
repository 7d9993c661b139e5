"""The supplement's mixed-integer programs, as PuLP models put together from shared parts."""
