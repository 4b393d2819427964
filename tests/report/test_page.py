import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

TARGET = "--min-service-level 80% --within 20s"
EVIL = "<script>alert(1)</script>"


class Page(HTMLParser):
    def __init__(self, path="out.html"):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data + " "


def test_a_page_stands_alone_and_keeps_text_as_text(cli):
    rows = f"time,queue,calls,aht\n08:00,{EVIL},100,3\n08:30,{EVIL},9,3\n08:00,b,1,3\n08:30,b,1,3\n"
    cli(f"dimension erlang-c --profile p.csv {TARGET} -o out.html", p_csv=rows)
    page = Page()
    assert {"svg", "table"} <= set(page.tags)
    assert "script" not in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    for words in (EVIL, "Warnings", "minutes", "nobody hangs up", "teletraffic dimension erlang-c"):
        assert words in page.text


@pytest.mark.parametrize(
    ("line", "sentence"),
    [
        (
            "dimension erlang-b --load 45 --max-blocking 1%",
            "It takes 58 servers for blocking of at most 1%.",
        ),
        ("erlang-b --load 1 --servers 2 --max-blocking 1%", "is missed: it is 20%."),
        ("erlang-b --load 1 --servers 2", "The blocking is 20%"),
        (
            f"dimension erlang-c --profile p.csv --aht 180 {TARGET} --shrinkage 30%",
            "It takes up to 28 servers, or 40 staff, for service level of at least 80% within 20 s "
            "in all queues. The peak is at 08:00.",
        ),
        ("plan configs/capacity.yaml", "Every target holds in 3 scenarios."),
        ("measure configs/calls.csv", "the highest load is"),
        (
            "simulate erlang-b --load 1 --servers 2 --seed 1 --customers 9999",
            "Simulated: the blocking",
        ),
        ("generate poisson --arrival-rate 1 --length 9 --aht 60 --seed 1", "the highest duration"),
        ("sweep erlang-b --load 1..3 --servers 1,2", "In 6 rows, the highest blocking is 75%"),
        ("network configs/support-network.yaml", "In 3 rows"),
    ],
)
def test_every_command_has_its_answer_in_a_sentence(cli, line, sentence):
    rows = "time,queue,calls\n08:00,a,100\n08:30,a,0\n08:00,b,100\n08:30,b,1\n"
    assert cli(f"{line} -o out.html", None, p_csv=rows).status < 2
    assert sentence in re.sub(r"\s+", " ", Page().text)


def test_a_long_profile_gets_a_heat_map_and_the_day_of_its_peak(cli):
    rows = "".join(
        f"2026-03-{day:02} {hour:02}:00,{50 if (day, hour) == (9, 12) else 5}\n"
        for day in range(1, 29)
        for hour in range(24)
    )
    cli(
        "dimension erlang-b --profile p.csv --max-blocking 1% -o out.html",
        p_csv="time,load\n" + rows,
    )
    page = Page()
    assert "image" in page.tags
    assert "the day of the peak, 2026-03-09" in page.text
    assert page.tags.count("tr") < 100
