"""What each kind of result is drawn as."""

import numpy as np
import polars as pl

import teletraffic as tt


def week(queues, days):
    rows = [
        (f"2026-03-{day:02} {hour:02}:00", queue, hour + day)
        for queue in queues
        for day in range(1, days + 1)
        for hour in range(8, 14)
    ]
    frame = pl.DataFrame(rows, schema=["time", "queue", "load"], orient="row")
    return {"profile": frame, "max_blocking": "1%", "shrinkage": "30%"}


def test_each_queue_has_a_panel_with_its_staff_and_one_colour_below():
    *queues, blocking = tt.dimension("erlang-b", **week("abc", 2)).chart().panels
    assert [panel.title for panel in queues] == ["a", "b", "c"]
    assert [series.label for series in queues[0].series] == ["load (Erl)", "servers", "staff"]
    assert [(series.label, series.colour) for series in blocking.series] == list(
        zip("abc", range(3))
    )


def test_many_days_are_a_heat_map_with_daily_peaks():
    heat, peaks, _ = tt.dimension("erlang-b", **week("a", 20)).chart().panels
    assert (heat.heat.values.shape, heat.heat.hours) == ((6, 20), (8, 14))
    assert peaks.series[0].y.tolist() == [13 + day for day in range(1, 21)]


def test_many_queues_are_added_up():
    total, _ = tt.dimension("erlang-b", **week("abcdefgh", 1)).chart().panels
    assert total.series[0].y.tolist() == [8 * (hour + 1) for hour in range(8, 14)]


def test_a_plot_follows_group_by():
    chart = tt.dimension("erlang-b", group_by="week", **week("a", 9)).chart()
    assert list(chart.ticks.values()) == ["2026-W09", "2026-W10", "2026-W11"]


def test_named_rows_are_bars_against_their_own_targets():
    frame = pl.DataFrame({"name": ["a", "b"], "load": [1, 1], "max_blocking": ["30%", "10%"]})
    bars, marks = tt.erlang_b(profile=frame, servers=2).chart().panels[-1].series
    assert (bars.style, bars.alarms.tolist(), marks.y.tolist()) == (
        "bars",
        [False, True],
        [0.3, 0.1],
    )


def test_a_simulation_is_drawn_against_the_formula():
    result = tt.simulate("erlang-b", servers=2, load=1, seed=1, customers=50_000)
    points = result.chart().panels[0].series[0]
    assert np.allclose(points.y, 1, atol=0.05)
    assert (points.low < points.high).all()
