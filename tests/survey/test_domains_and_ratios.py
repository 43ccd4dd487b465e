"""Reference values are from reference.R, with R's survey 4.1.1."""

import numpy as np
import pandas as pd
import pytest

from retailmethods import (
    METHODS,
    InputError,
    bootstrap_weights,
    impute,
    imputed_total,
    reimputed_total,
    survey_change,
    survey_ratio,
    survey_total,
)

pytestmark = pytest.mark.filterwarnings("error")
DESIGN = {"weight": "weight", "stratum": "stratum", "population": "population"}
SALES = {"current": "current", "previous": "previous", "weight": "weight"}


@pytest.fixture
def regions(sixty):
    return sixty.assign(region=np.take(["north", "south", "west"], np.arange(1, 61) * 7 % 5 % 3))


def test_domain_totals_match_r(regions):
    totals = survey_total(regions, "sales", **DESIGN, domain="region")
    assert totals.estimate.to_dict() == pytest.approx(
        {"north": 203974.8, "south": 170985.6, "west": 75532.0}
    )
    expected = [1638336231.320702, 904234175.805614, 467611132.607017]
    assert totals.variance.tolist() == pytest.approx(expected, rel=1e-11)
    assert totals.cv["west"] == pytest.approx(expected[2] ** 0.5 / 75532)
    assert (totals.interval()[0] < totals.estimate).all()
    crossed = survey_total(regions, "sales", **DESIGN, domain=["region", "cell"]).estimate
    np.testing.assert_allclose(crossed.groupby("region").sum(), totals.estimate)


def test_ratios_and_changes_match_r(regions):
    ratio = survey_ratio(regions, "sales", "previous", **DESIGN)
    assert [ratio.estimate, ratio.variance] == pytest.approx(
        [1.49505809419191, 0.00199287386152396]
    )
    change = survey_change(regions, current="sales", previous="previous", **DESIGN, domain="region")
    assert change.estimate.tolist() == pytest.approx(
        [0.52228633862816, 0.4738943568366, 0.47180782241344]
    )
    assert change.variance.tolist() == pytest.approx(
        [0.0039921618193885, 0.0079592209860333, 0.00470786643085435]
    )


def test_the_imputed_share_matches_r(sixty):
    total = imputed_total(sixty, **SALES | DESIGN)
    assert total.imputed_share == total.imputation.imputed_share == pytest.approx(0.339962365716296)


def test_bad_domains_and_ratios(regions):
    with pytest.raises(InputError, match="'region' has no label in row 0"):
        survey_total(
            regions.assign(region=regions["region"][1:]), "sales", **DESIGN, domain="region"
        )
    with pytest.raises(InputError, match="'current' is missing"):
        survey_change(regions, **SALES | DESIGN)
    empty = regions.assign(previous=regions["previous"] * (regions["region"] != "west"))
    with pytest.raises(InputError, match="'previous' totals zero in the domain 'west'"):
        survey_ratio(empty, "sales", "previous", **DESIGN, domain="region")
    with pytest.raises(InputError, match="zero in 'west'"):
        _ = survey_total(empty, "previous", **DESIGN, domain="region").cv


def test_imputing_again_matches_r(sixty):
    sampled = sixty[:55]
    factors = 0.5 + np.outer(np.arange(1, 56), np.arange(1, 6)) * 7 % 11 / 10
    replicates = pd.DataFrame(factors).mul(sampled["weight"], axis=0)
    total = reimputed_total(sampled, replicates[::-1], **SALES, sampling_only=True)
    assert [total.estimate, total.variance] == pytest.approx([411635.19599583, 11896983.15610165])


def test_imputing_again_approaches_the_sampling_part_of_kim_and_rao(sixty):
    weights = bootstrap_weights(sixty, **DESIGN, replicates=20_000, seed=0)
    again = reimputed_total(sixty, weights, **SALES, sampling_only=True, cell="cell")
    formula = imputed_total(sixty, **SALES | DESIGN, cell="cell")
    assert again.estimate == formula.estimate
    # 20,000 replicates give a variance to 1%, and a ratio of 20 donors is not quite linear.
    assert again.variance == pytest.approx(formula.sampling, rel=0.04)
    assert again.naive.variance == pytest.approx(formula.naive.variance, rel=0.04)


@pytest.mark.parametrize("method", METHODS)
def test_a_replicate_is_imputed_as_if_its_units_were_repeated(sixty, method):
    times = pd.Series(np.random.default_rng(0).integers(3, size=60)).mask(
        sixty["current"].isna(), 1
    )
    replicates = pd.DataFrame({1: sixty["weight"], 2: sixty["weight"] * times})
    again = reimputed_total(
        sixty, replicates, **SALES, sampling_only=True, cell="cell", method=method
    ).replicates
    for number, rows in [(1, sixty), (2, sixty.loc[sixty.index.repeat(times)])]:
        assert again[number] == pytest.approx(
            impute(rows, **SALES, cell="cell", method=method).total
        )


def test_a_replicate_with_no_donor_is_named(sixty):
    replicates = pd.DataFrame({1: sixty["weight"], 2: sixty["weight"] * sixty["current"].isna()})
    with pytest.raises(InputError, match=r"Cell 'all' lacks .* in 1 of the replicates"):
        reimputed_total(sixty, replicates, **SALES, sampling_only=True)
