import numpy as np
import pandas as pd
import pytest

from retailmethods import InputError, survey_total
from retailmethods.economy import (
    SAMPLES,
    Economy,
    Register,
    draw_sample,
    reporting_units,
    run_survey,
    stratify,
)

pytestmark = pytest.mark.slow

DESIGN = {"weight": "weight", "stratum": "stratum", "population": "population"}


@pytest.fixture(scope="module")
def survey(register):
    return run_survey(register)


def test_the_register_is_imperfect(economy, register):
    frame, alive = register.frame("2017-01"), set(economy.trading("2017-01")["firm"])
    assert 0.005 < len(alive - set(frame.index)) / len(alive) < 0.06
    assert 0.01 < len(set(frame.index) - alive) / len(alive) < 0.1
    assert 0.003 < (register.firms["naics"] != economy.firms["naics"]).mean() < 0.02
    assert (register.firms["naics"].str[:3] == economy.firms["subsector"].astype(str)).all()
    assert 0 < frame["payroll"].isna().mean() < 0.05
    sales = economy.firm_sales(pd.period_range("2016-01", "2016-12", freq="M"), frame.index)
    assert 0.8 < frame["size"].corr(sales.sum(axis=1), method="spearman") < 0.995


def test_tax_sales_do_not_depend_on_what_else_is_asked(register):
    some = register.tax_sales(["2016-01", "2016-02"], [5, 900])
    assert some["2016-02"].equals(register.tax_sales("2016-02").loc[[5, 900], "2016-02"])


def test_a_birth_is_described_as_the_frame_would_describe_it(register):
    births = register.births(["2017-12", "2018-01"]).query("listed == '2018-01'")
    expected = register.frame("2018-01").loc[births.index]
    pd.testing.assert_frame_equal(births.drop(columns="listed"), expected)


def test_two_five_year_samples_overlap():
    old, new = SAMPLES.values()
    assert (len(old), len(new), len(old.intersection(new))) == (60, 60, 3)


def test_the_design(register, survey):
    firms = survey.sample
    strata = firms.groupby("stratum")
    assert (strata.size() == strata["sampled"].first()).all()
    first = firms[firms["entered"] == "2017-01"]
    assert first["weight"].sum() == pytest.approx(len(register.frame("2017-01")))
    assert len(first) == pytest.approx(6000, rel=0.05)
    assert first.loc[first["establishments"] >= 11, "certainty"].all()
    assert first.loc[first["naics"] == "45221", "certainty"].all()
    assert firms["entered"].nunique() == 60


def test_the_advance_subsample_represents_the_same_firms(survey):
    firms = survey.sample
    assert firms["advance_weight"].sum() == pytest.approx(firms["weight"].sum())
    assert (firms.loc[firms["response_group"] == "large certainty", "advance_weight"] == 1).all()
    assert not survey.responded_early[firms["advance_weight"].isna()].any(axis=None)
    assert (survey.responded >= survey.responded_early).all(axis=None)


def test_repeated_samples_are_unbiased_with_the_stated_variance(economy, register):
    plan = stratify(register.frame("2017-01"), 6000).query("subsector == '445'")
    plan = plan.assign(sales=economy.firm_sales("2017-01").squeeze())
    rng = np.random.default_rng(0)
    totals = [survey_total(draw_sample(plan, rng), "sales", **DESIGN) for _ in range(1000)]
    errors = pd.Series([total.estimate for total in totals]) - plan["sales"].sum()
    excess = errors**2 - [total.variance for total in totals]
    assert abs(errors.mean()) < 4 * errors.sem()
    assert abs(excess.mean()) < 4 * excess.sem()


def test_with_births_the_last_month_still_represents_the_register(economy, register, survey):
    last = survey.sample.assign(sales=survey.sales["2021-12"], tax=survey.tax_sales["2021-12"])
    listed = register.firms.query("listed <= '2021-12'").index
    for column, truth in [
        ("sales", economy.firm_sales("2021-12", listed).sum().item()),
        ("tax", survey.tax_totals.loc["2021-12"].sum()),
    ]:
        total = survey_total(last, column, **DESIGN)
        assert abs(total.estimate - truth) < 4 * total.standard_error < 0.06 * truth


def test_nonresponse_is_random_or_depends_on_size(register, survey):
    sized = run_survey(register, nonresponse="size")
    pd.testing.assert_frame_equal(sized.sample, survey.sample)
    trading = survey.sales["2017-06"] > 0
    large = (survey.sample["size"] > survey.sample["size"].median())[trading]
    random, by_size = (
        s.responded["2017-06"][trading].groupby(large).mean() for s in (survey, sized)
    )
    assert np.allclose(random, 0.75, atol=0.03)
    assert by_size[True] > by_size[False] + 0.1
    assert survey.reported["2017-06"].notna().equals(survey.responded["2017-06"])
    assert survey.responded["2017-06"][trading].corr(survey.responded["2017-07"]) > 0.3


def test_reporting_units_keep_the_weighted_total(register, survey):
    units, sales = reporting_units(register, survey, ["2018-05"])
    assert set(units["group"]) == {"I", "II"}
    by_firm = (survey.sales["2018-05"] * survey.sample["weight"]).sum()
    assert (sales["2018-05"] * units["weight"]).sum() == pytest.approx(by_firm)


@pytest.mark.parametrize("seed", range(3))
def test_the_smallest_economy_can_be_surveyed(seed):
    survey = run_survey(Register(Economy(seed, 0.01)), "old")
    total = survey_total(survey.sample.assign(y=survey.sales["2017-03"]), "y", **DESIGN)
    assert 0 < total.cv < 0.5


def test_bad_input_is_named(register):
    with pytest.raises(InputError, match="'old' or 'new'"):
        run_survey(register, "third")
    with pytest.raises(InputError, match="'random' or 'size'"):
        run_survey(register, nonresponse="region")
    with pytest.raises(InputError, match="begins in 2003-01"):
        register.frame("2002-06")


def test_small_states_are_surveyed_almost_in_full(register):
    usual, near = (run_survey(register, small_states=states) for states in ([], ["VT"]))
    frame = register.frame("2017-01")
    vermont = frame.loc[frame["state"] == "VT", "size"]
    missed = vermont[~vermont.index.isin(near.sample.index)]
    assert 0 < len(missed) < len(vermont) / 3
    assert missed.max() < vermont.median()
    assert near.sample["weight"].sum() == pytest.approx(usual.sample["weight"].sum())
