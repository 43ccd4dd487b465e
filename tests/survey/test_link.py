import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retailmethods import InputError, advance_total, impute, link_relative
from retailmethods.survey import link_trials

COLUMNS = {"current": "current", "previous": "previous", "weight": "weight"}


@pytest.fixture
def shops():
    return pd.DataFrame(
        {
            "weight": [1, 1, 2, 2, 10, 10],
            "previous": [400, 200, 50, 50, 10, np.nan],
            "current": [np.nan, 230, 60, np.nan, 11, 12],
            "forecast": [420, 220, 55, np.nan, 12, np.nan],
        },
        index=list("ABCDEF"),
    )


def test_only_units_with_both_months_count_and_a_zero_is_a_value(shops):
    assert link_relative(shops, **COLUMNS) == pytest.approx(460 / 400)
    shops.loc["D", "current"] = 0
    shops.loc["F", "previous"] = 0
    assert link_relative(shops, **COLUMNS) == pytest.approx(580 / 500)
    assert advance_total(shops, **COLUMNS, benchmark=1).ratio == pytest.approx(580 / 500)


@given(st.integers(0, 10**6))
def test_it_equals_ratio_imputation(seed):
    rng = np.random.default_rng(seed)
    sample = pd.DataFrame(rng.lognormal(1, 1, (12, 3)), columns=list(COLUMNS))
    sample.loc[rng.choice(12, rng.integers(12), replace=False), "current"] = np.nan
    benchmark = sample["weight"] @ sample["previous"]
    assert benchmark * link_relative(sample, **COLUMNS) == pytest.approx(
        impute(sample, **COLUMNS).total
    )


# From reference.R. With nonresponse, R was given the 13 respondents as a sample from the 80.
@pytest.mark.parametrize(
    ("current", "ratio", "variance"),
    [
        ("sales", 1.37169951654890299, 0.00185323725528508),
        ("current", 1.36730311647611846, 0.00335987018949584),
    ],
)
def test_the_jackknife_matches_r_survey(sixty, current, ratio, variance):
    total = advance_total(
        sixty[sixty["stratum"] == "b"], **COLUMNS | {"current": current}, benchmark=10
    )
    assert (total.estimate, total.variance) == pytest.approx((10 * ratio, 100 * variance))
    assert total.imputation == 0


def test_a_group_of_certainty_units_that_all_reply_adds_no_variance(sixty):
    census = sixty[sixty["stratum"] == "d"].assign(current=sixty["sales"])
    assert advance_total(census, **COLUMNS, benchmark=1).variance == 0
    both = pd.concat([census, sixty[sixty["stratum"] == "b"]])
    apart = advance_total(both, **COLUMNS, benchmark=1, group="stratum")
    assert apart.variance < advance_total(both, **COLUMNS, benchmark=1).variance


def test_a_group_with_no_reply_is_not_taken_as_certain():
    sample = pd.DataFrame({"current": [110, 90, 50, 60, None], "previous": [100, 80, 50, 70, 4000]})
    sample = sample.assign(weight=1, size=list("aaaab"))
    apart = advance_total(sample, **COLUMNS, benchmark=4300, group="size")
    assert apart.variance == advance_total(sample, **COLUMNS, benchmark=4300).variance > 0


def test_forecasts_by_hand(shops):
    plain = advance_total(shops, **COLUMNS, benchmark=1000, forecast="forecast")
    assert plain.estimate == pytest.approx(1000 * 880 / 800)
    assert plain.flags.tolist() == [
        "forecast", "reported", "reported", "link_relative", "reported", "no_previous",
    ]  # fmt: skip
    c = 460 / 450
    scatter = (230 - 220 * c) ** 2 + 2 * (60 - 55 * c) ** 2 + 10 * (11 - 12 * c) ** 2
    own = scatter / (220**2 + 2 * 55**2 + 10 * 12**2) * 420**2
    assert plain.imputation == pytest.approx((((c - 1) * 420) ** 2 + own) * (1000 / 800) ** 2)

    updated = advance_total(shops, **COLUMNS, benchmark=1000, forecast="forecast", update=True)
    assert updated.ratio == pytest.approx((460 + c * 420) / 800)
    assert updated.imputation == pytest.approx(((420 / 450) ** 2 * scatter + own) * 1.25**2)


def test_each_replicate_updates_the_forecasts_afresh(sixty):
    sample = sixty.assign(forecast=1.3 * sixty["previous"] + 40)
    options = COLUMNS | {"benchmark": 1, "forecast": "forecast", "update": True}
    whole = advance_total(sample, **options)
    without = np.array([advance_total(sample.drop(i), **options).ratio for i in sample.index])
    squares = (1 - 1 / sample["weight"]) * (without - whole.ratio) ** 2
    assert whole.jackknife == pytest.approx(59 / 60 * squares.sum())


@pytest.mark.parametrize("method", ["none", "plain", "updated"])
def test_the_variance_is_near_the_true_mse_when_its_assumptions_hold(method):
    rng = np.random.default_rng(0)
    squares, variances = [], []
    for _ in range(60):
        previous = rng.lognormal(0, 0.4, 900)
        forecast = previous * rng.lognormal(0, 0.1, 900)
        current = forecast * rng.lognormal(rng.normal(0, 0.03), 0.08, 900)
        rows = rng.permuted(np.tile(np.arange(900), (40, 1)), axis=1)[:, :450]
        trials = link_trials(
            current[rows],
            previous[rows],
            2,
            rng.random(rows.shape) < 0.5,
            forecast=None if method == "none" else forecast[rows],
            update=method == "updated",
        )
        squares.append((trials["ratio"] - current.sum() / previous.sum()) ** 2)
        variances.append(trials["jackknife"] + trials["imputation"])
    # 2,400 squared errors have a relative standard error of about 3%.
    assert np.mean(variances) == pytest.approx(np.mean(squares), rel=0.1)


def test_a_trial_with_too_few_units_is_nan_and_spoils_no_other():
    trials = link_trials([2, 3], [1, 2], 4, [[False, False], [True, False], [True, True]])
    assert trials["ratio"].tolist()[1:] == [2, 5 / 3]
    assert trials.isna().sum().tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"current": np.nan}, {}, "No unit has a value in both"),
        ({"previous": 0}, {}, "no link relative"),
        ({"previous": -1}, {}, "'previous' is negative"),
        ({"current": "n/a"}, {}, "'current' holds 'n/a'"),
        ({"current": -1}, {}, "sums below zero"),
        ({}, {"update": 0.5}, "True or False"),
        ({"weight": 0.5}, {}, "'weight' is below 1"),
        ({"current": [1, *[np.nan] * 5]}, {}, "needs two units"),
        ({"forecast": [1, *[np.nan] * 5]}, {"forecast": "forecast"}, "value in 'forecast'"),
        ({"forecast": -1}, {"forecast": "forecast"}, "'forecast' is negative"),
        ({}, {"benchmark": "1000"}, "benchmark must be a positive number"),
        ({}, {"benchmark": np.nan}, "benchmark must be a positive number"),
        ({}, {"group": "size"}, "No column 'size'"),
    ],
)
def test_bad_samples(shops, change, options, message):
    with pytest.raises(InputError, match=message):
        advance_total(shops.assign(**change), **COLUMNS | {"benchmark": 1} | options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"responded": [1, 0]}, "True or False"),
        ({"previous": [1, 2, 3]}, "shape"),
        ({"current": [np.nan, 1]}, "current must be finite.*position 0"),
        ({"group": ["a"]}, "one label for each unit"),
    ],
)
def test_bad_arrays(change, message):
    arrays = {"current": [1, 2], "previous": [1, 2], "weight": 1, "responded": [True, True]}
    with pytest.raises(InputError, match=message):
        link_trials(**arrays | change)
