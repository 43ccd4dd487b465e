"""Keep a chapter's results as CSV files, when a run asks for them with ``--results``."""

import os
import re
from pathlib import Path

import pandas as pd

from retailmethods.errors import InputError

# A run sets this to a folder of its own, and hands the files over only if the chapter finishes.
FOLDER = "RETAILMETHODS_RESULTS"
# A spreadsheet would run these as formulas. The guard guards itself, so that it can be undone.
_FORMULA = re.compile(r"['\t\r\n]|\s*[-=+@\uff0d\uff1d\uff0b\uff20]")
# Quotation marks tell a reader that 007 is a label.
_QUOTED = re.compile(r'[",;\t\r\n]|^\s|\s$|^[\d.]+([eE][-+]?\d+)?$')
_ROWS_AT_ONCE = 100_000


def keep(name: str, table: pd.DataFrame) -> None:
    """Save a table as ``NAME.csv`` if the run was given ``--results``, and otherwise do nothing.

    Parameters
    ----------
    name : str
        The file's name, in small letters, digits and underscores, without ``.csv``.
    table : DataFrame
        A named index becomes the first columns, and unnamed periods are headed ``period``.
        Numbers keep every digit, and blanks stay empty. Text that a spreadsheet would take for
        a formula gets an apostrophe in front.
    """
    folder = os.environ.get(FOLDER)
    if not folder:
        return
    if not re.fullmatch(r"[a-z0-9_]+", name):
        raise InputError(f"Name a result in small letters, digits and underscores, not {name!r}.")
    write_csv(Path(folder, f"{name}.csv"), table)


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table as :func:`keep` does, so that its text stays text in a spreadsheet."""
    headings = [" ".join(map(str, h)).strip() if isinstance(h, tuple) else h for h in table]
    columns = _labels(path.stem, table.index)
    columns += zip(headings, (pd.Index(values) for _, values in table.items()), strict=True)
    pieces = [_lines([[_cell(heading)] for heading, _ in columns])]
    for start in range(0, len(table), _ROWS_AT_ONCE):
        pieces.append(_lines([_cells(c[start : start + _ROWS_AT_ONCE]) for _, c in columns]))
    # Excel needs the mark to read accents, and some programs stumble on it, so ASCII goes without.
    encoding = "ascii" if all(map(str.isascii, pieces)) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        file.writelines(pieces)


def _lines(columns: list[list[str]]) -> str:
    # A row that is one blank would otherwise be an empty line, which readers skip.
    return "".join((",".join(row) or '""') + "\n" for row in zip(*columns, strict=True))


def _cells(values: pd.Index) -> list[str]:
    if values.dtype == object:  # 1 and True would count as one value
        return list(map(_cell, values))
    codes, distinct = values.factorize()
    written = [*map(_cell, distinct), ""]  # a blank has the code -1
    return [written[code] for code in codes.tolist()]


def _labels(name: str, index: pd.Index) -> list[tuple[object, pd.Index]]:
    """The index's levels, with their headings. Mere row numbers are left out."""
    labels: list[tuple[object, pd.Index]] = []
    for level in map(index.get_level_values, range(index.nlevels)):
        if level.name is not None:
            labels.append((level.name, level))
        elif isinstance(level, pd.PeriodIndex | pd.DatetimeIndex):
            labels.append(("period", level))
        elif len(level) and not pd.api.types.is_integer_dtype(level):
            raise InputError(f"The rows of {name!r} have labels, so its index needs a name.")
    return labels


def _cell(value: object) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):  # type: ignore[call-overload]
        return ""
    if pd.api.types.is_number(value) or pd.api.types.is_bool(value) or isinstance(value, pd.Period):
        return str(value)
    text = str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else str(value)
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text
