import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.linalg import toeplitz

from retailmethods import InputError
from retailmethods.workbench import Component, Simulator, fit_components

WALK = Component([1, -1])


@pytest.fixture
def series():
    source = Simulator(96, seed=0)
    return source.trend(level_sd=0.5) + source.sarima() + np.tile([2, -1, 0, -1], 24)


def test_a_structural_model_matches_statsmodels(series):
    ours = fit_components(
        series, {"trend": WALK, "seasonal": Component([1] * 4), "noise": Component()}
    )
    model = sm.tsa.UnobservedComponents(series, "llevel", seasonal=4, use_exact_diffuse=True)
    theirs = model.fit(disp=False)
    np.testing.assert_allclose(ours.parameters.iloc[[2, 0, 1]] ** 2, theirs.params, atol=2e-3)
    trend = ours.signal("trend")
    np.testing.assert_allclose(trend["estimate"], theirs.level.smoothed, atol=2e-3)
    np.testing.assert_allclose(trend["standard_error"] ** 2, theirs.level.smoothed_cov, atol=2e-3)


def test_estimated_arma_coefficients_match_statsmodels():
    series = Simulator(200, seed=0).sarima(ar=[0.6], d=1, ma=[-0.3])
    part = Component([1, -1], ar=[0.1], ma=[0.1], estimate_arma=True)
    sd, ar, ma = fit_components(series, {"all": part}).parameters
    theirs = sm.tsa.SARIMAX(series.diff()[1:], order=(1, 0, 1)).fit(disp=False).params
    np.testing.assert_allclose([ar, ma, sd**2], theirs, atol=2e-3)


def test_signals_match_generalised_least_squares_on_the_whole_series(series):
    """The step comes late, so the filter's start stays diffuse for most of the series."""
    n, t = len(series), np.arange(len(series))
    scale = pd.Series(1 + t / n, series.index)
    X = pd.DataFrame({"wave": np.cos(t), "step": 1.0 * (t >= 70)}, series.index)
    parts = {
        "trend": Component([1, -1], variance=0.3),
        "noise": Component(variance=0.5),
        "sampling": Component(ar=[0.8], variance=1 - 0.8**2, scale=scale),
    }
    fit = fit_components(series, parts, X)

    signal = 0.3 * np.minimum.outer(t, t) + 0.5 * np.eye(n)
    precision = np.linalg.inv(signal + np.outer(scale, scale) * toeplitz(0.8**t))
    fixed = np.column_stack([np.ones(n), X])
    left = fixed * [1, 0, 1] - signal @ precision @ fixed
    doubt = np.linalg.inv(fixed.T @ precision @ fixed)
    estimate = (signal + left @ doubt @ fixed.T) @ precision @ series.to_numpy()
    covariance = signal - signal @ precision @ signal + left @ doubt @ left.T
    for movement, M in [(False, np.eye(n)), (True, np.diff(np.eye(n), axis=0))]:
        ours = fit.signal(["trend", "noise", "step"], movement=movement)
        np.testing.assert_allclose(ours["estimate"], M @ estimate, atol=1e-7)
        variance = np.diag(M @ covariance @ M.T)
        np.testing.assert_allclose(ours["standard_error"] ** 2, variance, atol=1e-7)


def test_test_months_do_not_reach_the_parameters(series):
    parts, start = {"trend": WALK, "noise": Component()}, series.index[60]
    held = fit_components(series.mask(series.index >= start, 99), parts, estimate_before=start)
    early = fit_components(series[:60], parts)
    np.testing.assert_allclose(held.parameters, early.parameters)
    np.testing.assert_allclose(held.errors[:60], early.errors)


def test_a_stationary_model_has_an_error_from_its_first_month(series):
    fit = fit_components(series, {"a": Component(ar=[0.5], variance=1)})
    np.testing.assert_allclose(fit.errors, series - 0.5 * series.shift(fill_value=0))


def test_bad_input(series):
    with pytest.raises(InputError, match="share a unit root"):
        fit_components(series, {"a": WALK, "b": Component([1, 0, 0, 0, -1])})
    with pytest.raises(InputError, match="estimate_before must be a period of the series"):
        fit_components(series, {"a": WALK}, estimate_before=pd.Period("2050-01"))
    with pytest.raises(InputError, match="not stationary"):
        fit_components(series, {"a": Component(ar=[1.0])})
    with pytest.raises(InputError, match="regressors repeat"):
        fit_components(series, {"a": WALK}, pd.DataFrame({"one": 1.0}, series.index))
    with pytest.raises(InputError, match="no value for 2000-01"):
        fit_components(series, {"a": Component(scale=series[1:])})
    with pytest.raises(InputError, match="has no 'cycle'"):
        fit_components(series, {"a": WALK}).signal("cycle")
