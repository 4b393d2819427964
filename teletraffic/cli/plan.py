"""The `plan` command."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from teletraffic.cli.command import Command
from teletraffic.cli.deliver import opened, output_of, quieten
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.results import MEETS
from teletraffic.jobs import options as o
from teletraffic.jobs.result import picked
from teletraffic.report.files import replacing
from teletraffic.report.output import write, write_tables


def _run(options: dict[str, Any]) -> int:
    from teletraffic.jobs.plan import read_plan, run_plan
    from teletraffic.jobs.verdict import verdict
    from teletraffic.report.junit import Test, write_junit

    output = output_of(options)
    with ExitStack() as files:
        junit = (
            files.enter_context(replacing(Path(options["junit"]))) if "junit" in options else None
        )
        out = files.enter_context(opened(output))
        scenarios = run_plan(read_plan(options["file"]))
        if junit:
            tests = [
                Test(
                    s.name,
                    s.model,
                    [str(c) for c in s.checks],
                    [str(c) for c in s.checks if c.missed],
                )
                for s in scenarios
            ]
            write_junit(Path(options["file"]).name, tests, junit)
        summary, tables = verdict(scenarios), [scenario.sheet for scenario in scenarios]
        try:
            if output.format in ("csv", "json") or "get" in options:
                write([picked(summary, options)], output, out)
            else:  # on a terminal the verdict comes last, where it stays in view
                write_tables(
                    [*tables, summary] if output.format == "table" else [summary, *tables],
                    output,
                    out,
                )
        except BrokenPipeError:
            quieten()
    return int(any(scenario.missed for scenario in scenarios))


COMMAND = Command(
    words=("plan",),
    summary="Run the scenarios of a YAML file, as the gate of a CI job.",
    about="Each scenario has a name, a model, and that model's flags as keys; solve makes it "
    "dimension, a range makes it a sweep, and verb names any verb. The whole file is checked "
    "before anything runs. Tables, Markdown and workbooks hold each scenario and the verdict; "
    "CSV and JSON hold the verdict. The exit status is 1 if any scenario misses a target.",
    examples=(
        "plan configs/capacity.yaml",
        "plan configs/capacity.yaml --format markdown --junit plan.xml",
    ),
    argument=Quantity("file", Kind.FILE, "The plan. Paths in it are relative to it."),
    sections={
        "Output": (
            *o.OUTPUTS,
            Quantity("junit", Kind.FILE, "Also write a JUnit report, a test a scenario."),
        )
    },
    run=_run,
    results=(
        Quantity("scenario", Kind.TEXT, "The scenario's name."),
        Quantity("model", Kind.TEXT, "Its model."),
        Quantity("servers", Kind.COUNT, "The most servers of any of its rows."),
        Quantity("target", Kind.TEXT, "One of its targets."),
        Quantity("goal", Kind.NUMBER, "The target's value."),
        Quantity("value", Kind.NUMBER, "The result, in the row with the least margin."),
        Quantity("margin", Kind.NUMBER, "How far that is on the good side of the goal."),
        Quantity("rows_missed", Kind.COUNT, "Rows that miss the target."),
        MEETS.but(help="Whether the target holds in every row."),
    ),
)
