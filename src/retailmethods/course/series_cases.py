"""The data for the seasonal adjustment chapters: a true total, or a series of the user's own."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from retailmethods.course.cases import month_parameter
from retailmethods.course.page import plain
from retailmethods.economy import REGIONS, SUBSECTORS, Economy
from retailmethods.economy.calendar import SHUTDOWN
from retailmethods.errors import FileFormatError, InputError, listed
from retailmethods.files import read_series
from retailmethods.series import checked_series, periods_per_year

BOOK_SERIES = "448"
BOOK_END = pd.Period("2019-12", "M")  # before the shutdown
FEWEST_MONTHS = 72


@dataclass(frozen=True)
class SeriesCase:
    """A monthly series to adjust.

    Attributes
    ----------
    sales : Series
        Positive, with no gaps.
    units : str
        A label for an axis of sales.
    description : str
        A Markdown paragraph on what was used.
    truth : dict of DataFrame, optional
        The true components of each subsector over the same months. None for a user's file.
    official : Series, optional
        The publisher's own adjustment, if the file holds one.
    """

    sales: pd.Series
    units: str
    description: str
    truth: dict[str, pd.DataFrame] | None = None
    official: pd.Series | None = None


def load_series(
    seed: int,
    file: str | None = None,
    series: str | None = None,
    start: str | None = None,
    end: str | None = None,
) -> SeriesCase:
    """Load a series from ``file``, or an industry's true total from the economy."""
    first, last = month_parameter("start", start), month_parameter("end", end)
    if file:
        return _from_file(file, series, slice(first, last))
    economy, code, span = Economy(seed), series or BOOK_SERIES, slice(first, last or BOOK_END)
    sales = _usable(economy.components(code)["sales"].loc[span] / 1e6)
    name = pd.concat([SUBSECTORS, economy.industries["label"]]).get(code, f"NAICS {code}")
    truth = {label: economy.components(str(key)).loc[span] for key, label in SUBSECTORS.items()}
    description = (
        f"This run uses the true sales of {name.lower()} in the synthetic economy, "
        f"{_span(sales)}, in millions of dollars."
    )
    return SeriesCase(sales, "Sales (million dollars)", description, truth=truth)


def load_several(
    seed: int, file: str | None, codes: str | None, start: str | None, end: str | None
) -> tuple[pd.DataFrame, str]:
    """Load three or more series over the months that they share, with a paragraph on them."""
    codes = str(codes or BOOK_SERIES)
    names = [name.strip() for name in codes.split("," if "," in codes else None)]
    by_region = len(names) == 1 and not file
    if not by_region and len(set(names)) < max(len(names), 3):
        raise InputError('Set series to three or more different series, as in "441 442 448".')
    first, last = month_parameter("start", start), month_parameter("end", end)
    if file:
        table = pd.DataFrame({name: read_series(file, name) for name in names}).loc[first:last]
        shared, source = table.dropna().index, f"the file {plain(Path(file).name)}"
        table = table.loc[shared.min() : shared.max()] if len(shared) else table[:0]
    else:
        economy, source = Economy(seed), "the synthetic economy"
        domains: dict[str, Any] = {name: (name, None) for name in names}
        if by_region:
            domains = {str(k): (codes, list(v.index)) for k, v in REGIONS.groupby(REGIONS)}
            source += f": industry {plain(codes)} in each region"
        table = pd.DataFrame({k: economy.components(*v)["sales"] / 1e6 for k, v in domains.items()})
        table = table.loc[first : last or BOOK_END].rename(columns=SUBSECTORS.to_dict())
    table = pd.DataFrame({name: _usable(column) for name, column in table.items()})
    return table, f"This run uses {table.shape[1]} series from {source}, {_span(table.iloc[:, 0])}."


def _from_file(file: str, series: str | None, span: slice) -> SeriesCase:
    chosen = read_series(file, series).loc[span]
    sales = _usable(chosen.loc[chosen.first_valid_index() : chosen.last_valid_index()])
    description = (
        f"This run uses “{plain(sales.name)}” from the file {plain(Path(file).name)}, "
        f"{_span(sales)}."
    )
    if len(sales) < len(chosen):
        description += f" It leaves out {len(chosen) - len(sales)} empty months at the ends."
    if sales.index[0] <= SHUTDOWN[1] <= sales.index[-1]:
        description += (
            " The span includes the spring of 2020. If sales collapsed then, that will dominate "
            "any average below."
        )
        if (sales.index <= BOOK_END).sum() >= FEWEST_MONTHS:
            description += " Try again with `end` set to 2019-12."
    official = None
    with suppress(FileFormatError):
        # Without a name, the file's only adjusted series could be of something else.
        official = read_series(file, series, adjusted=True).reindex(sales.index) if series else None
    return SeriesCase(sales, "Sales (units of the file)", description, official=official)


def _usable(sales: pd.Series) -> pd.Series:
    if periods_per_year(sales.index) != 12:
        raise InputError("The chapters need a monthly series. For quarters, call x13() yourself.")
    if sales.count() < FEWEST_MONTHS:
        raise InputError(
            f"The chapters need {FEWEST_MONTHS} months, and there are {sales.count()}."
        )
    if (sales <= 0).any():
        raise InputError(
            f"The chapters take logs, but the series is zero or negative in "
            f"{listed(sales.index[sales <= 0])}. Set start or end to leave those months out."
        )
    return checked_series(sales)


def _span(sales: pd.Series) -> str:
    first, last = (month.strftime("%B %Y") for month in sales.index[[0, -1]])
    return f"from {first} to {last}"
