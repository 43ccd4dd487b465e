"""Each simulator against its model's known moments, or against arch's own recursion."""

import numpy as np
import pytest
from arch.univariate import EGARCH, GARCH, ZeroMean
from scipy import stats
from statsmodels.tsa.arima_process import arma_acf

from retailmethods import InputError
from retailmethods.workbench import Simulator


@pytest.fixture
def long():
    return Simulator(50_000, seed=0)


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("normal", stats.norm()),
        ("t", stats.t(5, scale=0.6**0.5)),
        ("skewed", stats.gamma(4, loc=-2, scale=0.5)),
    ],
)
def test_innovations(name, law):
    assert (law.mean(), law.var()) == pytest.approx((0, 1))
    assert stats.kstest(Simulator(5000, seed=0, innovations=name).sarima(), law.cdf).pvalue > 0.001


def test_a_seed_repeats_and_each_call_is_new():
    one, other = Simulator(30, seed=4), Simulator(30, seed=4)
    assert one.garch().equals(other.garch())
    assert not one.garch().equals(one.garch())


def test_sarima(long):
    changes = long.sarima(ar=[0.5], d=1, ma=[0.2], seasonal_d=1, seasonal_ma=[0.6]).diff().diff(12)
    expected = arma_acf([1, -0.5], np.convolve([1, -0.2], [1, *[0] * 11, -0.6]), 15)
    np.testing.assert_allclose([changes.autocorr(k) for k in range(15)], expected, atol=0.02)


def test_trend_and_cycles(long):
    bends = long.trend(slope=3, level_sd=1, slope_sd=2).diff().diff()
    assert bends.var() == pytest.approx(2 + 4, rel=0.03)
    cycles = long.cycles(2, period=12, damping=0.9, correlation=0.6)
    np.testing.assert_allclose(cycles.cov(), [[1, 0.6], [0.6, 1]], atol=0.05)
    assert cycles[0].autocorr(6) == pytest.approx(-(0.9**6), abs=0.03)


@pytest.mark.parametrize(
    ("model", "process", "values"),
    [
        ("garch", GARCH(1, 0, 1), {"omega": 0.1, "alpha": 0.2, "beta": 0.7}),
        ("egarch", EGARCH(1, 1, 1), {"omega": 0.05, "alpha": 0.3, "gamma": -0.1, "beta": 0.8}),
    ],
)
def test_volatility_is_what_arch_computes(model, process, values):
    drawn = getattr(Simulator(400, seed=0), model)(**values)
    fixed = ZeroMean(drawn["value"].to_numpy(), volatility=process).fix(list(values.values()))
    np.testing.assert_allclose(fixed.conditional_volatility[200:], drawn["volatility"][200:])


def test_stochastic_volatility_and_factors(long):
    drawn = long.factor_volatility([1, 0.5], phi=0.8, eta=0.3, noise=0.4)
    logs = 2 * np.log(drawn["volatility"])
    assert (logs.autocorr(), logs.var()) == pytest.approx((0.8, 0.25), rel=0.05)
    assert (drawn["series 2"] - 0.5 * drawn["factor"]).std() == pytest.approx(0.4, rel=0.02)
    factor = long.dynamic_factor([1, 1], phi=0.6)["factor"]
    assert (factor.autocorr(), factor.var()) == pytest.approx((0.6, 1), rel=0.03)


def test_heavy(long):
    drawn = long.heavy(omega=0.05, alpha=0.3, beta=0.6, omega_r=0.4, alpha_r=0.3, beta_r=0.5)
    v = drawn["volatility"] ** 2
    np.testing.assert_allclose(v[1:], (0.05 + 0.3 * drawn["realised"] + 0.6 * v)[:-1])
    assert drawn["realised"].mean() == pytest.approx(2, rel=0.03)


def test_several_factors(long):
    loadings = np.array([[1, 0], [0.5, 0.8], [0.7, -0.4]])
    drawn = long.dynamic_factor(loadings, phi=[0.7, -0.2], noise=0.3)
    series = drawn.filter(like="series").to_numpy()
    expected = loadings @ loadings.T + 0.09 * np.eye(3)
    np.testing.assert_allclose(np.cov(series.T), expected, atol=0.03)
    lagged = series[1:].T @ series[:-1] / len(series)
    np.testing.assert_allclose(lagged, loadings * [0.7, -0.2] @ loadings.T, atol=0.03)
    drawn = long.factor_volatility(loadings, phi=[0.8, 0.6], eta=[0.3, 0.8])
    logs = 2 * np.log(drawn[["volatility 1", "volatility 2"]])
    np.testing.assert_allclose(logs.cov(), [[0.25, 0], [0, 1]], atol=0.03)


def test_multivariate_heavy():
    given = {"alpha": 0.2, "beta": 0.6, "alpha_r": 0.3, "beta_r": 0.5, "days": 6.5}
    drawn = Simulator(4000, seed=0).multivariate_heavy(3, correlation=0.4, **given)
    true, realised = (x.to_numpy().reshape(-1, 3, 3) for x in (drawn.covariance, drawn.realised))
    average = 0.4 + 0.6 * np.eye(3)
    np.testing.assert_allclose(true[1:], (0.2 * average + 0.2 * realised + 0.6 * true)[:-1])
    standard = np.linalg.solve(np.linalg.cholesky(true), drawn.values.to_numpy()[:, :, None])
    np.testing.assert_allclose(np.cov(standard[:, :, 0].T), np.eye(3), atol=0.08)
    # Any contrast of a Wishart is a chi-squared, whose mean here follows arch's GARCH recursion.
    contrast = np.array([1, -2, 0.5])
    measure, omega = contrast @ realised @ contrast, 0.2 * contrast @ average @ contrast
    garch = ZeroMean(np.sqrt(measure), volatility=GARCH()).fix([omega, 0.3, 0.5])
    ratio = (measure / garch.conditional_volatility**2)[100:]
    assert stats.kstest(6.5 * ratio, stats.chi2(6.5).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Simulator(0), "length"),
        (lambda: Simulator(9, innovations="wild"), "innovations"),
        (lambda: Simulator(9).sarima(ar=[1.1]), "stationary"),
        (lambda: Simulator(9).garch(alpha=0.5, beta=0.6), "sum below 1"),
        (lambda: Simulator(9).dynamic_factor([[1, 0], [1]]), "equally long"),
        (lambda: Simulator(9).dynamic_factor([[1, 0], [1, 1]], phi=[0.1] * 3), "one per factor"),
        (lambda: Simulator(9).factor_volatility([1, 1], phi=1), "phi must lie"),
        (lambda: Simulator(9).multivariate_heavy(4, days=3), "days must be"),
        (lambda: Simulator(9).multivariate_heavy(alpha=0.5, beta=0.5), "sum below 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
