import signal
import sys

import numpy as np
import pytest

from teletraffic.scheduling import solver_process
from teletraffic.scheduling.highs import Programme, Status, solve


@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm signal")
def test_an_interrupt_ends_the_solver_and_the_next_programme_gets_another(capfd):
    """A market split problem (Cornuéjols and Dawande 1999) takes hours."""
    matrix = np.random.default_rng(1).integers(0, 100, (6, 50))
    halves = matrix.sum(axis=1) // 2
    hard = Programme.of_counts(np.zeros(0)).with_variables(np.ones(50), high=1, whole=True)
    solver_process.warm_up()
    process = solver_process._idle[-1]
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.siginterrupt(signal.SIGALRM, False)  # as Polars sets it for Ctrl-C
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        with pytest.raises(KeyboardInterrupt):
            solve(hard.with_rows(matrix, low=halves, high=halves), 600)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert process.poll() is not None

    answer = solve(Programme.of_counts(np.array([3.0, 5.0])).with_rows([[2, 4]], low=5), 60)
    assert (answer.status, answer.x.tolist()) == (Status.OPTIMAL, [1, 1])
    assert capfd.readouterr().out == ""
