import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import detrend

from retailmethods import InputError
from retailmethods.workbench import (
    Simulator,
    decompose_modes,
    direct_filter,
    instantaneous,
    low_pass,
    time_frequency,
)

T, MIDDLE = np.arange(480), slice(60, -60)
AMPLITUDE, FREQUENCY = 1 + 0.3 * np.sin(2 * np.pi * T / 240), 0.08 + 0.04 * T / 480
WAVE = pd.Series(
    AMPLITUDE * np.cos(2 * np.pi * FREQUENCY.cumsum()),
    pd.period_range("1980-01", periods=480, freq="M"),
)
each_method = pytest.mark.parametrize("method", ["spline", "kernel", "direct"])


def test_amplitude_and_frequency_of_a_known_wave():
    found = instantaneous(WAVE)[MIDDLE]
    np.testing.assert_allclose(found["amplitude"], AMPLITUDE[MIDDLE], rtol=0.02)
    np.testing.assert_allclose(found["frequency"], FREQUENCY[MIDDLE], rtol=0.02)
    peaks = time_frequency(WAVE.to_frame("mode 1").assign(residue=9.0)).idxmax()
    np.testing.assert_allclose(peaks[MIDDLE], FREQUENCY[MIDDLE], atol=0.01)


@each_method
def test_a_fast_wave_is_lifted_off_a_slow_one_and_a_trend(method):
    modes = decompose_modes(WAVE + np.cos(2 * np.pi * T / 70) + T / 100, method=method)
    assert (modes["mode 1"] - WAVE)[MIDDLE].std() < 0.2 * WAVE.std()


@each_method
@given(st.integers(0, 99), st.sampled_from([2.0**-20, 2.0**20]))
@pytest.mark.slow
def test_modes_add_up_and_follow_the_units(method, seed, unit):
    series = Simulator(48, seed=seed).sarima(d=1)
    modes = decompose_modes(series, method=method)
    np.testing.assert_allclose(modes.sum(axis=1), series)
    np.testing.assert_allclose(decompose_modes(unit * series, method=method), unit * modes)


@each_method
def test_a_line_has_no_modes_and_a_gap_is_refused(method):
    assert list(decompose_modes(0 * WAVE + T, method=method)) == ["residue"]
    with pytest.raises(InputError, match="1980-01"):
        decompose_modes(WAVE.diff(), method=method)


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="'direct', not 'filter'"):
        decompose_modes(WAVE, method="filter")


def test_direct_filters_recover_known_waves_and_do_better_on_longer_series():
    slow = pd.Series(np.cos(2 * np.pi * T / 50), WAVE.index)
    errors = {}
    for length in (60, 480):
        modes = decompose_modes((WAVE + slow + T / 100)[:length], method="direct")
        # Both ends count. Each wave has a standard deviation of about 0.7.
        errors[length] = (modes["mode 1"] - WAVE).std()
    assert errors[480] < 0.035 < errors[60]
    assert (modes["mode 2"] - slow).std() < 0.07


@pytest.mark.parametrize("length", [120, 121])
def test_the_last_local_mean_is_that_of_the_one_sided_direct_filter(monkeypatch, length):
    monkeypatch.setattr("retailmethods.workbench.modes.FLOOR", 0)
    series = Simulator(length, seed=1).sarima(ar=[0.9])
    turns = (np.diff(np.sign(np.diff(series))) != 0).sum()
    cutoff, level = 3 * length / turns, pd.Series(detrend(series), series.index)
    one_sided = direct_filter(level, low_pass(cutoff), length=int(np.ceil(cutoff)) + 1)
    expected = (level - one_sided.apply(level)).iloc[-1]
    assert decompose_modes(series, method="direct")["mode 1"].iloc[-1] == pytest.approx(expected)


def test_direct_filters_treat_the_two_ends_alike():
    series = Simulator(97, seed=2).sarima(d=1)
    backwards = pd.Series(series.to_numpy()[::-1], series.index)
    forwards = decompose_modes(series, method="direct")
    np.testing.assert_allclose(decompose_modes(backwards, method="direct")[::-1], forwards)
