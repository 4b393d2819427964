"""Write configs/generated-history.csv: eight weeks of a contact centre that does not exist.

It is open on weekdays from 08:00 to 18:00. Each half-hour's calls are Poisson around a rate with
a morning and an afternoon peak, a busy Monday, slow growth, and busy and quiet spells of days.

Also write configs/generated-calls.csv.gz: a record for each call of a smaller team with the same
pattern, over the last four of those weeks.
"""

import gzip
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

FIRST_MONDAY = datetime(2026, 1, 5)
WEEKS = 8
WEEKDAY_FACTORS = (1.2, 1.05, 1.0, 0.95, 0.85)
SMALLER_TEAM = 0.4
HOURS = np.arange(8, 18, 0.5)


def bump(hour, width):
    return np.exp(-(((HOURS - hour) / width) ** 2))


def lines():
    random, spell = np.random.default_rng(2026), 0.0
    rates = 25 + 105 * bump(10.25, 1.8) + 80 * bump(14.5, 2.2)
    service_times = 215 + 30 * bump(15, 3)
    yield "time,calls,service_time"
    for week in range(WEEKS):
        for weekday, factor in enumerate(WEEKDAY_FACTORS):
            spell = 0.6 * spell + random.normal(0, 0.045)
            calls = random.poisson(rates * factor * (1 + 0.006 * week) * np.exp(spell))
            means = random.gamma(calls, service_times / calls)
            for hour, count, mean in zip(HOURS, calls, means):
                start = FIRST_MONDAY + timedelta(weeks=week, days=weekday, hours=hour)
                yield f"{start:%Y-%m-%d %H:%M},{count},{mean:.0f}"


def records(history):
    random = np.random.default_rng(2027)
    yield "start,duration"
    for line in history[-4 * len(WEEKDAY_FACTORS) * len(HOURS) :]:
        time, calls, mean = line.split(",")
        count = random.binomial(int(calls), SMALLER_TEAM)
        seconds, durations = (
            np.sort(random.integers(0, 1800, count)),
            random.exponential(int(mean), count),
        )
        for second, duration in zip(seconds.tolist(), np.ceil(durations)):
            yield f"{datetime.fromisoformat(time) + timedelta(seconds=second)},{duration:.0f}"


if __name__ == "__main__":
    folder, history = Path(__file__).parents[1] / "configs", list(lines())
    (folder / "generated-history.csv").write_text("\n".join(history) + "\n")
    text = "\n".join(records(history)) + "\n"
    (folder / "generated-calls.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
