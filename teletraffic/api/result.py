"""What every public function returns."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.api.view import View
from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, listing, suggest
from teletraffic.report.document import Document
from teletraffic.report.files import Writer, keep_inputs
from teletraffic.report.output import Output, choose_output, deliver, marks
from teletraffic.report.sheet import Column, Key, Sheet, stack

if TYPE_CHECKING:
    import polars as pl

    from teletraffic.report.chart import Chart


class Result:
    """Inputs and results by name, as attributes or by key; `dict(result)` gives them all.

    Each is a plain value if every input was, and else an array of the inputs' common shape.
    A model with a row for each class or station adds a last axis for them.
    """

    def __init__(
        self,
        rows: Sheet | Callable[[], Iterable[Sheet]],
        view: View,
        *,
        recorder: notes.Recorder,
        made_by: str = "",
        shape: tuple[int, ...] = (-1,),
        complete: bool = False,
        index: Any = None,
        echoes: int | None = None,
        about: str = "",
        chart: "Callable[[], Chart] | None" = None,
        headline: Callable[[], str] | None = None,
    ) -> None:
        """
        Args:
            rows: The table, or a function that computes it in blocks.
            shape: That of the cases.
            complete: A result that some rows lack is no attribute.
            index: The pandas index of the cases.
            echoes: How many rows of a profile the rows repeat; they may then replace its file.
            about: What was assumed, for a page.
            chart, headline: The picture and the answer in a sentence, in place of the usual.
        """
        self._whole = rows if isinstance(rows, Sheet) else None
        self._source, self._view, self._recorder, self._made_by = rows, view, recorder, made_by
        self._shape, self._complete, self._index, self._echoes = shape, complete, index, echoes
        self._about, self._chart, self._headline = about, chart, headline
        self._missed: bool | None = None

    def _blocks(self) -> Iterator[Sheet]:
        missed = False
        blocks = iter(self._source() if self._whole is None else [self._whole])  # type: ignore[operator]
        for block in blocks:
            self._missed = missed = missed or block.misses
            yield block

    def compute(self) -> Sheet:
        """All rows, computed now unless they have been, and kept."""
        if self._whole is None:
            self._whole = stack(self._blocks())
        return self._whole

    @cached_property
    def table(self) -> Sheet:
        """The rows as they are shown, after `summary`, `pivot` and `get`."""
        return stack(self._view.of([self.compute()]))

    @property
    def missed(self) -> bool:
        """Whether a target is missed or cannot be met, in any row. The command then exits 1."""
        if self._missed is None:
            self._missed = self.compute().misses
        return self._missed

    @property
    def notes(self) -> list[str]:
        """The notes and warnings of the call."""
        return [note.text for note in self._recorder.notes]

    # Values by name

    def keys(self) -> list[str]:
        return [column.name for column in self.table.columns if not self._has_gaps(column)]

    def _has_gaps(self, column: Column) -> bool:
        computed = self._complete and not column.typed and column.values.dtype == float
        return computed and bool(np.isnan(column.values).any())

    def __contains__(self, name: object) -> bool:
        return name in self.table and not self._has_gaps(self.table[str(name)])

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        from teletraffic.report.frames import plain_values

        return self._shaped(plain_values(self.table, self.table[name]))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or hasattr(type(self), name):
            return object.__getattribute__(self, name)  # fails again, with the true cause
        if name in self:
            self.__dict__[name] = self[name]
            return self.__dict__[name]
        if name in self.table:
            raise AttributeError(f"there is no {name}: it does not exist for some of the cases")
        if name in self.table.lacking:
            why = self.table.lacking[name].replace("`", "")
            raise AttributeError(f"there is no {name}: {why}")
        raise AttributeError(f"no result {name!r}; {suggest(name, self.keys())}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.keys()]

    def __len__(self) -> int:
        return len(self.table)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle holds the table and the notes, and none of the work behind them."""
        columns = [
            replace(c, quantity=c.quantity and c.quantity.but(conversion=None))
            for c in self.table.columns
        ]
        table = replace(self.table, columns=columns, margins=list, inputs=())
        return _restored, (table, self._recorder.notes, self._table_shape(), self._complete)

    def _table_shape(self) -> tuple[int, ...]:
        if self._view.summarises or self._view.pivot:
            return () if len(self.table) == 1 and not self._view.group_by else (-1,)
        return self._shape

    def _shaped(self, values: Array) -> Any:
        shape, cases = self._table_shape(), self.table.cases
        if cases is not None:
            sizes = np.bincount(cases)
            shape = (*shape, sizes[0]) if sizes.min() == sizes.max() else (-1,)
        return np.require(values.reshape(shape), requirements="W") if shape else values.item()

    def __repr__(self) -> str:
        if len(self) > 1:
            return f"Result({len(self):,} rows: {listing(self._shown_names(), 12)})"
        pairs = (f"{name}={_short(self[name])}" for name in self._shown_names())
        return f"Result({', '.join(pairs)})"

    def _shown_names(self) -> list[str]:
        return [column.name for column in self.table.for_people() if column.name in self]

    def _repr_html_(self) -> str:
        from teletraffic.report.html_table import html_table

        return html_table(self.table, most_rows=20)

    # Other forms

    def to_polars(self) -> "pl.DataFrame":
        from teletraffic.report.frames import to_polars

        return to_polars(self.table)

    def to_pandas(self) -> Any:
        """A pandas frame, with the index of the frame or the Series that were given."""
        from teletraffic.report.frames import to_pandas

        by_case = not (self._view.summarises or self._view.pivot)
        return to_pandas(self.table, self._index if by_case else None)

    def as_profile(self) -> "pl.DataFrame":
        """The rows as the next command would get them through a pipe."""
        from teletraffic.report.frames import to_polars

        return to_polars(self.table, real_times=False)

    def summary(self, group_by: str | Sequence[str] = ()) -> "Result":
        """Peaks, hours and results weighted by calls: in all, or by a column or period."""
        if self.compute().lines is None and self.compute().keyed(Key.PART):
            raise InputError(
                "these rows are the parts of one system; pass summary=True to the model"
            )
        names = (group_by,) if isinstance(group_by, str) else tuple(group_by)
        return self._seen_as(View(summary=True, group_by=names))

    def pivot(self, across: str, get: str | Sequence[str] = ()) -> "Result":
        """The answer, or the columns `get`, with a column for each value of `across`."""
        return self._seen_as(View(pivot=across, get=(get,) if isinstance(get, str) else tuple(get)))

    def _seen_as(self, view: View) -> "Result":
        rows = self.compute()
        result = Result(rows, view, recorder=self._recorder, about=self._about, chart=self._chart)
        result.compute_view()
        return result

    def compute_view(self) -> None:
        """Raise now what is wrong with `group_by`, `pivot` or `get`."""
        _ = self.table

    def chart(self) -> "Chart":
        from teletraffic.report.charts import chart_of

        if self._chart:
            return self._chart()
        view, rows = self._view, self.compute()
        if view.group_by:
            return chart_of(stack(View(group_by=view.group_by).of([rows])), view.get)
        return chart_of(rows, () if view.summarises else view.get)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the result into a .png, .svg or .pdf file, or else return a Matplotlib figure."""
        from teletraffic.report.plots import figure_of

        return figure_of(self.chart()) if path is None else self.save(None, path)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
    ) -> None:
        """Write a .csv, .tsv, .json, .md, .txt, .xlsx or .html file; "-" is standard output."""
        self.save(choose_output(path, format, *marks(delimiter, decimal)))

    def save(
        self,
        output: Output | None,
        plot: str | os.PathLike[str] | None = None,
        also: Mapping[Any, Writer] | None = None,
        keep: bool = False,
    ) -> None:
        """Write the table, the picture and further files. None changes unless all goes well."""
        writers = dict(also or {})
        if plot is not None:
            from teletraffic.report.plots import picture_writer

            writers[plot] = picture_writer(plot, self.chart)
        plain = self._view == View() and output is not None and output.format == "csv"
        keep_inputs(self._recorder.inputs, output, writers, self._echoes if plain else None)
        streams = output is not None and output.streams and not (keep or writers)
        deliver(lambda: self.document(streams), output, writers)

    def document(self, streaming: bool = False) -> Document:
        return Document(
            self._view.of(self._blocks()) if streaming else [self.table],
            overview=self._overview,
            charts=self._charts,
            headline=self._headline or self._usual_headline,
            about=self._about,
            notes=self._recorder.notes,
            made_by=self._made_by,
        )

    def _overview(self) -> list[Sheet]:
        from teletraffic.api.summary import overview

        return [] if self._view.summarises else overview(self.compute())

    def _charts(self) -> list["Chart"]:
        from teletraffic.report.chart import NothingToDraw

        try:
            return [self.chart()]
        except NothingToDraw:
            return []

    def _usual_headline(self) -> str:
        from teletraffic.report.headline import headline

        return headline(self.compute())


def _restored(
    table: Sheet, heard: list[notes.Note], shape: tuple[int, ...], complete: bool
) -> Result:
    recorder = notes.Recorder()
    recorder.notes = heard
    return Result(table, View(), recorder=recorder, shape=shape, complete=complete)


def _short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else repr(value)
