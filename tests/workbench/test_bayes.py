"""Stan's posteriors against the truth, and against arch and statsmodels on long series."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln

from retailmethods import InputError, StanWarning
from retailmethods.errors import StanError
from retailmethods.stan.engines import choose_engine
from retailmethods.workbench import PRIORS, Simulator, fit_bayes, fit_quasi

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::retailmethods.StanWarning")]
LOADINGS = [0.9, 0.7, -0.4]
CASES = {
    "arima": (lambda s: s.sarima(ar=[0.6], ma=[-0.3]), {"ar 1": 0.6, "ma 1": 0.3, "sigma": 1}),
    "garch": (lambda s: s.garch(alpha=0.2, beta=0.7)["value"], {"alpha": 0.2, "beta": 0.7}),
    "egarch": (lambda s: s.egarch()["value"], {"alpha": 0.3, "gamma": -0.15, "beta": 0.9}),
    "stochastic_volatility": (
        lambda s: s.stochastic_volatility()["value"],
        {"level": 0, "phi": 0.9, "eta": 0.4},
    ),
    "dynamic_factor": (
        lambda s: s.dynamic_factor(LOADINGS).iloc[:, :3],
        {"loading series 1": 0.9, "loading series 3": -0.4, "noise series 2": 0.5, "phi": 0.7},
    ),
    "factor_volatility": (
        lambda s: s.factor_volatility(LOADINGS).iloc[:, :3],
        {"noise series 2": 0.5, "phi": 0.9, "eta": 0.4},
    ),
    "heavy": (lambda s: s.heavy(), {"alpha": 0.4, "beta": 0.55, "alpha_r": 0.4, "beta_r": 0.5}),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    draw, truth = CASES[request.param]
    data = draw(Simulator(800, seed=0))
    return data, truth, fit_bayes(request.param, data, seed=0, iterations=250)


def test_planted_values_are_recovered(case):
    _, truth, fit = case
    draws = fit.parameters[list(truth)]
    assert ((draws.mean() - list(truth.values())).abs() < 3.3 * draws.std()).all()
    assert (draws.std() < 0.25).all()


def test_the_posterior_sits_on_the_libraries_estimates(case):
    data, truth, fit = case
    if fit.model == "factor_volatility":
        with pytest.raises(InputError, match="no quasi-likelihood"):
            fit_quasi(fit.model, data)
        return
    draws = fit.parameters[list(truth)]
    # The log squares use less of the data than the posterior does, so they stray further.
    allowed = 3 if fit.model == "stochastic_volatility" else 1
    assert (
        (draws.mean() - fit_quasi(fit.model, data)[draws.columns]).abs() < allowed * draws.std()
    ).all()


def test_paths_start_next_month_and_end_with_the_right_spread(case):
    data, _, fit = case
    paths = fit.forecast(36, paths=4000, seed=0)
    assert list(paths.index[[0, -1]] - data.index[-1]) == [k * data.index.freq for k in (1, 36)]
    if fit.model in ("dynamic_factor", "factor_volatility"):
        np.testing.assert_allclose(paths.iloc[-1].unstack(0).cov(), data.cov(), rtol=0.25)
    elif fit.model == "garch":
        # Some draws hardly revert at all, so the data's own spread is no guide.
        omega, alpha, beta = fit.parameters.to_numpy().T
        variance = data.var()
        for value in data:
            variance = omega + alpha * value**2 + beta * variance
        for _ in range(35):
            variance = omega + (alpha + beta) * variance
        assert paths.iloc[-1].std() == pytest.approx(variance.mean() ** 0.5, rel=0.15)
    else:
        spread = (data["value"] if fit.model == "heavy" else data).std()
        assert paths.iloc[-1].std() == pytest.approx(spread, rel=0.15)


def test_an_integrated_forecast_matches_statsmodels():
    from statsmodels.tsa.arima.model import ARIMA

    series = Simulator(400, seed=0).sarima(ar=[0.5, -0.3], d=1, ma=[-0.4])
    paths = fit_bayes("arima", series, order=(2, 1, 1), seed=0, iterations=250).forecast(
        6, paths=8000, seed=0
    )
    theirs = ARIMA(series, order=(2, 1, 1), trend="t").fit().get_forecast(6)
    assert ((paths.mean(axis=1) - theirs.predicted_mean).abs() < 0.1 * theirs.se_mean).all()
    np.testing.assert_allclose(paths.std(axis=1), theirs.se_mean, rtol=0.05)


def weighted_means(log_posterior, *points):
    weights = np.exp(log_posterior - log_posterior.max())
    return [np.average(values, weights=weights) for values in points]


def assert_same_means(fit, names, means):
    summary = fit.summary.loc[names]
    noise = summary["sd"] / np.sqrt(summary["ess_bulk"])
    assert ((summary["mean"] - means).abs() < 4 * noise).all()


@pytest.mark.parametrize("model", ["garch", "egarch", "heavy"])
def test_sampling_in_other_terms_keeps_the_stated_priors(model):
    """On a short series, against weighted draws from the priors. A wrong Jacobian fails this."""
    rng, data = np.random.default_rng(0), Simulator(36, seed=0).heavy()
    y, m = data["value"].to_numpy(), data["realised"].to_numpy()
    fit = fit_bayes(model, data if model == "heavy" else data["value"], seed=0, acceptance=0.95)
    p = {name: rng.normal(*prior, 1_000_000) for name, prior in PRIORS[model].items()}
    p |= {name: abs(x) for name, x in p.items() if "alpha" in name or name == "shape"}
    if model == "egarch":
        reach = stats.norm.cdf(p["alpha"], scale=0.3)
        p["gamma"] = stats.norm.ppf(rng.uniform(1 - reach, reach), scale=0.3)
    else:
        p |= {name: abs(x) for name, x in p.items() if "omega" in name}

    def means(names, first, step, density, limit):
        chosen = [p[name][(p[names[2]] > 0) & (limit < 1)] for name in names]
        state, total = first, 0
        with np.errstate(all="ignore"):  # most draws of EGARCH's prior run away
            for t in range(len(y)):
                total, state = total + density(t, state, *chosen), step(t, state, *chosen)
        return weighted_means(np.nan_to_num(total, nan=-np.inf), *chosen)

    def normal(t, v, *_):
        return -0.5 * (np.log(v) + y[t] ** 2 / v)

    def linear(news):
        return lambda t, v, omega, alpha, beta, *_: omega + alpha * news[t] + beta * v

    def exponential(t, v, omega, alpha, beta, gamma):
        e = y[t] / np.sqrt(v)
        return np.exp(omega + alpha * (abs(e) - np.sqrt(2 / np.pi)) + gamma * e) * v**beta

    names = ["omega", "alpha", "beta", *["gamma"] * (model == "egarch")]
    step = {"garch": linear(y**2), "egarch": exponential, "heavy": linear(m)}[model]
    limit = p["beta"] + p["alpha"] * (model == "garch")
    assert_same_means(fit, names, means(names, y.var(ddof=1), step, normal, limit))
    if model == "heavy":

        def gamma(t, mu, _omega, _alpha, _beta, shape):
            return shape * (np.log(shape * m[t] / mu) - m[t] / mu) - gammaln(shape)

        names, limit = ["omega_r", "alpha_r", "beta_r", "shape"], p["alpha_r"] + p["beta_r"]
        assert_same_means(fit, names, means(names, m.mean(), linear(m), gamma, limit))


def test_a_failed_fit_is_rerun_for_longer():
    series = Simulator(60, seed=0).sarima()
    fit = fit_bayes("garch", series, seed=0, iterations=90, reruns=2)
    assert not fit.problems
    assert fit.reruns > 0  # 360 draws are too few
    assert len(fit.parameters) == len(fit.draws["beta"]) == 360 * 3**fit.reruns
    assert fit.draw(7)["beta"] == fit.parameters["beta"].iloc[7]
    with pytest.raises(InputError, match="position must be"):
        fit.draw(len(fit.parameters))


def test_a_prior_reaches_its_own_parameter_and_a_short_run_warns():
    series = Simulator(60, seed=0).sarima()
    with pytest.warns(StanWarning, match="garch fit may be unsound"):
        fit = fit_bayes("garch", series, priors={"beta": (0.33, 0.001)}, seed=0, iterations=10)
    assert fit.parameters["beta"].between(0.32, 0.34).all()


@pytest.mark.parametrize(
    ("model", "unit", "options", "message"),
    [
        ("arch", 1, {}, "model must be one of"),
        ("garch", 1000, {}, "Use prepare"),
        ("garch", 1, {"priors": {"gamma": (0, 1)}}, "no parameter 'gamma'"),
        ("garch", 1, {"priors": {"beta": (0, 0)}}, "positive standard deviation"),
        ("dynamic_factor", 1, {}, "three or more series"),
        ("garch", 1, {"priors": {"beta": (90, 5)}}, "cannot be 90"),
        ("garch", 1, {"order": (2, 0, 2)}, "takes an order"),
        ("heavy", 1, {}, "realised"),
        ("garch", 1, {"factors": 2}, "Only a factor model"),
        ("garch", 1, {"reruns": -1}, "reruns"),
        ("multivariate_heavy", 1, {}, "two or more series"),
    ],
)
def test_bad_input(model, unit, options, message):
    with pytest.raises(InputError, match=message):
        fit_bayes(model, unit * Simulator(60, seed=0).sarima(), **options)


def test_a_series_far_from_zero_is_refused():
    with pytest.raises(InputError, match="assumes a mean of zero"):
        fit_quasi("garch", 5 + Simulator(60, seed=0).sarima())


def test_both_engines_agree(case):
    try:
        choose_engine("cmdstanpy")
    except StanError:
        pytest.skip("CmdStan is not installed, so only stanli was tested")
    data, _, fit = case
    other = "stanli" if fit.engine == "cmdstanpy" else "cmdstanpy"
    draws = fit_bayes(fit.model, data, seed=1, iterations=250, engine=other).parameters
    assert ((draws.mean() - fit.parameters.mean()).abs() < 0.5 * draws.std()).all()
