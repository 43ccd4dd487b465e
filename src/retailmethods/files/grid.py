"""Turn a text file or a spreadsheet into rows of cells, without interpreting them."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from retailmethods.errors import FileFormatError, InputError, listed

SEPARATORS = ",;\t|"
HEADER_SEARCH_ROWS = 30
# Several times a national frame of a million establishments, and still within a laptop's memory.
LARGEST_FILE, LARGEST_UNPACKED, MOST_CELLS = 250_000_000, 1_000_000_000, 50_000_000
_TOTAL = re.compile(r"(sub-?|grand )?totals?( (retail|sales|all|units))*\W*", re.IGNORECASE)
_LAST_ROW = "end"
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class Number(str):
    """The text of a numeric spreadsheet cell, whose decimal mark is known to be a point."""


@dataclass(frozen=True)
class Grid:
    """One way to read a file: its non-empty rows, by line number."""

    rows: dict[int, list[str]]
    separator: str | None = None
    sheet: str | None = None


@contextmanager
def opened(
    path: str | PathLike[str], sheet: str | None, encoding: str | None, decimal: str | None
) -> Iterator[list[Grid]]:
    """Check a reader's options and give the file's grids. An error in the block names the file."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    file = Path(path).expanduser()
    try:
        yield read_grids(file, encoding=encoding, sheet=sheet)
    except FileFormatError as error:
        raise FileFormatError(f"{file.name}: {error}") from None


def read_grids(path: Path, *, encoding: str | None, sheet: str | None) -> list[Grid]:
    """Return each sheet of a workbook, or a text file split at each separator it may use."""
    try:
        if (size := path.stat().st_size) > LARGEST_FILE:
            raise FileFormatError(
                f"The file has {size / 1e6:,.0f} MB, and the limit is {LARGEST_FILE / 1e6:,.0f}. "
                "Keep only the rows and columns that you need."
            )
        content = path.read_bytes()
    except OSError as error:
        raise FileFormatError(f"Cannot open the file: {error.strerror}.") from error
    if content.startswith(_WORKBOOK_SIGNATURES):
        _refuse_huge_sheets(content)
        return _sheets(content, sheet)
    text = _decode(content, encoding)
    if not text.strip():
        raise FileFormatError("The file is empty.")
    likeliest, *others = sorted(SEPARATORS, key=text.count, reverse=True)
    grids = [_split(text, likeliest)]
    for separator in filter(text.count, others):
        with suppress(FileFormatError):
            grids.append(_split(text, separator))
    return grids


def heading_key(heading: str) -> str:
    """Reduce a heading to what matters when comparing it with another."""
    return re.sub(r"[\s_-]+", "_", heading.strip().casefold())


def unit_rows(grid: Grid, header: int, unit: int) -> tuple[list[int], np.ndarray]:
    """The line numbers and the cells below a header, where column ``unit`` names each row."""
    width = max(position for position, name in enumerate(grid.rows[header]) if name) + 1
    rows = {line: row for line, row in grid.rows.items() if line > header}
    if not rows:
        raise FileFormatError("There are no rows below the header.")
    for line, row in rows.items():
        if len(row) < width or any(row[width:]):
            raise FileFormatError(
                f"Line {line} has {len(row)} cells, but the header has {width}. "
                f"It starts with {row[0][:40]!r}."
            )
        if not row[unit]:
            raise FileFormatError(f"Line {line} names no unit.")
        if _TOTAL.fullmatch(row[unit]):
            raise FileFormatError(f"Line {line} is a total, not a unit. Remove it.")
    return list(rows), np.array([row[:width] for row in rows.values()], dtype=object)


def _decode(content: bytes, encoding: str | None) -> str:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    stated = encoding or next(marked, None)
    if stated is None and content[:200].count(0) > len(content[:200]) / 3:
        stated = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(stated or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if stated:
            raise FileFormatError(f"The file is not {stated} text: {error}.") from error
        text = _decode_as_windows(content)
    if "\0" in text:
        raise FileFormatError("This is neither a text table nor a spreadsheet.")
    # Old Windows programs end a file with Ctrl-Z.
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))


def _decode_as_windows(content: bytes) -> str:
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError as error:
        raise FileFormatError(
            "The text is neither UTF-8 nor Windows-1252. Save it as UTF-8, or pass encoding=."
        ) from error
    if "\0" not in text:
        warnings.warn(
            "The file is not UTF-8, so it was read as Windows-1252. "
            "If accented letters look wrong, save it as UTF-8 or pass encoding=.",
            stacklevel=2,
        )
    return text


def _split(text: str, separator: str) -> Grid:
    # A last row of our own shows whether an open quote has swallowed the rest of the file.
    lines = io.StringIO(f"{text}\n{_LAST_ROW}", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, line = {}, 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                rows[line] = cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise FileFormatError(f"Line {line} may have an unclosed quote: {error}.") from error
    line, last = rows.popitem()
    if last != [_LAST_ROW]:
        raise FileFormatError(f"Line {line} opens a quote that is never closed.")
    return Grid(rows, separator=separator)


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


def _sheets(content: bytes, wanted: str | None) -> list[Grid]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if wanted is not None and wanted not in workbook.sheet_names:
            names = listed(workbook.sheet_names, 20)
            raise FileFormatError(f"There is no sheet {wanted!r}. The sheets are {names}.")
        grids = []
        for name in workbook.sheet_names if wanted is None else [wanted]:
            cells = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = {line: [_text(cell) for cell in row] for line, row in enumerate(cells, 1)}
            grids.append(Grid({line: row for line, row in rows.items() if any(row)}, sheet=name))
    except CalamineError as error:
        raise FileFormatError(f"The file is not a readable spreadsheet: {error}.") from error
    return grids


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return Number(int(cell) if cell.is_integer() else cell)
    return cell.isoformat() if isinstance(cell, date) else str(cell).strip()
