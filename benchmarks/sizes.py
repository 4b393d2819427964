"""Large jobs that have no peer: their time beside the Typer program, and their memory."""

import numpy as np

from benchmarks.speed import write_profile
from benchmarks.timing import Row, duration, in_turn, ours, process, typer_program


def write_records(path, count):
    """Asterisk's cdr_csv over a year, with a second leg for every tenth call."""
    import polars as pl

    rng, piece = np.random.default_rng(3), 500_000
    with path.open("wb") as file:
        for first in range(0, count, piece):
            index = np.arange(first, first + piece)
            call = index - (index % 10 == 1)
            start = np.datetime64("2026-01-01", "ms") + (
                call * 31_536_000 // count
            ) * np.timedelta64(1, "s")
            seconds = rng.exponential(180, piece).astype(int)
            ids = [pl.Series(1_767_225_600 + n).cast(pl.String) + ".7" for n in (index, call)]
            cells = [
                "",
                "5550001",
                "5550002",
                "in",
                '"A" <5550001>',
                "SIP/t",
                "",
                "Dial",
                "",
                start,
                start,
                start + seconds * np.timedelta64(1, "s"),
                seconds,
                seconds,
                "ANSWERED",
                "DOCUMENTATION",
                ids[0],
                "",
                "",
                ids[1],
                index,
            ]
            frame = pl.DataFrame({str(i): cell for i, cell in enumerate(cells)})
            frame.write_csv(
                file,
                include_header=False,
                quote_style="non_numeric",
                datetime_format="%Y-%m-%d %H:%M:%S",
            )


def _write_chain(path):
    """Two queues in tandem with 316 places each."""
    lines = ["from,to,rate"]
    for i in range(317):
        for j in range(317):
            moves = ((i + 1, j, 0.99), (i - 1, j + 1, 1), (i, j - 1, 1))
            lines += [
                f"{i}-{j},{a}-{b},{rate}" for a, b, rate in moves if 0 <= a < 317 and 0 <= b < 317
            ]
    path.write_text("\n".join(lines))


def large(folder):
    base = in_turn([typer_program(folder)], 10)[0].seconds
    write_records(folder / "Master.csv", 10**7)
    _write_chain(folder / "chain.csv")
    write_profile(folder / "year.csv", 35_040)
    calls = 200 + 750 * np.sin(np.linspace(0, np.pi, 96)) ** 2
    (folder / "day.csv").write_text("calls\n" + "\n".join(f"{n:.0f}" for n in calls))
    level = "--min-service-level 80% --within 20s"
    day = (
        f"erlang-c --profile {folder}/day.csv --interval 15min --service-time 3min "
        f"--carry-over {level}"
    )
    jobs = {
        "`measure`, ten million Asterisk records": f"measure {folder}/Master.csv",
        "`dimension erlang-a`, 35,040 intervals": "dimension erlang-a "
        f"--profile {folder}/year.csv --patience 2min {level}",
        "`--carry-over`, 96 intervals at 200 agents": f"{day} --servers 200",
        "`dimension --carry-over`, the same day": f"dimension {day}",
        "`retrial`, 5,000 sources on 500 servers": "retrial --sources 5000 --servers 500 "
        "--idle-time 900 "
        "--service-time 120 --retry-time 6 --persistence 1",
        "`multirate`, dimensioning 100,000 units": "dimension multirate --class load=50000,size=1 "
        "--class load=500,size=100 --max-blocking 1%",
        "`network`, a population of 10,000": "network configs/web-service.yaml --population 10000",
        "`markov`, 100,489 states": f"markov {folder}/chain.csv",
    }
    for work, line in jobs.items():
        usage = process(ours(line))
        yield Row(
            work,
            f"{duration(usage.seconds)}, {usage.seconds / base:.0f} times the Typer program, "
            f"{usage.gigabytes:.2f} GB",
        )
    yield Row("The Typer program, for scale", f"{base:.2f} s")


PARTS = {"large": large}
