import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retailmethods import InputError, composite
from retailmethods.states import (
    CROSSWALK,
    assign_parts,
    bottom_up,
    classify,
    payroll_year,
    prorate,
    top_down,
)


def by_state(*values):
    return pd.Series(values, ["OH", "IN", "KY"][: len(values)], dtype=float)


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "state": ["OH", "OH", "IN", "IN", "OH", "KY"],
            "naics": ["448110", "448120", "448140", "448140", "448210", "448210"],
            "payroll": [10, 30, 60, np.nan, 5, 15],
        }
    )


@pytest.fixture
def national():
    return pd.DataFrame({"estimate": [500, 80], "variance": [100, 64]}, index=[4481, 4482])


def test_the_crosswalk_is_the_economys(economy):
    assert CROSSWALK.to_dict() == economy.industries["subsector"].to_dict()
    codes = classify(pd.Series([446110, "446120"]), pd.Index(["446", "44611"]))
    assert codes.tolist() == ["44611", "446"]
    assert [payroll_year(month, 2023) for month in ("2019-06", "2024-01", "2025-02")] == [
        2018,
        2023,
        2023,
    ]


def test_top_down_by_hand(frame, national):
    table = top_down(frame, national).loc["448"]
    assert table["estimate"].sum() == pytest.approx(580)
    ohio = table.loc["OH"]
    assert ohio["estimate"] == pytest.approx(0.4 * 500 + 0.25 * 80)
    assert ohio["survey_part"] == pytest.approx(0.16 * 100 + 64 / 16)
    # Two clothing payrolls with variance 200, and one shoe payroll that borrows the industry's 50.
    assert ohio["payroll_part"] == pytest.approx(5**2 * 2 * 200 + 4**2 * 50)
    assert table.loc["IN", ["establishments", "no_payroll"]].tolist() == [1, 1]
    assert table.loc[["OH", "TX"], "flag"].tolist() == ["borrowed_variance", "empty"]


def test_top_down_drops_nothing(frame, national):
    with pytest.raises(InputError, match="NAICS '448210' is in none"):
        top_down(frame, national[:1])
    with pytest.raises(InputError, match="'4482' has a national estimate, but no payroll"):
        top_down(frame[:4], national)


def test_every_establishment_has_one_part():
    rows = [
        ("both", "OH", 1, "aggregate", 7),
        ("both", "IN", 1, "aggregate", 8),
        ("fed", "OH", 1, "store_feed", 9),
        ("fed", "IN", 1, "store_feed", np.nan),
        ("alone", "OH", np.nan, "single_unit", 5),
        ("local", "KY", 1, "single_state", 10),
        ("local", "KY", 3, "single_state", 30),
        ("chain", "OH", 3, "prorated", 60),
        ("chain", "IN", 2, "prorated", 40),
        ("chain", "KY", np.nan, "prorated", 0),
        ("silent", "OH", 1, "imputed", np.nan),
        ("silent", "OH", np.nan, "left", np.nan),
        ("unsampled", "OH", 1, "left", np.nan),
    ]
    expected = pd.DataFrame(rows, columns=["firm", "state", "payroll", "part", "sales"])
    frame = expected[["firm", "state", "payroll"]].assign(naics="4481")
    reported = pd.Series({"both": 99, "fed": 99, "alone": 5, "local": 40, "chain": 100, "new": 1})
    stores = pd.DataFrame({"firm": ["both", "both", "fed"], "sales": [7, 8, 9]})
    found = assign_parts(frame, reported, stores=stores, aggregated=["both"])
    pd.testing.assert_frame_equal(found[["part", "sales"]], expected[["part", "sales"]])
    assert np.flatnonzero(found["informs"]).tolist() == [0, 1, 2, 5, 6, 7, 8]
    assert prorate(frame, reported).sum() == pytest.approx(reported.drop("new").sum())


@pytest.mark.parametrize(
    ("rule", "variance"), [("borrow", 25 * 26 / 4900), ("trust", 0), ("top_down", np.inf)]
)
def test_bottom_up_by_hand(rule, variance):
    parts = by_state(30, 10, 5), by_state(20, 30, 0), by_state(4, 9, 0)
    table = bottom_up(*parts, national_total=145, zero_variance=rule)
    assert table["estimate"].tolist() == [70, 70, 5]
    assert table["variance"].tolist() == pytest.approx([16, 36, variance])
    assert table["flag"].tolist() == ["", "", "no_imputation_variance"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reported": pd.Series({"1": 5})}, "No firm in reported is on the frame. It has '1'"),
        ({"aggregated": ["1"]}, "No firm in aggregated"),
        ({"stores": pd.DataFrame({"firm": ["1"], "sales": 1})}, "No firm in stores"),
        ({"aggregated": [1]}, "Firm 1 is in a feed and in more than one subsector"),
    ],
)
def test_firms_that_would_be_counted_twice_or_lost(change, message):
    frame = pd.DataFrame({"firm": 1, "state": "OH", "payroll": 1, "naics": ["4481", "45221"]})
    with pytest.raises(InputError, match=message):
        assign_parts(frame, **{"reported": pd.Series({1: 5})} | change)


@pytest.mark.parametrize(("imputed", "flag"), [(20, "negative_ratio"), (0, "nothing_imputed")])
def test_a_ratio_that_cannot_be_used(imputed, flag):
    table = bottom_up(by_state(30, 10), by_state(imputed, 0), by_state(4, 0), national_total=35)
    assert table["estimate"].tolist() == [30, 10]
    assert (table["variance"] == np.inf).all()
    assert (table["flag"] == flag).all()


def test_composite_by_hand():
    table = composite(
        by_state(60, 40),
        by_state(30, 10),
        by_state(80, 20)[::-1],
        by_state(10, 10),
        published_total=126,
    )
    assert table["phi"].tolist() == [0.75, 0.5]
    np.testing.assert_allclose(table["estimate"], [1.2 * 75, 1.2 * 30])
    np.testing.assert_allclose(table["variance"], [1.44 * 0.75 * 10, 1.44 * 0.5 * 10])


@pytest.mark.parametrize(
    ("cell", "phi", "variance", "flag"),
    [
        ((0, 0, 0, 0), 0, 0, "empty"),
        ((5, 4, 5, np.inf), 0, 4, "top_down_only"),
        ((0, 0, 5, 4), 1, 4, "bottom_up_only"),
        ((5, 4, 5, 0), 1, 0, "zero_variance"),
        ((5, 0, 5, 4), 0, 0, "zero_variance"),
        ((5, 0, 5, 0), 0.5, 0, "zero_variance"),
    ],
)
def test_the_rules_for_awkward_cells(cell, phi, variance, flag):
    table = composite(*(by_state(value, 1) for value in cell), published_total=cell[2] + 1)
    assert table.loc["OH", ["phi", "variance", "flag"]].tolist() == [phi, variance, flag]


@given(st.integers(0, 10**6))
def test_states_add_up_and_the_blend_is_the_most_precise(seed):
    inputs = [pd.Series(x) for x in np.random.default_rng(seed).lognormal(5, 3, (4, 51))]
    table = composite(*inputs, published_total=1e9)
    assert table["estimate"].sum() == pytest.approx(1e9, rel=1e-12)
    assert (
        table["variance"] <= table["factor"] ** 2 * np.minimum(inputs[1], inputs[3]) * (1 + 1e-6)
    ).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bottom_up": by_state(1)}, "same labels. See 'IN'"),
        ({"bottom_up": by_state(1, np.nan)}, "'bottom_up' is missing in row 'IN'"),
        ({"top_down_variance": by_state(-1, 1)}, "'top_down_variance' is negative in row 'OH'"),
        ({"top_down_variance": by_state(np.inf, 1)}, "finite number"),
        ({"top_down": [1, 2]}, "must be a pandas Series"),
        ({"top_down": pd.Series([1, 2], ["OH", "OH"])}, "more than one row for 'OH'"),
        ({"published_total": 0}, "positive number"),
        (
            {"top_down": by_state(0, 0), "bottom_up": by_state(0, 0)},
            "Every state's estimate is zero",
        ),
    ],
)
def test_bad_composites(change, message):
    names = ["top_down", "top_down_variance", "bottom_up", "bottom_up_variance"]
    with pytest.raises(InputError, match=message):
        composite(**dict.fromkeys(names, by_state(1, 2)) | {"published_total": 3} | change)
