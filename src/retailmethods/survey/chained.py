"""Imputation month after month, where last month's value may itself be imputed."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from retailmethods.errors import InputError, listed
from retailmethods.labels import are_times, label_order
from retailmethods.survey import columns
from retailmethods.survey.columns import Names
from retailmethods.survey.imputation import EmptyCell, impute


@dataclass(frozen=True)
class ChainedImputation:
    """Several months of sales with the gaps filled. Each table is units by months.

    Attributes
    ----------
    values : DataFrame
        Reported or imputed sales.
    flags : DataFrame
        The flags of :class:`Imputation`, with ``+chained`` added when the value was carried
        forward from an imputed one.
    age : DataFrame
        The number of steps since the unit last reported: 0 for a reported value.
    totals : Series
        The weighted total of each month.
    """

    values: pd.DataFrame
    flags: pd.DataFrame
    age: pd.DataFrame
    totals: pd.Series


def impute_forward(
    sample: pd.DataFrame,
    months: Sequence[Hashable],
    *,
    weight: str,
    cell: Names | None = None,
    method: str = "weighted_ratio",
    empty_cell: EmptyCell = "error",
) -> ChainedImputation:
    """Impute each month from the one before, whether that was reported or imputed.

    Only units that reported both months are donors, so an imputed value never enters a ratio.

    Parameters
    ----------
    sample : DataFrame
        One row per unit, and one column of sales per month.
    months : list
        The sales columns, oldest first. The first must be complete. The months need not be
        adjacent: a rotating panel steps from its last visit to the previous month.
    weight : str
        The column of sampling weights.
    cell : str or list of str, optional
        The column or columns that define the imputation cells. The default is one cell.
    method : str
        The imputation rule, as in :func:`~retailmethods.impute`.
    empty_cell : {"error", "pool", "carry_forward"} or float
        What to do in a cell that has no donor, as in :func:`~retailmethods.impute`.

    Returns
    -------
    ChainedImputation
        Every month's values, flags and total.

    Examples
    --------
    >>> sample = pd.DataFrame({"apr": [10, 40], "may": [20, None], "june": [30, None]})
    >>> filled = impute_forward(sample.assign(w=1), ["apr", "may", "june"], weight="w")
    >>> filled.values.loc[1].tolist()
    [40.0, 80.0, 120.0]
    >>> filled.flags.loc[1].tolist()
    ['reported', 'weighted_ratio', 'weighted_ratio+chained']
    """
    months = list(months)
    if len(months) < 2 or len(set(months)) < len(months):
        raise InputError(f"Give two or more different months, not [{listed(months, 12)}].")
    if are_times(dates := pd.Index(months)) and (np.diff(label_order(dates)) < 0).any():
        raise InputError(f"Give the months oldest first, not [{listed(months, 12)}].")
    w = columns.weights(sample, weight)
    values = [columns.numbers(sample, months[0])]
    flags = [np.full(len(w), "reported", dtype=object)]
    age = [np.zeros(len(w), dtype=int)]
    for previous, current in pairwise(months):
        missing = np.isnan(columns.numbers(sample, current, allow_missing=True))
        stale = age[-1] > 0
        step = sample.copy(deep=False)
        step[previous] = np.where(stale & ~missing, np.nan, values[-1])
        filled = impute(
            step,
            current=current,
            previous=previous,
            weight=weight,
            cell=cell,
            method=method,
            empty_cell=empty_cell,
        )
        values.append(filled.values.to_numpy())
        flags.append(filled.flags.to_numpy(dtype=object, copy=True))
        flags[-1][stale & missing] += "+chained"
        age.append(np.where(missing, age[-1] + 1, 0))

    def table(by_month: Sequence[np.ndarray]) -> pd.DataFrame:
        return pd.DataFrame(np.column_stack(by_month), index=sample.index, columns=months)

    totals = table(values).mul(w, axis=0).sum()
    return ChainedImputation(table(values), table(flags), table(age), totals)
