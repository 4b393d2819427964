"""Sizes past which a request is refused before its memory is taken."""

from dataclasses import dataclass

from teletraffic.core import budget
from teletraffic.core.errors import LimitError


@dataclass(frozen=True)
class Limit:
    what: str
    most: int

    def check(self, size: float, advice: str = "") -> None:
        if not size <= self.most:
            shown = f"{size:,.0f}" if size < 1e15 else f"{size:.3g}"
            ending = f"; {advice}" if advice else ""
            raise LimitError(f"{self.what}: {shown} is past the limit of {self.most:,}{ending}")


class _Work(Limit):
    """An estimate of work, which must also fit in what is left of the command's budget."""

    def check(self, size: float, advice: str = "") -> None:
        super().check(size, advice)
        budget.check(size / _STEPS_A_SECOND, advice)


_STEPS_A_SECOND = 2e9

SERVERS = Limit("servers", 10**9)
SOURCES = Limit("sources", 10**8)
SWEEP_POINTS = Limit("points in a sweep", 5_000_000)
ROWS = Limit("rows of a distribution, a transient or a measured profile", 5_000_000)
PROFILE_ROWS = Limit("rows of a profile or of call records", 50_000_000)
SHEET_ROWS = Limit("rows of a workbook", 1_048_575)
FILE_BYTES = Limit("bytes in a text file", 8 * 2**30)
LINE_BYTES = Limit("bytes in one line of a file", 2**20)
COLUMNS = Limit("columns in a file", 5_000)
WORKBOOK_BYTES = Limit("bytes in a workbook, unpacked", 2**29)
YAML_BYTES = Limit("bytes in a YAML file", 2**26)
YAML_DEPTH = Limit("levels of YAML nesting", 32)
YAML_ALIASED = Limit("values that YAML aliases expand to", 1_000_000)
PARTS = Limit("classes, stations, links or cells", 2_000)
CHAIN_STATES = Limit("states of a Markov chain", 1_000_000)
DENSE_STATES = Limit("states of a dense chain (batch queue, delay bound in slots)", 5_000)
QUEUE_STATES = Limit("likely queue lengths", 10_000_000)
RETRIAL_STATES = Limit("states of the retrial model", 100_000_000)
ORBIT = Limit("callers in the retrial orbit", 500_000)
SLOTS = Limit("slots that a distribution spans", 1_000_000)
CASE_SECONDS = Limit(
    f"seconds of processor time that a command may take for each case ({budget.VARIABLE} "
    "sets another total)",
    budget.SECONDS_A_CASE,
)
COMMAND_SECONDS = Limit("seconds of processor time for a whole command", budget.MOST_SECONDS)
WORK = _Work("arithmetic steps of one solution", 20_000_000_000)
CUSTOMERS = Limit("customers in a simulation", 1_000_000_000)
PRECISION_CUSTOMERS = Limit("customers that a simulation runs to reach a precision", 50_000_000)
SIMULATED_BACKLOG = Limit("customers in a simulated system at one time", 5_000_000)
INITIAL = Limit("customers present at the start", 100_000)
SHIFT_PATTERNS = Limit("ways to work a shift, by start and places of breaks", 100_000)
SHIFT_CELLS = Limit("intervals that the ways to work a shift cover, all together", 10_000_000)
WAITING_ROOM = Limit("waiting places", 100_000)
THRESHOLD = Limit("customers in a start threshold", 100_000)
GROUP = Limit("customers who arrive together", 10_000)
TAGGED_STATES = Limit("states of the chain that follows one customer", 50_000)
PERCENTILE_WORK = Limit("arithmetic steps to find one percentile", 2_000_000_000)
EXACT_STATES = Limit("states of the chain behind `method` exact", 300_000)
LINK_STATES = Limit("combinations of busy circuits for `method` exact", 10_000_000)
PERIODIC_SOURCES = Limit("periodic sources", 10_000_000)
POPULATION = Limit("customers in a closed network", 100_000)
ROUTES = Limit("routes of a loss network", 100_000)
PHASES = Limit("phases of a surge", 100_000)
RECOVERY = Limit("customers until the queue has recovered", 1_000_000)
ROOTS = Limit("the degree of the polynomial for `method` roots", 4000)
ITERATION = Limit("steps times slots for `method` iterate", 1_000_000_000)
CAPACITY = Limit("units of capacity", 2_000_000)
DEMAND_LEVELS = Limit("levels of demand for `method` exact", 20_000_000)
REPLAYED_CALLS = Limit("calls in a replay", 10_000_000)
GENERATED_CALLS = Limit("calls, phases or bursts to generate", 20_000_000)
FORECAST_PERIODS = Limit("days, weeks or months from a history to the end of its forecast", 10_000)

ALL = tuple(value for value in list(globals().values()) if isinstance(value, Limit))
