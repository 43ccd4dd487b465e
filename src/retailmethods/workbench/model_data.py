"""The seven models of the last chapters: their default priors, and the data that each takes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from retailmethods.errors import InputError, listed
from retailmethods.workbench.hub import inputs

Priors = Mapping[str, tuple[float, float]]
_PERSISTENCE, _SHOCK_SIZE, _FACTOR = (
    (0.8, 0.25),
    (0.0, 0.5),
    {"loading": (0.0, 1.0), "noise": (0.0, 1.0)},
)

#: Each prior is normal, with this mean and standard deviation, and is cut off at the parameter's
#: bounds. They suit a series whose standard deviation is about 1.
PRIORS: dict[str, Priors] = {
    "arima": {"mu": (0.0, 1.0), "sigma": (0.0, 2.0), "ar": (0.0, 0.7), "ma": (0.0, 0.7)},
    "garch": {"omega": (0.0, 1.0), "alpha": (0.0, 0.5), "beta": (0.5, 0.5)},
    "egarch": {"omega": (0.0, 0.5), "alpha": (0.0, 0.5), "gamma": (0.0, 0.3), "beta": _PERSISTENCE},
    "stochastic_volatility": {"level": (0.0, 2.0), "phi": _PERSISTENCE, "eta": _SHOCK_SIZE},
    "dynamic_factor": _FACTOR | {"phi": (0.0, 0.7)},
    "factor_volatility": _FACTOR | {"phi": _PERSISTENCE, "eta": _SHOCK_SIZE},
    "heavy": {
        "omega": (0.0, 1.0), "alpha": (0.0, 1.0), "beta": (0.5, 0.5),
        "omega_r": (0.0, 1.0), "alpha_r": (0.0, 0.5), "beta_r": (0.5, 0.5), "shape": (0.0, 10.0),
    },
}  # fmt: skip
FACTOR_MODELS = ("dynamic_factor", "factor_volatility")
FEWEST_PERIODS = 36


def require_model(model: str) -> None:
    if model not in PRIORS:
        raise InputError(f"model must be one of {listed(PRIORS, 7)}, not {model!r}.")


def model_table(
    model: str, data: pd.Series | pd.DataFrame, order: tuple[int, int, int]
) -> pd.DataFrame:
    """Check that the data suit a model, and difference them if it is an ARIMA."""
    require_model(model)
    table = inputs(data)
    if model == "heavy":
        if not {"value", "realised"} <= set(table.columns) or not (table["realised"] > 0).all():
            raise InputError("HEAVY needs a column 'value', and a positive column 'realised'.")
        table = table[["value", "realised"]]
    elif (table.shape[1] < 3) if model in FACTOR_MODELS else (table.shape[1] != 1):
        wanted = "three or more series" if model in FACTOR_MODELS else "one series"
        raise InputError(f"The model {model!r} takes {wanted}, not {table.shape[1]}.")
    if model == "arima":
        if len(order) != 3 or not all(isinstance(k, int) and 0 <= k <= 12 for k in order):
            raise InputError(
                f"order must be three whole numbers (p, d, q) up to 12, not {order!r}."
            )
        for _ in range(order[1]):
            table = table.diff().iloc[1:]
    elif tuple(order) != (1, 0, 1):
        raise InputError(f"Only the model 'arima' takes an order, and this is {model!r}.")
    if len(table) < FEWEST_PERIODS:
        raise InputError(f"The model needs {FEWEST_PERIODS} periods, not {len(table)}.")
    size = np.sqrt((table**2).mean())
    if (odd := ~size.between(0.1, 10) | (table.std() == 0)).any():
        raise InputError(
            f"The series {listed(table.columns[odd])} is constant, or far from the scale of 1 that "
            "these models assume. Use prepare(series, demean=True, scale=True)."
        )
    centred = table.drop(columns="realised", errors="ignore")
    if model != "arima" and (odd := centred.mean().abs() > centred.std()).any():
        raise InputError(
            f"The model {model!r} assumes a mean of zero, which {listed(centred.columns[odd])} is "
            "far from. Use prepare(series, demean=True, scale=True)."
        )
    return table
