"""The calendar regressors and the recession that a chapter may assume for its series."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from retailmethods.course.festivals import EASTER, Festival, festivals_of, find_country
from retailmethods.course.page import in_words
from retailmethods.course.series_cases import date_name, period_parameter, unit_of
from retailmethods.errors import InputError
from retailmethods.seasonal import holiday_regressor
from retailmethods.series import periods_per_year

US_PEAK, US_TROUGH = "2007-12", "2009-06"
#: The program's own regressors. It has the last two for months only.
BUILT_IN = {"Easter": "easter[8]", "Labor Day": "labor[8]", "Thanksgiving": "thank[1]"}
#: SEATS forecasts furthest.
YEARS_AHEAD = 3
#: Over the span, at least this much of a window must fall away from its usual period.
LEAST_MOVEMENT = 0.5
_TRUTH = dict.fromkeys(["true", "yes", "1"], True) | dict.fromkeys(["false", "no", "0"], False)


@dataclass(frozen=True)
class Calendar:
    """A country's moving holidays, as regressors for one series.

    Attributes
    ----------
    code : str, optional
        The country's two-letter code, or None for no country.
    heading : str
        Markdown that says which calendar this is, and why.
    periods : Index
        The span in which a holiday must move, if it is to be fitted.
    built_in : list of str
        The holidays for which the program has a regressor, by name.
    festivals : dict of Series
        A regressor for each of the others, to the end of the forecasts.
    notes : list of str
        What else the page must say.
    """

    code: str | None
    heading: str
    periods: pd.Index
    built_in: list[str] = field(default_factory=list)
    festivals: dict[Festival, pd.Series] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def variables(self) -> list[str]:
        """The program's names for the built-in holidays."""
        return [BUILT_IN[name] for name in self.built_in]

    @property
    def keeps_easter(self) -> bool:
        """Whether the Western Easter is among them."""
        return "Easter" in self.built_in

    @property
    def moving(self) -> pd.DataFrame:
        """The festivals' regressors that can be told from the seasonal, and from each other."""
        kept: dict[str, pd.Series] = {}
        for festival, regressor in self.festivals.items():
            table = pd.DataFrame(kept | {festival.name: regressor}).loc[self.periods]
            season = pd.PeriodIndex(self.periods).asi8 % periods_per_year(self.periods)
            unusual = table - table.groupby(season).transform("median")
            # What one period gains another loses, so each shift is counted twice.
            movement = unusual[festival.name].abs().sum() / 2
            if movement >= LEAST_MOVEMENT and np.linalg.matrix_rank(unusual) > len(kept):
                kept[festival.name] = regressor
        return pd.DataFrame(kept)

    @property
    def names(self) -> list[str]:
        """Every holiday that is fitted."""
        return [*self.built_in, *self.moving.columns]

    @property
    def user(self) -> dict[str, Any]:
        """The arguments of the ``regression`` spec for the festivals, if there are any."""
        moving = self.moving
        return {} if moving.empty else {"user": moving, "usertype": "holiday"}

    def regression(self, *variables: str) -> dict[str, Any]:
        """A ``regression`` spec with these variables, and then every holiday."""
        return {"variables": [*variables, *self.variables], **self.user}

    def within(self, periods: pd.Index) -> "Calendar":
        """The same calendar for a model that is fitted to only these periods."""
        return replace(self, periods=periods)

    def describe(self, recession: str = "No recession regressors are fitted.") -> str:
        """A Markdown paragraph on the regressors."""
        names = self.names
        text = f"{self.heading} The calendar regressors are for "
        text += f"{in_words(['trading days', *names])}." if names else "trading days only."
        fitted = [one for one in [EASTER, *self.festivals] if one.name in names]
        if windows := [f"the {one.window} days before {one.name}" for one in fitted]:
            text += f" We chose to put the extra shopping in {in_words(windows)}."
        if still := [f.name for f in self.festivals if f.name not in names]:
            text += (
                f" We leave out {in_words(still)}, which in this span cannot be told from the "
                f"seasonal: too little shopping moves between {unit_of(self.periods)}s."
            )
        return " ".join([text, *self.notes, recession])


def load_calendar(
    calendar: str | None, file: str | None, periods: pd.Index, *, all_us_holidays: bool = False
) -> Calendar:
    """The calendar with this country code, or ``none``, for a series over ``periods``.

    Without one, the synthetic economy is in the US, and a ``file`` is in no country. The US has
    only Easter, unless ``all_us_holidays`` adds Labor Day and Thanksgiving.
    """
    text = "" if calendar is None else str(calendar).strip()
    if text.lower() == "none":
        return Calendar(None, "**Calendar: none.**", periods)
    if not text and file:
        heading = (
            "**No country was given, so no holiday is fitted.** To allow for Easter or another "
            "moving holiday, set `calendar` to a country code, such as AU or US."
        )
        return Calendar(None, heading, periods)
    code, name = find_country(text or "US")
    heading = f"**Calendar: {name} ({code}).**"
    if code == "US":
        # Easter is no public holiday there, but it moves retail sales.
        if all_us_holidays and periods_per_year(periods) == 12:
            return Calendar(code, heading, periods, list(BUILT_IN))
        note = "The program has no quarterly regressors for Labor Day or Thanksgiving."
        return Calendar(code, heading, periods, ["Easter"], notes=[note] * all_us_holidays)

    kept, festivals, notes = festivals_of(code), {}, []
    horizon = pd.period_range(periods[0], periods[-1] + YEARS_AHEAD * periods_per_year(periods))
    for festival, dates in kept.items():
        if festival == EASTER:
            continue
        first, last = min(dates).year, max(dates).year
        if not first < horizon[0].year <= horizon[-1].year < last:
            raise InputError(
                f"The dates of {festival.name} serve for a series from {first + 1} to "
                f"{last - 1 - YEARS_AHEAD}. Set start and end within those years, or set calendar "
                "to none."
            )
        festivals[festival] = holiday_regressor(
            dates, start=-festival.window, end=-1, index=horizon
        )
        years = range(periods[0].year, periods[-1].year + 1)
        if borrowed := sum(day.year in years and stand_in for day, stand_in in dates.items()):
            notes.append(
                f"For {borrowed} of the dates of {festival.name}, this country has no record, and "
                f"that of {find_country(festival.reference)[1]} stands in."
            )
    if not kept:
        notes.append("None of the moving festivals that we know is a public holiday there.")
    return Calendar(code, heading, periods, ["Easter"] * (EASTER in kept), festivals, notes)


@dataclass(frozen=True)
class Recession:
    """The dates of a recession to fit, which are None if there is none, and a sentence on it."""

    peak: pd.Period | None
    trough: pd.Period | None
    description: str


def load_recession(
    recession: bool | str | None, peak: str | None, trough: str | None, calendar: Calendar
) -> Recession:
    """The recession that was asked for. Only the US calendar brings one unasked."""
    wanted = bool(peak or trough) or calendar.code == "US"
    if recession is not None:
        if str(recession).lower() not in _TRUTH:
            raise InputError(f"recession must be true or false, not {recession!r}.")
        wanted = _TRUTH[str(recession).lower()]
    if not wanted:
        advice = " To try some, set `peak` and `trough`." * (recession is None)
        return Recession(None, None, f"No recession regressors are fitted.{advice}")
    if bool(peak) != bool(trough) and calendar.code not in ("US", None):
        raise InputError("Give both peak and trough, or the other would be that of the US.")

    periods, year = calendar.periods, periods_per_year(calendar.periods)
    first = period_parameter("peak", peak or US_PEAK, periods, "end")
    last = period_parameter("trough", trough or US_TROUGH, periods, "end")
    if not first + 2 <= last <= first + 3 * year:
        raise InputError(
            f"trough must be 2 to {3 * year} {unit_of(periods)}s after peak, but they are {last} "
            f"and {first}."
        )
    which = "a recession" if peak or trough else "the US recession"
    which += f" from {date_name(first)} to {date_name(last)}"
    if periods[0] > first - 2 * year or periods[-1] < last + 2 * year:
        text = f"the series does not reach two years each side of {which}"
        return Recession(None, None, f"No recession regressors are fitted, because {text}.")
    return Recession(first, last, f"One section also tries regressors for {which}.")
