"""What passes between the server and its own workers, and the fingerprint of a job's inputs.

Pickles travel only on the pipes between these two. Nothing that a visitor uploads is ever unpickled.
"""

import dataclasses
import hashlib
import io
import pickle
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from mft.importing import IMPORT_LOCK

LENGTH_BYTES = 8


class TooLarge(Exception):
    """A message is longer than its reader allows."""


def _restore(cls: type, fields: dict[str, Any]) -> Any:
    instance: Any = object.__new__(cls)
    instance.__dict__.update(fields)
    return instance


def _fields(instance: Any) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}


def _is_record(value: Any) -> bool:
    return dataclasses.is_dataclass(type(value)) and hasattr(value, "__dict__")


class _LeanPickler(pickle.Pickler):
    """Leaves out cached properties, which can be many times the size of the data."""

    def reducer_override(self, value: Any) -> Any:
        return (_restore, (type(value), _fields(value))) if _is_record(value) else NotImplemented


def encode(message: Any) -> bytes:
    buffer = io.BytesIO()
    _LeanPickler(buffer, pickle.HIGHEST_PROTOCOL).dump(message)
    return buffer.tell().to_bytes(LENGTH_BYTES) + buffer.getvalue()


def receive(pipe: IO[bytes], most_bytes: float = float("inf")) -> Iterator[tuple[Any, int]]:
    """Each whole message and its size, until the pipe closes."""
    while len(header := pipe.read(LENGTH_BYTES)) == LENGTH_BYTES:
        size = int.from_bytes(header)
        if size > most_bytes:
            raise TooLarge
        if len(body := pipe.read(size)) < size:
            return
        # Unpickling imports the modules of the classes that it meets.
        with IMPORT_LOCK:
            message = pickle.loads(body)
        yield message, size


def fingerprint(value: Any) -> str:
    """A digest that is equal for equal contents, whichever objects hold them."""
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(len(part).to_bytes(LENGTH_BYTES) + part)
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif _is_record(value):
        yield from _parts((type(value).__qualname__, _fields(value)))
    elif isinstance(value, dict):
        yield from _parts(sorted(value.items(), key=lambda item: repr(item[0])))
    elif isinstance(value, list | tuple):
        yield f"sequence of {len(value)}".encode()
        for item in value:
            yield from _parts(item)
    else:
        yield pickle.dumps(value)
