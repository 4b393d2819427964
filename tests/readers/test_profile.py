"""Every form of one small profile gives the same loads: 10, 124, 0 and 6.25 Erl."""

import datetime
from pathlib import Path

import pytest
import xlsxwriter

from teletraffic.readers import source
from teletraffic.readers.cells import delimited
from tests.reference import close

LINE = "erlang-b --servers 9 --profile p.csv"
LOADS = [10, 124, 0, 6.25]
TIMES = ["16:30", "17:00", "17:30", "18:00"]


def made(
    header="time,calls,service_time",
    times=TIMES,
    calls=("100", "1240", "0", "62.5"),
    aht=("180", "180", "0", "180"),
    sep=",",
    more="",
):
    return "\n".join([header, *(sep.join(row) + more for row in zip(times, calls, aht))]) + "\n"


PLAIN = made()
FORMS = {
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "pipes": PLAIN.replace(",", "|"),
    "spaces after commas": PLAIN.replace(",", ", "),
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "titles": "Interval report,,\nInterval,30 min,\nPrinted 8/15/2026\n\n"
    + PLAIN
    + "\nEnd of report\n",
    "comments": "# made, by, hand\n" + PLAIN.replace("17:30", "# quiet\n17:30"),
    "commented header": "# " + PLAIN,
    "empty columns": made("time,calls,service_time,,", more=",,"),
    "repeated header": PLAIN.replace("17:30", "time,calls,service_time\n17:30"),
    "totals": PLAIN + "Total,1402.5,180\n",
    "unlabelled totals": PLAIN + ",1402.5,180\n",
    "german": made(
        "Zeit;Calls;AHT",
        calls=("100", "1.240", "0", "62,5"),
        aht=("3:00", "03:00", "", "0:03:00"),
        sep=";",
    ),
    "grouped": made(calls=("100", '"1,240"', "0", "62.5")),
    "only grouped": made(calls=("100", '"1,240"', "0", "625"), aht=("180", "180", "-", "18")),
    "spaced": made("time;calls;aht", calls=("100", "1\u202f240", "0", "62,5"), sep=";"),
    "clue in another column": made(
        "time;calls;AHT (min)",
        calls=("100", "1.240", "0", "125"),
        aht=("3", "3", "0", "1,5"),
        sep=";",
    ),
    "units": made("INTERVAL,Calls Offered,Avg. Handle Time [min]", aht=("3", "3", "-", "3")),
    "period column": made("time,calls,aht,Period (min)", times=["x"] * 4, more=",30"),
    "am and pm": made(times=["11:30 AM", "12:00 PM", "12:30 PM", "1:00 PM"]),
    "ranges": made(times=["08:00-08:30", "09:00-09:30", "11:00 - 11:30", "23:30-00:00"]),
    "starts and ends": made(
        "Start,End,calls,aht", times=["08:00,08:30", "09:00,09:29", "10:00,10:30", "23:30,00:00"]
    ),
    "dated ranges": made(times=[f"2026-01-05 0{h}:00 - 2026-01-05 0{h}:30" for h in (5, 6, 7, 8)]),
    "times without a colon": made("Interval,calls,aht", times=["830", "900", "930", "1000"]),
    "ranges past noon": made(times=["11:30-12:00", "12:00-12:30", "12:30-1:00", "1:00-1:30"]),
    "ends past noon": made(
        "Start,End,calls,aht", times=["11:30,12:00", "12:00,12:30", "12:30,1:00", "1:00,1:30"]
    ),
    "durations of other programs": made(aht=("0 days 00:03:00", "12:03:00 AM", "0", "PT3M")),
    "mostly missing": made(times=["08:00", "08:30", "10:00", "13:30"]),
    "midnight": made(times=["23:00", "23:30", "00:00", "00:30"]),
    "newest first": made(times=TIMES[::-1]),
    "a missing night": made(
        times=["2026-08-14 17:00", "2026-08-14 17:30", "2026-08-17 08:00", "2026-08-17 08:30"]
    ),
    "a clock change": made(
        times=[
            "2026-10-25T02:00+02:00",
            "2026-10-25T02:30+02:00",
            "2026-10-25T02:00+01:00",
            "2026-10-25T02:30+01:00",
        ]
    ),
    "us dates": made(times=[f"3/4/2026 {time}" for time in TIMES]),
    "two columns": made("Date,Time,calls,aht", times=[f"990201,{time}" for time in TIMES]),
    "month names": made(times=[f"14 Oct 2026 {time}" for time in TIMES]),
    "queues": made("queue,time,calls,aht", times=["a,08:00", "b,08:15", "a,08:30", "b,08:45"]),
    "a row of units": made("Time,Calls,AHT\nhh:mm,#,(min)", aht=("3", "3", "-", "3")),
    "a markdown table": made(
        "|time|calls|aht|\n|---|---:|---|", times=[f"|{t}" for t in TIMES], sep="|", more="|"
    ),
    "merged dates": made(
        "Date,Time,calls,aht", times=["2026-01-05,08:00", ",08:30", "2026-01-06,08:00", ",08:30"]
    ),
    "starts under a unit": made("Interval (hh:mm),calls,aht"),
    "a date and an end": made(
        "Date,Interval End,calls,aht", times=[f"2026-01-05,{time}" for time in TIMES]
    ),
    "an unknown name for the time": made(
        "Date,Site,Tijd,calls,aht", times=[f"2026-01-05,a,{time}" for time in TIMES]
    ),
    "shifts and their intervals": made(
        "Shift Start,Time,calls,aht",
        times=["08:00,08:00", "08:00,08:30", "12:00,12:00", "12:00,12:30"],
    ),
    "the time of the report": made(
        "Report Date,Interval,calls,aht", times=[f"2026-01-09 14:32,{time}" for time in TIMES]
    ),
    "amazon connect": made(
        "QueueName,TimeStamp,IntervalDuration,IncomingContactVolume,AverageHandleTime",
        times=["Sales,2026-08-14T16:30:00Z,30mins"] * 4,
        aht=("180", "180", "-", "180"),
    ),
    "genesys": made(
        "Interval Start UTC Date,Offered,Total Handle Time (Seconds),Interactions Handled",
        times=[f"2026-08-14T{t}:00.000Z" for t in TIMES],
        aht=("16200,90", "1800,10", "0,0", "900,5"),
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("large", [False, True])
def test_a_form_gives_the_clean_result(cli, monkeypatch, form, large):
    if large:  # the path that big files take
        monkeypatch.setattr(delimited, "_SAMPLE", 0)
        monkeypatch.setattr(delimited, "_KEPT_BYTES", 10**6 if "unlabelled" in form else 0)
    assert cli(LINE, p_csv=FORMS[form]).numbers("load") == close(LOADS)


def test_a_file_in_many_blocks(cli, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK", 700)
    text = "name;load\n" + "".join(f'"é\n{i}";1.{i % 10}00\n' for i in range(300)) + "last;2,5\n"
    done = cli(LINE, p_csv=text)
    assert done.texts("name")[:-1] == [f"é\n{i}" for i in range(300)]
    assert done.numbers("load")[-2:] == [1900, 2.5]
    assert "line 603" in cli(LINE, 2, p_csv=text + "bad;x\n").err


def test_standard_input_takes_csv_and_yaml(cli):
    assert cli("erlang-b --servers 9 --profile -", stdin=PLAIN).numbers("load") == close(LOADS)
    assert cli("erlang-b --servers 9 --profile -", stdin="- {load: 3}\n- {load: 4}").numbers(
        "load"
    ) == [3, 4]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Störung", "cp1252"),
        ("Łódź główna", "cp1250"),
        ("Отдел продаж Москва", "cp1251"),
        ("営業部", "utf-8"),
    ],
)
def test_names_come_out_intact(cli, name, encoding):
    assert cli(LINE, p_csv=f"name,load\n{name},5\n".encode(encoding)).texts("name") == [name]


def test_a_stray_byte_in_utf8(cli):
    assert cli(LINE, p_csv="name,load\nZürich,5\nGenève,5\n".encode() + b"Caf\xe9,5\n").texts(
        "name"
    ) == ["Zürich", "Genève", "Café"]


def test_a_workbook(cli):
    with xlsxwriter.Workbook("p.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "see the next sheet")
        sheet = book.add_worksheet("Forecast")
        sheet.write(1, 1, "August")
        sheet.write_row(3, 1, ["Time", "Calls", "AHT"])
        for row, calls in enumerate([100, 1240, 0, 62.5], 4):
            when = datetime.datetime(2026, 8, 14, 14) + datetime.timedelta(minutes=30 * row)
            sheet.write_datetime(row, 1, when, book.add_format({"num_format": "d/m/yy h:mm"}))
            sheet.write(row, 2, calls)
            sheet.write(row, 3, 180 / 86400, book.add_format({"num_format": "mm:ss"}))
    assert cli("erlang-b --servers 9 --profile p.xlsx").numbers("load") == close(LOADS)


def test_a_wide_sheet(cli):
    done = cli(
        LINE + " --wide calls --aht 180",
        p_csv="time,Mon,Tue,Total\n08:00,100,0,100\n08:30,1240,62.5,1302.5\n",
    )
    assert done.numbers("load") == close(LOADS)
    assert done.texts("day") == ["Mon", "Mon", "Tue", "Tue"]


def test_each_queue_has_its_own_step(cli):
    rows = (
        [f"a,08:{m:02},10" for m in (0, 15, 30, 45)]
        + [f"b,{t},10" for t in ("08:00", "08:30", "09:00")]
        + ["c,08:00,10", "c,10:00,10"]
    )
    done = cli(LINE + " --aht 90", p_csv="queue,time,calls\n" + "\n".join(rows))
    assert done.numbers("interval") == [900] * 4 + [1800] * 3 + [900] * 2


def test_the_files_columns_come_first_as_typed(cli):
    done = cli(
        "dimension erlang-b --max-blocking 1% --profile p.csv --decimal ,",
        p_csv='id,time,Traffic (Erl),servers,SL\n007,8:00 AM,"1,234.5",x,94.01%\n',
    )
    header, row = (line.split(";") for line in done.out.splitlines())
    assert (header[:5], row[:5]) == (
        ["id", "time", "Traffic (Erl)", "servers_input", "SL"],
        ["007", "8:00 AM", "1234,5", "x", "94,01%"],
    )
    assert "'Traffic (Erl)' as load" in done.err


def test_flags_override_columns_and_the_first_form_wins(cli):
    profile = "calls,load,aht,max_blocking\n1,45,60,1%\n"
    assert cli("dimension erlang-b --profile p.csv", p_csv=profile)["servers"] == 58
    assert (
        cli("dimension erlang-b --profile p.csv --arrival-rate 10/min --max-blocking 2%")["servers"]
        == 17
    )


def test_output_can_be_read_again(cli):
    first = cli(
        "dimension erlang-c --profile p.csv --within 20s --min-service-level 80% --growth 10%",
        p_csv=PLAIN,
    )
    second = cli("erlang-c --profile -", stdin=first.out)
    assert second.numbers("service_level") == close(first.numbers("service_level"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            made(calls=("100", "", "0", "1")),
            ["p.csv, line 3, column calls", "empty", "--skip-bad-rows"],
        ),
        (made(calls=("100", "12x", "0", "1")), ["line 3", "'12x'"]),
        (made(calls=("100", "-5", "0", "1")), ["line 3", "negative"]),
        (made(aht=("180", "-", "0", "1")), ["line 3, column service_time"]),
        (made(aht=("180", "0", "0", "1")), ["line 3", "no handling time"]),
        (
            made("time;calls;aht", calls=("1,5", "2,5", "0", "1.5"), sep=";"),
            ["line 5", "decimal mark"],
        ),
        (
            made("time;calls;aht", calls=("100", "1,240", "0", "62"), sep=";"),
            ["1,240", "--decimal"],
        ),
        (made(calls=("100", "12,5", "0", "1")), ["line 3", "4 cells"]),
        (
            made("time,Calls Offered,aht,Contacts", more=",1"),
            ["'Calls Offered', 'Contacts'", "--column"],
        ),
        (made("time,Anrufe,aht"), ["'Anrufe'", "--column calls="]),
        (made(times=["08:00", "08:30", "soon", "09:30"]), ["line 4", "'soon'"]),
        (made(times=["08:00", "08:30", "08:35", "09:00"]), ["no regular step"]),
        (made(times=["08:00", "08:30", "08:37", "09:30"]), ["no regular step", "--interval"]),
        (made(times=["01/02/2026", "02/02/2026", "03/02/2026", "04/02/2026"]), ["--date-order"]),
        (made("interval,calls,aht", times=["30"] * 4), ["30min"]),
        (made("Period (h),calls,aht", times=["8", "9", "10", "11"]), ["--interval is missing"]),
        (made(times=["8.00", "8.50", "9.00", "9.50"]), ["--interval is missing"]),
        (made("Hour,Minute,calls,aht", times=["8,0", "8,30", "9,0", "9,30"]), ["same hour"]),
        (
            made(
                "Date,Slot,calls,aht", times=[f"2026-01-1{d},{s}" for d in (3, 4) for s in (1, 2)]
            ),
            ["same date", "--interval"],
        ),
        (made(times=[f"2026-01-1{day} 10:00" for day in range(3, 7)]), ["whole days"]),
        (made("time,calls,aht\n,(000s),(s)"), ["'calls (000s)'"]),
        (b"\x1f\x8b\x08\0\0", ["cannot unpack"]),
        ('name,load\n"open,5\nb,6\n', ["line 2", "quote"]),
        ("time,calls,aht\n", ["no rows"]),
        ("", ["empty"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", ["not a text file"]),
    ],
)
def test_a_fault_is_named(cli, content, words):
    done = cli(LINE, 2, p_csv=content)
    assert not done.out
    assert all(word in done.err for word in words), done.err


def test_flags_settle_what_is_ambiguous(cli):
    assert cli(LINE + " --decimal . --get load", p_csv="name;load\na;1,240\n").out == "1240\n"
    days = made("Tag,Anrufe,aht", times=["01/02/2026", "02/02/2026", "03/02/2026", "04/02/2026"])
    assert (
        cli(LINE + " --date-order dmy --column calls=Anrufe", p_csv=days).numbers("interval")
        == [86400] * 4
    )


def test_bad_rows_are_skipped_and_listed_on_request(cli):
    done = cli(LINE + " --skip-bad-rows", p_csv=made(calls=("100", "", "?", "62.5")))
    assert (done.numbers("load"), done.texts("time")) == ([10, 6.25], ["16:30", "18:00"])
    assert "line 3" in done.err
    assert "line 4" in done.err


def test_minutes_turned_into_hours_are_warned_of(cli):
    assert "spreadsheet" in cli(LINE, p_csv=made(aht=("3:05:00", "4:10:00", "0", "2:59:00"))).err


@pytest.mark.parametrize(
    ("aht", "like"), [("0.002", "fractions of a day"), ("3.5", "minutes"), ("180000", "millisec")]
)
def test_handling_times_in_an_unstated_unit_are_warned_of(cli, aht, like):
    assert like in cli(LINE, p_csv=made("time,calls,AHT", aht=[aht] * 4)).err
    assert like in cli("measure r.csv", r_csv=f"start,Duration\n08:01,{aht}\n").err
    assert "warning" not in cli(LINE, p_csv=made("time,calls,AHT (s)", aht=[aht] * 4)).err


def test_a_queue_in_merged_cells_is_repeated_across_blocks(cli, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK", 60)
    rows = [f"{name * (hour == 1)},0{hour}:00,1" for name in "ab" for hour in range(1, 10)]
    done = cli(LINE, p_csv="queue,time,load\n" + "\n".join(rows))
    assert done.texts("queue") == ["a"] * 9 + ["b"] * 9


@pytest.mark.parametrize(
    "rows", [["a,08:00", ",08:00", "a,08:30", ",08:30"], ["a,08:00", "a,08:30", ",08:00", ",08:30"]]
)
def test_a_queue_without_a_name_stays_one(cli, rows):
    done = cli(LINE, p_csv=made("queue,time,calls,aht", times=rows))
    assert done.texts("queue").count("") == 2


def test_records_without_a_time_of_day_are_refused(cli):
    assert (
        "time of day"
        in cli("measure r.csv", 2, r_csv="start,duration\n" + "2026-01-05,9\n" * 2).err
    )


def test_yaml_values_are_read_by_their_field(cli):
    text = (
        "service_time: 3:00\nmax_blocking: 1e-3\nrows:\n- &a {time: 17:30, name: NO, calls: "
        "010}\n- {<<: *a, time: 18:00, service_time: 6min}\n"
    )
    done = cli("erlang-b --servers 20 --profile p.yaml", p_yaml=text)
    assert (done.texts("time"), done.texts("name"), done.numbers("load")) == (
        ["17:30", "18:00"],
        ["NO", "NO"],
        [1, 2],
    )


BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{b}: &{b} [{', '.join([f'*{a}'] * 9)}]\n" for a, b in zip("abcdefgh", "bcdefghi")
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rows:\n- {load: 1, load: 2}", "line 2: the key 'load' is repeated"),
        (
            "interval: 30min\nservce_time: 3\nrows: [{calls: 1}]",
            "line 2: unknown key 'servce_time'; did you mean service_time",
        ),
        ("- {load: 1}\n- {laod: 2}", "did you mean load"),
        ("rows: [{load: 1}", "not valid YAML"),
        ("[" * 5000, "limit of 32"),
        (BOMB, "limit of 1,000,000"),
        ("rows: &a [*a]", "alias"),
    ],
)
def test_bad_yaml(cli, text, words):
    assert words in cli("erlang-b --servers 1 --profile p.yaml", 2, p_yaml=text).err


def test_samples_and_histograms(cli):
    line = "mg1 --arrival-rate 0.2 --service-dist s.csv"
    for text in (
        "1\n3\n3\n5\n",
        "id,Duration (ms)\n1,1000\n2,3000\n3,3000\n4,5000",
        "value;weight\n1;0,25\n3;0,5\n5;0,25",
    ):
        assert cli(line, s_csv=text)["mean_wait"] == close(0.2 * 11 / 0.8)
    assert "line 2" in cli(line, 2, s_csv="1\n#DIV/0!\n3\n").err


def test_one_column_with_decimal_commas(cli):
    assert cli(LINE, p_csv="load\n12,5\n3,25\n").numbers("load") == [12.5, 3.25]
    assert "header" in cli("mg1 --load 0.5 --service-dist s.csv", 2, s_csv="12,5\n3,25\n").err


def test_each_row_may_state_its_interval(cli):
    text = "time,Interval,calls,aht\n08:00,00:30:00,100,180\n08:30,00:15:00,100,180\n"
    assert cli(LINE, p_csv=text).numbers("load") == [10, 20]


def test_classes_from_a_file_with_their_own_targets(cli):
    Path("c.csv").write_bytes(
        "Class;Traffic (Erl);Size;max_blocking\nTéléphone;2,0;1;20%\nvideo;1;2;\n".encode("cp1252")
    )
    done = cli("multirate --servers 5 --classes c.csv --max-blocking 30%", 1)
    assert (done.texts("name"), done.texts("meets")) == (["Téléphone", "video"], ["true", "false"])


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("Minutes", 1800),
        ("Minutes per call", 1800),
        ("Dauer (Minuten)", 1800),
        ("Peak hour AHT", 30),
    ],
)
def test_a_mapped_column_has_the_unit_that_its_header_spells_out(cli, header, seconds):
    done = cli(f"{LINE} --column service_time='{header}'", p_csv=f"arrival_rate,{header}\n1,30\n")
    assert done["load"] == seconds


def test_a_rate_without_its_unit_is_not_guessed(cli):
    cli(LINE, 2, p_csv="Call rate,AHT\n100,180\n")
    assert cli(LINE, p_csv="Call rate (per hour),AHT\n100,180\n")["load"] == close(5)


def test_starts_as_a_spreadsheets_days(cli):
    done = cli("measure r.csv", r_csv="start,duration\n46027.3368056,60\n46027.3611111,60\n")
    assert done.texts("time") == ["2026-01-05 08:00", "2026-01-05 08:30"]


def test_an_input_is_written_over_only_if_nothing_is_lost(cli):
    records = "start,duration\n08:01,60\n"
    assert "would replace" in cli("measure r.csv --output ./r.csv", 2, r_csv=records).err
    assert "would replace" in cli(f"{LINE} --get load --output p.csv", 2, p_csv=PLAIN).err
    assert (Path("r.csv").read_text(), Path("p.csv").read_text()) == (records, PLAIN)
    cli(f"{LINE} --output p.csv")
    assert cli(LINE).numbers("load") == close(LOADS)


@pytest.mark.parametrize(
    "text",
    [
        "time,load\n08:00,10\n08:30,14\n09:00,3\nTotal,27\nMax,14\nMin,3\nMittelwert,9\n",
        "time,load\nYhteensä,27\n08:00,10\n08:30,14\n09:00,3\n",
        "time,load\n08:00,10\n08:30,14\n,24\n08:00,3\nGrand total,27\n",
        "site,load\nA,10\nB,14\nNorth Total,24\nC,3\nSouth Total,3\nGrand Total,27\n",
        "time,queue,load\n08:00,a,10\n08:00,b,14\n08:00,All queues,24\n08:30,a,3\n",
        "site,load\nTotal Energies,10\nAll Saints,14\nSumner,3\n",
    ],
)
def test_subtotals_are_no_cases(cli, text):
    assert cli(LINE, p_csv=text).numbers("load") == [10, 14, 3]


def test_a_queues_name_may_vary_in_case(cli):
    times = [f"{name},{time}" for name, time in zip(("Sales", "sales", "SALES", "Sales"), TIMES)]
    assert cli(LINE, p_csv=made("queue,time,calls,aht", times)).numbers("load") == close(LOADS)


@pytest.mark.parametrize("text", ["id,talk\n1,10\n2,500\n3,40\n", "seconds,Anzahl\n10,7\n20,3\n"])
def test_two_columns_that_may_be_samples_or_a_histogram_are_asked_about(cli, text):
    assert "value and weight" in cli("mg1 --load 0.5 --service-dist s.csv", 2, s_csv=text).err


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("AHT (mm.ss)", "3.30"),
        ("AHT (mm:ss)", '"3,30"'),
        ("AHT (hh:mm:ss)", "0.002083"),
        ("AHT (hh:mm)", "3"),
    ],
)
def test_a_bare_number_under_a_clock_format_is_not_guessed(cli, header, cell):
    assert "colons" in cli(LINE, 2, p_csv=made(f"time,calls,{header}", aht=[cell] * 4)).err


def test_whole_numbers_under_a_clock_format_are_seconds(cli):
    header = "time,calls,AHT (mm:ss)"
    done = cli(LINE, p_csv=made(header, aht=("180", "3:00", "0", "03:00")))
    assert done.numbers("load") == close(LOADS)
    assert "look like minutes" in cli(LINE, p_csv=made(header, aht=["3"] * 4)).err


def test_an_interval_with_one_colon_needs_its_format(cli):
    text = "time,calls,aht,Interval Length ({})\n08:00,100,180,00:30\n08:30,100,180,00:30\n"
    assert cli(LINE, p_csv=text.format("hh:mm")).numbers("load") == [10, 10]
    assert "30min" in cli(LINE, 2, p_csv=text.format("min")).err


def test_stamps_that_are_seconds_late_keep_their_step_and_their_order(cli):
    late = made(times=["16:30:02", "17:00:01", "17:30:07", "17:59:59"])
    assert cli(LINE, p_csv=late).numbers("load") == close(LOADS)
    line = "erlang-c --servers 110 --carry-over --profile p.csv"
    waits = cli(line, p_csv=late).numbers("mean_queue")
    assert waits == cli(line, p_csv=PLAIN).numbers("mean_queue")
    assert waits[2] > 1  # the backlog of the row before


@pytest.mark.parametrize(("hours", "warnings"), [(range(8), 1), ([0, 3, 4, 7], 0)])
def test_rows_at_a_longer_step_are_warned_of(cli, hours, warnings):
    times = [*(f"0{hour}:00" for hour in hours), "08:00", "08:30", "09:00", "09:30"]
    times += [f"{hour}:{minute}" for hour in range(10, 14) for minute in ("00", "30")]
    done = cli(LINE, p_csv="time,calls,aht\n" + "".join(f"3/4/26 {t},9,180\n" for t in times))
    assert done.err.count("60 min apart") == warnings


def test_carry_over_with_nothing_to_carry_is_warned_of(cli):
    line = "erlang-c --servers 300 --carry-over --profile p.csv --interval"
    assert "each starts empty" in cli(f"{line} 15min", p_csv=PLAIN).err
    assert "each starts empty" not in cli(f"{line} 30min").err


@pytest.mark.parametrize("order", [1, -1])
def test_a_backlog_passes_noon_on_a_twelve_hour_clock(cli, order):
    line = "erlang-c --servers 110 --carry-over --profile p.csv"
    header, *rows = made(times=["12:00", "12:30", "1:00", "1:30"]).splitlines()
    queue = cli(line, p_csv="\n".join([header, *rows[::order]])).numbers("mean_queue")[::order]
    assert queue == close(cli(line, p_csv=PLAIN).numbers("mean_queue"))


@pytest.mark.parametrize("large", [False, True])
def test_a_row_that_lacks_a_cell_is_warned_of(cli, monkeypatch, large):
    if large:
        monkeypatch.setattr(delimited, "_SAMPLE", 0)
    text = "site,load,calls,note\na,1,9,x\nb,9,x\nc,1,9,\nd,1,9,x\nTotal,12\n"
    assert "line 3: fewer cells" in cli(LINE, p_csv=text).err
    assert "fewer cells" not in cli(LINE, p_csv="site,load,note\na,1\nb,9\nc,1,x\n").err


def test_an_interval_that_the_stamps_contradict_is_warned_of(cli):
    done = cli(f"{LINE} --interval 15min", p_csv=PLAIN)
    assert done.numbers("load") == close([2 * load for load in LOADS])
    assert "30 min apart" in done.err
    assert "warning" not in cli(f"{LINE} --interval 30min").err


@pytest.mark.parametrize(("cell", "staff", "warned"), [("30", 20, False), ("0.3", 15, True)])
def test_fractions_under_a_percent_header_are_warned_of(cli, cell, staff, warned):
    done = cli(
        "dimension erlang-c --aht 180 --within 20s --min-service-level 80% --profile p.csv",
        p_csv=f"load,Shrinkage (%)\n10,{cell}\n",
    )
    assert (done["staff"], "look like fractions" in done.err) == (staff, warned)


def test_a_wide_column_that_is_no_day_is_warned_of(cli):
    line = LINE + " --wide calls --aht 180"
    assert "'Week' is no day" in cli(line, p_csv="t,Mon,Tue,Week\n08:00,1,2,3\n08:30,1,2,3\n").err
    assert "warning" not in cli(line, p_csv="t,Mo,Di,Mi\n08:00,1,2,3\n08:30,1,2,3\n").err


def test_a_range_with_am_and_pm_may_last_past_midnight(cli):
    assert cli(LINE, p_csv="time,calls,aht\n12:00 PM-1:00 AM,1,1\n")["interval"] == 13 * 3600
