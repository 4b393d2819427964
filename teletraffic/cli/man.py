"""The `man` command: the man pages for someone who has no checkout."""

import os
import sys
from pathlib import Path
from typing import Any

from teletraffic.cli.command import Command
from teletraffic.core import notes
from teletraffic.core.errors import InputError, quoted, suggest
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.report.files import replacing


def _run(options: dict[str, Any]) -> int:
    import shutil
    import subprocess
    import tempfile

    from teletraffic.cli.roff import pages

    every = pages()
    if "install" in options:
        folder = Path(os.path.expanduser(options["install"]))
        for name, text in every.items():
            (folder / f"man{name[-1]}").mkdir(parents=True, exist_ok=True)
            with replacing(folder / f"man{name[-1]}" / name) as file:
                file.write(text.encode())
        notes.note(f"wrote {len(every)} pages under {folder}")
        return 0
    names = {name[:-2].removeprefix("teletraffic-"): name for name in every}
    wanted = options.get("page", "teletraffic").removeprefix("teletraffic-")
    if wanted not in names:
        raise InputError(f"there is no page {quoted(wanted)}: {suggest(wanted, names)}")
    if not (sys.stdout.isatty() and shutil.which("man")):
        sys.stdout.write(every[names[wanted]])
        return 0
    notes.finished()
    with tempfile.TemporaryDirectory() as temporary:
        path = Path(temporary, names[wanted])
        path.write_text(every[names[wanted]])
        subprocess.run(["man", path], check=False)
    return 0


COMMAND = Command(
    words=("man",),
    summary="Read or install the man pages.",
    about="On a terminal it opens the page with man; elsewhere it prints the page's source.",
    examples=("man erlang-c", "man files"),
    argument=Quantity("page", Kind.TEXT, "A command's name, or files.", default="teletraffic"),
    sections={
        "Options": (
            Quantity(
                "install",
                Kind.FILE,
                "Write all pages under this folder, such as ~/.local/share/man.",
            ),
        )
    },
    run=_run,
)
