"""Several factors and multivariate HEAVY, against the truth, statsmodels, arch and SciPy."""

import numpy as np
import pandas as pd
import pytest
from arch.univariate import GARCH, ZeroMean
from scipy import stats
from statsmodels.tsa.statespace.dynamic_factor import DynamicFactor

from retailmethods import InputError, StanWarning
from retailmethods.errors import StanError
from retailmethods.stan.engines import choose_engine
from retailmethods.workbench import Simulator, covariances, fit_bayes, fit_quasi
from retailmethods.workbench.factors import aligned, next_factors

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::retailmethods.StanWarning")]
LOADINGS = np.array([[0.9, 0], [0.5, 0.7], [0.8, 0.2], [0.7, -0.4], [0.6, 0.5], [0.6, -0.5]])
EFFORT = {"seed": 0, "iterations": 700, "reruns": 1}


@pytest.fixture(scope="module")
def dynamic():
    y = Simulator(150, seed=0).dynamic_factor(LOADINGS, phi=[0.7, -0.3]).filter(like="series")
    return y, fit_bayes("dynamic_factor", y, factors=2, **EFFORT)


@pytest.fixture(scope="module")
def stormy():
    made = Simulator(120, seed=0).factor_volatility(LOADINGS, phi=0.9, eta=0.5)
    y = made.filter(like="series")
    return y, fit_bayes("factor_volatility", y, factors=2, **EFFORT), made


@pytest.fixture(scope="module")
def heavy():
    made = Simulator(120, seed=0).multivariate_heavy(3)
    fit = fit_bayes("multivariate_heavy", made.values, realised=made.realised, **EFFORT)
    return made.values, fit, made


def filtered(y, p):
    """statsmodels' filter, whose factors have shocks of variance 1."""
    scaled = p["loading"] * np.sqrt(1 - p["phi"] ** 2)
    model = DynamicFactor(y.to_numpy(), k_factors=len(p["phi"]), factor_order=1)
    return model.filter(np.r_[scaled.ravel(), p["noise"] ** 2, np.diag(p["phi"]).ravel()])


def assert_near(draws, truth):
    assert (abs(draws.mean(axis=0) - truth) <= 3.3 * draws.std(axis=0)).all()


def test_two_dynamic_factors_are_recovered(dynamic):
    y, fit = dynamic
    for name, truth in {"loading": LOADINGS, "noise": 0.5, "phi": [0.7, -0.3]}.items():
        assert_near(fit.draws[name], truth)
    assert fit.summary["sd"].max() < 0.15
    searched = fit_quasi("dynamic_factor", y, factors=2)
    assert list(searched.index) == list(fit.summary.index)
    assert ((searched - fit.summary["mean"]).abs() < 0.6 * fit.summary["sd"]).all()


@pytest.mark.parametrize(("factors", "months"), [(1, 36), (2, 37), (3, 40)])
def test_the_dynamic_likelihood_is_that_of_statsmodels(factors, months):
    y = Simulator(months, seed=0).dynamic_factor([0.8] * 7, phi=0.9).filter(like="series")
    y -= y.mean()
    with pytest.warns(StanWarning, match="effective sample size"):
        fit = fit_bayes("dynamic_factor", y, factors=factors, seed=0, iterations=10, acceptance=0.6)
    for p in map(fit.draw, range(0, 40, 8)):
        assert p["log_likelihood"] == pytest.approx(filtered(y, p).llf, abs=1e-5)
        assert not np.triu(p["loading"], 1).any()


def test_one_factor_is_where_statsmodels_own_search_ends():
    y = Simulator(200, seed=0).dynamic_factor([0.9, 0.7, -0.4]).filter(like="series")
    theirs = DynamicFactor(y.to_numpy(), k_factors=1, factor_order=1).fit(disp=False).params
    loadings = theirs[:3] * np.sign(theirs[0]) / np.sqrt(1 - theirs[-1] ** 2)
    expected = np.r_[loadings, np.sqrt(theirs[3:6]), theirs[-1]]
    np.testing.assert_allclose(fit_quasi("dynamic_factor", y), expected, atol=0.002)


def test_the_forecast_starts_where_statsmodels_filter_ends(dynamic):
    y, fit = dynamic
    p = fit.draw()
    theirs = filtered(y, p).get_forecast(1)
    mean, spread = next_factors(y.to_numpy(), *(p[k][None] for k in ("loading", "noise", "phi")))
    np.testing.assert_allclose(p["loading"] @ mean[0], theirs.predicted_mean[0], atol=1e-6)
    covariance = p["loading"] @ spread[0] @ p["loading"].T + np.diag(p["noise"] ** 2)
    np.testing.assert_allclose(covariance, theirs.var_pred_mean[0], atol=1e-6)

    theirs = filtered(y, {k: x.mean(axis=0) for k, x in fit.draws.items()}).get_forecast(2)
    paths = fit.forecast(2, paths=6000, seed=0).iloc[1].unstack(0)
    np.testing.assert_allclose(paths.mean(), theirs.predicted_mean[1], atol=0.06)
    np.testing.assert_allclose(paths.cov(), theirs.var_pred_mean[1], atol=0.1)


def test_each_factor_is_turned_on_its_own():
    rng = np.random.default_rng(0)
    draws = LOADINGS + 0.05 * rng.standard_normal((200, 6, 2))
    np.testing.assert_array_equal(aligned(draws * rng.choice([-1, 1], (200, 1, 2))), draws)


def test_two_stormy_factors_are_recovered(stormy):
    y, fit, made = stormy
    logs = np.log(made.filter(like="volatility").to_numpy())
    truth = {"loading": LOADINGS * np.exp(logs.mean(axis=0)), "noise": 0.5, "phi": 0.9, "eta": 0.5}
    for name, value in truth.items():
        assert_near(fit.draws[name], value)
    true = pd.DataFrame(logs, y.index, ["factor 1", "factor 2"])
    assert (np.log(fit.volatility).corrwith(true) > 0.4).all()
    assert fit.forecast(3, paths=5, seed=0).shape == (3, 30)


def test_the_stormy_likelihood_is_scipys(stormy):
    y, fit, _ = stormy
    p = fit.draw(5)
    months = [p["loading"] * v @ p["loading"].T + np.diag(p["noise"] ** 2) for v in p["v"]]
    theirs = sum(map(stats.multivariate_normal.logpdf, y.to_numpy(), 0 * y.to_numpy(), months))
    assert p["log_likelihood"] == pytest.approx(theirs)


def test_multivariate_heavy_is_recovered(heavy):
    _, fit, made = heavy
    truth = {"alpha": 0.4, "beta": 0.55, "alpha_r": 0.4, "beta_r": 0.55, "days": 20}
    for name, value in truth.items():
        assert_near(fit.draws[name], value)
    true = np.sqrt(made.covariance["series 2"].xs("series 2", level=1))
    assert fit.volatility["series 2"].corr(true) > 0.9
    long = Simulator(3000, seed=0).multivariate_heavy(3, alpha=0.2, beta=0.7)
    searched = fit_quasi("multivariate_heavy", long.values, realised=long.realised)
    np.testing.assert_allclose(searched, [0.2, 0.7, 0.4, 0.55], atol=0.1)


def test_the_heavy_likelihood_is_scipys(heavy):
    y, fit, made = heavy
    p, realised = fit.draw(5), covariances.realised_matrices(made.realised, y)
    average = y.to_numpy().T @ y.to_numpy() / len(y)
    np.testing.assert_allclose(realised.mean(axis=0), average)
    v, u, total = average, average, 0
    for values, m in zip(y.to_numpy(), realised, strict=True):
        total += stats.multivariate_normal.logpdf(values, cov=v)
        total += stats.wishart.logpdf(m, p["days"], u / p["days"])
        v = (1 - p["alpha"] - p["beta"]) * average + p["alpha"] * m + p["beta"] * v
        u = (1 - p["alpha_r"] - p["beta_r"]) * average + p["alpha_r"] * m + p["beta_r"] * u
    assert p["log_likelihood"] == pytest.approx(total)

    means = fit.summary["mean"]
    expected = covariances.recursion(realised, means["alpha"], means["beta"])[-1]
    paths = fit.forecast(1, paths=8000, seed=0).iloc[0].unstack(0)
    np.testing.assert_allclose(paths.cov(), expected, atol=0.06 * expected.max())


def test_both_heavy_models_reduce_to_archs_garch():
    drawn = Simulator(1500, seed=0).heavy()
    roots = np.sqrt(drawn["realised"].to_numpy())
    theirs = ZeroMean(roots, volatility=GARCH(), rescale=False).fit(disp="off").params
    ours = fit_quasi("heavy", drawn)[["omega_r", "alpha_r", "beta_r"]]
    np.testing.assert_allclose(ours, theirs, atol=0.01)
    fixed = ZeroMean(roots, volatility=GARCH()).fix([0.1 * np.mean(roots**2), 0.4, 0.5])
    path = covariances.recursion(roots[:, None, None] ** 2, 0.4, 0.5)
    np.testing.assert_allclose(path[100:-1, 0, 0], fixed.conditional_volatility[100:] ** 2)


def test_realised_covariances_are_matched_by_label_in_any_units():
    made = Simulator(60, seed=0).multivariate_heavy(3)
    y = made.values.iloc[5:]
    mixed = 1e6 * made.realised.sample(frac=1, random_state=0).iloc[:, ::-1]
    np.testing.assert_allclose(
        covariances.realised_matrices(mixed, y), covariances.realised_matrices(made.realised, y)
    )


def test_daily_data_go_in_as_pandas_gives_them():
    days = pd.date_range("2010-01-01", "2013-12-31")
    daily = pd.DataFrame(np.random.default_rng(0).normal(size=(len(days), 2)), days, ["a", "b"])
    months = daily.groupby(days.to_period("M"))
    found = fit_quasi("multivariate_heavy", months.sum() / 5.5, realised=months.cov())
    assert found["alpha_r"] < 0.2  # independent days carry no news


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: None, "needs realised"),
        (lambda m: m.drop(columns="series 2"), "no row or column for the series.*series 2"),
        (lambda m: m.iloc[:-3], "no matrix for 2004-12"),
        (lambda m: pd.concat([m, m.iloc[:1]]), "more than one value for 2000-01"),
        (lambda m: m.mask(m == m.iloc[3, 0]), "no number in row 2000-02"),
        (lambda m: m.mask(m == m.iloc[3, 0], 0), "2000-02 is not symmetric and positive"),
        (lambda m: m.assign(**{"series 1": 1.001 * m["series 1"]}), "not symmetric"),
    ],
)
def test_bad_realised_covariances(spoil, message):
    made = Simulator(60, seed=0).multivariate_heavy(3)
    with pytest.raises(InputError, match=message):
        fit_bayes("multivariate_heavy", made.values, realised=spoil(made.realised))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factors": 3}, "7 or more series for 3 factors"),
        ({"factors": 0}, "factors must be a whole number"),
        ({"factors": 1.5}, "factors must be a whole number"),
        ({"realised": pd.DataFrame()}, "Only 'multivariate_heavy' takes realised"),
    ],
)
def test_bad_factors(options, message):
    y = Simulator(60, seed=0).dynamic_factor(LOADINGS).filter(like="series")
    with pytest.raises(InputError, match=message):
        fit_quasi("dynamic_factor", y, **options)


@pytest.mark.parametrize("case", ["dynamic", "stormy", "heavy"])
def test_both_engines_agree(request, case):
    try:
        choose_engine("cmdstanpy")
    except StanError:
        pytest.skip("CmdStan is not installed, so only stanli was tested")
    y, fit, *made = request.getfixturevalue(case)
    options = {"realised": made[0].realised} if case == "heavy" else {"factors": 2}
    other = "stanli" if fit.engine == "cmdstanpy" else "cmdstanpy"
    draws = fit_bayes(fit.model, y, engine=other, **options, **EFFORT).parameters
    assert ((draws.mean() - fit.parameters.mean()).abs() < 0.3 * draws.std()).all()
