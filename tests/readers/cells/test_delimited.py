import pytest

from teletraffic.core.errors import InputError
from teletraffic.readers import source
from teletraffic.readers.cells import delimited
from tests.readers.helpers import HEADER, ROWS, hearing, rows_of, table_of

FIRST, SECOND = ROWS[:28], ROWS[28:]
REPORTS = {
    "pages": f"Report,,Page 1\n{HEADER}{FIRST}\nReport,,Page 2\n{HEADER}{SECOND}\nMade "
    "3/3\nSecret\n",
    "joined files": f"\ufeff{HEADER}{FIRST}\ufeff{HEADER}{SECOND}",
    "types": f"{HEADER}varchar(5),INTEGER,float\n{ROWS}\n(4 rows affected)\n",
    "a table below": f"{HEADER}{ROWS}\nBy team\nTeam,Calls,Talk,More\nEarly,30,170,1\n",
    "a summary above": f"Calls,AHT,Load\n420,180,12\n\n{HEADER}{ROWS}",
    "notes beside": HEADER + ROWS.replace("180\n", "180,,note,5\n", 1) + ",,,,sum,420\n",
    "comments": f"{HEADER}#07:30,1,1\n{FIRST}# quiet,1,1\n{SECOND}",
}


@pytest.mark.parametrize("report", REPORTS)
@pytest.mark.parametrize("large", [False, True])
def test_only_the_rows_of_a_report_are_read(monkeypatch, report, large):
    if large:
        monkeypatch.setattr(delimited, "_SAMPLE", 0)
        monkeypatch.setattr(source, "_BLOCK", 40)
    table = table_of(REPORTS[report])
    assert (table.headers, rows_of(table)) == (["Time", "Calls", "AHT"], ROWS.split())


@pytest.mark.parametrize(
    ("top", "headers"),
    [
        ("Time,Calls,,AHT\n,Answered,Offered,(sec)", "Time,Calls Answered,Calls Offered,AHT (sec)"),
        (",Calls,Calls,Times\nTime,Answered,Offered,AHT", "Time,Calls Answered,Calls Offered,AHT"),
        (",,,min\nTime,Done,Calls,AHT", "Time,Done,Calls,AHT (min)"),
    ],
)
def test_a_header_of_two_rows(top, headers):
    assert table_of(f"{top}\n08:00,4,5,6\n08:30,4,5,6\n").headers == headers.split(",")


def test_what_is_skipped_is_among_the_guesses():
    table = table_of(REPORTS["a table below"])
    rows_of(table)
    found = {(guess.subject, guess.decision) for guess in table.guesses}
    assert {("separator", "','"), ("skipped", "line 8, 9")} <= found


def test_a_table_below_with_the_same_columns_is_a_doubt():
    with hearing() as doubts:
        rows_of(table_of(f"{HEADER}{ROWS}\nCalls,Time,AHT\n100,08:00,180\n"))
    assert "another table from line 7" in doubts[-1]


def test_names_that_start_with_a_hash_or_a_guard():
    table = table_of("Trunk,load\n#1,10\n\"# two\",14\n# 3,9\n'=x,3\n'+49,2\n")
    assert rows_of(table) == ["#1,10", "# two,14", "=x,3", "'+49,2"]
    with hearing() as doubts:
        assert len(rows_of(table_of("Trunk,load\n#old,10\nb,14\nc,3\n"))) == 3
    assert "starts with #" in doubts[0]


def test_a_row_too_wide_is_found_although_only_some_columns_are_wanted(monkeypatch):
    monkeypatch.setattr(delimited, "_SAMPLE", 0)
    monkeypatch.setattr(delimited, "_KEPT_BYTES", 0)
    with pytest.raises(InputError) as caught:
        list(table_of(HEADER + ROWS + "10:00,12,5,180\n").chunks([1]))
    assert caught.value.line == 6
