"""Give every station, link or cell of a network its own number of servers."""

from dataclasses import dataclass, replace

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array, round_up
from teletraffic.core.case import Case, repeated
from teletraffic.core.errors import TeletrafficError, listing
from teletraffic.core.model import Sizing
from teletraffic.core.units import readable
from teletraffic.dimensioning.cases import derive
from teletraffic.dimensioning.evaluate import Outcome, staff_column
from teletraffic.dimensioning.fewest import fewest_in_all
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.reasons import EXPLAINED, unreachable
from teletraffic.dimensioning.run import blanked, join, run
from teletraffic.dimensioning.search import whole_search
from teletraffic.dimensioning.targets import ROUNDING, run_for


@dataclass(frozen=True)
class _Network:
    question: Question
    case: Case
    unit: float

    def sized(self, servers: Array) -> Case:
        return self.case.but(sized=repeated(tuple(servers.tolist()), 1))

    def excess(self, servers: Array) -> Array:
        """For each target, the excess of each row."""
        model, targets, case = self.question.model, self.question.targets, self.sized(servers)
        rows = run_for(model, case, targets)
        return np.array([target.excess(model, case, rows) for target in targets])

    def missed(self, servers: Array) -> Array:
        return self.excess(servers).max(axis=0) > ROUNDING

    def own_excess(self, servers: Array) -> Array:
        """For each target, the excess of each part over its own rows, which lie together."""
        excess = self.excess(servers)
        return excess.reshape(len(excess), len(servers), -1).max(axis=2)


def _changed(servers: Array, part: int, value: float) -> Array:
    trial = servers.copy()
    trial[part] = value
    return trial


def _from_below(network: _Network, servers: Array) -> tuple[Array, bool]:
    """Each part gets the fewest that meet its own targets, until none misses.

    More servers at one part only send more work to the others, so this is the least solution.
    """
    unit = network.unit
    while len(parts := np.flatnonzero(network.own_excess(servers).max(axis=0) > ROUNDING)):
        for done, part in enumerate(parts.tolist()):

            def excess(x: Array, _: Array, part: int = part) -> Array:
                trial = _changed(servers, part, x[0] * unit)
                return network.own_excess(trial)[:, [part]].max(axis=0)

            start, most = servers[[part]] / unit, np.array([limits.SERVERS.most // unit])
            found = whole_search(excess, start, start, most, True)[0] if start < most else np.nan
            if np.isnan(found):
                return _changed(servers, part, max(servers[part], most[0] * unit)), False
            servers[part] = found * unit
            notes.progress("sizing", done + 1, len(parts))
    return servers, True


def _from_near(network: _Network, near: Array) -> tuple[Array, bool]:
    """From just below a guess. If a part meets its targets at the start, that was too high."""
    below = network.unit
    while True:
        start = np.maximum(near - below, 0.0)
        servers, met = _from_below(network, start.copy())
        if not met or ((servers > start) | (start == 0)).all():
            return servers, met
        near, below = np.minimum(near, servers), 2 * below


def _grown(network: _Network, servers: Array, free: Array) -> tuple[Array, bool]:
    """The free parts grow together, each by a share of its square root, until every row meets."""
    unit, share = network.unit, 0.25
    while network.missed(servers).any():
        if servers[free].max(initial=0) > limits.SERVERS.most or share > 1e4:
            return servers, False
        servers = servers + np.where(free, unit * np.ceil(share * np.sqrt(servers) / unit), 0.0)
        share *= 1.3
    return servers, True


def _together(network: _Network, least: Array, free: Array) -> tuple[Array, bool]:
    """The fewest servers in all, for targets that no part can meet by itself."""
    servers, met = _grown(network, least, free)
    if met:
        servers = fewest_in_all(
            lambda trial: float(network.excess(trial).max()), servers, least, free, network.unit
        )
    return servers, met


def _from_above(network: _Network, servers: Array) -> tuple[Array, bool]:
    """All parts grow together until every row meets, then shrink in turn while all still do."""
    unit = network.unit
    servers, met = _grown(network, servers, np.ones(len(servers), dtype=bool))
    if not met:
        return servers, False
    step = 2 ** np.floor(np.log2(max(np.sqrt(servers.max()) / 4 / unit, 1)))
    while step >= 1:
        before = servers
        for part in np.flatnonzero(servers >= (step * 16 if step > 1 else 1) * unit).tolist():
            trial = _changed(servers, part, servers[part] - step * unit)
            servers = servers if network.missed(trial).any() else trial
            notes.progress("sizing", part + 1, len(servers))
        step = step / 2 if servers is before else step
    return servers, True


def _limited_by(network: _Network, servers: Array, free: Array, own_rows: bool) -> Array:
    """The target that each part would miss with one step fewer."""
    names = np.full(len(servers), None)
    for part in np.flatnonzero(free & (servers > 0) & (servers < np.inf)).tolist():
        fewer = _changed(servers, part, servers[part] - network.unit)
        worst = (
            network.own_excess(fewer)[:, part] if own_rows else network.excess(fewer).max(axis=1)
        )
        if worst.max() > ROUNDING:
            names[part] = network.question.targets[int(np.argmax(worst))].result.name
    return names


def _search(network: _Network, sizing: Sizing) -> tuple[Array, bool, Array]:
    """The servers, whether they meet the targets, and which parts were free to change."""
    case = derive(network.question.model, network.case).one(0)
    start = sizing.start(case)
    free = ~sizing.fixed(case) if sizing.fixed else np.ones(len(start), dtype=bool)
    start = np.where(free, round_up(start / network.unit) * network.unit, start)
    if sizing.rough and (rough := sizing.rough(network.case)) is not None:
        near, met = _from_below(replace(network, case=rough), start)
        return *(_from_near(network, near) if met else (near, met)), free
    if sizing.fixed:
        return *_together(network, start, free), free
    return *(_from_above if sizing.shown_as else _from_below)(network, start), free


def _tell_totals(question: Question, results: dict[str, Array]) -> None:
    """The rows that are shown are the parts, so what the targets are about is said apart."""
    for target in question.targets:
        values = (readable(target.result.kind, value) for value in results[target.result.name])
        notes.note(f"from end to end, {target.result.name} is {listing(values)}")


def size_parts(question: Question) -> Outcome:
    model, sizing = question.model, question.model.sizing
    assert sizing
    shown, pieces, judged, failed = sizing.shown_as(model) if sizing.shown_as else model, [], [], []
    reasons: dict[int, str] = {}
    for row in range(question.case.count):
        case = question.case.take(slice(row, row + 1))
        network = _Network(question, case, case.one(0).get("multiple_of", 1.0))
        try:
            servers, met, free = _search(network, sizing)
            sized = network.sized(servers)
            rows = run(shown, sized)
        except TeletrafficError as error:
            error.row = row
            raise
        columns = staff_column(case, rows, fractional=False) | rows.columns
        count = len(columns["servers"])
        if met:
            names = _limited_by(network, servers, free, own_rows=not sizing.shown_as)
            columns["limited_by"] = np.repeat(names, count // len(servers))
        else:
            columns = blanked(columns, np.ones(count, dtype=bool), {"name", "class"})
            target = question.targets[int(np.argmax(network.excess(servers).max(axis=1)))]
            if len(reasons) < EXPLAINED:
                reasons[row] = unreachable(question, sized, run(model, sized), 0, target)
        pieces.append((np.array([row]), columns))
        own = run_for(model, sized, question.targets).columns
        judged.append((np.array([row]), own if met else blanked(own, np.ones(1, dtype=bool), ())))
        failed.append(not met)
        if met and sizing.fixed and question.case.count == 1:
            _tell_totals(question, own)
    rows = join(pieces, several=True)
    missed = rows.spread(np.array(failed))
    about = model, question.case, join(judged, several=True)
    return Outcome(shown, question.case, rows, missed, "servers", reasons, about)
