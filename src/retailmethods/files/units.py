"""Read a month's sample, a frame of establishments, or a list of neighbouring areas."""

from os import PathLike

import numpy as np
import pandas as pd

from retailmethods.errors import FileFormatError, listed
from retailmethods.files.amounts import parse_columns
from retailmethods.files.formats import opened
from retailmethods.files.grid import Grid, NotRecognisedError, header_width, heading_key
from retailmethods.files.unit_rows import refuse_sums, require_units, rows_below

Headings = dict[str, list[str]]
_INDUSTRY = ["naics", "industry", "nace", "isic", "anzsic", "sic"]
_AREA = ["state", "area", "region", "county", "province", "district", "municipality"]
# Each column's name, with the headings that stand for it. The first column names the units.
_SAMPLE = {
    "firm": ["firm", "unit", "unit_id", "id", "business"],
    "naics": _INDUSTRY,
    "weight": ["weight"],
    "sales": ["sales", "current", "receipts", "turnover", "revenue"],
    "previous": ["previous", "previous_sales", "last_month"],
    "stratum": ["stratum"],
    "population": ["population"],
}
_FRAME = {
    "establishment": ["establishment", "store", "unit", "unit_id", "id"],
    "firm": ["firm", "business"],
    "naics": _INDUSTRY,
    "state": _AREA,
    "payroll": ["payroll"],
}
_NEIGHBOURS = {
    "area": _AREA,
    "neighbor": ["neighbor", "neighbour", "neighbors", "neighbours", "adjacent"],
}
_AMOUNTS = ["weight", "sales", "previous", "population", "payroll"]
_MAY_BE_EMPTY = ["sales", "previous", "payroll"]


def read_sample(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    r"""Read one month's sample, with a row for each firm.

    It needs the columns ``firm``, ``weight`` and ``sales``, which is empty for a nonrespondent. It
    may have ``naics``, ``previous``, ``stratum`` and ``population``.

    Parameters
    ----------
    path : str or Path
        The CSV file or spreadsheet.
    sheet : str, optional
        The sheet to read, if more than one holds such a table.
    encoding : str, optional
        The text encoding, if it is not UTF-8, UTF-16 or Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, if the values do not show it.

    Returns
    -------
    DataFrame
        Indexed and sorted by firm. Codes, and any other columns, are text.

    Raises
    ------
    FileFormatError
        Naming the file, and the column that is absent or the line that cannot be used.

    Examples
    --------
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "sample.csv")
    ...     _ = file.write_text("firm,weight,sales\na,4,10\nb,1,")
    ...     read_sample(file)
          weight  sales
    firm
    a        4.0   10.0
    b        1.0    NaN
    """
    with opened(path, sheet, encoding, decimal) as grids:
        grid, line = _find_header(grids, _SAMPLE, ["firm", "weight", "sales"])
        return _by_unit(_table(grid, line, _SAMPLE, decimal), "firm")


def read_frame(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    r"""Read a frame, with a row for each establishment.

    It needs the columns ``firm``, ``payroll``, and ``state`` or ``area``. It may have
    ``establishment`` and ``naics``.

    Parameters
    ----------
    path : str or Path
        The CSV file or spreadsheet.
    sheet : str, optional
        The sheet to read, if more than one holds such a table.
    encoding : str, optional
        The text encoding, if it is not UTF-8, UTF-16 or Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, if the values do not show it.

    Returns
    -------
    DataFrame
        Indexed by establishment, or else by line number. States are put in capitals, and other
        areas stay as written. Codes are text, and an empty payroll is missing.

    Raises
    ------
    FileFormatError
        Naming the file, and the column that is absent or the line that cannot be used.

    Examples
    --------
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "frame.csv")
    ...     _ = file.write_text("firm,state,payroll\na,me,200\na,nh,")
    ...     read_frame(file)
         firm state  payroll
    line
    2       a    ME    200.0
    3       a    NH      NaN
    """
    with opened(path, sheet, encoding, decimal) as grids:
        grid, line = _find_header(grids, _FRAME, ["firm", "state", "payroll"])
        frame = _table(grid, line, _FRAME, decimal)
        if "establishment" in frame:
            frame = _by_unit(frame, "establishment")
        if "state" in map(heading_key, grid.top[line]):
            return frame.assign(state=frame["state"].str.upper())
        return frame.rename(columns={"state": "area"})


def read_neighbors(
    path: str | PathLike[str], *, sheet: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    r"""Read pairs of neighbouring areas, from the columns ``area`` and ``neighbor``.

    Parameters
    ----------
    path : str or Path
        The CSV file or spreadsheet.
    sheet : str, optional
        The sheet to read, if more than one holds such a table.
    encoding : str, optional
        The text encoding, if it is not UTF-8, UTF-16 or Windows-1252.

    Returns
    -------
    DataFrame
        Those two columns, as text.

    Raises
    ------
    FileFormatError
        Naming the file, and the column that is absent or the line that cannot be used.

    Examples
    --------
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "neighbors.csv")
    ...     _ = file.write_text("area,neighbor\nKent,Sussex")
    ...     read_neighbors(file)
       area neighbor
    0  Kent   Sussex
    """
    with opened(path, sheet, encoding, None) as grids:
        grid, line = _find_header(grids, _NEIGHBOURS, ["area", "neighbor"])
        return _table(grid, line, _NEIGHBOURS, None)[["area", "neighbor"]].reset_index(drop=True)


def _names(row: list[str], headings: Headings) -> list[str]:
    """A row's cells as column names, with the likeliest heading for each role renamed."""
    names, keys = list(row), [heading_key(cell) for cell in row]
    for name, spellings in headings.items():
        if key := next((key for key in spellings if key in keys), None):
            names = [name if own == key else old for old, own in zip(names, keys, strict=True)]
    return names


def _find_header(grids: list[Grid], headings: Headings, needed: list[str]) -> tuple[Grid, int]:
    def lacking(place: tuple[Grid, int]) -> list[str]:
        names = _names(place[0].top[place[1]], headings)
        return [name for name in needed if name not in names]

    places = [(grid, line) for grid in grids for line in grid.top]
    if not places:
        raise FileFormatError("The file is empty.")
    grid, line = best = min(places, key=lambda place: len(lacking(place)))
    if lacking(best):
        raise NotRecognisedError(
            f"There is no column {listed(lacking(best))}. The likeliest header holds "
            f"{listed(grid.top[line], 8)}."
        )
    if len(sheets := {place[0].sheet: 0 for place in places if not lacking(place)}) > 1:
        raise FileFormatError(f"The sheets {listed(sheets)} each hold a table. Choose with sheet=.")
    return best


def _table(grid: Grid, line: int, headings: Headings, decimal: str | None) -> pd.DataFrame:
    """The rows by line number, with the known columns first."""
    names = _names(grid.top[line], headings)
    unit = next(name for name in headings if name in names)
    rows = rows_below(grid, line)
    lines, units = rows.lines.astype(int), pd.Index(rows.column(names.index(unit)))
    require_units(units, lines)
    width = header_width(grid.top[line])
    names = [name or f"column {k + 1}" for k, name in enumerate(names[:width])]
    table = pd.DataFrame({k: rows.column(k) for k in range(width)}).replace("", np.nan)
    table.columns = pd.Index(names)
    if table.columns.has_duplicates:
        twice = listed(table.columns[table.columns.duplicated()])
        raise FileFormatError(f"Two columns would both be called {twice}. Rename one.")
    known = [name for name in headings if name in names]
    amounts = [name for name in known if name in _AMOUNTS]
    positions = [names.index(name) for name in amounts]
    if amounts:
        table[amounts] = parse_columns(rows, grid.top[line], positions, decimal, grid.usual_decimal)
    for name in set(amounts) & {"sales", "payroll"}:
        _refuse_sums(units, lines, table[name].fillna(0).to_numpy())
    for name in known:
        if name not in _MAY_BE_EMPTY and table[name].hasnans:
            raise FileFormatError(f"Line {lines[table[name].isna().argmax()]} has no {name!r}.")
        # Some programs write a column of whole-number codes as 4481.0.
        if name not in amounts and table[name].str.fullmatch(r"\d+\.0").all():
            table[name] = table[name].str.removesuffix(".0")
    others = [name for name in names if name not in known]
    return table[known + others].set_axis(pd.Index(lines, name="line"))


def _refuse_sums(units: pd.Index, lines: np.ndarray, sizes: np.ndarray) -> None:
    refuse_sums(units, lines, sizes, lambda some: sizes[some].sum(keepdims=True))


def _by_unit(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    if (repeated := table[unit].duplicated()).any():
        first = table[unit].iloc[repeated.argmax()]
        where = table.index[table[unit] == first].tolist()
        raise FileFormatError(f"{unit.capitalize()} {first!r} is on lines {listed(where)}.")
    return table.set_index(unit).sort_index()
