"""The rows of a YAML or JSON profile as a table of text cells."""

from collections.abc import Collection, Mapping
from typing import Any

from teletraffic.core import notes
from teletraffic.core.errors import InputError, nearest, quoted, suggest
from teletraffic.core.quantity import Quantity
from teletraffic.readers import yaml_tree
from teletraffic.readers.cells.table import Table, frame
from teletraffic.readers.names import match
from teletraffic.readers.source import Source
from teletraffic.readers.yaml_tree import located, plain_key

_LABELS = ("name", "title", "description", "time", "date", "queue", "note", "comment")


def yaml_table(
    source: Source, known: Mapping[str, Quantity], foreign: Collection[str] | None
) -> tuple[Table, dict[str, Any]]:
    """The rows of a YAML profile, and the values that all rows share."""
    document = yaml_tree.load(source)
    top = dict(document) if isinstance(document, dict) else {"rows": document}
    rows = next((top.pop(key) for key in list(top) if plain_key(key) == "rows"), None)
    common = {
        key: value for key, value in top.items() if _is_parameter(key, known, foreign, shared=True)
    }
    shared = yaml_tree.keyed(common, {name: q.name for name, q in known.items()}, "the profile")
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        message = "a profile is a list of rows such as {calls: 100}, bare or under the key rows"
        raise located(InputError(message), rows, document)
    headers: dict[str, str] = {}  # aliases of one quantity share a column
    cells: list[dict[str, str]] = []
    for row in rows:
        cells.append({})
        for key, value in row.items():
            name = known[plain_key(key)].name if plain_key(key) in known else key
            if name not in headers:
                _is_parameter(key, known, foreign, shared=False)
                headers[name] = key
            if name in cells[-1] or not isinstance(value, str):
                raise located(InputError(f"{quoted(key)} must have one plain value in a row"), key)
            cells[-1][name] = "" if value in ("~", "null") else str(value)
    fallback = {n: str(shared.pop(n)) for n in headers if isinstance(shared.get(n), str)}
    filled = [[row.get(name, fallback.get(name, "")) for name in headers] for row in cells]
    chunk = frame(filled, [row.line for row in rows], len(headers))
    return Table(source.name, list(map(str, headers.values())), lambda: iter([chunk])), shared


def _is_parameter(
    key: str, known: Mapping[str, Quantity], foreign: Collection[str] | None, shared: bool
) -> bool:
    """Refuses a misspelt key. A row may have other keys, which come out as columns."""
    if plain_key(key) in known or plain_key(key) in _LABELS:
        return plain_key(key) in known
    matched = any(match(quantity, key) for quantity in known.values())
    swapped = any(sorted(plain_key(key)) == sorted(name) for name in known)
    if not shared and (matched or not (swapped or nearest(plain_key(key), known, 0.82))):
        return False
    if foreign is None or plain_key(key) in foreign:
        if shared and foreign is not None:
            notes.note(f"{getattr(key, 'file', '')}: {key} does not apply here and is ignored")
        return False
    raise located(InputError(f"unknown key {quoted(key)}; {suggest(key, [*known, 'rows'])}"), key)
