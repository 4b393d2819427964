import pytest

from teletraffic.core.shifts import Break, Starts
from teletraffic.readers.options import Reading
from teletraffic.readers.shifts import read_shifts

NEED = "time,servers\n" + "".join(f"{hour:02}:00,3\n" for hour in range(8, 18))


def test_times_lists_and_ranges():
    breaks = [{"length": "30min", "after": "3h..3.5h"}]
    (shift,) = read_shifts(
        [{"length": "7.5h", "start": ["06:00", "22:00..02:00..2h"], "breaks": breaks}], Reading()
    )
    assert shift.starts == (Starts(21_600, 21_600, 86_400), Starts(79_200, 93_600, 7200))
    assert shift.breaks == (Break(1800, (10_800, 11_700, 12_600)),)
    assert (shift.cost, shift.days, shift.least, shift.most) == (7.5, 1, 0, None)


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        ("lenght: 8h", 3, "did you mean length"),
        ("cost: 3", 2, "lacks its length"),
        ("length: 8", 3, "give its unit"),
        ("length: 8:30", 3, "give its unit"),
        ("length: 11h", 2, "fits nowhere: the longest run of intervals lasts 10h"),
        ("length: 8h\nstart: 11:00", 2, "fits nowhere"),
        ("length: 8h\ndays: 2", 2, "2 open days"),
        ("length: 8h\ndays: 0", 4, "days"),
        ("length: 8h\nstart: 25:00", 4, "time of day"),
        ("length: 8h\nstart: 08:00..09:00..30", 4, "give its unit"),
        ("length: 8h\ncost: -1", 4, "cost"),
        ("length: 8h\nleast: 3\nmost: 2", 2, "above its most"),
        ("length: 8h\nbreaks:\n- {length: 1h, after: 7.5h}", 5, "outside its shift"),
        ("length: 8h\nbreaks:\n- {length: 1h}", 5, "lacks after"),
        ("length: 8h\nbreaks:\n- {length: 1h, after: 4h..3h}", 5, "ends before"),
        ("length: 8h\nbreaks: [{length: 1h, after: 2h}, {length: 1h, after: 2.5h}]", 2, "overlap"),
    ],
)
def test_a_fault_is_named_with_its_line(cli, lines, line, words):
    rules = "shifts:\n  - name: day\n" + "".join(f"    {text}\n" for text in lines.split("\n"))
    done = cli("schedule --profile n.csv --shifts s.yaml", status=2, n_csv=NEED, s_yaml=rules)
    assert f"s.yaml, line {line}:" in done.err
    assert words in done.err


def test_too_many_patterns_are_refused(cli):
    breaks = ", ".join(f"{{length: 5min, after: {h}h..{h + 1}h..1min}}" for h in (1, 3, 5))
    rules = f"shifts: [{{length: 8h, breaks: [{breaks}]}}]"
    done = cli("schedule --profile n.csv --shifts s.yaml", status=2, n_csv=NEED, s_yaml=rules)
    assert "past the limit of 100,000" in done.err
