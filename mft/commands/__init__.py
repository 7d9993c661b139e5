"""The sub-commands of `mft`. Each module has `add_arguments(parser)` and `run(arguments) -> ExitCode`."""

from enum import IntEnum


class ExitCode(IntEnum):
    DONE = 0
    FAILURE = 1
    BAD_INPUT = 2
    SHORT_OF_GOAL = 3
    CANCELLED = 130
