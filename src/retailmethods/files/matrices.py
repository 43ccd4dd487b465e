"""Read a covariance matrix, or a set of replicate series, with months along one side."""

from itertools import islice
from os import PathLike
from pathlib import Path

import pandas as pd

from retailmethods.errors import FileFormatError, listed
from retailmethods.files.amounts import check_decimal, parse_amounts
from retailmethods.files.grid import HEADER_SEARCH_ROWS, Grid, read_grids
from retailmethods.files.months import looks_like_period, parse_periods


def read_covariance(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a square table with months across the top and down the first column.

    The options are those of :func:`~retailmethods.read_panel`. Whether the table is a possible
    covariance is checked when it is used.
    """
    return _read(path, sheet, encoding, decimal, square=True)


def read_replicates(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read replicate series, with months either down the first column or across the top.

    Every other column or row is one replicate, so leave out the full-sample estimate. The result
    is months by replicates. The options are those of :func:`~retailmethods.read_panel`.
    """
    return _read(path, sheet, encoding, decimal, square=False)


def _read(
    path: str | PathLike[str],
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
    *,
    square: bool,
) -> pd.DataFrame:
    check_decimal(decimal)
    file = Path(path).expanduser()
    try:
        grid, header = _find_header(read_grids(file, encoding=encoding, sheet=sheet))
        table, lines = _numbers(grid, header, decimal)
        down, across = (any(map(looks_like_period, side)) for side in (table.index, table.columns))
        if square != (down and across):
            wanted = (
                "both across the top and down the first column" if square else "on one side only"
            )
            raise FileFormatError(f"The months must run {wanted}.")
        if down:
            table.index = _months(table.index, [f"Line {line}" for line in lines])
        if across:
            table.columns = _months(table.columns, [f"Line {header}"] * table.shape[1])
        table = (table if down else table.T).sort_index()
        if table.columns.has_duplicates:
            raise FileFormatError(
                f"Replicate {listed(table.columns[table.columns.duplicated()])} appears twice."
            )
        return table.sort_index(axis=1) if square else table
    except FileFormatError as error:
        raise FileFormatError(f"{file.name}: {error}") from None


def _find_header(grids: list[Grid]) -> tuple[Grid, int]:
    """The header has months in it, or else stands just above the first row that starts with one."""
    found = []
    for grid in grids:
        above = None
        for line, row in islice(grid.rows.items(), HEADER_SEARCH_ROWS):
            if sum(map(looks_like_period, row[1:])) > max(
                len(row) / 2, 1
            ) and not looks_like_period(row[0]):
                found.append((grid, line))
                break
            if len(row) > 2 and looks_like_period(row[0]):
                if above is None:
                    raise FileFormatError(
                        "The table needs a header row, whose first cell is not a month."
                    )
                found.append((grid, above))
                break
            above = line
    if not found:
        raise FileFormatError(
            "No months, written like 2016-12, were found in a first column or a top row."
        )
    if len(found) > 1 and found[0][0].sheet is not None:
        sheets = listed(grid.sheet for grid, _ in found)
        raise FileFormatError(f"The sheets {sheets} each hold a table. Choose with sheet=.")
    return found[0]


def _numbers(grid: Grid, header: int, decimal: str | None) -> tuple[pd.DataFrame, list[int]]:
    width = max(position for position, name in enumerate(grid.rows[header]) if name) + 1
    names = grid.rows[header][1:width]
    rows = {line: row for line, row in grid.rows.items() if line > header}
    if not rows or not names:
        raise FileFormatError("There are no numbers below the header.")
    for line, row in rows.items():
        if len(row) < width or any(row[width:]):
            raise FileFormatError(f"Line {line} has {len(row)} cells, but the header has {width}.")
    lines = list(rows)

    def place(flat: int) -> str:
        row, column = divmod(flat, len(names))
        return f"Line {lines[row]}, column {names[column]!r}"

    cells = [cell for row in rows.values() for cell in row[1:width]]
    usual = "." if grid.separator == "," else None
    values = parse_amounts(cells, place, decimal=decimal, usual_decimal=usual)
    if pd.isna(values).any():
        raise FileFormatError(
            f"{place(int(pd.isna(values).argmax()))} has no value. Every cell needs one."
        )
    return pd.DataFrame(
        values.reshape(len(rows), -1), [row[0] for row in rows.values()], names
    ), lines


def _months(texts: pd.Index, places: list[str]) -> pd.PeriodIndex:
    months = parse_periods(list(texts), places)
    if months.has_duplicates:
        second = int(months.duplicated().argmax())
        raise FileFormatError(f"{places[second]}: {months[second]} appears a second time.")
    return months
