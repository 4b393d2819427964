import pytest

from tests.readers.helpers import doubts_of, profile_of


def sites(rows, header="Site,load"):
    return profile_of("\n".join([header, *rows.split(";")]))


@pytest.mark.parametrize(
    "rows",
    [
        "A,10;B,14;C,12;D,6;Gesamtergebnis,42",
        "Total,42;A,10;B,14;C,12;D,6",
        "A,10;B,14;Välisumma,24;C,12;D,6;Välisumma,18;Kaikki,42",
        "A,10;B,14;Pohjoinen yht,24;C,12;D,6;Etelä yht,18;Kaikki,42",
        "A,10;B,14;C,12;D,6;Max,14;Mean,10.5",
        "A,10;B,14;C,12;D,6;Rows:,4",
        "A,10;B,14;C,12;D,6;,42",
    ],
)
def test_a_total_has_two_signs(rows):
    profile = sites(rows)
    assert (profile.values["load"].tolist(), doubts_of(profile)) == ([10, 14, 12, 6], "")
    assert any(guess.subject == "skipped" for guess in profile.guesses)


@pytest.mark.parametrize(
    ("rows", "doubted"),
    [
        ("A,10;B,20;C,30", False),
        ("A,10;B,20;All Saints,30", True),
        ("A,10;B,20;Total Energies,30", True),
        ("A,10;Total,14;B,12", True),
        ("A,10;B,14;C,12;Jumlah,36", True),
        ("A,10;B,20;C,30;D,40;E,50;F,90", True),
        ("Anna,10;Ben,14;Max,14", True),
        ("Total Care,10;Media,14;All Saints,3", False),
    ],
)
def test_one_sign_keeps_the_row(rows, doubted):
    profile = sites(rows)
    assert (len(profile), "`where`" in doubts_of(profile)) == (rows.count(";") + 1, doubted)


def test_another_cell_speaks_for_or_against_a_total():
    assert len(sites("A,10,18;B,20,30;Total,30,5", "Site,load,servers")) == 3
    assert len(sites("A,10,100;B,14,90;C,12,200;Jumlah,36,390", "Site,load,Minutes")) == 3


def test_a_real_row_called_total_does_not_hide_the_true_one():
    assert sites("A,10;Total,14;B,20;Grand Total,44").values["load"].tolist() == [10, 14, 20]


def test_the_advice_settles_the_doubt():
    profile = profile_of("Site,load\nA,10\nB,14\nC,12\nJumlah,36\n", where=["Site!=Jumlah"])
    assert (len(profile), doubts_of(profile)) == (3, "")


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ("2026-03-02,24;2026-03-02 08:00,10;2026-03-02 08:30,14", 2),
        ("2026-03-02 23:30,10;2026-03-03,14;2026-03-03 00:30,12", 3),
        ("08:00,10;08:30,14;Jumlah,24", 2),
    ],
)
def test_rows_without_a_time_of_day(rows, count):
    profile = sites(rows, "Time,load")
    assert (len(profile), doubts_of(profile)) == (count, "")


@pytest.mark.parametrize(
    ("loads", "queues", "doubted"),
    [((11, 17, 23, 14), 2, False), ((11, 17), 3, True), ((1, 2), 3, False)],
)
def test_a_label_that_sums_each_interval_is_a_total_unless_that_may_be_chance(
    loads, queues, doubted
):
    rows = (f"0{h}:00,a,{n};0{h}:00,b,1;0{h}:00,Kaikki,{n + 1}" for h, n in enumerate(loads))
    profile = sites(";".join(rows), "Time,Queue,load")
    assert (profile.queues.count, "Kaikki" in doubts_of(profile)) == (queues, doubted)


def test_a_total_that_does_not_add_up_is_a_doubt():
    profile = sites("08:00,10;08:30,14;Total,99", "Time,load")
    assert (len(profile), "not the sum" in doubts_of(profile)) == (2, True)
