"""Read a profile or call records, with no model in mind."""

from typing import Unpack

from teletraffic.api.call import Call, Data, Names, ReadingKeywords, as_source, group_names
from teletraffic.core.profile import Profile
from teletraffic.core.records import CallRecords
from teletraffic.readers import profile, records
from teletraffic.readers.options import Selection


def read_profile(*sources: Data, **keywords: Unpack[ReadingKeywords]) -> Profile:
    """The time, queue and values of each row of a file or a frame, and how they were read."""
    with Call(keywords) as call:
        found = profile.read_profile(profile.open_profile(as_source(sources), call.reading))
        call.check_doubts()
    return found


def read_records(
    *sources: Data, group_by: Names = (), **keywords: Unpack[ReadingKeywords]
) -> CallRecords:
    """The start and the length of each call, with the legs of one call merged."""
    with Call(keywords) as call:
        found = records_of(sources, call, group_by)
        call.check_doubts()
    return found


def records_of(sources: Data, call: Call, group_by: Names = ()) -> CallRecords:
    selection = Selection(group_names(group_by), bool(call.given.get("billsec")))
    return records.read_records(as_source(sources), selection, call.reading)
