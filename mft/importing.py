"""Imports that are put off until they are needed, made safe for threads.

Python hands a thread a half-loaded module where two imports wait for each other, as those of SciPy's
subpackages do. So every import that is not at the top of a file takes turns under this lock.
"""

import threading
from importlib import import_module
from types import ModuleType

IMPORT_LOCK = threading.RLock()


def imported(name: str) -> ModuleType:
    with IMPORT_LOCK:
        return import_module(name)
