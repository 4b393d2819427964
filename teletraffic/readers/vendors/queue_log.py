"""Asterisk's queue_log, a line for each event, as a table with a row for each call.

The fields are those of the Asterisk documentation, "Queue Logs".
"""

import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import InputError, counted
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.units import key
from teletraffic.readers.vendors.vendor import Vendor

QUEUE_LOG = Vendor("Asterisk queue_log", waits_first=True)

_ENDINGS = {
    # event: outcome, and which of the event's data are the wait and the talk time
    "COMPLETECALLER": ("answered", 1, 2),
    "COMPLETEAGENT": ("answered", 1, 2),
    "TRANSFER": ("answered", 3, 4),
    "BLINDTRANSFER": ("answered", 3, 4),
    "ATTENDEDTRANSFER": ("answered", 3, 4),
    "ABANDON": ("abandoned", 3, None),
    "EXITWITHTIMEOUT": ("exited", 3, None),
    "EXITEMPTY": ("exited", 3, None),
    "EXITWITHKEY": ("exited", 4, None),
}
_EVENTS = [*_ENDINGS, "ENTERQUEUE", "CONNECT", "RINGNOANSWER", "QUEUESTART", "CONFIGRELOAD",
           "ADDMEMBER", "REMOVEMEMBER", "PAUSE", "UNPAUSE", "AGENTLOGIN"]  # fmt: skip
_HEADERS = ["start", "queue", "agent", "outcome", "wait", "duration"]


def first_column(table: Table) -> int | None:
    """Where the time stands, if the table is a queue log. A database's copy has an id before it."""
    keys = list(map(key, table.headers))
    event = keys.index("event") if "event" in keys else -1 if table.named else 4
    logged = 4 <= event < len(keys) and table.sample()[str(event)].is_in(_EVENTS).any()
    return event - 4 if logged else None


def calls_of(table: Table, first: int) -> Table:
    """A call is an ENTERQUEUE, with the first event after it that ends the call in that queue."""
    time, call, queue, agent, event = (pl.col(str(first + i)) for i in range(5))
    fields = [str(i) for i in range(first + 5, len(table.headers))]
    if len(fields) > 1 and key(table.headers[first + 5]) == "data":  # an unused column in databases
        fields = fields[1:]
    data = pl.concat_str([*fields, pl.lit("")], separator="|").str.split("|")
    events = pl.concat(
        chunk.filter(event.is_in([*_ENDINGS, "ENTERQUEUE", "CONNECT"])).select(
            LINE, time=time, call=call, queue=queue, agent=agent, event=event, data=data
        )
        for chunk in table.chunks()
    )
    enters = pl.col("event") == "ENTERQUEUE"
    events = events.with_columns(visit=enters.cum_sum().over("call", "queue"))
    if not events.select(enters.any()).item():
        raise InputError(f"{table.name} has no ENTERQUEUE event, so no call entered a queue")
    visit = ["call", "queue", "visit"]
    endings = _endings(events).unique(visit, keep="first")
    if early := endings.filter(pl.col("visit") == 0).height:
        notes.note(
            f"{table.name}: left out {counted(early, 'call')} that came before the log starts"
        )
    calls = events.filter(enters).drop("agent").join(endings, visit, "left", maintain_order="left")
    calls = calls.with_columns(pl.col("outcome").fill_null("open"))
    cells = [pl.col("time"), *map(pl.col, _HEADERS[1:])]
    chunk = calls.select(*(c.fill_null("").alias(str(i)) for i, c in enumerate(cells)), LINE)
    return Table(
        table.name, _HEADERS, lambda: iter([chunk]), files=table.files, guesses=table.guesses
    )


def _endings(events: pl.DataFrame) -> pl.DataFrame:
    """The events that end calls, with the wait and the talk time. Old logs lack some data."""
    visit, event = ["call", "queue", "visit"], pl.col("event")
    epoch = pl.col("time").cast(pl.Float64, strict=False)
    entered, connected = (
        epoch.filter(event == name).first().over(visit) for name in ("ENTERQUEUE", "CONNECT")
    )
    events = events.with_columns(
        waited=pl.coalesce(connected, epoch) - entered, talked=epoch - connected
    )

    def datum(position: int | None, otherwise: str) -> pl.Expr:
        if position is None:
            return pl.lit(None, pl.String)
        stated = (
            pl.col("data").list.get(position - 1, null_on_oob=True).cast(pl.Float64, strict=False)
        )
        return pl.coalesce(stated, otherwise).cast(pl.String).str.strip_suffix(".0")

    return (
        pl.concat(
            events.filter(event == name).select(
                *visit,
                LINE,
                "agent",
                outcome=pl.lit(outcome),
                wait=datum(wait, "waited"),
                duration=datum(talk, "talked"),
            )
            for name, (outcome, wait, talk) in _ENDINGS.items()
        )
        .sort(LINE)
        .drop(LINE)
    )
