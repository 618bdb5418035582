"""The one reader for every table: CSV, TSV, xlsx, xls, ods or a DataFrame, as people really save them."""

from maintplan.tables.cells import normalise
from maintplan.tables.dates import parse_date
from maintplan.tables.format import TableFormat
from maintplan.tables.numbers import parse_number
from maintplan.tables.sheet import Sheet
from maintplan.tables.sources import Source, find_sheet, read_sheets, read_table
from maintplan.tables.table import Table

__all__ = [
    "Sheet",
    "Source",
    "Table",
    "TableFormat",
    "find_sheet",
    "normalise",
    "parse_date",
    "parse_number",
    "read_sheets",
    "read_table",
]
