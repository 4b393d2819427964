import pytest

import teletraffic as tt
from tests.readers.helpers import HEADER, ROWS, saved


def test_several_files_are_one_table_and_a_fault_names_its_own():
    files = [
        saved(HEADER + ROWS, "a.csv"),
        saved("", "b.csv"),
        saved("AHT;Time;Calls\n90;10:00;7\n", "c.csv"),
    ]
    profile = tt.read_profile(files)
    assert profile.values["calls"].tolist() == [100, 140, 120, 60, 7]
    assert profile.place(4)[:2] == ("c.csv", 2)
    with pytest.raises(tt.InputError) as caught:
        tt.read_profile("a.csv", saved(HEADER + "10:00,x,1\n", "d.csv"))
    assert (caught.value.file, caught.value.line, caught.value.value) == ("d.csv", 2, "x")


def test_files_with_other_columns_are_refused():
    with pytest.raises(tt.InputError, match="lacks the column 'AHT'"):
        tt.read_profile(saved(HEADER + ROWS, "a.csv"), saved("Time,Calls\n10:00,1\n", "b.csv"))


def test_exports_that_overlap_are_a_doubt():
    first = saved("start,duration\n08:01,60\n08:02,70\n", "a.csv")
    second = saved("start,duration\n08:02,70\n08:03,80\n08:04,80\n", "b.csv")
    with pytest.warns(tt.TeletrafficWarning, match="count twice"):
        tt.read_records(first, second)


def test_a_profile_is_read_again_for_a_model_without_its_warnings():
    with pytest.warns(tt.TeletrafficWarning):
        profile = tt.read_profile(saved("Site,load,max_blocking\nA,45,1%\nTotal,10,1%\nB,2,1%\n"))
    assert tt.dimension("erlang-b", profile=profile).servers.tolist() == [58, 18, 7]
