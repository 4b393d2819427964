"""Check the reading of a profile against the rest of its file."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, quoted
from teletraffic.core.parameters import CALLS, INTERVAL, LOAD, REAL_SERVERS, SERVICE_TIME
from teletraffic.core.profile import LINES_PER_FILE, Profile
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.units import digits, readable
from teletraffic.readers import units
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.checks.layout import (
    check_afternoons,
    check_running_totals,
    check_twin_columns,
)
from teletraffic.readers.checks.units import (
    ENOUGH,
    check_error_cells,
    check_one_unit,
    check_parts,
    check_shares,
    check_time_unit,
)
from teletraffic.readers.columns import intervals
from teletraffic.readers.columns.amounts import Amount
from teletraffic.readers.roles import handling
from teletraffic.readers.roles.headers import Columns, Formula
from teletraffic.readers.roles.profile import other_loads


class ProfileChecks:
    """`length` is that of each row, if it is known."""

    def __init__(
        self, profile: Profile, table: Table, columns: Columns, amounts: dict[str, Amount],
        length: Any,
    ) -> None:  # fmt: skip
        self.profile, self.table, self.columns, self.amounts = profile, table, columns, amounts
        self.headers = table.headers
        # Columns that are not used are read here, and only in the first rows.
        self.sample = table.sample().filter(pl.col(LINE).is_in(profile.lines[:200].tolist()))
        self.size = min(self.sample.height, len(profile))
        self.length = None if length is None else self._first(length)

    def run(self) -> None:
        values, amounts = self.profile.values, self.amounts
        time, queues = self.profile.time, self.profile.queues.index[:ENOUGH]
        for name in amounts.keys() & values.keys():
            check_shares(self.table, amounts[name], values[name])
            if not amounts[name].formula.is_column:
                check_error_cells(self.table, amounts[name])
        if "service_time" in amounts:
            check_parts(self.columns, amounts["service_time"])
            if not self._total_as_mean():
                of_calls = "calls" in values
                times = self.table, amounts["service_time"], values["service_time"]
                if not check_time_unit(*times, of_calls) and of_calls:
                    check_one_unit(*times, self._files * len(self.profile) + queues)
        self._repeated_rows()
        if time:
            check_afternoons(self.table, time)
        for name in amounts.keys() & {"calls", "load"} - self.columns.mapped.keys():
            check_twin_columns(self.table, amounts[name].formula.first.index)
        if "calls" in amounts:
            if time and "calls" in values:
                index = amounts["calls"].formula.first.index
                check_running_totals(self.table, index, values["calls"], time, queues)
            self._count()
            self._interval()
        if self.size and not self._load_against_calls() and "load" in amounts:
            self._load_alone()

    def against_given(self, given: Mapping[str, Any]) -> None:
        """A load stays as it is when a flag replaces one of the columns that it came from."""
        if "load" not in self.amounts or "load" in self.columns.mapped:
            return
        for quantity in (q for q in (SERVICE_TIME, INTERVAL) if q.name in given):
            calls, own = self._read(CALLS), self._read(quantity)
            if calls and own and not np.allclose(own[0][:, None], np.ravel(given[quantity.name])):
                notes.warn(
                    f"{self.table.name}: `{quantity.name}` does not change the load, which is read "
                    f'from its own column. To go by the calls, add `column` calls="{calls[1]}"'
                )

    @property
    def _files(self) -> Array:
        """The number of the file of each of the first rows."""
        return self.profile.lines[:ENOUGH].astype(np.int64) // LINES_PER_FILE

    def _first(self, values: Any) -> Array:
        return np.broadcast_to(values, len(self.profile))[: self.size].astype(float)

    def _read(self, quantity: Quantity, formula: Formula | None = None) -> tuple[Array, str] | None:
        """A quantity's first values and its header, whether or not the caller needs it."""
        name = quantity.name
        if name in self.amounts and name in self.profile.values:
            return self._first(self.profile.values[name]), self.amounts[name].formula.text(
                self.headers
            )
        try:
            if not formula and len(self.columns.candidates(quantity)) == 1:
                formula = self.columns.formula(quantity)
        except InputError:
            return None
        if not formula or not self.size:
            return None
        amount = Amount(quantity, formula)
        amount.add(self.sample.head(self.size))
        for column in amount.columns:
            column.mark = column.evidence or "."
        values = amount.values()
        if formula.first.unit_name in units.USAGE and quantity is LOAD and self.length is not None:
            values = values * 3600 / self.length
        return values, formula.text(self.headers)

    def _total_as_mean(self) -> bool:
        """A total time grows with the calls of its row, and a mean does not."""
        amount, count = self.amounts["service_time"], handling.divisor(self.columns, CALLS)
        header = self.headers[amount.formula.first.index]
        if (
            amount.divisor
            or count is None
            or "service_time" in self.columns.stated
            or header == "service_time"
        ):
            return False
        found = self._read(
            handling.HANDLED, Formula((self.columns.with_unit(handling.HANDLED, count),))
        )
        if not found:
            return False
        time, calls = self._first(self.profile.values["service_time"]), found[0]
        busy = (time > 0) & (calls > 0)
        time, calls = np.log(time[busy]), np.log(calls[busy])
        grows = len(time) > 2 and calls.std() > 0.1 and (time - calls).std() < 0.5 * time.std()
        grows = grows and time.mean() > np.log(600)
        if not (
            grows
            or (
                handling.is_total(header)
                and "average" not in units.words(header)
                and (calls > 0).any()
            )
        ):
            return False
        notes.warn(
            f"{self.table.place(None, amount.formula.first.index)}: these are read as mean "
            "handling "
            "times, but look like totals over the calls. If so, give `column` service_time="
            f'"{amount.formula.text(self.headers)}/{self.headers[count]}"; if not, state their '
            "`unit`"
        )
        return True

    def _repeated_rows(self) -> None:
        """Exports of overlapping periods hold the same rows twice."""
        profile = self.profile
        if not (profile.time and profile.time.dated and "calls" in self.amounts):
            return
        if len(profile) > ENOUGH or (np.diff(profile.time.utc) > 0).all():
            return
        rows = pl.concat(profile.cells()).select(pl.struct(pl.all()).is_first_distinct())
        again = np.flatnonzero(~rows.to_series().to_numpy() & (profile.values["calls"] > 10))
        if len(again) > 1:
            notes.warn(
                f"{profile.place(again[0])}: this row and {len(again) - 1:,} more repeat earlier "
                "ones exactly, and count twice; if exports overlap, take the repeats out"
            )
        elif len(profile.files) > 1:
            self._shared_intervals(profile.time.utc)

    def _shared_intervals(self, times: Array) -> None:
        """An export that ended within an interval has fewer calls in it than the next one has."""
        profile = self.profile
        places = {"queue": profile.queues.index, "time": times, "file": self._files}
        files = pl.DataFrame(places).select(pl.col("file").n_unique().over("queue", "time"))
        shared = np.flatnonzero(files.to_series().to_numpy() > 1)
        if 0 < len(shared) < len(profile) / 2:
            notes.warn(
                f"{profile.place(shared[0])}: this interval stands in two files, and counts twice; "
                "if exports overlap, take the repeats out"
            )

    def _count(self) -> None:
        formula = self.amounts["calls"].formula
        header, place = formula.text(self.headers), self.table.place(None, formula.first.index)
        said = set(units.words(header))
        if formula.is_column and said & {*units.ERLANGS, "ccs"} - {"e"}:
            notes.warn(
                f'{place}: this is traffic, not a count of calls; give `column` load="{header}"'
            )
        answered = self._read(handling.ANSWERED)
        if (
            answered
            and np.nansum(answered[0]) > 1.5 * self._first(self.profile.values["calls"]).sum() + 10
        ):
            notes.warn(
                f"{place}: these are read as the calls offered, but {quoted(answered[1])} has far "
                'more; name the right column with `column` calls="HEADER"'
            )
        offered = [h for h in self.headers if {"offered", "offer"} & set(units.words(h))]
        if (
            formula.is_column
            and said & {"answered", "handled"}
            and offered
            and header not in offered
        ):
            notes.warn(
                f"{place}: these are only the calls that were answered, so the load is too low; "
                f'give `column` calls="{offered[0]}"'
            )

    def _interval(self) -> None:
        """Warn if the stamps contradict an interval that is given or stands in a column."""
        time, length = self.profile.time, self.length
        if time is None or length is None or not self.size or np.ptp(length) > 0:
            return
        seconds, queues = time.steady[:ENOUGH], self.profile.queues.index[:ENOUGH]
        inferred = any(
            guess.subject == "interval" and guess.override == "interval"
            for guess in self.profile.guesses
        )
        step = None if inferred else intervals.other_step(seconds, queues, float(length[0]))
        # A column may well say that only a part of each step was counted.
        if step and ("interval" not in self.amounts or step < length[0]):
            given, found = (readable(Kind.DURATION, value) for value in (length[0], step))
            notes.warn(
                f"{self.table.name}: the rows are {found} apart, but the calls of each are taken "
                f"to arrive in the `interval` of {given}"
            )

    def _load_against_calls(self) -> bool:
        """Load is calls times handling time over the interval. True if that could be checked."""
        if not self.amounts.keys() & {"load", "calls"}:
            return False
        others = other_loads(self.columns, {})
        spare = Formula((self.columns.with_unit(LOAD, others[0]),)) if len(others) == 1 else None
        load, calls = self._read(LOAD) or self._read(LOAD, spare), self._read(CALLS)
        if not load or not calls:
            return False
        time = self._read(SERVICE_TIME)
        length = self.length if self.length is not None else self._step()
        if length is None:
            return False
        with np.errstate(all="ignore"):
            implied = load[0] * length / calls[0]
            ratios = implied / time[0] if time else implied
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        if not len(ratios):
            return False
        ratio = float(np.median(ratios))
        # Our own column may have grown on its way down a pipe; carried traffic is a little lower.
        slack = 4 if load[1] == "load" else 1.3
        agrees = 1 / slack < ratio < slack if time else ratio < 7200
        if not agrees:
            self._disagree(load[1], calls[1], ratio, bool(time), float(np.median(length)))
        return True

    def _step(self) -> Array | None:
        time = self.profile.time
        gaps = np.diff(np.unique(time.steady[:ENOUGH])) if time else np.zeros(0)
        return np.full(self.size, gaps.min()) if len(gaps) and gaps.min() <= 3600 else None

    def _disagree(self, load: str, calls: str, ratio: float, timed: bool, length: float) -> None:
        if "load" in self.columns.stated and "load" in self.amounts and not timed:
            return
        sizes = {"mErl": 1000, "CCS": length / 100, "min": length / 60, "s": length}
        unit = next((name for name, size in sizes.items() if 0.85 < ratio / size < 1.15), None)
        finding = (
            f"{digits(ratio, 3)} times what the calls and their handling time give"
            if timed
            else f"{readable(Kind.DURATION, ratio)} for each of the calls"
        )
        if "load" not in self.amounts:
            advice = (
                f'If the traffic is right, give `column` load="{load}"; or check the `unit` of '
                "service_time"
            )
        elif unit and timed:
            advice = f"It fits `unit` load={unit}"
        else:
            advice = (
                "State its `unit` or that of service_time, or go by the calls with `column` "
                f'calls="{calls}"'
            )
        if "load" in self.amounts or "calls" not in self.columns.mapped:
            notes.warn(f"{self.table.name}: read as erlangs, {quoted(load)} is {finding}. {advice}")

    def _load_alone(self) -> None:
        """Without calls to hold it against, a load can only be judged by its size."""
        column = self.amounts["load"].formula.first
        header, place = self.headers[column.index], self.table.place(None, column.index)
        load = self.profile.values["load"][:ENOUGH]
        if "load" in self.columns.stated or header == "load" or not (load > 0).any():
            return
        if column.unit_name == "ccs" and self.length is not None and (self.length != 3600).any():
            length = readable(Kind.DURATION, float(self.length[0]))
            notes.warn(
                f"{place}: the CCS are taken to be counted in each row's {length}, not per hour. "
                "If "
                "that is right, say so with `unit` load=CCS; if they are per hour, give "
                "`interval` 1h"
            )
        typical, said = float(np.median(load[load > 0])), set(units.words(header))
        in_erlangs = bool(column.unit_name or said & units.ERLANGS.keys())
        servers = self._read(REAL_SERVERS)
        crowded = servers is not None and typical > 10 * np.nanmax(servers[0], initial=0) > 0
        counts = not (load % 1).any() and typical >= 30 and self.profile.time is not None
        counts = counts and not said & {"load", "offered"}
        if not in_erlangs and (crowded or counts or typical >= 5000):
            notes.warn(
                f"{place}: these are read as erlangs, but may be calls or call time. Give `column` "
                f'calls="{header}", or their unit: `unit` load=Erl, mErl, CCS, min or s'
            )
