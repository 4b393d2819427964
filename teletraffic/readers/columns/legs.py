"""Merge the legs of a call: a ring group writes a record for every phone that rings."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import counted
from teletraffic.readers.roles.records import Identity
from teletraffic.readers.values import BLANKS

_NO_ID = [*BLANKS, "-1", "none", "unknown", "Unknown"]
_ROUNDED = r"^[0-9](?:[.,][0-9]+)?E\+[0-9]+$"
_SAME_PAIR = 60.0  # seconds after its records end, within which a local channel is the same one


def _all_are_ids(cells: pl.Series) -> bool:
    """Real ids are long, and what stands for a missing one is short."""
    long = (cells.str.len_bytes() >= 12).all()
    return long and not cells.str.contains("E+", literal=True).any()


class CallIds:
    """Collects a hash of each record's call id, or 0 for none, chunk by chunk."""

    def __init__(self, identity: Identity, file: str) -> None:
        self.identity, self.file = identity, file
        self._ids: list[Array] = []
        self._locals: list[pl.DataFrame] = []
        self._count = 0

    def add(self, chunk: pl.DataFrame) -> None:
        identity = self.identity
        ids = []
        for cells in (chunk[str(index)] for index in identity.ids):
            complete = _all_are_ids(cells)
            ids.append(pl.col(cells.name) if complete else self._valid(cells))
            if complete and not identity.joined:
                break
        if identity.channels:
            channel, called = (pl.col(str(index)) for index in identity.channels)
            if not ids:  # a channel such as PJSIP/trunk-0000001f carries one call at a time
                ids = [pl.when(channel.str.contains("/.+-.")).then(channel)]
            local = channel.str.starts_with("Local/") | called.str.starts_with("Local/")
            rows = chunk.select(channel=channel, called=called, local=local).with_row_index(
                "row", self._count
            )
            self._locals.append(rows.filter("local"))
        text = pl.concat_str(ids, separator=" ") if identity.joined else pl.coalesce(ids)
        hashed = chunk.with_columns(id=pl.when(text.is_null()).then(0).otherwise(text.hash()))
        self._ids.append(hashed["id"].to_numpy())
        self._count += chunk.height

    def _valid(self, cells: pl.Series) -> pl.Expr:
        if (rounded := cells.str.contains(_ROUNDED)).any():
            notes.warn(
                f"{self.file}: a spreadsheet has rounded the call ids (as in 1.7E+09), so the legs "
                "of a call are not merged and the load may be too high. Use the file as it was "
                "exported"
            )
        several = self.identity.joined and len(self.identity.ids) > 1
        counts_from_zero = several or (cells == "1").any()
        missing = cells.is_in(_NO_ID if counts_from_zero else [*_NO_ID, "0"])
        return pl.when(~(rounded | missing)).then(cells)

    def ids(self, start: Array, end: Array) -> tuple[Array, Array]:
        """The ids, and the rows that only repeat another record's talk time.

        Asterisk passes a call on through a pair of channels Local/NAME;1 and Local/NAME;2, and
        writes a record for either side. After a restart, it uses the same names again.
        """
        ids = np.concatenate(self._ids)
        rows = pl.concat(self._locals) if self._locals else pl.DataFrame()
        if not rows.height:
            return ids, np.zeros(0, dtype=int)
        mentions = _uses_of_pairs(rows, np.nan_to_num(start), np.nan_to_num(end))
        parents = (
            mentions.filter(pl.col("dialled") | pl.col("name").str.contains("[;,]1$"))
            .sort("dialled", "row", descending=[True, False])
            .unique("use", keep="first")
            .select("use", parent="row")
        )
        pairs = (
            mentions.filter(~pl.col("dialled"))
            .join(parents, "use")
            .filter(pl.col("row") != pl.col("parent"))
        )
        children, parent = pairs["row"].to_numpy(), pairs["parent"].to_numpy()
        for _ in range(4):  # a local channel may call another
            ids[children] = ids[parent]
        return ids, children


def _uses_of_pairs(rows: pl.DataFrame, start: Array, end: Array) -> pl.DataFrame:
    """Each mention of a local channel, with a number for that use of its pair of channels."""
    own = rows.select("row", name="channel", dialled=False)
    dialled = rows.select("row", name="called", dialled=True)
    mentions = pl.concat([own, dialled]).filter(pl.col("name").str.starts_with("Local/"))
    pair = mentions["name"].str.replace("[;,][12]$", "").hash().to_numpy()
    row = mentions["row"].to_numpy()
    order = np.lexsort((start[row], pair))
    first = _firsts(pair[order], start[row[order]], end[row[order]], _SAME_PAIR)
    return mentions[order].with_columns(use=np.cumsum(first))


@dataclass(frozen=True)
class Legs:
    """The records that are legs of calls with several, call by call and in order of time."""

    rows: Array
    heads: Array
    """Where in `rows` each call's first leg stands."""

    @property
    def first(self) -> Array:
        return self.rows[self.heads]

    @property
    def further(self) -> Array:
        return np.delete(self.rows, self.heads)

    def combine(self, values: Array, how: np.ufunc) -> Array:
        """`values` with each call's first leg standing for all of them."""
        values = values.copy()
        values[self.first] = how.reduceat(values[self.rows], self.heads)
        return values

    def covered(self, start: Array, end: Array) -> Array:
        """For each call, the time within at least one of its legs' stretches."""
        call = np.repeat(np.arange(len(self.heads)), np.diff(self.heads, append=len(self.rows)))
        rows = self.rows[np.lexsort((start[self.rows], call))]
        start, end = start[rows], end[rows]
        covered_until = np.roll(_running_max(end, call), 1)
        covered_until[self.heads] = -np.inf
        return np.add.reduceat(np.maximum(end - np.maximum(start, covered_until), 0), self.heads)


def _running_max(values: Array, group: Array) -> Array:
    """The greatest value so far within each run of `group`, which rises."""
    order = np.argsort(values)
    ranks = np.empty(len(values), dtype=np.int64)
    ranks[order] = np.arange(len(values))
    best = np.maximum.accumulate(group * len(values) + ranks) % len(values)
    return values[order[best]]


def _firsts(ids: Array, start: Array, end: Array, pause: float) -> Array:
    """In records sorted by id and start: those with a new id, or that come after a pause."""
    new_id = np.append(True, ids[1:] != ids[:-1])
    latest = _running_max(end, np.cumsum(new_id))
    return new_id | np.append(True, start[1:] > latest[:-1] + pause)


def find_legs(ids: Array, start: Array, end: Array, pause: float, file: str) -> Legs | None:
    """An id of 0 is none. A record that starts `pause` after the others ended is another call."""
    ordered = np.sort(ids)
    repeated = ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] != 0)]
    if not len(repeated):
        return None
    rows = np.flatnonzero(pl.Series(ids).is_in(pl.Series(repeated).implode()).to_numpy())
    rows = rows[np.lexsort((start[rows], ids[rows]))]
    call = ids[rows]
    first = _firsts(call, start[rows], end[rows], pause)
    if apart := int((first[1:] & (call[1:] == call[:-1])).sum()):
        notes.note(
            f"{file}: an id that comes again later is another call ({counted(apart, 'time')})"
        )
    several = ~(first & np.append(first[1:], True))
    return Legs(rows[several], np.flatnonzero(first[several])) if several.any() else None
