import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz

from retailmethods import InputError, X13Warning, adjusted_variance, linearize, x13
from retailmethods.seasonal import replicated_design_variance
from retailmethods.survey import assumed_covariance

LOG, AIRLINE = {"function": "log"}, {"model": "(0 1 1)(0 1 1)"}
WIDE = {"sigmalim": [40, 50], "seasonalma": "s3x5", "trendma": 13}
OWN = pd.DataFrame(
    np.random.default_rng(0).normal(size=(240, 2)),
    pd.period_range("2005-01", periods=240, freq="M"),
    ["a", "b"],
)
OUTLIERS = ["ao2012.dec", "ls2013.sep", "tc2014.mar", "rp2011.jan-2011.jun", "so2015.jan"]
COVERED = {
    "automatic": {},
    "no model": {"transform": None, "arima": None},
    "additive": {"transform": None, "regression": {"variables": ["td"]}, "x11": {"mode": "add"}},
    "every outlier": {
        "arima": {"model": "(2 1 0)(1 1 1)"},
        "regression": {"variables": ["td", "thank[1]", *OUTLIERS]},
    },
    "constant and backcasts": {
        "arima": {"model": "([1 3] 0 1)(0 1 1)"},
        "regression": {"variables": ["const", "td1coef"]},
        "forecast": {"maxlead": 30, "maxback": 5},
    },
    "seasonal regressors": {
        "arima": {"model": "(0 1 1)"},
        "regression": {"variables": ["const", "seasonal"]},
    },
    "no forecasts": {"forecast": {"maxlead": 0}, "x11": {"trendma": 23, "seasonalma": "s3x9"}},
    "a filter for each month": {"x11": {"seasonalma": ["s3x1", "s3x3"] * 4 + ["s3x5"] * 4}},
    "a span": {"series": {"span": ["2011-01", "2016-12"]}},
    "user regressors": {"regression": {"user": OWN, "usertype": ["user", "holiday"]}},
}


@pytest.fixture
def short(y):
    return y["2010-04":"2017-12"] / 1e6


def fitted(series, /, **changes):
    return x13(series, **{"transform": LOG, "arima": AIRLINE, "x11": {}} | changes)


@pytest.mark.parametrize("name", COVERED)
@pytest.mark.slow
def test_the_two_routes_agree(short, name):
    fit = x13(short) if name == "automatic" else fitted(short, **COVERED[name])
    ours, nudged = linearize(fit), linearize(fit, method="perturbation")
    assert (ours.method, nudged.method) == ("matrices", "perturbation")
    assert ours.adjusted.index.equals(fit.adjusted.index)
    np.testing.assert_allclose(ours.adjusted, nudged.adjusted, atol=1e-8)
    np.testing.assert_allclose(ours.irregular, nudged.irregular, atol=1e-8)
    np.testing.assert_allclose(linearize(fit, check=False).adjusted, ours.adjusted, atol=1e-10)


def test_quarters(quarterly):
    fit = fitted(quarterly, regression={"variables": ["td", "ao2009.1"]})
    ours = linearize(fit)
    assert ours.method == "matrices"
    np.testing.assert_allclose(
        ours.adjusted, linearize(fit, method="perturbation").adjusted, atol=1e-8
    )
    plain, robust = (
        adjusted_variance(fit, 0 * ours.adjusted, robust=flag) for flag in (False, True)
    )
    assert robust.irregular_variance < plain.irregular_variance


def test_w_gives_a_log_additive_fits_own_adjustment(passengers):
    fit = fitted(passengers, regression={"variables": ["easter[8]"]}, x11=WIDE | {"mode": "logadd"})
    linear = linearize(fit)
    np.testing.assert_allclose(
        linear.adjusted @ np.log(passengers), np.log(fit.adjusted), atol=1e-9
    )
    assert not any("multiplicative" in note for note in linear.notes)
    assert any("multiplicative" in note for note in linearize(fitted(passengers)).notes)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"x11": {"seasonalma": "s3x15"}}, "s3x15"),
        ({"regression": {"variables": ["easter[8]"], "b": ["0.02f"]}}, "fixed regression"),
        ({"regression": {"variables": ["ao2012.dec"]}, "x11": {"final": "ao"}}, "options"),
    ],
)
@pytest.mark.slow
def test_it_falls_back_and_says_so(short, changes, reason):
    fit = fitted(short, **changes)
    with pytest.warns(X13Warning, match=f"do not cover .*{reason}"):
        linear = linearize(fit)
    assert linear.method == "perturbation"
    np.testing.assert_allclose(linear.adjusted.sum(axis=1), 1, atol=1e-7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x11": None, "seats": {}}, "uses SEATS"),
        ({"x11": None}, "no adjusted series"),
        ({"transform": None, "arima": None, "x11": {"mode": "pseudoadd"}}, "pseudo-additive"),
        ({"transform": {"function": "sqrt"}, "x11": {"mode": "add"}}, "sqrt"),
    ],
)
def test_it_refuses_what_is_not_linear(short, changes, message):
    with pytest.raises(InputError, match=message):
        linearize(fitted(short, **changes))


@pytest.mark.parametrize("robust", [False, True])
def test_the_papers_formula_term_by_term(short, robust):
    short["2014-06"] *= 1.2
    fit = fitted(short, regression={"variables": ["td", "ao2014.jun"]})
    sigma, linear = assumed_covariance(short, 0.005, 0.8), linearize(fit)
    W, R = linear.adjusted.to_numpy(), linear.irregular.to_numpy()
    inverse, omega, identity = np.diag(1 / short), np.diag(fit.adjusted), np.eye(len(W))
    weights = fit.table("c17").mask(short.index == "2014-06", 0) if robust else 1 + 0 * short
    # Table A3 is the program's own series after its leap-year factors.
    delta, r, logged = (
        np.diag(weights),
        R @ np.log(fit.table("a3")),
        inverse @ sigma.to_numpy() @ inverse,
    )
    top = r @ delta**2 @ r - np.trace(delta @ R @ logged @ R.T @ delta)
    irregular = top / np.trace(delta @ R @ R.T @ delta)

    found = adjusted_variance(fit, sigma, robust=robust, keep_outliers=True)
    assert found.irregular_variance == pytest.approx(irregular)
    np.testing.assert_allclose(found.design, omega @ W @ logged @ W.T @ omega, atol=1e-7)
    model = irregular * omega @ (identity - W) @ (identity - W).T @ omega
    np.testing.assert_allclose(found.total - found.design, model, atol=1e-6)


@pytest.mark.slow
def test_intervals_cover_where_the_assumptions_hold():
    rng, t = np.random.default_rng(0), np.arange(96)
    months, sigma = pd.period_range("2010-01", periods=96, freq="M"), toeplitz(0.7**t)
    specs = {"arima": AIRLINE | {"ma": ["0.6f", "0.6f"]}, "x11": WIDE | {"mode": "add"}}
    hits, estimates, linear = [], [], None
    for error in rng.multivariate_normal(0 * t, sigma, 100):
        true = 100 + 0.2 * t + rng.normal(0, 2, 96)
        fit = x13(pd.Series(true + 9 * np.sin(np.pi * t / 6) + error, months), **specs)
        result = adjusted_variance(fit, sigma, linearization=linear)
        linear = result.linearization
        estimates.append(result.irregular_variance)
        hits.append(np.abs(fit.adjusted - true) <= 1.96 * result.standard_error)
    assert 0.93 < np.mean(hits) < 0.97
    assert abs(np.mean(estimates) - 4) < 3 * np.std(estimates) / 10


def test_a_census_has_only_a_model_part_and_much_sampling_error_leaves_none(short):
    fit = fitted(short)
    census = adjusted_variance(fit, np.zeros((93, 93)))
    assert not census.design.any(axis=None)
    assert (census.standard_error > 0).all()
    assert adjusted_variance(fit, assumed_covariance(short, 0.2, 0)).irregular_variance == 0


def test_adjusting_replicates_gives_w_sigma_w_when_the_run_is_linear(short):
    fixed = AIRLINE | {"ma": ["0.6f", "0.6f"]}
    fit = x13(short, arima=fixed, x11=WIDE | {"mode": "add"})
    replicates = pd.DataFrame(np.random.default_rng(0).normal(0, 9, (93, 20)), short.index).add(
        short, axis=0
    )
    expected = adjusted_variance(fit, replicates.T.cov(ddof=0)).design
    np.testing.assert_allclose(replicated_design_variance(fit, replicates), expected, atol=1e-7)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda c: c.shift(1, freq="M"), "misaligned.*2010-05 to 2018-01"),
        (lambda c: c.iloc[:, 1:], "in its columns, is misaligned"),
        (lambda c: c.reset_index(drop=True), "misaligned"),
        (lambda c: c.to_numpy()[1:, 1:], r"misaligned: its shape is \(92, 92\)"),
        (lambda c: c * np.tri(93), "not symmetric"),
        (lambda c: -c, "not positive semi-definite: 2010-04"),
        (lambda c: c * (3 - 2 * np.eye(93)), "not positive semi-definite.*correlation of 2.4"),
        (lambda c: c * (2 * np.eye(93) - 1), "not positive semi-definite: some combination"),
        (lambda c: c.mask(np.eye(93, k=1) > 0), "no number in row 2010-04, column 2010-05"),
    ],
)
def test_bad_covariances(short, spoil, message):
    with pytest.raises(InputError, match=message):
        adjusted_variance(fitted(short), spoil(assumed_covariance(short, 0.01, 0.8)))


def test_a_rounded_singular_covariance_is_accepted(short):
    noise = np.random.default_rng(0).normal(size=(93, 10))
    rounded = np.vectorize(lambda x: float(f"{x:.4g}"))(noise @ noise.T)
    assert (adjusted_variance(fitted(short), rounded).standard_error > 0).all()


def test_the_robust_variance_knows_an_outlier_however_it_is_written(short):
    short["2014-06"] *= 2
    zero = np.zeros((len(short), len(short)))
    named, numbered = (
        adjusted_variance(fitted(short, regression={"variables": [name]}), zero, robust=True)
        for name in ("ao2014.jun", "ao2014.6")
    )
    assert numbered.irregular_variance == pytest.approx(named.irregular_variance)
    own = (OWN[["a"]] * 0).assign(a=lambda table: 1.0 * (table.index == "2014-06"))
    fit = fitted(short, regression={"user": own, "usertype": "ao"})
    with pytest.warns(X13Warning, match="outliers that are user regressors"):
        adjusted_variance(fit, zero, robust=True, keep_outliers=True)


def test_another_fits_matrices_are_refused(short):
    one, other = (fitted(short, x11={"seasonalma": name}) for name in ("s3x1", "s3x9"))
    with pytest.raises(InputError, match="belongs to another fit"):
        adjusted_variance(one, np.eye(len(short)), linearization=linearize(other))
