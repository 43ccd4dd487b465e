"""Read one monthly or quarterly series from a statistical office's download or a plain table."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import islice
from os import PathLike

import pandas as pd

from retailmethods.errors import FileFormatError, InputError, listed
from retailmethods.files.amounts import parse_amounts
from retailmethods.files.grid import HEADER_SEARCH_ROWS, Grid, Number, heading_key, opened
from retailmethods.files.months import looks_like_period, parse_periods, refuse_near_month

# Statistics Canada's codes, and the Census Bureau's without their brackets.
SUPPRESSED = {"x", "f", "...", "s", "d"}
_PRELIMINARY = re.compile(r"\s*\((?:p|r|a|\d)\)$", re.IGNORECASE)
_VALUE_HEADINGS = ("value", "obs_value", "sales", "receipts", "turnover")
# In a long table these describe one value, and do not name its series.
_ANNOTATIONS = {
    "status", "symbol", "terminated", "decimals", "obs_status", "flag", "flags", "note", "notes",
    "remarks", "comment", "dguid", "uom", "uom_id", "scalar_factor", "scalar_id",
}  # fmt: skip


@dataclass
class _Candidate:
    """A series in the file: the names that select it, and its cells."""

    names: list[str]
    adjusted: bool | None
    separator: str | None
    cells: list[tuple[str, str, str]] = field(default_factory=list)  # date, value, place

    @property
    def label(self) -> str:
        return " ".join(self.names)


_Found = dict[tuple[object, ...], _Candidate]


def read_series(
    path: str | PathLike[str],
    series: str | int | None = None,
    *,
    adjusted: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    r"""Read one monthly or quarterly series from a CSV file or a spreadsheet.

    The file may have a column of dates and a column per series, as FRED's has; a row per date and
    series, as Statistics Canada's has; or a row per series and a column per month, on one sheet
    or on a sheet a year, as the Census Bureau's workbook has.

    Parameters
    ----------
    path : str or Path
        The CSV file or spreadsheet.
    series : str, optional
        A code, a column heading, a label, or words from just one label. It can be left out if
        the file holds one series.
    adjusted : bool
        Take the seasonally adjusted version, from a file that marks one.
    sheet : str, optional
        The only sheet to read. The default is all.
    encoding : str, optional
        The text encoding, if it is not UTF-8, UTF-16 or Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, if the values do not show it.

    Returns
    -------
    Series
        On an unbroken index of periods, in the file's units. A suppressed, empty or absent
        value is missing.

    Raises
    ------
    FileFormatError
        With the choices, if ``series`` is unknown or ambiguous. With the line, for a value or
        date that cannot be read or a date that is repeated.

    Examples
    --------
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "sales.csv")
    ...     _ = file.write_text("date,toys,food\n2020-01,10,70\n2020-02,12,75")
    ...     read_series(file, "food")
    2020-01    70.0
    2020-02    75.0
    Freq: M, Name: food, dtype: float64
    """
    if not isinstance(adjusted, bool):
        raise InputError(f"adjusted must be True or False, not {adjusted!r}.")
    with opened(path, sheet, encoding, decimal) as grids:
        return _values(_choose(_candidates(grids), series, adjusted), decimal)


def _candidates(grids: list[Grid]) -> list[_Candidate]:
    found: _Found = {}
    for grid in grids:
        _dates_across(grid, found) or _dates_down(grid, found)
        # A text file's grids are other ways to split the same lines.
        if found and grid.sheet is None:
            break
    if not found:
        raise FileFormatError(
            "No series found. The file needs a column or a row of dates, written like 2016-12 or "
            "2016Q4, beside the values."
        )
    return list(found.values())


def _date(cell: str) -> str | None:
    cell = _PRELIMINARY.sub("", cell)
    return cell if looks_like_period(cell) else None


def _place(grid: Grid, line: int) -> str:
    return f"Line {line}" if grid.sheet is None else f"Sheet {grid.sheet!r}, line {line}"


def _marked_adjusted(text: str) -> bool | None:
    if re.search(r"\b(un|not|non)[- ]?(seasonally[- ])?adjusted", text, re.IGNORECASE):
        return False
    # "Inflation adjusted" and "adjusted for prices" are something else.
    seasonal = r"seasonally[- ]adjusted|(^|[,(] ?)adjusted\b(?! for)"
    return True if re.search(seasonal, text, re.IGNORECASE) else None


def _dates_across(grid: Grid, found: _Found) -> bool:
    """Read a table with a row per series. Return whether the grid is one."""
    for header in islice(grid.rows, HEADER_SEARCH_ROWS):
        row = grid.rows[header]
        if _date(row[0]):
            return False
        dates = {n: date for n, cell in enumerate(row) if (date := _date(cell))}
        # One month is enough for a year's first release, but 201612 alone may be an amount.
        if len(dates) > 1 or any(re.search("[a-z]", date) for date in dates.values()):
            break
    else:
        return False
    below = {line: row for line, row in grid.rows.items() if line > header}
    first = min(dates)
    if sum(bool(_date(row[first])) for row in below.values() if len(row) > first) > len(below) / 2:
        return False

    for position in set(range(len(grid.rows[header]))) - set(dates):
        refuse_near_month(grid.rows[header][position])

    block = None
    for line, row in below.items():
        names = [" ".join(cell.split()) for cell in row[:first] if cell]
        if not any(row[first:]):
            heading = _PRELIMINARY.sub("", " ".join(names))
            if re.fullmatch(r"(not |un)?(seasonally )?adjusted", heading, re.IGNORECASE):
                block = _marked_adjusted(heading)
            continue
        if len(row) <= max(dates):
            raise FileFormatError(f"{_place(grid, line)} has fewer cells than the header.")
        marked = _marked_adjusted(" ".join(names)) if block is None else block
        # Labels are reworded from year to year, so within a marked block the code decides.
        identity = names[:1] if block is not None else names
        candidate = found.setdefault(
            (marked, *map(_key, identity)), _Candidate(names, marked, grid.separator)
        )
        candidate.cells += [(date, row[n], _place(grid, line)) for n, date in dates.items()]
    return True


def _dates_down(grid: Grid, found: _Found) -> bool:
    """Read a table with a column of dates. Return whether the grid is one."""
    lines = list(grid.rows)
    starts = (
        (index, column)
        for index, line in enumerate(lines[:HEADER_SEARCH_ROWS])
        for column in _date_columns(grid.rows[line])
        if all(column in _date_columns(grid.rows[later]) for later in lines[index + 1 : index + 2])
    )
    index, column = next(starts, (0, -1))
    if column < 0:
        return False
    width = len(grid.rows[lines[index]])
    # A row of numbers above the first good date is data with a bad date, and not the header.
    while index > 1 and _holds_data(
        grid.rows[lines[index - 1]], grid.rows[lines[index - 2]], width
    ):
        index -= 1
    header = grid.rows[lines[index - 1]] if index else []
    header = header if sum(map(bool, header)) > 1 or len(header) == width else []
    width = len(header) or width
    keys = [heading_key(name) for name in header]
    rows = {line: grid.rows[line] for line in lines[index:]}
    # Footnotes may follow the table, but nothing may interrupt it.
    while not _date_columns(last := rows[max(rows)]) and sum(map(bool, last)) == 1:
        del rows[max(rows)]
    for line, row in rows.items():
        if len(row) < width or any(row[width:]):
            raise FileFormatError(
                f"{_place(grid, line)} has {len(row)} cells, but the table has {width} columns."
            )

    others = [n for n in range(width) if n != column and any(row[n] for row in rows.values())]
    value = next((keys.index(key) for key in _VALUE_HEADINGS if key in keys), None)
    repeats = len({row[column] for row in rows.values()}) < len(rows)
    if not (repeats or "ref_date" in keys):
        value = None
    headings = {(header[n] if header else "") or f"column {n + 1}": n for n in others}
    if value is None and len(set(map(_key, headings))) < len(others):
        raise FileFormatError("Two columns have the same heading.")
    for line, row in rows.items():
        date, place = _PRELIMINARY.sub("", row[column]), _place(grid, line)
        if value is None:
            named = [([name], row[n]) for name, n in headings.items()]
        else:
            labels = [row[n] for n in others if n != value and keys[n] not in _ANNOTATIONS]
            named = [([" ".join(label.split()) for label in labels] or [header[value]], row[value])]
        for names, cell in named:
            marked = _marked_adjusted(" ".join(names))
            candidate = found.setdefault(
                tuple(map(_key, names)), _Candidate(names, marked, grid.separator)
            )
            candidate.cells.append((date, cell, place))
    return True


def _holds_data(row: list[str], above: list[str], width: int) -> bool:
    numbers = any(re.fullmatch(r"[-+]?[\d., ]+", cell) for cell in row)
    return numbers and len(row) == len(above) == width and sum(map(bool, above)) > 1


def _date_columns(row: list[str]) -> list[int]:
    """The cells that could be dates, those that could also be amounts last."""
    columns = [n for n, cell in enumerate(row) if _date(cell) and len(row) > 1]
    return sorted(
        columns, key=lambda n: isinstance(row[n], Number) or row[n].replace(".", "", 1).isdigit()
    )


def _key(name: str) -> str:
    """Reduce a name so that small differences in typing do not split one series in two."""
    name = unicodedata.normalize("NFKC", _PRELIMINARY.sub("", name)).casefold().rstrip(".")
    return re.sub(r"\s*,\s*", ",", " ".join(name.split()))


def _choose(candidates: list[_Candidate], series: str | int | None, adjusted: bool) -> _Candidate:
    def choices(some: list[_Candidate]) -> str:
        return "".join(f"\n  {candidate.label}" for candidate in some[:80]) + (
            f"\n  and {len(some) - 80:,} more" if len(some) > 80 else ""
        )

    suitable = [candidate for candidate in candidates if bool(candidate.adjusted) == adjusted]
    if adjusted and not suitable:
        raise FileFormatError("The file marks no series as seasonally adjusted.")
    if series is None:
        if not suitable:
            raise FileFormatError("The file holds only adjusted series. Pass adjusted=True.")
        matches = suitable
    else:
        wanted = _key(str(series))
        exact = [c for c in candidates if wanted in map(_key, [*c.names, c.label])]
        coded = [c for c in candidates if f"[{wanted}]" in _key(c.label)]
        # Digits are a code, and part of a code means another industry.
        worded = [c for c in candidates if wanted in _key(c.label) and not wanted[:1].isdigit()]
        matches = exact or coded or worded
        if not matches:
            raise FileFormatError(
                f"There is no series {series!r}. The choices are:{choices(suitable)}"
            )
        # A name that only an adjusted series has is a request for that series.
        named_outright = len(exact) == 1 and not adjusted and bool(_marked_adjusted(exact[0].label))
        matches = [c for c in matches if c in suitable or named_outright]
        if not matches:
            kind = "adjusted" if adjusted else "unadjusted"
            raise FileFormatError(
                f"{series!r} has no {kind} version. The choices are:{choices(suitable)}"
            )
    if len(matches) > 1:
        asked = "The file holds" if series is None else f"{series!r} matches"
        raise FileFormatError(f"{asked} {len(matches)} series. Choose one:{choices(matches)}")
    return matches[0]


def _values(candidate: _Candidate, decimal: str | None) -> pd.Series:
    dates, cells, places = zip(*candidate.cells, strict=True)
    index = parse_periods(dates, places)
    if index.has_duplicates:
        repeated = index[index.duplicated()][0]
        where = listed(
            place.lower() for place, same in zip(places, index == repeated, strict=True) if same
        )
        raise FileFormatError(
            f"{candidate.label!r} has more than one value for {repeated}: {where}."
        )
    values = parse_amounts(
        ["" if cell.lower() in SUPPRESSED else cell for cell in cells],
        lambda n: f"{places[n]}, {dates[n]}",
        decimal=decimal,
        usual_decimal="." if candidate.separator == "," else None,
    )
    whole = pd.period_range(index.min(), index.max())
    return pd.Series(values, index=index, name=candidate.label).reindex(whole)
