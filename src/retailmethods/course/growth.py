"""Monthly growth rates for the workbench chapters, from one plain seasonal adjustment."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from retailmethods.errors import X13Warning
from retailmethods.seasonal import X13Fit, x13_many

SPECS: dict[str, Any] = {
    "transform": {"function": "log"},
    "regression": {"variables": ["td", "easter[8]"]},
    "arima": {"model": "(0 1 1)(0 1 1)"},
    "estimate": {"maxiter": 5000},
    "outlier": {},
    "x11": {},
}


def adjust(many: pd.DataFrame | dict[Any, pd.Series], **changes: Any) -> dict[Any, X13Fit]:
    """Adjust each series by X-11, with the airline model, calendar effects and outliers.

    The calendar is that of the US, unless ``changes`` has another ``regression`` spec.
    """
    with warnings.catch_warnings(action="ignore", category=X13Warning):
        return x13_many(many, diagnostics=False, **SPECS | changes)


def growth(series: pd.Series) -> pd.Series:
    """The change in logs from the month before, in percent."""
    return 100 * series.apply(np.log).diff().iloc[1:]


def adjusted_growth(table: pd.DataFrame, **changes: Any) -> pd.DataFrame:
    """The growth of each column after :func:`adjust`."""
    fits = adjust(table, **changes)
    return pd.DataFrame({name: growth(fit.adjusted) for name, fit in fits.items()})
