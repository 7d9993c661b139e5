"""The errors and warnings that mft raises on purpose."""


class InputError(ValueError):
    """Input that mft cannot use. The message names the field or file, and how to mend it.

    Examples
    --------
    >>> import mft
    >>> mft.PointMeasure([[0, 0], [1, 1]], masses=[0, 0])
    Traceback (most recent call last):
    mft.errors.InputError: masses: it is zero everywhere. Give at least one positive value.
    """


class InputWarning(UserWarning):
    """A file or a formula was read, but maybe not as its author meant. The message says what settles it.

    Examples
    --------
    The column `T` might be the density. Make doubts into errors, so that a script cannot overlook one.

    >>> import mft, pathlib, tempfile, warnings
    >>> with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
    ...     warnings.simplefilter("error", mft.InputWarning)
    ...     path = pathlib.Path(folder, "triangles.csv")
    ...     _ = path.write_text("x1,y1,x2,y2,x3,y3,T\\n0,0,1,0,0,1,20\\n1,0,1,1,0,1,35\\n")
    ...     mft.read_measure(path)  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    InputWarning: ...
    """


class SolverError(RuntimeError):
    """An inner solver is missing, or failed before any level was certified.

    After the first level, `solve` returns its best bounds instead, with the failure in `note`.

    Examples
    --------
    >>> import mft
    >>> try:
    ...     eq = mft.solve(mft.load_example("two-towns"), max_level=0)
    ... except mft.SolverError as error:
    ...     print(f"No bounds: {error}")
    >>> eq.lower <= 0.345 <= eq.upper
    True
    """
