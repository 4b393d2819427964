"""`schedule`: shifts that cover a need, or that meet a model's targets."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from teletraffic.api import options as o
from teletraffic.api import solving
from teletraffic.api.call import Call, Data, Names, Value, as_source, group_names, split
from teletraffic.api.command import Command, Sections, Verb
from teletraffic.api.daily import over_days
from teletraffic.api.preparing import make_task
from teletraffic.api.solving import ModelName, choose_options, find_model
from teletraffic.api.task import Request
from teletraffic.api.timetable import RESULTS, Layout, ScheduleResult, Timetable
from teletraffic.api.typical_week import as_typical_week
from teletraffic.api.values import one_number
from teletraffic.core import limits, notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio, round_up
from teletraffic.core.errors import InputError, MissingValue, TeletrafficError, quoted, suggest
from teletraffic.core.model import Model
from teletraffic.core.profile import Profile
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.shifts import Rules, Shift
from teletraffic.dimensioning.cases import choose_variant, rivals, with_verb_parameters
from teletraffic.readers.options import COLUMN, READING, WIDE
from teletraffic.readers.shifts import plain_shift, read_shifts
from teletraffic.report.sheet import Sheet

SHIFTS = Quantity(
    "shifts", Kind.FILE, "A YAML file of shift types: their lengths, starts, breaks and costs."
)
SHIFT_LENGTH = Quantity(
    "shift_length", Kind.DURATION, "In place of `shifts`: one length, such as 8h, at any start."
)
CYCLIC = Quantity("cyclic", Kind.TRUTH, "Join the end to the start, for a typical day or week.")
MAX_PEOPLE = Quantity(
    "max_people",
    Kind.COUNT,
    "The most people for each queue. A person works one shift, on as many days as its rule says.",
    limit=limits.SERVERS,
)
TIME_LIMIT = Quantity(
    "time_limit",
    Kind.DURATION,
    "Give the best schedule found in this time, such as 2min.",
    default=30.0,
    above=True,
)
COVERAGE = Quantity("coverage", Kind.TRUTH, "Print each interval's need beside who is at work.")
_SUMMARY = o.SUMMARY.but(help="Print the people, hours and cost, and how near the best that is.")
_GROUP_BY = o.GROUP_BY.but(help="With queue, or its column's name: a summary for each queue.")
_NEEDED = p.REAL_SERVERS.but(headers=(*p.SERVERS.headers, "required", "need", "needed"))
_WITHOUT_MODEL = (p.INTERVAL, p.SHRINKAGE)


def schedule(
    model: ModelName | None = None,
    *,
    profile: Data = None,
    shifts: Any = None,
    shift_length: Value = None,
    cyclic: bool = False,
    max_people: Value = None,
    time_limit: Value = None,
    target_over: str | None = None,
    floor: Value = None,
    coverage: bool = False,
    summary: bool = False,
    group_by: Names = (),
    **keywords: Any,
) -> ScheduleResult:
    """The cheapest shifts: a row for each start and placing of breaks, with its people.

    Without a model they cover the profile's column `staff`, or else `servers`. With one they meet
    its targets, which are among the other keywords. `shifts` is a rules file, or its list of shifts
    as dictionaries. The result's `coverage()` and `summary()` are the other two views, and `missed`
    says whether some interval is left short.
    """
    values, call = split(keywords)
    with call:
        if profile is None:
            problem = "`profile` is missing. Add the file of the intervals that are to be staffed"
            raise MissingValue(problem, quantity="profile")
        queues = group_names(group_by)
        if coverage and (summary or queues):
            raise InputError("`coverage` and `summary` cannot be used together; give one")
        most = None if max_people is None else int(one_number(MAX_PEOPLE, max_people))
        rules = Rules(_shift_types(shifts, shift_length, call), bool(cyclic), most)
        seconds = (
            one_number(TIME_LIMIT, time_limit) if time_limit is not None else TIME_LIMIT.default
        )
        _start_solver()
        daily, about = over_days(target_over, floor), VERB.about
        if model is None:
            values |= {"target_over": "day"} if daily else {}
            solve = _from_need(profile, rules, seconds, values, call)
        else:
            found = find_model(model)
            request = Request("schedule", "servers", profile=profile, over_days=daily, floor=floor)
            solve = _from_targets(found, request, rules, seconds, values, call)
            about = f"{found.summary} {found.about}"
        timetable = cache(solve)

        def rows() -> list[Sheet]:
            if summary or queues:
                return [timetable().summary(queues)]
            return [timetable().coverage if coverage else timetable().shifts()]

        shape = () if summary and not queues else (-1,)
        return call.result(rows, kind=ScheduleResult, timetable=timetable, shape=shape, about=about)


def _start_solver() -> None:
    """It loads in a process of its own while the profile is read."""
    from teletraffic.scheduling.solver_process import warm_up

    warm_up()


def _shift_types(shifts: Any, shift_length: Value, call: Call) -> tuple[Shift, ...]:
    if shifts is not None and shift_length is not None:
        raise InputError("`shifts` and `shift_length` cannot be used together; give one")
    if shifts is None and shift_length is None:
        problem = "the shifts are missing. Add `shift_length`, such as 8h, or a file of `shifts`"
        raise MissingValue(problem, quantity="shifts")
    if shifts is None:
        return (plain_shift("shift_length", shift_length),)
    return read_shifts(shifts, call.reading)


def _from_need(
    source: Data, rules: Rules, seconds: float, values: dict[str, Any], call: Call
) -> Callable[[], Timetable]:
    from teletraffic.api.coverage import for_need
    from teletraffic.readers.profile import Needs, open_profile, read_profile

    known = {quantity.name: quantity for quantity in _WITHOUT_MODEL}
    for name in values.keys() - known.keys():
        names = [option.name for option in command(None).options]
        advice = f'add one, such as "erlang-c", if it is a model\'s; {suggest(name, names)}'
        raise InputError(f"without a model there is no {quoted(name)}: {advice}", quantity=name)
    given = {name: one_number(known[name], raw) for name, raw in values.items()}
    opened = open_profile(as_source(source), call.reading, (_NEEDED, r.STAFF, *_WITHOUT_MODEL))
    if not opened.offers & {"staff", "servers"}:
        raise MissingValue(
            "the need is missing: the profile has no column staff or servers. To schedule for its "
            f"calls, name a model and a target, as in schedule erlang-c. {opened.hint('servers')}",
            quantity="servers",
        )
    profile = read_profile(opened, Needs(given, interval=True, order=True))
    found = {n: np.broadcast_to(v, len(profile)) for n, v in (profile.values | given).items()}
    need, shrinkage = _need(found, stated="shrinkage" in given)
    layout = _layout(profile, found.get("interval"), rules, seconds)
    echoed = {known[name]: found[name] for name in given}
    return partial(for_need, layout, need, shrinkage, echoed)


def _need(columns: dict[str, Array], stated: bool) -> tuple[Array, Array]:
    """The people to schedule, and the share of them who are no servers."""
    staff, servers = columns.get("staff"), columns.get("servers")
    shrinkage = columns.get("shrinkage")
    if staff is None:
        assert servers is not None
        if shrinkage is None:
            return servers, np.zeros(len(servers))
        return round_up(servers / (1 - shrinkage)), shrinkage
    if shrinkage is None:
        kept = np.ones(len(staff)) if servers is None else ratio(servers, staff, 1.0)
        return staff, 1 - np.minimum(kept, 1.0)
    if stated and (
        servers is None or (round_up(servers / (1 - shrinkage)) != round_up(staff)).any()
    ):
        notes.warn(
            "the shifts cover the column staff as it is, and `shrinkage` adds nobody to it; to "
            "add the shrinkage, give the need as a column servers alone"
        )
    return staff, shrinkage


def _from_targets(
    model: Model, request: Request, rules: Rules, seconds: float, values: dict[str, Any], call: Call
) -> Callable[[], Timetable]:
    from teletraffic.api.coverage import for_targets

    if not VERB.takes(model):
        raise InputError(f"schedule does not take {model.name}, which has no one pool of servers")
    for name in values.keys() & _left_to_the_schedule(model):
        raise InputError(f"`{name}` does not go with schedule; leave it out", quantity=name)
    defaults = dict(values.pop("defaults", {}))
    chosen = with_verb_parameters(choose_options(model, values, defaults))
    request = replace(
        request,
        defaults=defaults,
        ordered=True,
        choose=lambda switches: with_verb_parameters(choose_variant(model, switches)),
    )
    task = make_task(chosen, request, values, call)
    if task.question and task.question.cheapest:
        raise InputError(
            "schedule meets targets, and weighs no costs of waits or losses; drop them"
        )
    assert task.profile
    layout = _layout(task.profile, task.case.interval, rules, seconds)
    if task.model.timeline and "initial" not in task.case and any(h.wraps for h in layout.horizons):
        notes.warn(
            "`cyclic` joins the shifts, but the queue still starts empty; give the callers who "
            "are there at the start as `initial`"
        )
    return partial(for_targets, layout, task)


def _layout(profile: Profile, lengths: Array | None, rules: Rules, seconds: float) -> Layout:
    from teletraffic.scheduling.horizon import horizons
    from teletraffic.scheduling.patterns import refuse_unusable

    if lengths is None:
        problem = "`interval` is missing. Add the length of a row, such as 30min or 24h"
        raise MissingValue(problem, quantity="interval")
    week = as_typical_week(profile, lengths)
    profile = week or profile
    try:
        found = horizons(profile.time, profile.queues.index, lengths, rules)
    except TeletrafficError as error:
        raise error if error.row is None else error.at(profile.place(error.row)) from None
    refuse_unusable(rules.shifts, found)
    return Layout(profile, found, rules, seconds, named_days=week is not None)


def _left_to_the_schedule(model: Model) -> set[str]:
    """The options of `dimension` that have no meaning here."""
    views = {option.switch for option in model.options if option.is_view} - {"carry_over"}
    own = {
        "solve",
        "fractional",
        "multiple_of",
        "pivot",
        "paid_hours",
        "servers",
        "staff",
        "bandwidth",
    }
    own |= {"server_cost", "wait_cost", "loss_cost", "max_cost"}
    return own | views | set(rivals(model, "servers"))


def command(model: Model | None) -> Command:
    rules = (SHIFTS, SHIFT_LENGTH, CYCLIC, MAX_PEOPLE, TIME_LIMIT)
    sections: Sections = {"Schedule": (o.PROFILE, *rules, COVERAGE, _SUMMARY, _GROUP_BY)}
    if model is None:
        sections["Need"] = _WITHOUT_MODEL
        sections["Reading a file"] = (COLUMN, WIDE, *READING, o.STRICT)
        sections["Output"] = (*o.OUTPUTS, o.PLOT)
        return Command(("schedule",), VERB.about, VERB.examples, sections, schedule, None, RESULTS)
    taken = _left_to_the_schedule(model) | {option.name for option in sections["Schedule"]}
    for title, options in solving.sections("dimension", model).items():
        if kept := tuple(option for option in options if option.name not in taken):
            sections[title] = kept
    words, function = ("schedule", model.name), partial(schedule, model.name)
    return Command(words, VERB.about, VERB.examples[:1], sections, function, None, RESULTS, model)


VERB: Verb = Verb(
    "Finds the cheapest shifts, with their breaks in place. Without a model they cover the "
    "profile's column staff, or else servers. With a model they meet its targets, and with "
    "`carry_over` they do so in the time-varying queue. If some interval cannot be covered, the "
    "best partial schedule is printed and the exit status is 1.",
    (
        "schedule erlang-c --profile configs/contact-centre.csv --shifts configs/shifts.yaml "
        "--min-service-level 80% --within 20s --summary",
        "teletraffic dimension erlang-c --profile configs/contact-centre.csv --min-service-level "
        "80% --within 20s | teletraffic schedule --profile - --shift-length 4h",
    ),
    command,
    takes=lambda model: (
        bool(model.targets)
        and "servers" in model.inputs
        and "load" in model.traffic
        and not (model.rows or model.file)
    ),
    without_model=lambda: command(None),
)
