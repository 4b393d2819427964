"""`man` and `completion`, for someone who has no checkout."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from teletraffic.cli import commands, roff, shells
from teletraffic.core import notes
from teletraffic.core.errors import InputError, quoted, suggest
from teletraffic.report.files import replacing


def show_man(page: str = "teletraffic", install: str | None = None) -> None:
    pages = roff.pages()
    if install is not None:
        folder = Path(install).expanduser()
        for name, text in pages.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with replacing(folder / name) as file:
                file.write(text.encode())
        notes.note(f"wrote {len(pages)} pages under {folder}")
        return
    names = {Path(name).stem.removeprefix("teletraffic-"): name for name in pages}
    if (name := names.get(page.removeprefix("teletraffic-"), "")) not in pages:
        raise InputError(f"there is no page {quoted(page)}: {suggest(page, names)}")
    if not (sys.stdout.isatty() and shutil.which("man")):
        sys.stdout.write(pages[name])
        return
    notes.finished()
    with tempfile.TemporaryDirectory() as temporary:
        path = Path(temporary, Path(name).name)
        path.write_text(pages[name])
        subprocess.run(["man", path], check=False)


def print_completion(shell: str) -> None:
    assert commands.COMPLETION.argument
    try:
        sys.stdout.write(shells.script(commands.COMPLETION.argument.choose(shell)))
    except InputError as error:
        raise error.saying(error.problem.replace("`shell`", "SHELL")) from None
