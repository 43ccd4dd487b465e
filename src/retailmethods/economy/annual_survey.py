"""The annual survey: larger than the monthly one and more complete, but late."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from retailmethods.economy import calendar
from retailmethods.economy.register import Register
from retailmethods.economy.sampling import draw_sample, stratify
from retailmethods.economy.streams import stream
from retailmethods.economy.surveys import usual_sample_size
from retailmethods.errors import InputError
from retailmethods.survey import survey_ratio

#: From the start of the old monthly sample to the last year that is released by December 2021.
YEARS = range(2012, 2020)
DELAY = 15  # months from the end of a year to the release of its totals
TIMES_THE_MONTHLY = 3


@dataclass(frozen=True)
class AnnualSurvey:
    """What the annual survey publishes.

    Attributes
    ----------
    totals : DataFrame
        Years by subsectors: estimated sales, in dollars.
    standard_errors : DataFrame
        In the same form. Each year has a sample of its own, so their errors are independent.
    released : Series
        The month in which each year's totals come out.
    """

    totals: pd.DataFrame
    standard_errors: pd.DataFrame
    released: pd.Series

    def known_in(self, month: calendar.Month) -> pd.DataFrame:
        """The totals that had been released by the end of a month.

        Parameters
        ----------
        month : Period or str
            The month, such as ``"2019-07"``.

        Returns
        -------
        DataFrame
            Those rows of ``totals``.
        """
        return self.totals[self.released <= calendar.MONTHS[calendar.positions(month)[0]]]


def run_annual_survey(
    register: Register, years: Iterable[int] = YEARS, *, seed: int | None = None
) -> AnnualSurvey:
    """Ask a fresh sample of firms for each year's sales, and estimate each subsector's total.

    The sample is three times the monthly one, and every firm replies. It is drawn once the year's
    tax returns are in, so unlike the monthly survey it misses no births. Each estimate is the
    subsector's declared sales, times the sample's ratio of true to declared sales.

    Parameters
    ----------
    register : Register
        The register of the economy to survey.
    years : list of int
        Calendar years, from 2002 to 2021.
    seed : int, optional
        Draws other samples from the same economy. The default is the economy's own seed.

    Returns
    -------
    AnnualSurvey
        The totals, their standard errors, and when they are released, 15 months after the year.
    """
    known = calendar.MONTHS.year.unique()
    wanted = list(years) if isinstance(years, Iterable) else []
    if not wanted or any(year not in known for year in wanted):
        raise InputError(f"years must list years from {known[0]} to {known[-1]}, not {years!r}.")
    seed = register.economy.seed if seed is None else seed
    results = {
        pd.Period(str(year), "Y"): _one_year(register, year, seed)
        for year in sorted({int(year) for year in wanted})
    }
    table = pd.concat(results, names=["year"])
    totals, errors = (table[name].unstack() for name in ("total", "standard_error"))
    last_months = pd.PeriodIndex(totals.index).asfreq("M", how="END")
    return AnnualSurvey(totals, errors, pd.Series(last_months + DELAY, totals.index))


def _one_year(register: Register, year: int, seed: int) -> pd.DataFrame:
    economy, months = register.economy, calendar.MONTHS[calendar.MONTHS.year == year]
    frame = register.firms[["subsector", "naics"]].assign(
        establishments=register.establishments.groupby("firm").size(),
        size=register.tax_sales(months).sum(axis=1),
    )
    frame = frame[frame["size"] > 0].astype({"subsector": str})
    plan = stratify(frame, TIMES_THE_MONTHLY * usual_sample_size(economy.scale))
    sample = draw_sample(plan, stream(seed, "annual survey", year))
    sample["sales"] = economy.firm_sales(months, sample.index).sum(axis=1)
    design = {"weight": "weight", "stratum": "stratum", "population": "population"}
    ratio = survey_ratio(sample, "sales", "size", **design, domain="subsector")
    declared = frame.groupby("subsector")["size"].sum()
    return pd.DataFrame(
        {"total": declared * ratio.estimate, "standard_error": declared * ratio.standard_error}
    )
