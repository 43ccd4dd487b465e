import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retailmethods import InputError
from retailmethods.workbench import (
    Simulator,
    adaptive_output,
    direct_filter,
    error_parts,
    low_pass,
    symmetric_weights,
    zero_pole_filter,
)

TARGET = low_pass(12)
SERIES = Simulator(241, seed=0).sarima(ar=[0.3])


def test_the_targets_weights_are_the_sinc():
    expected = np.sinc(np.arange(-30, 31) / 6) / 6
    np.testing.assert_allclose(symmetric_weights(TARGET, 30), expected, atol=1e-4)


@pytest.mark.parametrize("ar", [-0.5, 0, 0.8])
def test_it_finds_the_known_best_filter_for_an_autoregression(ar):
    ideal = np.sinc(np.arange(200) / 6) / 6
    best = np.r_[ideal @ ar ** np.arange(200), ideal[1:24]]
    found = direct_filter(Simulator(50_000, seed=0).sarima(ar=[ar]), TARGET, length=80).weights
    np.testing.assert_allclose(found.iloc[:24, 0], best, atol=0.01)


@pytest.mark.parametrize("n", [120, 121])
def test_several_series_match_a_regression_on_wrapped_lags(n):
    source = Simulator(n, seed=1)
    table = pd.DataFrame({"a": source.sarima(ar=[0.5]), "b": source.sarima()})
    centred = (table - table.mean()).to_numpy()
    kept = np.abs(np.fft.fftfreq(n)) <= 1 / 12 + 1e-12
    wanted = np.fft.ifft(np.fft.fft(centred[:, 0]) * kept).real
    lags = np.column_stack([np.roll(x, k) for x in centred.T for k in range(6)])
    weights = np.linalg.lstsq(lags, wanted)[0]
    fitted = direct_filter(table, TARGET, length=6)
    np.testing.assert_allclose(fitted.weights.to_numpy().T.ravel(), weights, atol=1e-10)
    np.testing.assert_allclose(fitted.apply(table)[5:], (lags @ weights)[5:] + table["a"].mean())
    alone = direct_filter(table["a"], TARGET, length=6)
    missed = wanted - lags[:, :6] @ alone.weights["a"].to_numpy()
    assert error_parts(alone, table["a"], TARGET).sum() == pytest.approx(np.mean(missed**2))


@given(st.floats(0, 100), st.floats(0, 5), st.floats(0, 10), st.floats(0.01, 1000))
def test_constraints_hold_and_units_do_not_matter(timeliness, smoothness, decay, unit):
    options = {"timeliness": timeliness, "smoothness": smoothness, "decay": decay}
    one, other = (
        direct_filter(x, TARGET, level=True, no_delay=True, **options).weights.iloc[:, 0]
        for x in (SERIES, unit * SERIES + 5)
    )
    np.testing.assert_allclose([one.sum(), one @ one.index], [1, 0], atol=1e-9)
    np.testing.assert_allclose(one, other, atol=1e-7)


@pytest.mark.parametrize("part", ["timeliness", "smoothness"])
def test_tuning_buys_one_kind_of_error_with_the_others(part):
    plain, tuned = (
        error_parts(direct_filter(SERIES, TARGET, **{part: x}), SERIES, TARGET) for x in (0, 4)
    )
    assert tuned[part] < plain[part]
    assert tuned.sum() > plain.sum()


def test_strong_penalties_give_the_shapes_that_they_ask_for():
    table = pd.DataFrame({"a": SERIES, "b": Simulator(241, seed=1).sarima()})
    straight = direct_filter(table, TARGET, curvature=1e9).weights
    np.testing.assert_allclose(straight.diff().diff()[2:], 0, atol=1e-7)
    alike = direct_filter(table, TARGET, similarity=1e9).weights
    np.testing.assert_allclose(alike["a"], alike["b"], atol=1e-7)


def test_a_mean_of_three_months_is_one_month_late():
    fitted = direct_filter(SERIES, TARGET, length=3)
    fitted.weights.iloc[:, 0] = 1 / 3
    np.testing.assert_allclose(fitted.response([6]), [[2 / 3, 1]])


def test_the_adaptive_output_uses_no_later_month():
    output = adaptive_output(SERIES[:80], TARGET, window=60)
    assert output[:59].isna().all()
    expected = direct_filter(SERIES[10:70], TARGET).apply(SERIES[:70]).iloc[-1]
    assert output.iloc[69] == pytest.approx(expected)


def test_a_zero_pole_filter_is_its_pairs_and_nearly_as_good_as_a_free_one():
    long = Simulator(3000, seed=0).sarima(ar=[0.3])
    fitted = zero_pole_filter(long, TARGET, pairs=2)
    periods = np.array([3, 8, 20, 60])
    B, gain = np.exp(-2j * np.pi / periods), 1
    for frequency, zero, pole in fitted.pairs.to_numpy():
        above, below = (1 - 2 * r * np.cos(frequency) * B + (r * B) ** 2 for r in (zero, pole))
        gain = gain * np.abs(above / below)
    constant = abs(fitted.weights.iloc[0, 0])
    np.testing.assert_allclose(fitted.response(periods)["gain"], constant * gain, atol=0.01)
    assert zero_pole_filter(SERIES, TARGET, level=True).weights.sum().item() == pytest.approx(1)
    free = error_parts(direct_filter(long, TARGET, length=48), long, TARGET).sum()
    assert free <= error_parts(fitted, long, TARGET).sum() < 1.2 * free


def test_bad_input():
    with pytest.raises(InputError, match="length"):
        direct_filter(SERIES[:20], TARGET)
    with pytest.raises(InputError, match="decay"):
        direct_filter(SERIES, TARGET, decay=-1)
    with pytest.raises(InputError, match="cannot settle"):
        direct_filter(pd.DataFrame({"a": SERIES, "b": SERIES}), TARGET)
    with pytest.raises(InputError, match="no number in row 2000-01"):
        direct_filter(SERIES.diff(), TARGET)
