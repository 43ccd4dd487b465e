import numpy as np
import pytest

from retailmethods import InputError, x13
from retailmethods.seasonal import x11_decompose, x11_matrices
from retailmethods.seasonal.filters import henderson_weights


def assert_matches_the_program(series, **options):
    fit = x13(series, x11={**options, "sigmalim": [40, 50]})
    for name, ours in x11_decompose(series, **options).items():
        assert np.abs(ours - getattr(fit, name)).max() < 1e-6, name


@pytest.mark.parametrize("mode", ["add", "logadd"])
@pytest.mark.parametrize("seasonalma", ["s3x1", "s3x3", "s3x5", "s3x9", "stable", "x11default"])
@pytest.mark.parametrize("trendma", [7, 9, 13, 23])
def test_every_month_matches_the_program(passengers, mode, seasonalma, trendma):
    assert_matches_the_program(passengers, mode=mode, seasonalma=seasonalma, trendma=trendma)


@pytest.mark.parametrize("seasonalma", ["s3x3", "s3x5", "s3x9"])
@pytest.mark.parametrize("length", [36, 59, 60, 71, 72, 77, 100])
def test_short_series_that_start_in_april(passengers, length, seasonalma):
    short = passengers[3 : 3 + length]
    assert_matches_the_program(short, mode="logadd", seasonalma=seasonalma, trendma=13)


@pytest.mark.parametrize("mode", ["add", "logadd"])
@pytest.mark.parametrize("trendma", [5, 7])
@pytest.mark.slow
def test_quarters(quarterly, mode, trendma):
    assert_matches_the_program(quarterly[1:] / 1e6, mode=mode, seasonalma="s3x5", trendma=trendma)


def test_henderson_weights_keep_a_cubic():
    assert henderson_weights(5) == pytest.approx(np.array([-21, 84, 160, 84, -21]) / 286)
    assert np.vander(np.arange(-11, 12), 4).T @ henderson_weights(23) == pytest.approx([0, 0, 0, 1])


def test_the_symmetric_filter():
    adjusted = x11_matrices(301).adjusted
    assert adjusted[150, 150] == pytest.approx(0.822305, abs=5e-7)  # by perturbing the program
    assert adjusted[150] == pytest.approx(adjusted[150, ::-1])
    assert adjusted.sum(axis=1) == pytest.approx(1)
    assert adjusted @ np.resize(np.arange(12) - 5.5, 301) == pytest.approx(0, abs=1e-12)


def test_bad_input_is_named(y):
    with pytest.raises(InputError, match="not 'mult'"):
        x11_decompose(y, mode="mult")
    with pytest.raises(InputError, match="'s3x15'"):
        x11_decompose(y, seasonalma="s3x15")
    with pytest.raises(InputError, match="odd"):
        x11_decompose(y, trendma=12)
    with pytest.raises(InputError, match="three years"):
        x11_decompose(y[:35])
