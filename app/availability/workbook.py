"""The Excel export of any availability result or sweep."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from maintplan.availability.headings import SHARES, heading
from maintplan.availability.views import Plot, View, views_of
from maintplan.output import Written
from maintplan.palette import INK
from maintplan.reliability.availability.result import Result, in_words, plain
from maintplan.workbook.book import Book, Destination
from maintplan.workbook.columns import EXACT, MONEY, PROBABILITY, Column, Fact
from maintplan.workbook.native_charts import Chart, Series

_MOST_LINES = 12


def write_availability(
    destination: Destination,
    source: Result | pd.DataFrame,
    *,
    currency: str = "",
    inputs: Iterable[object] = (),
) -> Written | None:
    """Write a result or a sweep with its inputs, tables and charts, to a path or a binary file object.

    `inputs` are files that must not be overwritten.
    """
    book = Book(currency)
    add_sheets(book, source)
    return book.save(destination, inputs=inputs)


def add_sheets(book: Book, source: Result | pd.DataFrame, name: str = "Summary") -> None:
    """A sheet `name` of figures and inputs, then one for each table."""
    views = views_of(source)
    if isinstance(source, Result):
        sheet = book.sheet(name, source.title)
        sheet.gap()
        sheet.facts(
            Fact(label, _cell(getattr(source, key)), _format(key)) for key, label in source.labels().items()
        )
        sheet.gap()
        for note in source.notes:
            sheet.text(note)
        given: Mapping[str, Any] = plain(source.inputs)
    else:
        sheet, given = book.sheet(name, "Sweep"), source.attrs.get("inputs", {})
    sheet.heading("Inputs")
    sheet.facts(
        Fact(heading(key), _cell(value), EXACT) for key, value in given.items() if value not in (None, "")
    )
    for view in views:
        _add_view(book, view)


def _add_view(book: Book, view: View) -> None:
    note = " ".join([view.note, "The marked row is this case." * (view.chosen is not None)]).strip()
    sheet = book.sheet(view.name, view.name, note or None, landscape=True)
    table = view.table.copy()
    if "crews" in table and table["crews"].isna().all():
        table["crews"] = "unlimited"
    sheet.table(
        table,
        [Column(key, heading(key), _format(key)) for key in table.columns],
        charts=[_chart(view, plot) for plot in view.plots if table[plot.y].notna().any()],
        highlight=[] if view.chosen is None else [view.chosen],
        main=True,
    )


def _chart(view: View, plot: Plot) -> Chart:
    lines = view.lines()
    series = [
        Series(column, name or heading(column), "bars" if view.style == "bars" else "line", rows)
        for column in filter(None, (plot.y, plot.beside))
        for name, rows in lines[:: 1 + (len(lines) - 1) // _MOST_LINES]
    ]
    if view.chosen is not None:
        series.append(Series(plot.y, "This case", "points", range(view.chosen, view.chosen + 1), INK))
    log = plot.log and bool((view.table[plot.y] > 0).all())
    x_title = "" if view.x == "kind" else heading(view.x)
    y_format = "0E+00" if log else None
    return Chart(plot.title, view.x, series, x_title, heading(plot.y), y_format=y_format, log_y=log)


def _format(key: str) -> str | None:
    return PROBABILITY if key in SHARES else MONEY if key == "cost" else None


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(in_words, value))
    return in_words(value) if value is None or isinstance(value, tuple) else value
