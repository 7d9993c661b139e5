"""The classes that a saved result may hold.

A stored class is a dataclass whose init fields are numbers, strings, None, NumPy arrays, SciPy CSR arrays,
tuples of these, or other stored classes. Its tag and field names are part of the file format: changing
either needs a new format version and a migration.
"""

from collections.abc import Callable
from typing import TypeVar

StoredType = TypeVar("StoredType", bound=type)

STORED_CLASSES: dict[str, type] = {}


def stored(tag: str) -> Callable[[StoredType], StoredType]:
    """Let a dataclass be saved and loaded under `tag`."""

    def register(cls: StoredType) -> StoredType:
        STORED_CLASSES[tag] = cls
        return cls

    return register
