"""Run the named parts, or all, and print their tables in Markdown. Exits 1 if a goal is missed."""

import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    accuracy,
    approximations,
    carry_over,
    forecasts,
    questions,
    random_commands,
    records,
    schedules,
    sizes,
    speed,
)

PARTS = {
    **speed.PARTS,
    **records.PARTS,
    **sizes.PARTS,
    **carry_over.PARTS,
    **schedules.PARTS,
    **forecasts.PARTS,
    **questions.PARTS,
    **approximations.PARTS,
    **random_commands.PARTS,
}
PACKAGES = ("numpy", "scipy", "polars", "typer", "pyworkforce", "pyqueueing", "fast-engset",
            "discreteTimeAnalysis", "ciw", "statsforecast", "prophet")  # fmt: skip


def main(names):
    if unknown := set(names) - {*PARTS, "accuracy"}:
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}, accuracy")
    print(f"Python {platform.python_version()} on {platform.machine()}, with", end=" ")
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES), end="\n\n")
    print("| Work | Measured | Goal | Met |\n|---|---|---|---|", flush=True)
    missed = False
    for name in [name for name in names or PARTS if name in PARTS]:
        with tempfile.TemporaryDirectory() as folder:
            for row in PARTS[name](Path(folder)):
                met = "" if row.met is None else "yes" if row.met else "no"
                print(f"| {row.work} | {row.measured} | {row.goal} | {met} |", flush=True)
                missed |= row.met is False
    if not names or "accuracy" in names:
        print("\n" + accuracy.table())
    return missed


sys.exit(main(sys.argv[1:]))
