"""The errors that mft raises on purpose."""


class InputError(ValueError):
    """Input that mft cannot use. The message names the field or file, and how to mend it."""


class SolverError(RuntimeError):
    """An inner solver is missing or failed before any level was certified."""
