import numpy as np
import pytest

from teletraffic.measurement.waits import patience


def test_patience_allows_for_those_who_were_answered_first():
    rng = np.random.default_rng(1)
    limit, offered_wait = rng.exponential(120, 50_000), rng.uniform(0, 60, 50_000)
    wait, gave_up = np.minimum(limit, offered_wait), limit < offered_wait
    assert patience(wait, gave_up) == pytest.approx(120, rel=0.03)
    assert np.isnan(patience(np.where(gave_up, np.nan, wait), gave_up))


def test_what_the_callers_met_with(cli):
    rows = (
        "08:01,10,answered,100\n08:02,30,answered,200\n08:03,5,abandoned,\n08:04,15,answered,300\n"
    )
    done = cli("measure r.csv --within 15s", r_csv="start,wait,outcome,duration\n" + rows)
    names = ("abandoned", "mean_wait", "service_level", "patience", "load", "carried", "service_cv")
    assert [done[name] for name in names] == pytest.approx([1, 15, 0.5, 60, 8 / 18, 6 / 18, 0.5])
    assert cli("erlang-a --servers 2 --profile -", stdin=done.out)["patience"] == 60
