import numpy as np
import pandas as pd
import pytest

from retailmethods import InputError, qs, x13, x13_many
from retailmethods.seasonal import m_statistics

# The program prints QS to five decimals, and the M statistics to three.
QS_DIGITS, M_DIGITS = {"abs": 1e-5}, {"abs": 6e-4}


def test_the_airline_series(passengers):
    result = qs(passengers)
    assert (result.statistic, result.differences) == (pytest.approx(194.46928, **QS_DIGITS), 1)
    assert qs(passengers, differences=2).statistic == pytest.approx(167.64858, **QS_DIGITS)


@pytest.mark.parametrize("frequency", ["M", "Q"])
@pytest.mark.parametrize(("model", "order"), [(None, 0), ("(0 1 1)", 1), ("(0 1 1)(0 1 1)", 2)])
@pytest.mark.slow
def test_every_branch_of_the_rule_matches_the_program(frequency, model, order):
    rng = np.random.default_rng(0)
    index = pd.period_range("2000", periods=160, freq=frequency)
    period = 12 if frequency == "M" else 4
    many = {
        n: pd.Series(
            1000
            + rng.normal(0, rng.uniform(0, 0.4), 160).cumsum().cumsum()
            + rng.normal(0, 1, 160).cumsum()
            + np.resize(rng.normal(0, 0.5, period), 160),
            index,
        )
        for n in range(40)
    }
    fits = x13_many(
        many, x11={"mode": "add"}, arima=model and {"model": model}, spectrum={"start": index[-80]}
    )
    used = set()
    for n, fit in fits.items():
        for span, start in [("full", 0), ("recent", -80)]:
            for name, series in [("original", many[n]), ("adjusted", fit.adjusted)]:
                ours = qs(series[start:], model_differences=order)
                used.add(ours.differences)
                theirs = fit.qs.loc[span, name].tolist()
                assert [ours.statistic, ours.pvalue] == pytest.approx(theirs, **QS_DIGITS)
    assert used == ({2} if order == 2 else {1, 2})


def test_an_irregular_is_centred_on_one(y):
    fit = x13(y, x11={"seasonalma": "stable"})
    theirs = fit.qs.loc[("full", "irregular"), "statistic"]
    assert theirs > 1
    assert qs(fit.irregular, differences=0, centre=1).statistic == pytest.approx(
        theirs, **QS_DIGITS
    )


def test_bad_input_is_named(y):
    with pytest.raises(InputError, match="at least 27"):
        qs(y[:26])
    with pytest.raises(InputError, match="does not vary"):
        qs(y * 0 + np.arange(len(y)) / 10)
    with pytest.raises(InputError, match="missing in 2005-03"):
        qs(y.mask(y.index == "2005-03"))


@pytest.mark.parametrize("mode", ["mult", "add"])
def test_m_statistics_match_the_program(subsectors, quarterly, mode):
    many = {**dict(subsectors.iloc[4:-3].items()), "quarters": quarterly[1:], "six": quarterly[:24]}
    for fit in x13_many(many, x11={"mode": mode, "save": ["d8"]}).values():
        ours = m_statistics(fit.seasonal, fit.irregular, fit.table("d8"), additive=mode == "add")
        assert ours.tolist() == pytest.approx(fit.quality[ours.index].tolist(), **M_DIGITS)
