import numpy as np
import pytest

import teletraffic as tt
from tests import reference
from tests.reference import close


def test_bursty_downloads_as_in_tran_gia_and_hossfeld():
    """Section 7.1.5."""
    result = tt.video_buffer(load=0.8, service_time=4, arrival_dist="h2", arrival_cv=2)
    assert [result.stall_length, result.stall_frequency] == close([10.819, 0.023107], 5e-5)


@pytest.mark.parametrize("threshold", [1, 2, 7])
def test_paced_downloads_against_the_chain(threshold):
    load = 0.6

    def moves(state):
        segments, phase, playing = state
        if phase < 2:
            yield (segments, phase + 1, playing), 3 * load
        elif segments < 70:
            yield (segments + 1, 0, playing or segments + 1 >= threshold), 3 * load
        if playing:
            yield (segments - 1, phase, segments > 1), 1

    found = reference.chain((0, 0, False), moves)
    stalls = reference.mean(found, lambda state: state[2] and state[0] == 1)
    result = tt.video_buffer(load=load, service_time=1, threshold=threshold, arrival_cv=3**-0.5)
    assert [result.stall_length, result.mean_play_time] == close([0.4 / stalls, 0.6 / stalls])


def test_the_best_threshold_has_the_highest_score_for_each_cv():
    cvs, thresholds = np.array([[0.3], [1], [2]]), np.arange(1, 40)
    result = tt.video_buffer(load=0.7, service_time=0.2, arrival_cv=cvs, threshold=thresholds)
    assert list(result.best_threshold[:, 0]) == list(thresholds[np.argmax(result.qoe, axis=1)])
