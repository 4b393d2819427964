"""What is shown of a result's rows: all of them, a summary, a grid, or some columns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from teletraffic.core.errors import InputError
from teletraffic.report.sheet import Sheet, stack


@dataclass(frozen=True)
class View:
    summary: bool = False
    group_by: tuple[str, ...] = ()
    pivot: str | None = None
    get: tuple[str, ...] = ()
    header: bool = False

    def __post_init__(self) -> None:
        if self.summary and self.pivot and not self.group_by:
            raise InputError("`pivot` and `summary` cannot be used together; give one")

    @property
    def summarises(self) -> bool:
        return self.summary or bool(self.group_by)

    def picking(self, get: tuple[str, ...], header: bool) -> "View":
        return replace(self, get=get, header=header)

    def of(self, blocks: Iterable[Sheet]) -> Iterator[Sheet]:
        if self.summarises:
            from teletraffic.api.summary import summarise

            blocks = [summarise(blocks, self.group_by)]
        if self.pivot:
            from teletraffic.api.pivot import pivot

            whole = stack(blocks)
            yield pivot(whole, self.pivot, whole.find_all(self.get, "get"))
            return
        for block in blocks:
            yield block.pick(block.find_all(self.get, "get"), self.header) if self.get else block
