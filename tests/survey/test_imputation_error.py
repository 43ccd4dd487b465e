from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from retailmethods import METHODS, InputError, imputation_error, impute, simulate_imputation

COLUMNS = {"current": "sales", "previous": "previous", "weight": "uneven"}


def every_error(cell, fitted, hidden):
    """The error of the total under every pattern of nonresponse, with a line that is known."""
    misses = (cell["uneven"] * (fitted - cell["sales"])).tolist()
    return np.array([sum(chosen) for chosen in combinations(misses, hidden)])


@pytest.mark.parametrize("method", [method for method in METHODS if method != "optimal"])
def test_lemmas_1_and_2_are_exact_for_a_known_line(sixty, method):
    cell = sixty.iloc[::6]
    line = impute(cell, **COLUMNS, method=method).cells.iloc[0]
    errors = every_error(cell, line["intercept"] + line["slope"] * cell["previous"], 3)
    formulas = imputation_error(cell, **COLUMNS, rate=0.3, method=method)
    assert formulas.bias == pytest.approx(errors.mean(), abs=1e-7)
    assert formulas.lemma_mse == pytest.approx(np.mean(errors**2))


def test_lemma_4_is_the_least_mse_of_any_known_ratio(sixty):
    cell = sixty.iloc[::6]
    best = minimize_scalar(lambda r: np.mean(every_error(cell, r * cell["previous"], 3) ** 2))
    formulas = imputation_error(cell, **COLUMNS, rate=0.3, method="optimal")
    assert formulas.lemma_mse == pytest.approx(best.fun, rel=1e-10)
    assert formulas.bias == pytest.approx(every_error(cell, best.x * cell["previous"], 3).mean())


@pytest.mark.parametrize("rate", [0.1, 0.3, 0.5])
def test_the_correction_for_r1_is_one_over_the_squared_response_rate(sixty, rate):
    formulas = imputation_error(sixty, **COLUMNS, rate=rate)
    assert formulas.corrected_mse / formulas.lemma_mse == pytest.approx((1 - rate) ** -2)


def test_simulation_draws_exactly_the_errors_that_impute_makes(sixty):
    units = sixty.iloc[::7].iloc[:8]
    cells = [list(combinations(part.index, 2)) for _, part in units.groupby("cell")]
    total = units["uneven"] @ units["sales"]
    drawn = simulate_imputation(units, **COLUMNS, cell="cell", rate=0.5, draws=1500, seed=0)
    for method in METHODS:
        possible = []
        for one, other in product(*cells):
            gaps = units.assign(sales=units["sales"].mask(units.index.isin(one + other)))
            possible.append(impute(gaps, **COLUMNS, cell="cell", method=method).total - total)
        distance = np.abs(np.subtract.outer(drawn[method].to_numpy(), possible))
        assert distance.min(axis=1).max() < 1e-6
        assert distance.min(axis=0).max() < 1e-6


def test_the_corrected_mse_matches_simulation_for_every_method():
    rng = np.random.default_rng(0)
    previous = rng.lognormal(0, 0.5, 3000)
    complete = pd.DataFrame(
        {
            "previous": previous,
            # Growth falls with size, so that the rules are biased in the same way in each cell.
            "sales": previous**0.9 * rng.lognormal(0, 0.2, 3000),
            "uneven": 5 / previous,
            "cell": np.arange(3000) % 3,
        }
    )
    study = {**COLUMNS, "cell": "cell", "rate": 0.3}
    errors = simulate_imputation(complete, **study, draws=6000, seed=rng)
    for method in METHODS:
        formulas = imputation_error(complete, **study, method=method)
        squared = errors[method] ** 2
        assert abs(formulas.corrected_mse - squared.mean()) < 4 * squared.sem()
        assert abs(formulas.bias - errors[method].mean()) < 4 * errors[method].sem()
        assert formulas.lemma_mse < 0.7 * squared.mean()


@pytest.mark.slow
def test_the_factor_on_real_receipts(real_data):
    """Independent simulations on these receipts gave 1.25 and 2.12."""
    bars = pd.read_csv(real_data / "texas/receipts_by_month.csv").assign(weight=1)
    bars = bars[(bars["2016-11"] > 0) & (bars["2016-12"] > 0)]
    columns = {"current": "2016-12", "previous": "2016-11", "weight": "weight"}
    for rate in (0.1, 0.3):
        errors = simulate_imputation(bars, **columns, rate=rate, methods="weighted_ratio", seed=0)
        factor = errors.squeeze() ** 2 / imputation_error(bars, **columns, rate=rate).lemma_mse
        assert abs(factor.mean() - (1 - rate) ** -2) < 4 * factor.sem()


def test_full_response_has_no_error_and_bad_input_is_named(sixty):
    assert imputation_error(sixty, **COLUMNS, rate=0).corrected_mse == 0
    with pytest.raises(InputError, match="rate"):
        imputation_error(sixty, **COLUMNS, rate=30)
    with pytest.raises(InputError, match="'current' is missing"):
        imputation_error(sixty, **COLUMNS | {"current": "current"}, rate=0.3)
    with pytest.raises(InputError, match=r"Cell 'all'.*regression"):
        simulate_imputation(sixty.iloc[:2], **COLUMNS, rate=0.5)
