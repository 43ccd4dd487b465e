"""What must hold for any sample, whatever its numbers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retailmethods import advance_total, imputed_total, movement_tests, survey_total

DESIGN = {"weight": "weight", "stratum": "stratum", "population": "population"}
SALES = {"current": "current", "previous": "previous"}
ESTIMATORS = {
    "total": lambda s, unit: survey_total(s, "previous", **DESIGN),
    "imputed": lambda s, unit: imputed_total(s, **SALES, **DESIGN),
    "advance": lambda s, unit: advance_total(s, **SALES, weight="weight", benchmark=unit),
}


@st.composite
def samples(draw):
    sizes = draw(st.lists(st.integers(2, 6), min_size=1, max_size=4))
    weights, n = [draw(st.integers(1, 30)) for _ in sizes], sum(sizes)
    amounts = st.lists(st.integers(1, 10**6), min_size=n, max_size=n)
    missing = [False, False, *draw(st.lists(st.booleans(), min_size=n - 2, max_size=n - 2))]
    return pd.DataFrame(
        {
            "stratum": np.repeat(range(len(sizes)), sizes),
            "weight": np.repeat(weights, sizes),
            "population": np.repeat(np.multiply(weights, sizes), sizes),
            "previous": np.array(draw(amounts), dtype=float),
            "current": np.where(missing, np.nan, draw(amounts)),
        }
    )


@pytest.mark.parametrize("name", ESTIMATORS)
@given(sample=samples(), unit=st.sampled_from([0.001, 7, 1000]), order=st.randoms())
def test_row_order_does_not_matter_and_units_carry_through(name, sample, unit, order):
    other = sample.iloc[order.sample(range(len(sample)), len(sample))].copy()
    other[["previous", "current"]] *= unit
    one, two = ESTIMATORS[name](sample, 1), ESTIMATORS[name](other, unit)
    assert one.variance >= 0
    assert two.estimate / unit == pytest.approx(one.estimate)
    rounding = 1e-12 * one.estimate**2
    assert two.variance / unit**2 == pytest.approx(one.variance, rel=1e-9, abs=rounding)


@given(samples())
def test_pseudo_values_keep_the_total_and_change_nothing_if_all_reply(sample):
    total = imputed_total(sample, **SALES, **DESIGN)
    assert total.pseudo_values @ sample["weight"] == pytest.approx(total.estimate)
    complete = sample.fillna(1)
    plain = survey_total(complete, "current", **DESIGN)
    assert imputed_total(complete, **SALES, **DESIGN).variance == pytest.approx(plain.variance)


@given(samples())
def test_strata_add_up(sample):
    parts = [survey_total(rows, "previous", **DESIGN) for _, rows in sample.groupby("stratum")]
    whole = survey_total(sample, "previous", **DESIGN)
    assert whole.variance == pytest.approx(sum(part.variance for part in parts))


@given(st.integers(0, 1000))
def test_overlapping_intervals_are_the_most_cautious_test(seed):
    root = np.random.default_rng(seed).normal(size=(6, 3))
    series = pd.Series(1.0, pd.period_range("2019-01", periods=6, freq="M"))
    margins = movement_tests(series, root @ root.T).filter(like="margin")
    assert (margins["overlap_margin"] >= margins.max(axis=1) - 1e-9).all()
