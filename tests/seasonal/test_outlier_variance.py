"""An effect that has its own regressor is not noise."""

import numpy as np
import pandas as pd
import pytest

from retailmethods import InputError, X13Warning, adjusted_variance, read_series, x13

MONTHS, T = pd.period_range("2010-01", periods=96, freq="M"), np.arange(96)
SMOOTH = 100 + 0.2 * T + 9 * np.sin(np.pi * T / 6)
LINEAR = {
    "arima": {"model": "(0 1 1)(0 1 1)", "ma": ["0.6f", "0.6f"]},
    "x11": {"mode": "add", "sigmalim": [40, 50], "seasonalma": "s3x5", "trendma": 13},
}
SHAPES = {
    "ao2014.03": 1.0 * (T == 50),
    "ls2014.03": 1.0 * (T >= 50),
    "tc2014.03": np.where(T >= 50, 0.7 ** (T - 50.0), 0),
    "rp2014.03-2014.07": np.clip((T - 50) / 4, 0, 1),
}
CENSUS = np.zeros((96, 96))


def fitted(values, *variables):
    return x13(pd.Series(values, MONTHS), regression={"variables": list(variables)}, **LINEAR)


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("name", SHAPES)
def test_the_size_of_an_effect_does_not_matter(name, robust):
    noisy = SMOOTH + np.random.default_rng(0).normal(0, 2, 96)
    small, large = (
        adjusted_variance(fitted(noisy + size * SHAPES[name], name), CENSUS, robust=robust)
        for size in (0, 60)
    )
    assert large.irregular_variance == pytest.approx(small.irregular_variance)


@pytest.mark.slow
def test_the_irregular_variance_is_unbiased_beside_outliers():
    rng, linear, ours, printed = np.random.default_rng(0), None, [], []
    shocks = 40 * (SHAPES["ao2014.03"] + SHAPES["tc2014.03"])
    for _ in range(60):
        fit = fitted(SMOOTH + shocks + rng.normal(0, 2, 96), "ao2014.03", "tc2014.03")
        result = adjusted_variance(fit, CENSUS, linearization=linear)
        linear = result.linearization
        ours.append(result.irregular_variance)
        kept = adjusted_variance(fit, CENSUS, linearization=linear, keep_outliers=True)
        printed.append(kept.irregular_variance)
    assert abs(np.mean(ours) - 4) < 3 * np.std(ours) / 60**0.5
    assert min(printed) > 40


def test_a_shock_with_no_regressor_gets_a_warning():
    shocked = SMOOTH + np.random.default_rng(0).normal(0, 2, 96) - 60 * SHAPES["ao2014.03"]
    with pytest.warns(X13Warning, match="led by 2014-03"):
        adjusted_variance(x13(pd.Series(shocked, MONTHS), **LINEAR), CENSUS)


def test_an_array_beside_a_reversed_series_is_refused():
    t = np.arange(60)
    values = 200 + t + 15 * np.cos(t * np.pi / 6) + np.random.default_rng(5).normal(0, 2, 60)
    y = pd.Series(values, pd.period_range("2018-01", periods=60, freq="M"))[::-1]
    V = np.diag(np.where(y.index.year >= 2021, 25.0, 1.0))
    fit = x13(y, arima={"model": "(0 1 1)(0 1 1)"}, x11={"mode": "add", "seasonalma": "s3x5"})
    with pytest.raises(InputError, match="no labels"):
        adjusted_variance(fit, V)
    labelled = adjusted_variance(fit, pd.DataFrame(V, y.index, y.index))
    assert labelled.standard_error.iloc[-1] == pytest.approx(4.07, abs=0.005)


@pytest.mark.parametrize(
    ("end", "types", "reference"),
    [("2019", "ao ls", 0.0062), ("2024", "ao ls", 0.0072), ("2024", "ao ls tc", 0.0070)],
)
@pytest.mark.slow
def test_the_shutdown_does_not_widen_earlier_intervals(real_data, end, types, reference):
    workbook = real_data / "census" / "mrtssales92-present_2026.xlsx"
    y = read_series(workbook, "448")["2012":end]
    model = {"transform": {"function": "log"}, "regression": {"variables": ["td"]}, "automdl": {}}
    fit, zero = x13(y, **model, outlier={"types": types.split()}, x11={}), np.zeros((len(y),) * 2)
    result = adjusted_variance(fit, zero)

    # A second route: take the program's outlier factors out of the series, and count what is left.
    clean = np.log(y / fit.table("otl")[y.index]) if len(fit.outliers) else np.log(y)
    days = y.index.days_in_month.to_numpy()
    clean -= np.log(np.where(y.index.month == 2, days / 28.25, 1))
    R = result.linearization.irregular.to_numpy()
    by_hand = np.sum((R @ clean) ** 2) / np.sum(R**2)
    other = (result.standard_error * (by_hand / result.irregular_variance) ** 0.5) / fit.adjusted
    assert other["2016":"2018"].median() == pytest.approx(reference, abs=5e-5)
    # That route spends no degree of freedom on an outlier. Each can cost R's largest eigenvalue.
    spent = len(fit.outliers) * np.linalg.norm(R, 2) ** 2 / np.sum(R**2)
    assert by_hand * (1 - spent) - 1e-12 <= result.irregular_variance
    assert result.irregular_variance <= by_hand / (1 - spent) + 1e-12

    robust = adjusted_variance(fit, zero, robust=True, linearization=result.linearization)
    assert 0.004 < (robust.standard_error / fit.adjusted)["2016":"2018"].median() < 0.007
