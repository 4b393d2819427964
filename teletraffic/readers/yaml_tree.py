"""YAML as lists, mappings and strings that know their line.

No scalar is given a type here: 17:30, NO and 010 stay text until their field says what they are.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from teletraffic.core import limits
from teletraffic.core.errors import InputError, Place, quoted, suggest
from teletraffic.readers.source import Source


class Text(str):
    __slots__ = ("file", "line")
    file: str
    line: int


class Items(list[Any]):
    __slots__ = ("file", "line")
    file: str
    line: int


class Entries(dict[str, Any]):
    __slots__ = ("file", "line")
    file: str
    line: int


def located(error: Any, *nodes: Any) -> Any:
    """The error with the place of the first node that has one, unless it has a place already."""
    for node in nodes:
        if hasattr(node, "line") and not getattr(error, "placed", False):
            error = error.at(Place(node.file, node.line))
            error.placed = True
    return error


def plain_key(key: str) -> str:
    return key.strip().lower().replace("-", "_").replace(" ", "_")


def keyed(node: Any, known: Mapping[str, str], what: str) -> dict[str, Any]:
    """A mapping's values under their proper names; `known` gives that name for each valid key."""
    if not isinstance(node, Mapping):
        raise located(InputError(f"{what} must be a mapping of keys to values"), node)
    values: dict[str, Any] = {}
    for key, value in node.items():
        name = known.get(plain_key(str(key)))
        if name is None:
            message = f"{what} has the unknown key {quoted(key)}; {suggest(str(key), known)}"
            raise located(InputError(message), key)
        if name in values:
            raise located(InputError(f"{what} gives {name} twice, once as {quoted(key)}"), key)
        values[name] = value
    return values


def load(source: Source) -> Any:
    import yaml

    source.check(limits.YAML_BYTES, source.size)
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        return _Builder(source, yaml.parse(source.text(), loader)).document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        if "nesting depth" in problem:  # libyaml, which reads ahead, has a higher limit of its own
            source.check(limits.YAML_DEPTH, 1000)
        hint = " (indent with spaces, not tabs)" if "cannot start any token" in problem else ""
        raise InputError(f"{source.name}{place}: not valid YAML: {problem}{hint}") from None


class _Builder:
    def __init__(self, source: Source, events: Iterator[Any]) -> None:
        self.source, self.events = source, events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = self.aliased = 0

    def document(self) -> Any:
        documents = [
            self.node(next(self.events), 1)
            for event in self.events
            if type(event).__name__ == "DocumentStartEvent"
        ]
        documents = [document for document in documents if document != ""]
        if len(documents) != 1:
            count = "no content" if not documents else "several YAML documents; give one"
            raise InputError(f"{self.source.name} has {count}")
        return documents[0]

    def node(self, event: Any, depth: int) -> Any:
        kind, before = type(event).__name__, self.count
        if kind == "AliasEvent":
            return self.alias(event)
        node: Any = Text(event.value) if kind == "ScalarEvent" else None
        if node is None:
            self.source.check(limits.YAML_DEPTH, depth)
            children = []
            while not type(child := next(self.events)).__name__.endswith("EndEvent"):
                children.append(self.node(child, depth + 1))
            node = Items(children) if kind == "SequenceStartEvent" else self.mapping(children)
        node.file, node.line = self.source.name, event.start_mark.line + 1
        self.count += 1
        if event.anchor:
            self.anchors[event.anchor] = node, self.count - before
        return node

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            place = f"{self.source.name}, line {event.start_mark.line + 1}"
            raise InputError(f"{place}: the alias *{event.anchor} has no finished anchor above it")
        node, size = self.anchors[event.anchor]
        self.count += size
        self.aliased += size
        self.source.check(limits.YAML_ALIASED, self.aliased)
        return node

    def mapping(self, children: list[Any]) -> Entries:
        entries, merged = Entries(), []
        for key, value in zip(children[::2], children[1::2]):
            if not isinstance(key, Text):
                raise located(InputError("a key must be a plain word"), key)
            if key == "<<":
                merged += value if isinstance(value, Items) else [value]
            elif key in entries:
                raise located(InputError(f"the key {quoted(key)} is repeated; keep one"), key)
            else:
                entries[key] = value
        for other in merged:
            if not isinstance(other, Entries):
                raise located(InputError("<< can only merge mappings"), other)
            entries.update({key: value for key, value in other.items() if key not in entries})
        return entries
