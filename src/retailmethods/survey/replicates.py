"""Monthly totals for the full sample and for every replicate, calibrated to known totals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from retailmethods.errors import DesignError, InputError, listed
from retailmethods.seasonal.series import Dated
from retailmethods.survey import columns
from retailmethods.survey.columns import Floats
from retailmethods.survey.covariance import finite_table, replicate_covariance


@dataclass(frozen=True)
class Replicated:
    """A series of estimates from one sample, or from several that were linked.

    Attributes
    ----------
    estimate : Series
        By month.
    replicates : DataFrame
        Months by replicates.
    """

    estimate: pd.Series
    replicates: pd.DataFrame

    @property
    def covariance(self) -> pd.DataFrame:
        """Months by months, from :func:`replicate_covariance`."""
        return replicate_covariance(self.replicates)

    def between(self, first: pd.Period | str | None, last: pd.Period | str | None) -> "Replicated":
        """The same for a shorter span. None leaves that end as it is."""
        span = self.estimate.index.slice_indexer(first, last)
        return Replicated(self.estimate.iloc[span], self.replicates.iloc[span])

    def extend(self, later: "Replicated") -> "Replicated":
        """Add later months, made with the same replicate weights for the units that continue."""
        if not later.replicates.columns.equals(self.replicates.columns):
            raise InputError("The later months must have the same replicates.")
        if later.estimate.index[0] != self.estimate.index[-1] + 1:
            raise InputError(
                f"The later months must start in {self.estimate.index[-1] + 1}, "
                f"not {later.estimate.index[0]}."
            )
        return Replicated(
            pd.concat([self.estimate, later.estimate]),
            pd.concat([self.replicates, later.replicates]),
        )


class MonthlyWeights:
    r"""A sample's weights and replicate weights, each calibrated afresh in every month.

    In each cell, the sampled units' weights are multiplied by

    .. math:: g = \frac{T - \sum_{\text{take-all}} x_i}{\sum_{\text{others}} w_i x_i} ,

    so that they reproduce the known total :math:`T` of an auxiliary variable :math:`x`. A take-all
    unit, whose weight is 1 in every replicate, keeps that weight. The factors are stored, and the
    units' calibrated weights are never formed.

    Parameters
    ----------
    weights : Series
        The sampling weight of each unit.
    replicates : DataFrame
        The result of :func:`~retailmethods.bootstrap_weights` for the same units.
    auxiliary : DataFrame, optional
        Units by months, missing before a unit enters. Without it nothing is calibrated.
    totals : DataFrame or Series, optional
        Months by cells, or one total a month if there are no cells.
    cell : Series, optional
        Each unit's calibration cell.
    """

    def __init__(
        self,
        weights: pd.Series,
        replicates: pd.DataFrame,
        *,
        auxiliary: pd.DataFrame | None = None,
        totals: pd.DataFrame | pd.Series | None = None,
        cell: pd.Series | None = None,
    ) -> None:
        if (auxiliary is None) != (totals is None):
            raise InputError("Calibration needs both auxiliary and totals.")
        self._units, self._names = replicates.index, replicates.columns
        full = columns.weights(self._lined_up(weights, "weights").to_frame("weights"), "weights")
        every = np.column_stack([full, finite_table(replicates, "replicates")])
        self._take_all = (every == 1).all(axis=1)
        labels = pd.Series("all", self._units) if cell is None else self._lined_up(cell, "cell")
        codes, cells = columns.groups(labels.to_frame("cell"), "cell")
        self._rows = [rows[~self._take_all[rows]] for rows in columns.members(codes)]
        self._weights = [every[rows] for rows in self._rows]
        self._factors: list[pd.DataFrame] = []
        if auxiliary is not None and totals is not None:
            known = totals.to_frame("all") if isinstance(totals, pd.Series) else totals
            self._calibrate(auxiliary, known, codes, cells)

    def total(self, values: pd.DataFrame) -> Replicated:
        """Total a variable given as units by months, missing before a unit enters the sample.

        For a domain, set the values outside it to zero.
        """
        y, months = self._matrix(values, "values"), values.columns
        if self._factors and len(unknown := months.difference(self._factors[0].index)):
            raise InputError(f"The weights were not calibrated for {listed(unknown)}.")
        sums = (
            np.zeros((len(months), len(self._names) + 1)) + y[self._take_all].sum(axis=0)[:, None]
        )
        for k, (rows, weights) in enumerate(zip(self._rows, self._weights, strict=True)):
            if y[rows].any():
                factor = self._factors[k].loc[months].to_numpy() if self._factors else 1
                sums += factor * (y[rows].T @ weights)
        return Replicated(
            pd.Series(sums[:, 0], months, name="estimate"),
            pd.DataFrame(sums[:, 1:], months, self._names),
        )

    def _calibrate(
        self, auxiliary: pd.DataFrame, totals: pd.DataFrame, codes: columns.Codes, cells: pd.Index
    ) -> None:
        x, months = self._matrix(auxiliary, "auxiliary"), auxiliary.columns
        if len(empty := totals.columns[totals.abs().sum() > 0].difference(cells)):
            raise DesignError(f"Cell {listed(empty)} has a total but no sampled unit. Merge it.")
        known = finite_table(totals.reindex(index=months, columns=cells), "totals").to_numpy()
        for k, (rows, weights) in enumerate(zip(self._rows, self._weights, strict=True)):
            left = known[:, k] - x[self._take_all & (codes == k)].sum(axis=0)
            estimated = x[rows].T @ weights
            nothing = np.abs(left) <= 1e-9 * np.abs(known[:, k])
            impossible = np.where(
                nothing, (estimated != 0).any(axis=1), (left < 0) | (estimated <= 0).any(axis=1)
            )
            if impossible.any():
                raise DesignError(
                    f"Cell {listed([cells[k]])} cannot be calibrated in "
                    f"{listed(months[impossible])}: its take-all units use up the total, or its "
                    "other units have none of the auxiliary variable in some replicate. Merge it."
                )
            factor = np.divide(
                left[:, None], estimated, out=np.ones_like(estimated), where=~nothing[:, None]
            )
            self._factors.append(pd.DataFrame(factor, months))

    def _matrix(self, table: pd.DataFrame, what: str) -> Floats:
        table = self._lined_up(table, what)
        absent = table.isna().to_numpy()
        if (gap := absent & np.maximum.accumulate(~absent, axis=1)).any():
            unit, month = np.argwhere(gap)[0]
            raise InputError(
                f"{what} is missing for unit {listed([table.index[unit]])} in "
                f"{table.columns[month]}, after it entered. Impute it, or give zero if it closed."
            )
        return finite_table(table.fillna(0), what).to_numpy()

    def _lined_up(self, table: Dated, what: str) -> Dated:
        if table.index.equals(self._units):
            return table
        if (
            len(odd := table.index.symmetric_difference(self._units, sort=False))
            or table.index.has_duplicates
        ):
            raise InputError(f"{what} must have one row for each unit. See {listed(odd)}.")
        return table.reindex(self._units)
