import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retailmethods import InputError
from retailmethods.workbench import Simulator, decompose_modes, instantaneous, time_frequency

T, MIDDLE = np.arange(480), slice(60, -60)
AMPLITUDE, FREQUENCY = 1 + 0.3 * np.sin(2 * np.pi * T / 240), 0.08 + 0.04 * T / 480
WAVE = pd.Series(
    AMPLITUDE * np.cos(2 * np.pi * FREQUENCY.cumsum()),
    pd.period_range("1980-01", periods=480, freq="M"),
)
each_method = pytest.mark.parametrize("method", ["spline", "kernel"])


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
