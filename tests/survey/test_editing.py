"""The Hidiroglou–Berthelot edit, by hand and against Statistics Canada's Banff 3.1.3."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retailmethods import DesignError, InputError, flag_changes

pytestmark = pytest.mark.filterwarnings("error")
MONTHS = {"current": "current", "previous": "previous"}
SEVEN = pd.DataFrame(
    {"previous": [4, 80, 100, 600, 32, 32, 2500], "current": [9, 100, 100, 900, 36, 400, 2000]},
    index=list("ABCDEFG"),
)


def test_seven_shops_by_hand():
    edit = flag_changes(SEVEN, **MONTHS)
    assert edit.effect.tolist() == pytest.approx([2.4, 0, -2.5, 6, -2 / 3, 180, -28.125])
    assert edit.cells.loc["all"].tolist() == pytest.approx([7, 0, 2, 1.25, -2.5, 0, 6, -10, 24])
    assert edit.status[edit.flagged].to_dict() == {"F": "high", "G": "low"}
    assert edit.flagged.dtype == bool
    assert edit.untested.empty


# From banff.outlier(method="historic", min_obs=3), with u, a and c as exponent, mdm and mii. Eight
# ratios put the median and quartiles between values, and a=100 brings in the floor.
@pytest.mark.parametrize(
    ("u", "a", "c", "lower", "upper", "count"),
    [
        (0.5, 0.05, 4, -17.419565129431867, 6.3499109643245015, 2),
        (0, 0.05, 1.5, -0.5569648089905628, 0.11330722425257575, 2),
        (1, 0.05, 3, -165.72815466219993, 193.78409408151802, 2),
        (0.5, 100, 4, -17.419565129431867, 10.620111556746775, 2),
        (0.5, 0.05, 0.9, -3.898877000864118, 1.4492551202310646, 4),
    ],
)
def test_banff_on_ten_units(u, a, c, lower, upper, count):
    previous = [400, 120, 900, 60, 2500, 30, 750, 1600, 0, 80]
    current = [440, 90, 1000, 600, 1700, 36, 780, 1850, 50, 0]
    sample = pd.DataFrame({"previous": previous, "current": current})
    cell = flag_changes(sample, **MONTHS, u=u, a=a, c=c).cells.loc["all"]
    assert cell[["lower", "upper"]].tolist() == pytest.approx([lower, upper], rel=1e-12)
    assert cell[["tested", "untested", "flagged"]].tolist() == [8, 2, count]


@pytest.mark.parametrize("case", ["u0", "u05", "u1", "u05_wide"])
def test_every_banff_case(real_data, case):
    folder = real_data / "reference/hidiroglou_berthelot"
    sample = pd.read_csv(folder / "input.csv", index_col="unit")
    settings, bounds = (
        pd.read_csv(folder / name, index_col="case") for name in ("parameters.csv", "bounds.csv")
    )
    assert len(settings) == 4
    settings, bounds = settings.loc[case], bounds.loc[case]
    flags = pd.read_csv(folder / "flags.csv", index_col="unit").query("case == @case")
    # A value to impute is outside the narrower bounds for exclusion too.
    to_impute = flags[flags["outlier_status"].str.startswith("ODI")]
    for c, name, wanted in [("mei", "exclude", flags), ("mii", "impute", to_impute)]:
        edit = flag_changes(
            sample, **MONTHS, u=settings["exponent"], a=settings["mdm"], c=settings[c]
        )
        sides = wanted["outlier_status"].str[-1].map({"L": "low", "R": "high"})
        assert edit.status[edit.flagged].to_dict() == sides.to_dict()
        assert edit.effect[wanted.index].tolist() == pytest.approx(wanted["effect"], rel=1e-9)
        ours = edit.cells.loc["all", ["tested", "q1", "median", "q3", "lower", "upper"]]
        theirs = bounds[["used", "q1", "median", "q3", f"{name}_below", f"{name}_above"]]
        assert ours.tolist() == pytest.approx(theirs.tolist(), rel=1e-9)
        assert len(edit.untested) == 21


@pytest.mark.parametrize("dtype", [float, "Int64", object])
def test_every_row_that_is_not_tested_comes_back_with_its_reason(dtype):
    odd = {
        "blank": (5, None),
        "negative": (5, -1),
        "both_zero": (0, 0),
        "zero": (5, 0),
        "blank_previous": (None, 5),
        "negative_previous": (-1, 5),
        "zero_previous": (0, 5),
    }
    extra = pd.DataFrame(odd, index=["previous", "current"], dtype=float).T
    sample = pd.concat([SEVEN, extra]).astype(dtype)
    edit = flag_changes(sample, **MONTHS)
    assert edit.untested.to_dict() == {name: name for name in odd}
    assert sample.index[edit.flagged].tolist() == ["F", "G"]
    assert edit.effect[list(odd)].isna().all()
    assert edit.cells.loc["all", ["tested", "untested", "upper"]].tolist() == pytest.approx(
        [7, 7, 24]
    )


def test_each_cell_is_edited_alone():
    cells = {"a": SEVEN, "b": SEVEN * [1, 3], "closed": SEVEN * 0, "few": SEVEN[1:]}
    sample = pd.concat(cells, names=["cell"]).reset_index("cell")
    edit = flag_changes(sample, **MONTHS, cell="cell")
    assert edit.cells["median_ratio"][["a", "b"]].tolist() == [1.25, 3.75]
    assert edit.cells["tested"].tolist() == [7, 7, 0, 0]
    assert edit.flagged.index.equals(sample.index)
    assert edit.effect.iloc[7:14].tolist() == pytest.approx(
        flag_changes(cells["b"], **MONTHS).effect
    )
    assert edit.untested.tolist() == ["both_zero"] * 7 + ["small_cell"] * 6


@pytest.mark.parametrize("c", [0.9, 1.2, 1.5, 2, 3, 4, 10])
@pytest.mark.parametrize("count", range(3, 9))
def test_a_cell_is_too_small_exactly_when_the_wildest_value_would_pass(count, c):
    ratios = np.append(np.linspace(0.99, 1.01, count - 1), 1e6)
    effects = np.where(ratios < np.median(ratios), -1, 1) * abs(ratios - np.median(ratios))
    median, q3 = np.quantile(effects, [0.5, 0.75], method="weibull")
    would_pass = effects[-1] <= median + c * (q3 - median)
    small = pd.DataFrame({"previous": 1, "current": ratios, "cell": "small"})
    edit = flag_changes(pd.concat([SEVEN.assign(cell="a"), small]), **MONTHS, u=0, c=c, cell="cell")
    assert edit.status.iloc[-1] == ("small_cell" if would_pass else "high")


def test_an_edit_that_tests_nothing_says_so():
    with pytest.warns(UserWarning, match="No row could be tested: 6 of 6 are positive"):
        assert not flag_changes(SEVEN[1:], **MONTHS).flagged.any()


def test_when_most_ratios_are_equal_every_other_is_flagged():
    sample = pd.DataFrame({"previous": 100, "current": [99, *[100] * 7, 101]})
    assert flag_changes(sample, **MONTHS).flagged.tolist() == [True, *[False] * 7, True]


@given(st.lists(st.tuples(*[st.integers(1, 10**6)] * 2), min_size=9, max_size=9), st.floats(0, 1))
def test_swapping_the_months_reverses_every_effect(pairs, u):
    sample = pd.DataFrame(pairs, columns=["previous", "current"])
    forward = flag_changes(sample, **MONTHS, u=u).effect
    backward = flag_changes(sample, current="previous", previous="current", u=u).effect
    assert backward.tolist() == pytest.approx(-forward, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"u": 1.5}, "u must be from 0 to 1"),
        ({"a": -1}, "a must be zero or more"),
        ({"c": 0}, "c must be above zero"),
        ({"c": np.nan}, "c must be a finite number"),
        ({"u": "half"}, "u must be a finite number"),
        ({"cell": "naics"}, "No column 'naics'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        flag_changes(SEVEN, **MONTHS, **settings)


def test_bad_values_are_named():
    with pytest.raises(InputError, match=r"'current' holds inf in row 'F'"):
        flag_changes(SEVEN.replace(400, np.inf), **MONTHS)
    with pytest.raises(DesignError, match="'cell' has no label in row 'G'"):
        flag_changes(SEVEN.assign(cell=[*"aaaaaa", None]), **MONTHS, cell="cell")
