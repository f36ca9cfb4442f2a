"""The program that `Workers` starts: pickled jobs come in, and their outcomes go out."""

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress

_NICENESS = 5  # the radio and the flight come first


def main() -> None:
    os.nice(_NICENESS)
    # Either error means that the parent is finished with this process, or is dead.
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError), open(1, "wb") as outcomes:
        while True:
            job = pickle.load(sys.stdin.buffer)
            pickle.dump(_outcome(job), outcomes)
            outcomes.flush()


def _outcome(job: Callable[[], object]) -> tuple[object, Exception | None]:
    try:
        return job(), None
    except Exception as error:
        return None, error
