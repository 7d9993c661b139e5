"""Functions for workers to run."""

import os
import subprocess
import sys
import tempfile
import time

from mft import InputError


def echo(value):
    print("a solver's chatter")
    return value, os.getpid()


def linger(progress, tag=None):
    """Starts a child and leaves a file, as CBC does."""
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"])
    progress({"worker": os.getpid(), "child": child.pid, "file": tempfile.mkstemp()[1]})
    time.sleep(120)


def hoard(progress):
    progress("so far")
    block = b"x" * 400_000_000
    time.sleep(120)
    return len(block)


def refuse():
    raise InputError("fares: row 2 is negative.")


def stumble():
    raise KeyError("a private detail")


def bulk(size):
    return bytes(size)
