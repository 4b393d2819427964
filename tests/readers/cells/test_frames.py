from datetime import timedelta

import pandas as pd
import polars as pl
import pytest

import teletraffic as tt
from teletraffic.readers.cells.frames import frame_table
from tests.readers.helpers import rows_of, table_of


def test_a_pandas_frame_with_its_index_and_types():
    index = pd.date_range("2026-03-02 08:00", periods=2, freq="30min", tz="Europe/Berlin")
    columns = {"calls": pd.array([3, None]), "aht": pd.to_timedelta([1.5, 3], "min")}
    table = frame_table(pd.DataFrame(columns, index))
    assert (table.headers, table.units) == (["time", "calls", "aht"], {2: "s"})
    assert rows_of(table) == ["2026-03-02 08:00:00+01:00,3,90", "2026-03-02 08:30:00+01:00,,180"]


def test_a_duration_column_has_its_own_unit():
    frame = pl.DataFrame({"calls": [5], "AHT (min)": [timedelta(seconds=3)]})
    assert tt.read_profile(frame).values["service_time"].tolist() == [3]


def test_parquet():
    pl.DataFrame({"time": ["08:00"], "load": [2.0]}).write_parquet("f.parquet")
    assert tt.read_profile("f.parquet").values["load"].tolist() == [2]


def test_json_lines():
    table = table_of('{"load": 1, "q": {"name": "a"}}\n{"load": 2.5, "q": NaN}\n')
    assert (table.headers, rows_of(table)) == (["load", "q.name"], ["1,a", "2.5,"])
    with pytest.raises(tt.InputError) as caught:
        table_of('{"load": 1}\n{"load":\n')
    assert caught.value.line == 2
