import numpy as np
import pandas as pd
import pytest

from retailmethods import ImputationError, imputed_total, survey_total

DESIGN = {"weight": "weight", "stratum": "stratum", "population": "population"}
COLUMNS = {"current": "current", "previous": "previous", **DESIGN}


def test_six_shops_by_hand():
    shops = pd.DataFrame(
        {"previous": [10, 20, 30, 40, 20, 30], "current": [10, 26, 33, 51, np.nan, np.nan]}
    ).assign(weight=2, stratum=1, population=12)
    total = imputed_total(shops, **COLUMNS)
    assert total.pseudo_values.tolist() == pytest.approx([9, 27, 31.5, 52.5, 24, 36])
    assert (total.estimate, total.sampling, total.nonresponse) == pytest.approx((360, 2473.2, 39))
    assert (total.variance, total.naive.variance) == pytest.approx((2512.2, 2251.2))


def test_the_sampling_part_matches_the_delta_method_in_r(sixty):
    # From reference.R, with R's survey 4.1.1.
    total = imputed_total(sixty, **COLUMNS, cell="cell")
    assert total.estimate == pytest.approx(431593.312428616, rel=1e-12)
    assert total.sampling == pytest.approx(1076183449.697965622, rel=1e-12)


def test_full_response_gives_the_ordinary_variance(sixty):
    total = imputed_total(sixty, **COLUMNS | {"current": "sales"}, cell="cell")
    assert total.variance == survey_total(sixty, "sales", **DESIGN).variance


def test_zeros_and_births_leave_the_pseudo_values_summing_to_the_estimate(sixty):
    sample = sixty.astype({"previous": float})
    sample.loc[[0, 2], "previous"] = 0
    sample.loc[1, "previous"] = np.nan
    sample.loc[[0, 1], "cell"] = 9
    total = imputed_total(sample, **COLUMNS, cell="cell")
    assert sample["weight"] @ total.pseudo_values == pytest.approx(total.estimate)
    assert np.isfinite(total.variance)


def test_a_lone_donor_cannot_show_the_imputation_error(sixty):
    sixty.loc[[1, 2], "cell"] = 9
    with pytest.raises(ImputationError, match=r"Cell 9.*fewer than two donors"):
        imputed_total(sixty, **COLUMNS, cell="cell")


def test_without_population_counts_nothing_is_counted_twice(sixty):
    total = imputed_total(sixty[sixty["weight"] > 1], **COLUMNS | {"population": None})
    assert (total.nonresponse, total.variance) == (0, total.sampling)


@pytest.mark.parametrize("sampled", [200, 600, 1000])
@pytest.mark.slow
def test_coverage_where_the_assumptions_hold(sampled):
    rng = np.random.default_rng(0)
    hits = []
    for _ in range(1500):
        previous = rng.gamma(50, 1, 1000)
        true = 1.2 * previous + 2 * np.sqrt(previous) * rng.standard_normal(1000)
        current = np.where(rng.random(1000) < 0.4, np.nan, true)
        sample = pd.DataFrame({"previous": previous, "current": current})[:sampled]
        sample = sample.assign(weight=1000 / sampled, stratum=1, population=1000)
        total = imputed_total(sample, **COLUMNS)
        hits.append(
            [low <= true.sum() <= high for low, high in (total.interval(), total.naive.interval())]
        )
    kim_rao, naive = np.mean(hits, axis=0)
    assert 0.87 <= kim_rao <= 0.93
    assert naive < 0.85
