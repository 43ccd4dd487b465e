"""The table of longest series on the page "Running X-13"."""

import numpy as np
import pandas as pd
import pytest

from retailmethods import InputError, x13

MODEL = {"arima": {"model": "(0 1 1)(0 1 1)", "ma": ["0.4f", "0.6f"]}}
MODES = {
    "x11": {"x11": {}},
    "model and x11": MODEL | {"x11": {}},
    "seats": MODEL | {"seats": {}},
    "model": MODEL,
}


@pytest.mark.parametrize(
    ("mode", "first", "most"),
    [
        ("x11", "1940-01", 900),
        ("model and x11", "1940-01", 888),
        ("seats", "1940-01", 744),
        ("model", "1940-01", 1020),
        ("x11", "1940Q1", 340),
        ("model and x11", "1940Q1", 336),
        ("model and x11", "1940Q4", 333),
        ("seats", "1940Q1", 328),
        ("seats", "1940Q4", 325),
        ("model", "1940Q1", 340),
    ],
)
def test_the_longest_series_is_used_whole_and_one_more_is_refused(mode, first, most):
    periods = pd.period_range(pd.Period(first), periods=most + 1)
    wander = np.random.default_rng(0).normal(0, 1, most + 1).cumsum()
    series = pd.Series(500 + wander + 5 * (periods.asi8 % 4), periods)
    fit = x13(series[:-1], **MODES[mode])
    assert (fit.table("rsd") if mode == "model" else fit.adjusted).index[-1] == periods[-2]
    with pytest.raises(InputError, match="too long"):
        x13(series, **MODES[mode])
