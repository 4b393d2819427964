"""Starting the solver's process, asking it, and ending it.

HiGHS prints to standard output whatever its options say, and does not heed Ctrl-C. So it runs in a
process of its own, which is kept for the next programme. This file loads no SciPy, so that both
processes can load it at the same time.
"""

import atexit
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

from teletraffic.core.errors import NumericalError

_idle: list["subprocess.Popen[bytes]"] = []


def warm_up() -> None:
    """Start the solver's process, so that it loads while other work is done."""
    if not _idle:
        _idle.append(_started())


def _started() -> "subprocess.Popen[bytes]":
    program = Path(__file__).with_name("solver_main.py")
    return subprocess.Popen(
        [sys.executable, "-P", program],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )


def ask(**arguments: Any) -> Any:
    """The status, solution and bound that `scipy.optimize.milp` gives for these arguments."""
    try:
        process = _idle.pop()
    except IndexError:
        process = _started()
    if process.poll() is not None:  # Ctrl-C at a prompt ends an idle one too
        _end(process)
        process = _started()
    assert process.stdin and process.stdout
    reader = ThreadPoolExecutor(1)
    try:
        pickle.dump(arguments, process.stdin)
        process.stdin.flush()
        reading = reader.submit(pickle.load, process.stdout)
        # Once Polars is loaded, Ctrl-C does not break a blocking read, so wait in short steps.
        while not wait([reading], timeout=0.1).done:
            pass
        answer = reading.result()
    except BaseException as error:
        _end(process)
        if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
            raise NumericalError("the solver ended without an answer; it may lack memory") from None
        raise
    finally:
        reader.shutdown()
    _idle.append(process)
    return answer


def _end(process: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), process:
        process.kill()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _end(_idle.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # two processes must not share its pipes
