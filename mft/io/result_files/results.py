"""Saved results: a zip of `manifest.json` and .npy arrays."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mft.errors import InputError
from mft.io.archive import Archive, is_zip, write_zip, zip_bytes
from mft.io.file_limits import LOCAL_LIMITS, FileLimits, require_size
from mft.io.files import File, PathLike, atomic_writer, open_file
from mft.io.problem_files.size import require_problem_within
from mft.io.result_files.codec import UnknownClass, array_from_bytes, array_to_bytes, decode, encode
from mft.io.result_files.migrations import MIGRATIONS, with_present_gaps, with_quality_potentials
from mft.problems.base import Problem
from mft.solvers.equilibrium import Equilibrium
from mft.solvers.history import Level

FORMAT = "mft result"
VERSION = 2
MANIFEST = "manifest.json"
RESULT_SUFFIX = ".mft"
# Parsed JSON takes up to this many times the memory of its text.
JSON_GROWTH = 20


def save_result(equilibrium: Equilibrium, path: PathLike) -> None:
    """Write a result with its problem. An existing file is replaced only once the new one is complete."""
    with atomic_writer(path) as stream:
        write_zip(stream, _members(equilibrium))


def result_to_bytes(equilibrium: Equilibrium) -> bytes:
    return zip_bytes(_members(equilibrium))


def load_result(path: PathLike) -> Equilibrium:
    """Open a result that `Equilibrium.save`, `mft solve --out` or the dashboard wrote.

    Its bounds are taken on trust. `verify` computes them again.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Equilibrium

    Examples
    --------
    >>> import mft, pathlib, tempfile
    >>> eq = mft.solve(mft.load_example("medians-3"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     eq.save(pathlib.Path(folder, "medians.mft"))
    ...     again = mft.load_result(pathlib.Path(folder, "medians.mft"))
    >>> again.lower == eq.lower, again.problem.title
    (True, 'Three groups and a median')
    """
    file = open_file(path, replace(LOCAL_LIMITS, file_bytes=LOCAL_LIMITS.unpacked_bytes))
    return result_from_bytes(file.data, file.name)


def result_from_bytes(data: bytes, name: str = "result", limits: FileLimits = LOCAL_LIMITS) -> Equilibrium:
    file = File(name, data)
    archive = Archive(file, limits) if is_zip(file) else None
    if archive is None or MANIFEST not in archive.names:
        raise _not_a_result(name)
    require_size(archive.size_of(MANIFEST), limits.unpacked_bytes // JSON_GROWTH, f"{name}: {MANIFEST}")
    try:
        arrays = _StoredArrays(archive)
        manifest = json.loads(archive.read(MANIFEST))
        version = _version(manifest, name)
        for step in range(version, VERSION):
            manifest = MIGRATIONS[step](manifest, arrays)
        result = decode(manifest["result"], arrays.__getitem__)
        _require_whole(result)
        require_problem_within(result.problem, limits, name)
        return with_present_gaps(with_quality_potentials(result)) if version == 1 else result
    except UnknownClass as error:
        raise InputError(
            f"{name}: it holds a {str(error)!r}, which this version of mft does not know. Upgrade mft."
        ) from None
    except Exception as error:
        if isinstance(error, InputError) and str(error).startswith(name):
            raise
        # Whatever a stored class raises for fields that it never wrote means the same to the user.
        raise InputError(f"{name}: the file is damaged ({error}). Copy it again, or solve again.") from None


class _StoredArrays(dict[str, NDArray[Any]]):
    """A file's arrays by their names, each read when it is first asked for."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive

    def __missing__(self, name: str) -> NDArray[Any]:
        return self.setdefault(name, array_from_bytes(self._archive.read(name)))


def _members(equilibrium: Equilibrium) -> Iterator[tuple[str, bytes]]:
    from mft import __version__

    arrays: dict[str, NDArray[Any]] = {}

    def store(array: NDArray[Any]) -> str:
        name = f"arrays/{len(arrays)}.npy"
        arrays[name] = array
        return name

    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "mft": __version__,
        "result": encode(equilibrium, store),
    }
    yield MANIFEST, json.dumps(manifest, allow_nan=False).encode()
    for name, array in arrays.items():
        yield name, array_to_bytes(array)


def _version(manifest: Any, name: str) -> int:
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _not_a_result(name)
    if manifest["version"] > VERSION:
        raise InputError(
            f"{name}: a newer mft wrote it, in format version {manifest['version']}. "
            f"This one reads up to version {VERSION}. Upgrade mft."
        )
    return manifest["version"]


def _require_whole(result: Any) -> None:
    if not (
        isinstance(result, Equilibrium)
        and isinstance(result.problem, Problem)
        and all(isinstance(level, Level) for level in result.levels)
        and hasattr(result._proof.transfers, "evaluate")
        and hasattr(result._proof.matching, "draw")
    ):
        raise ValueError("a part of the result is missing")
    if np.isnan([result.lower, result.upper, result.confidence]).any():
        raise ValueError("a bound is not a number")


def _not_a_result(name: str) -> InputError:
    return InputError(
        f"{name}: this is not a saved result. Use a file from `eq.save`, `mft solve --out` or the dashboard."
    )
