"""Stored classes to and from JSON values and .npy arrays. No pickle, and no class that is not stored."""

import dataclasses
import io
import math
from collections.abc import Callable, Sequence
from types import UnionType
from typing import Any, Union, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from mft.importing import imported
from mft.io.result_files.tags import STORED_CLASSES

NUMBER_KINDS = "biuf"
TAGS = {place: tag for tag, place in STORED_CLASSES.items()}


class UnknownClass(ValueError):
    """A tag that no stored class of this version has."""


def encode(value: Any, store: Callable[[NDArray[Any]], str]) -> Any:
    """A JSON value for `value`. `store` keeps an array, and returns its name."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, tuple | list):
        return [encode(item, store) for item in value]
    if isinstance(value, np.ndarray) and value.dtype.kind in NUMBER_KINDS:
        return {"array": store(value)}
    if isinstance(value, imported("scipy.sparse").csr_array):
        return {"csr": encode((value.data, value.indices, value.indptr, value.shape), store)}
    if tag := TAGS.get(f"{type(value).__module__}:{type(value).__name__}"):
        names = [field.name for field in dataclasses.fields(value) if field.init]
        return {"class": tag, "fields": {name: encode(getattr(value, name), store) for name in names}}
    raise TypeError(f"A saved result cannot hold a {type(value).__name__}.")


def decode(value: Any, fetch: Callable[[str], NDArray[Any]]) -> Any:
    """The inverse of `encode`."""
    match value:
        case list():
            return tuple(decode(item, fetch) for item in value)
        case {"float": str(text)}:
            return float(text)
        case {"array": str(name)}:
            return fetch(name)
        case {"csr": list(parts)}:
            data, indices, starts, shape = decode(parts, fetch)
            matrix = imported("scipy.sparse").csr_array((data, indices, starts), shape=shape)
            # SciPy's compiled loops trust the indices.
            matrix.check_format(full_check=True)
            return matrix
        case {"class": str(tag), "fields": dict(fields)}:
            return _build(stored_class(tag), {name: decode(item, fetch) for name, item in fields.items()})
        case dict():
            raise ValueError("an entry is not understood")
    return value


def _build(cls: type, values: dict[str, Any]) -> Any:
    for field in dataclasses.fields(cls):
        if field.name in values and not _fits(values[field.name], field.type):
            raise ValueError(f"{field.name} has the wrong type")
    return cls(**values)


def _fits(value: Any, annotation: Any) -> bool:
    """Whether a field with this annotation can hold `value`."""
    kind = get_origin(annotation) or annotation
    parts = get_args(annotation)
    if kind in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if kind in (tuple, Sequence):
        # The items of a stored tuple are all of one type.
        return isinstance(value, tuple) and all(_fits(item, parts[0]) for item in value)
    if kind is Any or getattr(kind, "_is_protocol", False):
        return value is not None
    # JSON writes some floats as whole numbers, and NumPy's scalars as plain ones.
    is_number = isinstance(value, float | int)
    return isinstance(value, kind) or (is_number and kind in (float, np.ndarray))


def stored_class(tag: str) -> type:
    if tag not in STORED_CLASSES:
        raise UnknownClass(tag)
    module, name = STORED_CLASSES[tag].split(":")
    return getattr(imported(module), name)


def array_to_bytes(array: NDArray[Any]) -> bytes:
    buffer = io.BytesIO()
    np.lib.format.write_array(buffer, array, version=(1, 0), allow_pickle=False)
    return buffer.getvalue()


def array_from_bytes(data: bytes) -> NDArray[Any]:
    """Read a .npy array of numbers. Its header cannot claim more memory than the data fills."""
    stream = io.BytesIO(data)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError("an array has an unusual header")
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in NUMBER_KINDS:
        raise ValueError("an array holds something other than numbers")
    values = np.frombuffer(data, dtype, offset=stream.tell()).astype(dtype.newbyteorder("="))
    return values.reshape(shape, order="F" if by_columns else "C")
