import io
import warnings

import numpy as np
import pandas as pd
import pytest

from retailmethods import InputError, StanWarning
from retailmethods.course.state_cases import Office
from retailmethods.states import (
    MODELS,
    change_mse,
    estimate_states,
    lag12_correlation,
    payroll_reference,
    release_files,
    state_release,
    year_change,
)

MONTH = pd.Period("2019-07")
QUICK = {"draws": 100, "iterations": 50, "engine": "stanli"}
pytestmark = pytest.mark.filterwarnings("ignore::retailmethods.StanWarning")


@pytest.fixture(scope="module")
def office():
    return Office(1)


@pytest.fixture(scope="module")
def months(office):
    with warnings.catch_warnings(action="ignore", category=StanWarning):
        return [office.estimate(month, 2017, **QUICK) for month in (MONTH, MONTH - 12)]


@pytest.fixture(scope="module")
def release(office, months):
    return state_release(*months, office.correlation(MONTH))


def test_the_taylor_variance_matches_simulation():
    now, before = (
        np.random.default_rng(0).multivariate_normal([110, 100], [[4, 1.5], [1.5, 2]], 10**6).T
    )
    found = year_change(*(pd.Series([x]) for x in (110, 4, 100, 2, 1.5))).iloc[0]
    assert found.tolist() == pytest.approx([0.1, np.var(now / before)], rel=0.01)
    assert year_change(*(pd.Series([x]) for x in (1, 0, 0, 0, 0))).isna().all(axis=None)
    with pytest.raises(InputError, match="beyond its limit"):
        year_change(*(pd.Series([x]) for x in (1, 1, 1, 1, 2)))


def test_the_autocorrelation_matches_r_survey_and_stops_at_one_half():
    k, t = np.arange(1, 41)[:, None], np.arange(1, 25)
    firms = pd.DataFrame({"stratum": k[:, 0] > 25, "domain": np.where(k[:, 0] % 3, "a", "b")})
    firms["weight"] = np.where(firms["stratum"], 1, 6)
    sales = pd.DataFrame(
        k**2 + 30 * (k * t * 11 % 17), columns=pd.period_range(end=MONTH, periods=24)
    )
    design = {"weight": "weight", "stratum": "stratum", "domain": "domain"}
    gaps = (k % 2 == 0) & ((k + 5 * t) % 7 == 0)
    found = lag12_correlation(
        firms, sales.mask(gaps), **design, active=pd.Series(k[:, 0] % 10 != 1)
    )
    assert found["a"] == pytest.approx(0.395845752034)  # from reference.R
    assert lag12_correlation(firms, 0 * sales + k, **design).tolist() == pytest.approx([0.5, 0.5])
    with pytest.raises(InputError, match="24 columns"):
        lag12_correlation(firms, sales.iloc[:, ::-1], **design)


def test_every_estimator_adds_to_its_total(office, months):
    sums = months[0].table.groupby("subsector").sum(numeric_only=True)
    survey = office.national(MONTH)["estimate"].groupby(lambda code: code[:3]).sum()
    np.testing.assert_allclose(sums["estimate"], office.published(MONTH, 2017), rtol=1e-12)
    np.testing.assert_allclose(sums[["top_down", "bottom_up"]].T, [survey, survey], rtol=1e-12)
    assert months[0].fits.index.tolist() == sorted(MODELS.index)


def test_no_sale_is_counted_twice(office, months):
    """The parts that rest on data should add to the true sales of the firms behind them."""
    units, table = months[0].establishments, months[0].table
    firms = units.loc[~units["part"].isin(["imputed", "left"]), "firm"].unique()
    true = (
        office.economy.firm_sales(MONTH, firms)[MONTH]
        .groupby(office.economy.firms["subsector"])
        .sum()
    )
    counted = (table["direct"] + table["prorated"]).groupby("subsector").sum()
    np.testing.assert_allclose(counted, true, rtol=0.015)


def test_a_dropped_feed_changes_only_its_own_subsectors(office):
    few = office.only(["445", "447"])
    usual, dropped = (
        few.estimate(MONTH, 2017, faulty, **QUICK).table for faulty in (None, "grocery")
    )
    assert usual.loc["447"].equals(dropped.loc["447"])
    assert usual.loc["445", "third_party"].sum() > 0 == dropped.loc["445", "third_party"].sum()


def test_with_no_reports_the_top_down_estimate_stands(office):
    few = office.only(["447"])
    result = estimate_states(
        few.frame(MONTH, 2017), few.national(MONTH), pd.Series(), month=MONTH, published={447: 1e9}
    )
    assert result.fits.loc["447", "problems"].startswith("Not fitted")
    assert set(result.table["flag"]) == {"nothing_imputed"}
    shares = result.table["top_down"] / result.table["top_down"].sum()
    np.testing.assert_allclose(result.table["estimate"], 1e9 * shares)


def test_one_cell_and_the_four_direct_shares_by_hand(office, months, release):
    new, old = (month.table.loc["448", "OH"] for month in months)
    covariance = office.correlation(MONTH)["448"]
    for cell in (new, old):
        covariance *= cell["factor"] * (1 - cell["phi"]) * cell["top_down_variance"] ** 0.5
    a, b = new["estimate"], old["estimate"]
    variance = (a / b) ** 2 * (
        new["variance"] / a**2 + old["variance"] / b**2 - 2 * covariance / (a * b)
    )
    row = release.loc["448", "OH"]
    assert row["change_high"] == pytest.approx(a / b - 1 + 1.645 * variance**0.5)
    assert row["direct_share"] == pytest.approx(new["phi"] * new["direct"] / new["bottom_up"])
    table = months[0].table
    for key, cells in [
        (("448", "USA"), table.loc["448"]),
        (("TOTAL", "OH"), table.xs("OH", level="state")),
        (("TOTAL", "USA"), table),
    ]:
        assert release.loc[key, "estimate"] == pytest.approx(cells["estimate"].sum())
        share = cells["phi"] @ cells["direct"] / cells["estimate"].sum()
        assert release.loc[key, "direct_share"] == pytest.approx(share)


def test_months_cannot_be_mixed_up(office, months):
    with pytest.raises(InputError, match="a year before"):
        state_release(*months[::-1], office.correlation(MONTH))
    with pytest.raises(InputError, match="'April' is not a month"):
        release_files({"April": None})


def test_suppressed_figures_do_not_reach_the_files(release):
    files = release_files({MONTH: release, "2019-06": release})
    changes, errors, grades = (pd.read_csv(io.StringIO(text), dtype=str) for text in files.values())
    assert list(errors.columns[3:]) == ["se201906", "se201907"]
    hidden = changes.set_index(["naics", "stateabbr"])["yy201907"] == "S"
    assert 0 < hidden.sum() < 62
    assert set(hidden.index[hidden]) == set(release.index[release["suppressed"] != ""])
    assert (errors["se201907"] == "S").tolist() == hidden.tolist()
    assert changes["yy201907"].str.fullmatch(r"S|-?\d+\.\d").all()
    assert set(grades["cov201907"]) == set("ABCD")


def test_the_layout_is_the_census_bureaus(real_data, release):
    theirs = (real_data / "census/state_retail_yy.csv").read_bytes().decode().split("\r\n")
    ours = release_files({"2019-01": release})["state_retail_yy.csv"].split("\r\n")
    assert theirs[0].startswith(ours[0])
    assert [line.split(",")[:3] for line in ours] == [line.split(",")[:3] for line in theirs]


def test_the_reference_adds_up_and_its_error_covers_better(office, months):
    now, before = (payroll_reference(month, office.survey.sample["weight"]) for month in months)
    table = now.table
    sums = table.groupby("subsector").sum()
    np.testing.assert_allclose(sums["reference"], sums["composite"])
    miss = (table["composite"] - office.truth(MONTH)).abs()
    published, ours = (
        (miss <= 1.645 * v**0.5).mean() for v in (months[0].table["variance"], table["mse"])
    )
    assert ours > 0.85 > published
    assert change_mse(now, now).max() == pytest.approx(0, abs=1e-12)
    assert (change_mse(now, before).dropna() > 0).all()
