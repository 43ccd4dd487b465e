"""The business register: the office's imperfect picture of the economy."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from retailmethods.economy import calendar
from retailmethods.economy.calendar import MONTHS, Month, Months
from retailmethods.economy.population import LONG_AGO
from retailmethods.economy.streams import stream
from retailmethods.economy.truth import Economy
from retailmethods.errors import InputError

BIRTH_LAG, DEATH_LAG = (2, 7), (3, 15)  # months before the register hears, least and most
MISCODED = 0.02  # of single-unit firms, always within their subsector
PAYROLL_MISSING, PAYROLL_ERROR = 0.01, 0.05
TAX_BIAS, TAX_NOISE = 0.15, 0.12
TAX_YEAR = 12


class Register:
    """What an office would know about an :class:`Economy`.

    The register hears of openings and closures late, puts some single-unit firms in the wrong
    estimation industry, lacks some payrolls, and holds tax returns that only resemble sales.

    Parameters
    ----------
    economy : Economy
        The economy to describe. Its seed settles the register's errors.

    Attributes
    ----------
    establishments : DataFrame
        Each establishment's ``firm``, ``subsector``, recorded ``naics`` and ``state``, the month
        it was ``listed`` and the month it was ``delisted``. These months can fall outside the
        economy's twenty years.
    firms : DataFrame
        The same for firms, without the state.
    """

    def __init__(self, economy: Economy) -> None:
        self.economy = economy
        rng = stream(economy.seed, "register")
        true, count = economy.establishments, len(economy.firms)
        firm = true["firm"].to_numpy()
        stores = np.bincount(firm)
        naics = _miscode(rng, economy, (stores == 1) & (rng.random(count) < MISCODED))
        opened = true["opened"].fillna(MONTHS[0] + LONG_AGO)  # type: ignore[arg-type]
        closed = true["closed"].fillna(MONTHS[-1] - LONG_AGO)  # type: ignore[arg-type]
        self.establishments = true[["firm", "subsector", "naics", "state"]].assign(
            naics=naics[firm],
            listed=opened + rng.integers(*BIRTH_LAG, count, endpoint=True)[firm],
            delisted=closed + rng.integers(*DEATH_LAG, count, endpoint=True)[firm],
        )
        founding = self.establishments.drop_duplicates("firm")
        self.firms = founding.set_index("firm").drop(columns="state")
        # Large firms' tax returns follow their sales more closely.
        care = stores**-0.25
        self._tax_bias = 0.93 * np.exp(rng.normal(0, TAX_BIAS * care))
        self._tax_noise = TAX_NOISE * care

    def payroll(self, year: int) -> pd.Series:
        """Look up the payrolls that the register records for a year.

        Parameters
        ----------
        year : int
            The calendar year.

        Returns
        -------
        Series
            Dollars by establishment, missing where there is none.
        """
        true = self.economy.payroll(year)
        rng = stream(self.economy.seed, "recorded payroll", year)
        recorded = (true * np.exp(rng.normal(0, PAYROLL_ERROR, len(true)))).round(-3).clip(1000)
        return recorded.where((true > 0) & (rng.random(len(true)) >= PAYROLL_MISSING))

    def tax_sales(self, months: Months, firms: Iterable[int] | None = None) -> pd.DataFrame:
        """Look up sales as they were declared for tax.

        Parameters
        ----------
        months : Period, str or list
            One month or several, such as ``"2019-07"``.
        firms : list of int, optional
            The firms wanted. The default is every firm that ever trades.

        Returns
        -------
        DataFrame
            Firms by months, in dollars to the nearest hundred.
        """
        true = self.economy.firm_sales(months, firms)
        declared = true.to_numpy(copy=True)
        for column, t in zip(declared.T, calendar.positions(true.columns), strict=True):
            noise = stream(self.economy.seed, "tax", t).normal(0, self._tax_noise)
            column *= (self._tax_bias * np.exp(noise))[true.index]
        declared.round(-2, out=declared)
        return pd.DataFrame(declared, index=true.index, columns=true.columns, copy=False)

    def listing(self, month: Month) -> pd.DataFrame:
        """List the establishments on the register in a month.

        Parameters
        ----------
        month : Period or str
            From January 2003.

        Returns
        -------
        DataFrame
            Each one's ``firm``, ``subsector``, ``naics``, ``state`` and the year before's
            ``payroll``.
        """
        month = _with_a_past(month)
        table = self.establishments.assign(payroll=self.payroll(month.year - 1))
        return table[_on_register(table, month)].drop(columns=["listed", "delisted"])

    def frame(self, month: Month) -> pd.DataFrame:
        """List the firms on the register in a month, from which a sample is drawn.

        Parameters
        ----------
        month : Period or str
            From January 2003.

        Returns
        -------
        DataFrame
            Each firm's ``subsector`` and ``naics``, its number of ``establishments``, the ``state``
            that holds them all (missing if there are several), the year before's ``payroll``, and a
            ``size``: a year's tax sales, from the months among the last twelve that had any.
        """
        month = _with_a_past(month)
        firms = self.firms[_on_register(self.firms, month)]
        past = self.tax_sales([month - back for back in range(1, TAX_YEAR + 1)], firms.index)
        return _describe(firms, self.listing(month), past)

    def births(self, months: Months) -> pd.DataFrame:
        """List the firms that were added to the register in some months.

        Parameters
        ----------
        months : Period, str or list
            One month or several, from January 2003.

        Returns
        -------
        DataFrame
            Each firm as :meth:`frame` shows it in the month when it was ``listed``.
        """
        wanted = [_with_a_past(month) for month in MONTHS[calendar.positions(months)]]
        new = self.firms[self.firms["listed"].isin(wanted)]
        span = pd.period_range(min(wanted) - TAX_YEAR, max(wanted) - 1)
        known = span.asi8 < pd.PeriodIndex(new["listed"]).asi8[:, None]
        stores = self.establishments.join(new["listed"].rename("month"), on="firm", how="inner")
        stores = stores[_on_register(stores, stores["month"])].assign(payroll=np.nan)
        for year, rows in stores.groupby(pd.PeriodIndex(stores["month"]).year).groups.items():
            stores.loc[rows, "payroll"] = self.payroll(int(str(year)) - 1)
        past = self.tax_sales(span, new.index) * known
        return _describe(new, stores, past).assign(listed=new["listed"])


def _with_a_past(month: Month) -> pd.Period:
    t = calendar.positions(month)[0]
    if t < TAX_YEAR:
        raise InputError(f"The register begins in {MONTHS[TAX_YEAR]}, after {month}.")
    return MONTHS[t]


def _on_register(table: pd.DataFrame, month: pd.Period | pd.Series) -> pd.Series:
    return (table["listed"] <= month) & (table["delisted"] > month)


def _describe(firms: pd.DataFrame, stores: pd.DataFrame, tax: pd.DataFrame) -> pd.DataFrame:
    by_firm = stores.groupby("firm")
    return firms[["subsector", "naics"]].assign(
        establishments=by_firm.size(),
        state=by_firm["state"].first().where(by_firm["state"].nunique() == 1),
        payroll=by_firm["payroll"].sum(min_count=1),
        size=(TAX_YEAR * tax.sum(axis=1) / (tax > 0).sum(axis=1).clip(1)).round(-2),
    )


def _miscode(rng: np.random.Generator, economy: Economy, wrong: np.ndarray) -> pd.Categorical:
    """Give the chosen firms the code of another firm in their subsector, which may be their own."""
    naics = pd.Categorical(economy.firms["naics"], copy=True)
    for peers in economy.firms.groupby("subsector").indices.values():
        peers = np.asarray(peers)
        chosen = peers[wrong[peers]]
        naics[chosen] = naics[rng.choice(peers, len(chosen))]
    return naics
