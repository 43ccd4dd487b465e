"""Read the sheets of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import cache, partial

from python_calamine import CalamineError, CalamineWorkbook

from retailmethods.errors import FileFormatError
from retailmethods.files.grid import MOST_CELLS, Grid, Line, Number

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
LARGEST_UNPACKED = 1_000_000_000


def sheets(content: bytes) -> list[Grid]:
    _refuse_huge_sheets(content)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError as error:
        raise FileFormatError(f"The file is not a readable spreadsheet: {error}.") from error

    @cache
    def cells(name: str) -> list[list[object]]:
        try:
            return list(map(list, workbook.get_sheet_by_name(name).to_python(False)))
        except CalamineError as error:
            raise FileFormatError(f"The sheet {name!r} cannot be read: {error}.") from error

    def scan(name: str) -> Iterator[Line]:
        return ((line, list(map(_text, row))) for line, row in enumerate(cells(name), 1))

    return [Grid(partial(scan, name), "a workbook", sheet=name) for name in workbook.sheet_names]


def _refuse_huge_sheets(content: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in a far corner can fill memory."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
            raise FileFormatError("The workbook unpacks to over 1 GB. Save the sheet as CSV.")
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            with archive.open(name) as part:
                corner = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4096))
            if corner:
                width = sum((letter - 64) * 26**k for k, letter in enumerate(corner[1][::-1]))
                if width * int(corner[2]) > MOST_CELLS:
                    raise FileFormatError(
                        f"A sheet reaches cell {(corner[1] + corner[2]).decode()}, and the limit "
                        f"is {MOST_CELLS:,} cells. Delete its unused rows and columns."
                    )


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return Number(int(cell) if cell.is_integer() else cell)
    return cell.isoformat() if isinstance(cell, date) else str(cell)
