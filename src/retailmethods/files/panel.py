"""Read a panel of units' monthly sales, laid out wide or long."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, takewhile
from os import PathLike

import numpy as np
import pandas as pd

from retailmethods.errors import FileFormatError, listed
from retailmethods.files.amounts import parse_columns
from retailmethods.files.grid import HEADER_SEARCH_ROWS, Grid, heading_key, opened, unit_rows
from retailmethods.files.months import looks_like_month, parse_months, refuse_near_month

_HEADINGS = {
    "unit": ["unit", "unit_id", "id", "establishment", "store", "firm", "business"],
    "month": ["month", "period", "date"],
    "sales": ["sales", "receipts", "turnover", "revenue", "value"],
}
# These columns hold labels even when the labels are digits.
_CODES = {"naics", "industry", "subsector", "state", "county", "region", "stratum", "group"}
# So do columns with a leading zero, or with more digits than a float keeps.
_CODE_SHAPE = r"0\d|\d{16}"


@dataclass(frozen=True)
class _Layout:
    """Where a grid's header stands, and which column does what."""

    grid: Grid
    line: int
    names: list[str]
    unit: int
    sales: list[int]
    month: int | None  # None in a wide table, whose sales columns are named for months


def read_panel(
    path: str | PathLike[str],
    *,
    unit: str | None = None,
    month: str | None = None,
    sales: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    r"""Read units' monthly sales from a CSV file or a spreadsheet.

    A *long* table has the columns ``unit``, ``month`` and ``sales``. A *wide* table has a
    ``unit`` column and one column per month. Letter case, separators, title rows, date
    spellings and number formats are recognised where they can be read in only one way.

    Parameters
    ----------
    path : str or Path
        The CSV file or spreadsheet.
    unit : str, optional
        The heading of the column of units, if the file calls it something else.
    month : str, optional
        The same for a long table's months.
    sales : str, optional
        The same for its sales.
    sheet : str, optional
        The sheet to read, if more than one holds a panel.
    encoding : str, optional
        The text encoding, if it is not UTF-8, UTF-16 or Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, if the values do not show it.

    Returns
    -------
    DataFrame
        ``unit`` (text), ``month`` (monthly periods) and ``sales``, sorted by unit and month,
        then the file's other columns. An empty cell is a row with missing sales, and a zero is
        a zero. Codes stay text, with their leading zeros.

    Raises
    ------
    FileFormatError
        Naming the file, and the line or column, for anything unreadable or ambiguous.

    Examples
    --------
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "panel.csv")
    ...     _ = file.write_text("unit,Jan 2020,Feb 2020\n007,10,")
    ...     read_panel(file)
      unit    month  sales
    0  007  2020-01   10.0
    1  007  2020-02    NaN
    """
    given = {"unit": unit, "month": month, "sales": sales}
    with opened(path, sheet, encoding, decimal) as grids:
        return _long_table(_find_layout(grids, given), decimal)


def _find_layout(grids: list[Grid], given: dict[str, str | None]) -> _Layout:
    for guess_unit in (False, True):
        found: list[_Layout] = []
        for grid in grids:
            top = islice(grid.rows, HEADER_SEARCH_ROWS)
            headers = (_as_header(grid, line, given, guess_unit) for line in top)
            found += islice(filter(None, headers), 1)
        if len(found) > 1 and found[0].grid.sheet is not None:
            sheets = listed(layout.grid.sheet for layout in found)
            raise FileFormatError(f"The sheets {sheets} each hold a panel. Choose with sheet=.")
        if found:
            return max(found, key=lambda layout: len(layout.names))
    rows = (row for grid in grids for row in islice(grid.rows.values(), HEADER_SEARCH_ROWS))
    likeliest: list[str] = max(rows, key=len, default=[])
    unit, month, sales = (repr(given[role] or role) for role in _HEADINGS)
    raise FileFormatError(
        f"No header row found. It needs a {unit} column, and either {month} and {sales} columns "
        f"or one column per month, headed like 2016-12. The likeliest row holds "
        f"{listed(likeliest, 8) or 'nothing'}."
    )


def _as_header(
    grid: Grid, line: int, given: dict[str, str | None], guess_unit: bool
) -> _Layout | None:
    names = grid.rows[line]
    keys = [heading_key(name) for name in names]

    def find(role: str) -> int | None:
        wanted = [heading_key(given[role] or "")] if given[role] else _HEADINGS[role]
        return next((keys.index(key) for key in wanted if key in keys), None)

    unit, month, sales = map(find, _HEADINGS)
    months = [position for position, name in enumerate(names) if looks_like_month(name)]
    if unit is not None and month is not None and sales is not None:
        return _Layout(grid, line, names, unit, [sales], month)
    if unit is not None and months:
        return _Layout(grid, line, names, unit, months, None)
    # The first column of a wide table names the units, whatever it is called.
    if guess_unit and not given["unit"] and len(months) > 1 and months[0] > 0:
        above = takewhile(lambda row: row is not names, grid.rows.values())
        if all(sum(map(bool, row)) < 3 for row in above):
            return _Layout(grid, line, names, 0, months, None)
    return None


def _long_table(layout: _Layout, decimal: str | None) -> pd.DataFrame:
    lines, cells = unit_rows(layout.grid, layout.line, layout.unit)
    repeats = len(layout.sales)

    def amounts(positions: list[int]) -> np.ndarray:
        return parse_columns(layout.grid, layout.line, lines, cells, positions, decimal).ravel()

    if layout.month is None:
        spellings = pd.Index([layout.names[position] for position in layout.sales] * len(lines))
    else:
        spellings = pd.Index(cells[:, layout.month])
    codes, distinct = spellings.factorize()
    first_seen = np.unique(codes, return_index=True)[1] // repeats
    places = [f"Line {layout.line if layout.month is None else lines[row]}" for row in first_seen]
    months = pd.PeriodIndex(list(parse_months(zip(distinct, places, strict=True)).values()))

    table = pd.DataFrame(
        {
            "unit": pd.array(cells[:, layout.unit].astype(str), dtype="str").repeat(repeats),
            "month": months[codes],
            "sales": amounts(layout.sales),
        }
    )
    _refuse_repeats(table, np.repeat(lines, repeats))
    for position, name in _other_columns(layout, cells).items():
        column = pd.Series(cells[:, position].astype(str), dtype="str")
        values = column.where(column != "")
        if name == "weight":
            values = pd.Series(amounts([position]))
        elif name not in _CODES and not column.str.match(_CODE_SHAPE).any():
            with suppress(FileFormatError):
                values = pd.Series(amounts([position]))
        table[name] = values.array.repeat(repeats)
    return table.sort_values(["unit", "month"], ignore_index=True)


def _other_columns(layout: _Layout, cells: np.ndarray) -> dict[int, str]:
    """Name the columns that are kept beside unit, month and sales."""
    others = {}
    for position, name in enumerate(layout.names[: cells.shape[1]]):
        used = position in (layout.unit, layout.month, *layout.sales)
        if not used and layout.month is None:
            refuse_near_month(name)
        if not used and (name or any(cells[:, position])):
            known = heading_key(name) in {*_CODES, *_HEADINGS, "weight"}
            others[position] = heading_key(name) if known else name or f"column {position + 1}"
    for name, count in Counter([*_HEADINGS, *others.values()]).items():
        if count > 1:
            raise FileFormatError(f"Two columns would both be called {name!r}. Rename one.")
    return others


def _refuse_repeats(table: pd.DataFrame, lines: np.ndarray) -> None:
    repeated = table.duplicated(["unit", "month"])
    if repeated.any():
        unit, month = table.loc[repeated, ["unit", "month"]].iloc[0]
        where = sorted(set(lines[(table["unit"] == unit) & (table["month"] == month)].tolist()))
        cause = f"on lines {listed(where)}" if len(where) > 1 else "in two columns of the header"
        raise FileFormatError(f"Unit {unit!r} has more than one value for {month}, {cause}.")
