"""The exports that are known by their headers. Those without headers are in headerless.py."""

from collections.abc import Iterable

from teletraffic.readers.units import key
from teletraffic.readers.vendors.vendor import Vendor

# Genesys Cloud Resource Center, "View available columns in performance views by category".
GENESYS = Vendor(
    "Genesys Cloud",
    marks=(
        ("Offer", "Avg Handle"),
        ("Offer", "Total Handle"),
        ("Offer", "Interval Start"),
        ("Offer", "Queue Name"),
    ),
    columns={"calls": ("Offer",), "service_time": ("Avg Handle", "Total Handle/Handle")},
    time_unit="ms",
    idle_is_blank=True,
)
# Amazon Connect Administrator Guide, "Historical metrics definitions". A contact that the flow
# ends is incoming but never queued, so it is no work for agents.
AMAZON_CONNECT = Vendor(
    "Amazon Connect",
    marks=(
        ("Contacts queued",),
        ("StartInterval", "Contacts incoming"),
        ("StartInterval", "Contacts handled"),
    ),
    columns={
        "calls": ("Contacts queued", "Contacts queued (enqueue timestamp)", "Contacts incoming"),
        "service_time": ("Average handle time", "Contact handle time/Contacts handled"),
    },
    idle_is_blank=True,
)
PROFILES = (GENESYS, AMAZON_CONNECT)

# Cisco Unified Communications Manager, "Call Detail Records Administration Guide". The
# field "duration" is the connected time, while a trunk is held from the origination on.
CUCM = Vendor(
    "Cisco Unified Communications Manager",
    marks=(("dateTimeOrigination", "dateTimeDisconnect"),),
    columns={
        "start": ("dateTimeOrigination",),
        "end": ("dateTimeDisconnect",),
        "billsec": ("duration",),
        "call_id": ("globalCallID_callManagerId+globalCallID_callId", "globalCallID_callId"),
    },
)
# 3CX call log. A call that is passed on has a row for each leg, and its total only in the last.
THREE_CX = Vendor(
    "3CX",
    marks=(("Call Time", "Ringing", "Talking"),),
    columns={
        "start": ("Call Time",),
        "duration": ("Ringing+Talking",),
        "billsec": ("Talking",),
    },
    legs_lack_start=True,
)
# Apache JMeter User's Manual, "Listeners": the CSV log format.
JMETER = Vendor(
    "JMeter",
    marks=(("timeStamp", "elapsed"),),
    columns={"start": ("timeStamp",), "duration": ("elapsed",)},
    time_unit="ms",
)
RECORDS = (CUCM, THREE_CX, JMETER)

_MARKS = {key(header) for v in (*PROFILES, *RECORDS) for headers in v.marks for header in headers}


def names(cell: str) -> bool:
    """Whether a cell is one of the headers by which a vendor is known."""
    return key(cell) in _MARKS


def recognise(headers: list[str], vendors: Iterable[Vendor]) -> Vendor | None:
    present = set(map(key, headers))
    return next(
        (v for v in vendors if any(set(map(key, mark)) <= present for mark in v.marks)), None
    )
