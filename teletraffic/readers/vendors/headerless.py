"""The records of Asterisk, FreeSWITCH and JMeter, whose files have no header."""

import polars as pl

from teletraffic.readers.stamp_columns import classify
from teletraffic.readers.vendors.catalogue import JMETER
from teletraffic.readers.vendors.vendor import Vendor

_CDR_CSV = ["accountcode", "src", "dst", "dcontext", "clid", "channel", "dstchannel", "lastapp",
            "lastdata", "start", "answer", "end", "duration", "billsec", "disposition",
            "amaflags"]  # fmt: skip
_OPTIONAL = ["uniqueid", "userfield", "peeraccount", "linkedid", "sequence"]
_CDR_CUSTOM = ["clid", "src", "dst", "dcontext", "channel", "dstchannel", "lastapp", "lastdata",
               "start", "answer", "end", "duration", "billsec", "disposition", "amaflags",
               "accountcode", "uniqueid", "userfield", "sequence"]  # fmt: skip
_FREESWITCH = ["caller_id_name", "caller_id_number", "destination_number", "context", "start",
               "answer", "end", "duration", "billsec", "hangup_cause", "uuid", "bleg_uuid",
               "accountcode", "read_codec", "write_codec"]  # fmt: skip
_JMETER = ["timeStamp", "elapsed", "label", "responseCode", "responseMessage", "threadName",
           "dataType", "success"]  # fmt: skip


def recognise(sample: pl.DataFrame, width: int) -> tuple[Vendor, list[str]] | None:
    """The switch and its headers, told by where the start and the end of a call stand."""

    def starts_at(index: int) -> bool:
        return width > index + 5 and all(
            classify(sample[str(index + i)].head(20)) in ("stamp", "date") for i in (0, 2)
        )

    def named(headers: list[str]) -> list[str]:
        return (headers + [""] * width)[:width]

    if starts_at(4):
        return Vendor("FreeSWITCH"), named(_FREESWITCH)
    if starts_at(8):
        return Vendor("Asterisk cdr_custom"), named(_CDR_CUSTOM)
    if starts_at(9):
        return Vendor("Asterisk cdr_csv"), named(_CDR_CSV + _optional(sample, width))
    if (
        width > 7
        and sample["0"].str.contains("^[0-9]{13}$").all()
        and sample["7"].is_in(["true", "false"]).all()
    ):
        return JMETER, named(_JMETER)
    return None


def _optional(sample: pl.DataFrame, width: int) -> list[str]:
    """Asterisk logs uniqueid, userfield and the last three each only if told to."""

    def holds(index: int, pattern: str) -> bool:
        return index < width and bool(sample[str(index)].str.contains(pattern).all())

    call_id, extra = r"[0-9]\.[0-9]+$", width - len(_CDR_CSV)
    # An id is the time of the call and a counter, unless a spreadsheet has rounded it.
    like_ids = sample[str(min(16, width - 1))].str.contains(rf"{call_id}|^1[0-9]{{9}}$|E\+09$")
    first = "uniqueid" if 2 * like_ids.sum() > len(sample) else "userfield"
    if extra in (3, 4) and holds(width - 2, call_id) and holds(width - 1, "^[0-9]+$"):
        return [first, *_OPTIONAL[2:]] if extra == 4 else _OPTIONAL[2:]
    return [first] if extra == 1 else _OPTIONAL
