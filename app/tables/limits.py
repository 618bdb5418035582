"""Limits on what is read, set well above real use, so that a wrong file is refused quickly."""

from maintplan.reliability.errors import InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 300 * MEGABYTE
MAX_UNPACKED_BYTES = 600 * MEGABYTE
MAX_ROWS = 3_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000


def check_file_size(place: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{place} is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. "
            "Export fewer columns or fewer years."
        )


def check_unpacked_size(place: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{place} unpacks to {size // MEGABYTE:,} MB; the limit is {MAX_UNPACKED_BYTES // MEGABYTE} MB. "
            "Save the sheet that you need as CSV."
        )


def check_extent(place: str, rows: int, columns: int) -> None:
    for count, limit, things in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{place} has more than the limit of {limit:,} {things}. "
                "Delete the rows and columns that are not needed, and any stray cell far from the table."
            )
