"""Read the data file that a series spec names."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from retailmethods.errors import FileFormatError
from retailmethods.seasonal.driver.job import UNUSED_MISSING_CODE, Job
from retailmethods.seasonal.driver.messages import read_messages
from retailmethods.seasonal.driver.program import find_program, run_batch
from retailmethods.seasonal.driver.spec import read_date, spec_text
from retailmethods.seasonal.driver.tables import parse_table
from retailmethods.seasonal.spec_files.syntax import number

#: A file's values, and their first period if the file gives one.
Data = tuple[list[float], pd.Period | None]
TIMEOUT = 60


def read_text(path: Path) -> str:
    """Only comments and titles go beyond ASCII, so an unknown code page does little harm."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise FileFormatError(f"Cannot open {path.name}: {error.strerror}.") from None
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a")


def read_data(path: Path, options: dict[str, Any], period: int) -> Data:
    """Read the formats that have one value after another, and leave the rest to the program."""
    layout = str(options.get("format", "free"))
    rows = [(n, line.split()) for n, line in enumerate(read_text(path).split("\n"), 1)]
    rows = [(line, cells) for line, cells in rows if cells]
    if layout.endswith("comma"):
        rows = [(line, [cell.replace(",", ".") for cell in cells]) for line, cells in rows]
    try:
        if layout in ("free", "freecomma"):
            cells = [
                (line, part)
                for line, row in rows
                for part in " ".join(row).replace(",", " ").split()
            ]
            return [_number(line, cell) for line, cell in cells], None
        if layout in ("datevalue", "datevaluecomma"):
            return _dated([(n, " ".join(row).replace(",", " ").split()) for n, row in rows], period)
        if layout in ("x13save", "x12save"):
            return _dated(
                [(n, [row[0][:-2], row[0][-2:], *row[1:]]) for n, row in rows[2:]], period
            )
        return _by_the_program(path, options, period)
    except FileFormatError as error:
        raise FileFormatError(f"In {path.name}, {error}") from None


def _number(line: int, cell: str) -> float:
    if (value := number(cell)) is None:
        raise FileFormatError(f"line {line} holds {cell[:40]!r}, which is not a number.")
    return value


def _dated(rows: list[tuple[int, list[str]]], period: int) -> Data:
    """Rows of a year, a period and a value. The program would not notice a missing row."""
    first, values = None, []
    for count, (line, cells) in enumerate(rows):
        date = read_date(".".join(cells[:2]), period) if len(cells) == 3 else None
        if date is None:
            raise FileFormatError(f"line {line} must hold a year, a period and a value.")
        first = first or date
        if date != first + count:
            raise FileFormatError(f"line {line} is for {date}, where {first + count} should come.")
        values.append(_number(line, cells[2]))
    return values, first


def _by_the_program(path: Path, options: dict[str, Any], period: int) -> Data:
    """Fortran formats, and those of X-11 and TRAMO, are as the program understands them."""
    kept = ("format", "start", "period", "precision", "trimzero", "name")
    series = {name: options[name] for name in kept if name in options}
    series |= {"file": "series.dat", "missingcode": UNUSED_MISSING_CODE, "save": "a1"}
    files = {"series.dat": read_text(path).encode("latin-1", "replace")}
    job = Job(pd.Series(), {}, spec_text({"series": series}), files, 1.0, {})
    (output,) = run_batch(find_program(), [job], TIMEOUT, diagnostics=False)
    if (errors := read_messages(output).errors) or "a1" not in output.files:
        said = " ".join(errors) or output.accident
        raise FileFormatError(f"X-13 cannot read the format {options['format']!r}. {said}")
    try:
        table = parse_table("a1", output.files["a1"], "M" if period == 12 else "Q")
    except ValueError:
        raise FileFormatError("X-13 found values that are not numbers.") from None
    dated = isinstance(table.index, pd.PeriodIndex)
    return table.to_numpy().tolist(), table.index[0] if dated else None
