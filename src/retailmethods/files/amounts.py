"""Read amounts written with either decimal mark, thousands marks or a currency sign."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from retailmethods.errors import FileFormatError
from retailmethods.files.grid import Grid, Number

MISSING = {"", ".", "..", "na", "n/a", "#n/a", "nan", "null", "none", "(na)", "(s)", "(d)"}

_CURRENCY = re.compile(r"\s*[$€£¥]\s*")
_GAP = "[ \u00a0\u202f\u2009'’]"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:\{thousands}|{_GAP})\d{{3}})+"
    if thousands == ",":
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs and crores
    number = rf"(?:{whole})(?:\{decimal}\d*)?|\{decimal}\d+"
    return re.compile(rf"[-+]?(?:{number})(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_amounts(
    cells: Sequence[str],
    place: Callable[[int], str],
    *,
    decimal: str | None,
    usual_decimal: str | None,
) -> NDArray[np.float64]:
    """Read cells that share one decimal mark. ``place`` says where a cell stands.

    The cells settle the mark among themselves. If every one reads both ways, as 1.234 does,
    ``usual_decimal`` decides, and without it that is an error.
    """
    values = np.full(len(cells), np.nan)
    marked: dict[int, dict[str, float]] = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, Number) or (cell.isascii() and cell.isdigit() and len(cell) < 20):
            values[position] = float(cell)
        elif cell.lower() not in MISSING:
            marked[position] = _readings(cell)
            if not marked[position]:
                raise FileFormatError(
                    f"{place(position)}: {cell[:40]!r} is not a number. "
                    "Leave the cell empty if the value is missing."
                )

    decisive = (next(iter(found)) for found in marked.values() if len(found) == 1)
    mark = decimal or next(decisive, usual_decimal)
    for position, found in marked.items():
        if mark is None and found["."] != found[","]:
            raise FileFormatError(
                f"{place(position)}: {cells[position]!r} could be {found['.']:g} or "
                f"{found[',']:g}. Save the file without thousands marks, or pass decimal=."
            )
        if (mark or ".") not in found:
            raise FileFormatError(
                f"{place(position)}: {cells[position]!r} does not fit the decimal mark "
                f"{mark!r} used for the other values."
            )
        values[position] = found[mark or "."]
    return values


def parse_columns(
    grid: Grid,
    header: int,
    lines: list[int],
    cells: np.ndarray,
    positions: list[int],
    decimal: str | None,
) -> NDArray[np.float64]:
    """Read some columns of the ``cells`` below a header, which share one decimal mark."""

    def place(flat: int) -> str:
        row, column = divmod(flat, len(positions))
        return f"Line {lines[row]}, column {grid.rows[header][positions[column]]!r}"

    # Where commas separate the cells, a point is the decimal mark unless a value says not.
    usual = "." if grid.separator == "," else None
    texts = cells[:, positions].ravel().tolist()
    return parse_amounts(texts, place, decimal=decimal, usual_decimal=usual).reshape(len(cells), -1)


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it."""
    text = _CURRENCY.sub("", cell, count=1).replace("−", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    found = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(text):
            value = float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
            if math.isfinite(value):
                found[mark] = value
    return found
