"""Profiles that are not a plain table to begin with: YAML rows, wide sheets, merged cells."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import InputError, listing, nearest, quoted, suggest
from teletraffic.core.quantity import Quantity
from teletraffic.readers import yaml_tree
from teletraffic.readers.cells.table import LINE, Table, frame
from teletraffic.readers.columns.totals import totals
from teletraffic.readers.roles.headers import match
from teletraffic.readers.roles.times import QUEUE, is_time_header
from teletraffic.readers.source import Source
from teletraffic.readers.stamps import classify, is_weekday
from teletraffic.readers.yaml_tree import located, plain_key

_LABELS = ("name", "title", "description", "time", "date", "queue", "note", "comment")


def yaml_table(
    source: Source, known: Mapping[str, Quantity], foreign: Collection[str] | None
) -> tuple[Table, dict[str, Any]]:
    """The rows of a YAML profile, and the values that all rows share."""
    document = yaml_tree.load(source)
    top = dict(document) if isinstance(document, dict) else {"rows": document}
    rows = next((top.pop(key) for key in list(top) if plain_key(key) == "rows"), None)
    common = {
        key: value for key, value in top.items() if _is_parameter(key, known, foreign, shared=True)
    }
    shared = yaml_tree.keyed(common, {name: q.name for name, q in known.items()}, "the profile")
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        message = "a profile is a list of rows such as {calls: 100}, bare or under the key rows"
        raise located(InputError(message), rows, document)
    headers: dict[str, str] = {}  # aliases of one quantity share a column
    cells: list[dict[str, str]] = []
    for row in rows:
        cells.append({})
        for key, value in row.items():
            name = known[plain_key(key)].name if plain_key(key) in known else key
            if name not in headers:
                _is_parameter(key, known, foreign, shared=False)
                headers[name] = key
            if name in cells[-1] or not isinstance(value, str):
                raise located(InputError(f"{quoted(key)} must have one plain value in a row"), key)
            cells[-1][name] = "" if value in ("~", "null") else str(value)
    fallback = {n: str(shared.pop(n)) for n in headers if isinstance(shared.get(n), str)}
    filled = [[row.get(name, fallback.get(name, "")) for name in headers] for row in cells]
    chunk = frame(filled, [row.line for row in rows], len(headers))
    return Table(source.name, list(map(str, headers.values())), lambda: iter([chunk])), shared


def _is_parameter(
    key: str, known: Mapping[str, Quantity], foreign: Collection[str] | None, shared: bool
) -> bool:
    """Refuses a misspelt key. A row may have other keys, which come out as columns."""
    if plain_key(key) in known or plain_key(key) in _LABELS:
        return plain_key(key) in known
    matched = any(match(quantity, key) for quantity in known.values())
    swapped = any(sorted(plain_key(key)) == sorted(name) for name in known)
    if not shared and (matched or not (swapped or nearest(plain_key(key), known, 0.82))):
        return False
    if foreign is None or plain_key(key) in foreign:
        if shared and foreign is not None:
            notes.note(f"{getattr(key, 'file', '')}: {key} does not apply here and is ignored")
        return False
    raise located(InputError(f"unknown key {quoted(key)}; {suggest(key, [*known, 'rows'])}"), key)


def filled_down(table: Table, labels: set[int], time: int) -> Table:
    """With each date or queue repeated, where it stands only in the first of its rows."""
    when = pl.col(str(time))
    timed, sample, merged = when.str.contains("[0-9]"), table.sample(), []
    for index in sorted(labels - {time}):
        label = pl.col(str(index))
        doubt = pl.when(label == "").then(when == when.shift()).otherwise(label == label.shift())
        once = (label == "").any() & (label.first() != "") & ~doubt.any()
        if sample.filter(timed).select(once).item():
            merged.append(str(index))
            notes.note(f"{table.name}: an empty {table.headers[index]} repeats the one above")

    def fill(chunks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        last = dict.fromkeys(merged, "")
        for chunk in chunks:
            for name in merged if chunk.height else ():
                above = chunk[name].replace("", None).forward_fill().fill_null(last[name])
                last[name] = above[-1]
                chunk = chunk.with_columns(pl.when(timed).then(above).otherwise(name).alias(name))
            yield chunk

    return table.changed(fill, table.headers) if merged else table


def unpivot(table: Table, name: str, known: Mapping[str, Quantity]) -> Table:
    """A wide sheet, an interval a row and a day a column, as one row for each day and interval."""
    if plain_key(name) not in known:
        raise InputError(f"`wide` is {quoted(name)}: {suggest(name, known)}")
    table.sample()
    quantity, whole = known[plain_key(name)], pl.concat(table.chunks())
    filled = [i for i in range(len(table.headers)) if (whole[str(i)] != "").any()]
    header_cells = pl.DataFrame({"0": table.headers})
    summed = totals(header_cells, [], [0])
    others = [q for q in (*known.values(), QUEUE) if q.name != quantity.name]
    kept = [
        i
        for i in filled
        if i == filled[0]
        or any(match(other, table.headers[i]) for other in others)
        or (is_time_header(table.headers[i]) and classify(whole[str(i)].head(50)) and
            whole[str(i)].str.contains("[-:/]").any())
    ]  # fmt: skip
    spread = [i for i in filled if i not in kept and not summed[i]]
    if not spread:
        raise InputError(f"{table.name} has no columns to unpivot; leave out `wide`")
    if any(summed[i] for i in filled):
        notes.note(f"{table.name}: skipped the column of totals")
    days = [
        i for i in spread if classify(header_cells["0"][i : i + 1]) or is_weekday(table.headers[i])
    ]
    if 2 * len(days) > len(spread) > len(days):
        odd = listing(quoted(table.headers[i]) for i in spread if i not in days)
        notes.warn(f"{table.name}: {odd} is no day or time, but is read as {quantity.name} too")
    across = "time" if classify(header_cells["0"].gather(spread)) == "clock" and any(
        ":" in table.headers[i] for i in spread) else "day"  # fmt: skip
    first = table.headers[kept[0]] or ("time" if across == "day" else "day")
    headers = [across, first, *(table.headers[i] for i in kept[1:]), quantity.name]

    def read() -> Iterator[pl.DataFrame]:
        pieces = []
        for i in spread:
            cells = [pl.lit(table.headers[i]), *(pl.col(str(k)) for k in kept), pl.col(str(i))]
            pieces.append(whole.select(*(c.alias(str(n)) for n, c in enumerate(cells)), LINE))
        long = pl.concat(pieces)
        yield long.sort(LINE, maintain_order=True) if across == "time" else long

    return Table(table.name, headers, read, table.separator)
