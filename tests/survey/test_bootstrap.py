import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retailmethods import InputError, bootstrap_weights, movement_tests, survey_total
from retailmethods.survey import MonthlyWeights, block_diagonal

DESIGN = {"weight": "weight", "stratum": "stratum", "population": "population"}
MAY = pd.Period("2019-05")


def monthly(column, month=MAY):
    return column.to_frame(month).astype(float)


def calibrated(sample, replicates, total=300_000):
    known = {"auxiliary": monthly(sample["previous"]), "totals": pd.Series({MAY: total})}
    return MonthlyWeights(sample["weight"], replicates, **known).total(monthly(sample["sales"]))


@pytest.mark.parametrize("population", ["population", None])
def test_the_variance_approaches_the_formula(sixty, population):
    sample, design = sixty[sixty["stratum"] != "d"], DESIGN | {"population": population}
    weights = bootstrap_weights(sample, **design, replicates=40_000, seed=0)
    # The relative standard error is about 0.7%.
    assert (sample["sales"] @ weights).var() == pytest.approx(
        survey_total(sample, "sales", **design).variance, rel=0.025
    )


@given(st.integers(0, 10**6), st.integers(2, 9), st.integers(0, 30))
def test_weights_are_never_negative_and_keep_each_stratums_size(seed, n, unsampled):
    sample = pd.DataFrame(
        {"stratum": 1, "population": n + unsampled, "weight": [1 + unsampled / n] * n}
    )
    weights = bootstrap_weights(sample, **DESIGN, replicates=20, seed=seed)
    assert weights.min(axis=None) >= 0
    np.testing.assert_allclose(weights.sum(), n + unsampled)


@pytest.mark.parametrize("population", ["population", None])
def test_take_all_units_are_left_alone(sixty, population):
    weights = bootstrap_weights(sixty, **DESIGN | {"population": population}, seed=0)
    assert weights.shape == (60, 500)
    assert (weights == 1).all(axis=1).equals(sixty["stratum"] == "d")


def test_a_new_stratum_is_independent_and_changes_no_other(sixty):
    twin = sixty[sixty["stratum"] == "b"].assign(stratum="0 births").rename(lambda i: i + 100)
    before = bootstrap_weights(sixty, **DESIGN, replicates=2000, seed=3)
    after = bootstrap_weights(pd.concat([twin, sixty]), **DESIGN, replicates=2000, seed=3)
    assert after.loc[sixty.index].equals(before)
    assert abs(after.loc[130].corr(after.loc[30])) < 0.08


def test_calibration_matches_r_survey(sixty):
    sample = sixty[:55]
    factors = 0.5 + np.outer(np.arange(1, 56), np.arange(1, 6)) * 7 % 11 / 10
    total = calibrated(sample, pd.DataFrame(factors).mul(sample["weight"], axis=0))
    # From reference.R: calibrate() on the same replicate weights, and then svyratio's variance.
    assert (total.estimate.item(), total.covariance.iloc[0, 0]) == pytest.approx(
        (453893.948564913, 2100451.625471554)
    )
    many = calibrated(sample, bootstrap_weights(sample, **DESIGN, replicates=20_000, seed=0))
    assert many.covariance.iloc[0, 0] == pytest.approx(201567734.480247, rel=0.05)


def test_every_replicate_meets_the_known_totals_and_take_all_units_keep_their_weight(sixty):
    x, known = monthly(sixty["previous"]), pd.DataFrame({0: [2e5], 1: [1e5]}, [MAY])
    weights = MonthlyWeights(
        sixty["weight"],
        bootstrap_weights(sixty, **DESIGN, seed=0),
        auxiliary=x[::-1],
        totals=known,
        cell=sixty["cell"],
    )
    np.testing.assert_allclose(weights.total(x.mul(sixty["cell"], axis=0)).replicates, 1e5)
    census = weights.total(x.mul(sixty["stratum"] == "d", axis=0))
    assert (census.estimate.item(), census.covariance.iloc[0, 0]) == (x[55:].sum().item(), 0)


def test_adding_a_month_and_joining_samples(sixty):
    weights = MonthlyWeights(sixty["weight"], bootstrap_weights(sixty, **DESIGN, seed=0))
    both = monthly(sixty["previous"].mask(sixty["stratum"] == "c")).join(
        monthly(sixty["sales"], MAY + 1)
    )
    may, june = (weights.total(both[[month]]) for month in both)
    np.testing.assert_allclose(may.extend(june).covariance, weights.total(both).covariance)
    assert block_diagonal(may.covariance, june.covariance).loc[MAY, MAY + 1] == 0
    with pytest.raises(InputError, match="must start in 2019-07"):
        june.extend(may)
    with pytest.raises(InputError, match="More than one block covers 2019-05"):
        block_diagonal(may.covariance, may.covariance)
    assert weights.total(both.iloc[:, ::-1]).estimate.equals(weights.total(both).estimate)
    with pytest.raises(InputError, match="unit 45 in 2019-06, after it entered"):
        weights.total(both.set_axis(both.columns[::-1], axis=1))


def test_bad_input(sixty):
    with pytest.raises(InputError, match="one sampled unit"):
        bootstrap_weights(sixty[24:], **DESIGN | {"population": None})
    with pytest.raises(InputError, match="replicates must be a whole number"):
        bootstrap_weights(sixty, **DESIGN, replicates=1)
    weights = bootstrap_weights(sixty, **DESIGN, seed=0)
    with pytest.raises(InputError, match="cannot be calibrated in 2019-05"):
        calibrated(sixty, weights, total=10)
    with pytest.raises(InputError, match=r"the same labels\. See 0"):
        calibrated(sixty[1:], weights)


def test_the_three_tests_of_a_movement():
    estimate = pd.Series([100, 103, 110, 110.5], pd.period_range(MAY, periods=4))
    covariance = np.array([[4, 3.5, 0, 0], [3.5, 4, 0, 0], [0, 0, 4, 0], [0, 0, 0, 0]])
    table = movement_tests(estimate, covariance)
    np.testing.assert_allclose(
        table[["ideal_margin", "overlap_margin", "zero_margin"]].iloc[0],
        [1.96, 7.84, 5.544],
        rtol=1e-4,
    )
    assert table[["ideal", "overlap", "zero"]].to_numpy().tolist() == [
        [1, 0, 0],
        [1, 0, 1],
        [0, 0, 0],
    ]
    np.testing.assert_allclose(table["correlation"], [0.875, 0, np.nan])
    assert movement_tests(estimate, covariance, lag=3)["movement"].item() == 10.5


def test_a_stratum_keeps_its_draws_when_its_label_becomes_a_float(sixty):
    numbered = sixty.assign(stratum=pd.factorize(sixty["stratum"])[0])
    before = bootstrap_weights(numbered, **DESIGN, seed=3)
    assert bootstrap_weights(numbered.astype({"stratum": float}), **DESIGN, seed=3).equals(before)


def test_no_known_total_is_passed_over(sixty):
    weights = bootstrap_weights(sixty, **DESIGN, seed=0)
    known = {"auxiliary": monthly(sixty["previous"]), "cell": pd.Series("a", sixty.index)}
    totals = pd.DataFrame({"a": 300_000, "b": 500}, [MAY])
    with pytest.raises(InputError, match="has a total but no sampled unit"):
        MonthlyWeights(sixty["weight"], weights, totals=totals, **known)
    sampled = sixty["weight"] > 1
    with pytest.raises(InputError, match="cannot be calibrated"):
        calibrated(sixty[sampled], weights[sampled], total=0)


def test_blocks_are_joined_by_their_labels():
    block = pd.DataFrame([[1.0, 2.0], [2.0, 9.0]], [MAY, MAY + 1], [MAY, MAY + 1])
    assert block_diagonal(block.iloc[:, ::-1]).equals(block)


def test_one_impossible_correlation_among_many_months_is_refused():
    covariance = np.eye(120)
    covariance[5, 6] = covariance[6, 5] = 1.01
    series = pd.Series(1.0, pd.period_range("2010-01", periods=120, freq="M"))
    with pytest.raises(InputError, match=r"2010-06 and 2010-07 have a correlation of 1\.01"):
        movement_tests(series, covariance)
