"""What calamine reads as blank but is not: error cells, and formulas that were never calculated.

calamine also lays a sheet out in full, so its extent is checked here before that memory is taken.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TypeAlias
from xml.etree import ElementTree
from zipfile import ZipFile

from maintplan.tables.cells import Unreadable
from maintplan.tables.limits import check_extent

Faults: TypeAlias = dict[tuple[int, int], Unreadable]

UNCALCULATED = Unreadable(
    "=...",
    "the cell holds a formula with no calculated value. "
    "Open the workbook in Excel or LibreOffice, recalculate it and save it.",
)
_REFERENCE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_SUSPECT = re.compile(rb"""<(?:\w+:)?f[\s>/]|\bt=["']e["']""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?(?:/>|>([^<]*))")
_ATTRIBUTE = re.compile(rb"""([\w:-]+)=["']([^"']*)""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/)?>")


def _blocks(archive: ZipFile, part: str, boundary: bytes) -> Iterator[bytes]:
    """A part's XML in pieces that each end just after `boundary`."""
    rest = b""
    with archive.open(part) as stream:
        while block := stream.read(max(1 << 22, len(rest))):
            done, found, rest = (rest + block).rpartition(boundary)
            yield done + found
    yield rest


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def _sheet_part(archive: ZipFile, name: str) -> str | None:
    if "xl/workbook.xml" not in archive.namelist():
        return None
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if sheet.get("name") == name:
            target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
            return target[1:] if target.startswith("/") else f"xl/{target}"
    return None


def xlsx_faults(archive: ZipFile, name: str, place: str) -> Faults:
    """The unreadable cells of a sheet by (row, column), counted from 0."""
    faults: Faults = {}
    height = width = 0
    part = _sheet_part(archive, name)
    for block in _blocks(archive, part, b"row>") if part else ():
        if references := _REFERENCE.findall(block):
            height = max(height, *map(int, {row for _, row in references}))
            width = max(width, *map(_column_number, {letters for letters, _ in references}))
            check_extent(place, height, width)
        for cell in _CELL.finditer(block) if _SUSPECT.search(block) else ():
            reference = _REFERENCE.match(cell[0])
            if reference and (fault := _fault(cell[1], cell[2])):
                faults[int(reference[2]) - 1, _column_number(reference[1]) - 1] = fault
    return faults


def _fault(attributes: bytes, content: bytes) -> Unreadable | None:
    if not _SUSPECT.search(attributes + content):
        return None
    kind = dict(_ATTRIBUTE.findall(attributes)).get(b"t")
    value = _VALUE.search(content)
    if kind == b"e":
        return Unreadable.error_value(((value and value[1]) or b"#N/A").decode(errors="replace"))
    # A formula may rightly give empty text.
    calculated = kind == b"inlineStr" or (value and (value[1] or kind == b"str"))
    return None if calculated else UNCALCULATED


def check_ods_extent(archive: ZipFile, file: str) -> None:
    """An ods file can repeat one cell a billion times in a few bytes."""
    if "content.xml" not in archive.namelist():
        return
    rows = column = width = 0
    for block in _blocks(archive, "content.xml", b"</table:table-row>"):
        for tag, attributes in _ODS_TAG.findall(block):
            repeated = re.search(rb"""-repeated=["'](\d+)""", attributes)
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                rows = width = 0
            elif tag == b"table-row":
                rows, column = rows + count, 0
            else:
                column += count
                if b"value-type" in attributes:
                    width = max(width, column)
                    check_extent(file, rows, width)
