"""A wide sheet, with a day or a time in each column, as a long table."""

from collections.abc import Iterator, Mapping

import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import InputError, listing, quoted, suggest
from teletraffic.core.profile import Guess
from teletraffic.core.quantity import Quantity
from teletraffic.readers import labels
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.names import QUEUE, is_time_header, match
from teletraffic.readers.stamp_columns import classify, is_day_or_time
from teletraffic.readers.yaml_tree import plain_key


def unpivot(table: Table, name: str, known: Mapping[str, Quantity]) -> Table:
    """A wide sheet, an interval a row and a day a column, as one row for each day and interval."""
    if plain_key(name) not in known:
        raise InputError(f"`wide` is {quoted(name)}: {suggest(name, known)}")
    table.sample()
    quantity, whole = known[plain_key(name)], pl.concat(table.chunks())
    filled = [i for i in range(len(table.headers)) if (whole[str(i)] != "").any()]
    header_cells = pl.DataFrame({"0": table.headers})
    summed = header_cells["0"].str.contains(f"{labels.HAS_TOTAL}|{labels.IS_STATISTIC}")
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
    days = [index for index in spread if is_day_or_time(table.headers[index])]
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

    guesses = [*table.guesses, Guess("layout", f"a {across} in each column", "as given", "wide")]
    return Table(table.name, headers, read, table.separator, files=table.files, guesses=guesses)
