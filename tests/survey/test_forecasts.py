import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

from retailmethods import InputError, forecast_units, screen_forecasts
from retailmethods.survey import lag_weights

MONTHS = pd.period_range("2013-01", "2016-12", freq="M")
MODEL = {"phi": -0.4, "seasonal_phi": 0.9}


@pytest.fixture
def history():
    sales = np.random.default_rng(0).lognormal(5, 0.2, (47, 4))
    return pd.DataFrame(sales, MONTHS[:-1], list("abcd"))


@pytest.fixture
def calendar():
    return pd.Series(np.random.default_rng(1).uniform(0.95, 1.05, 48), MONTHS)


def test_the_weights_are_those_of_the_slides():
    assert lag_weights(-0.4, 0.9).to_dict() == pytest.approx(
        {1: 0.6, 2: 0.4, 12: 0.9, 13: -0.54, 14: -0.36}
    )
    assert lag_weights(0, 0).index.tolist() == [1, 2, 12, 13, 14]


@pytest.mark.parametrize(
    ("phi", "seasonal"), [([-0.4], [0.9]), ([0.3, -0.2], [0.6, 0.3]), ([-0.5], [0.3, 0.3, 0.3])]
)
def test_forecasts_match_statsmodels(history, calendar, phi, seasonal):
    found = forecast_units(history, calendar, phi=phi, seasonal_phi=seasonal)
    for unit, sales in history.items():
        model = SARIMAX(
            np.log(sales / calendar[:-1]),
            order=(len(phi), 1, 0),
            seasonal_order=(len(seasonal), 0, 0, 12),
        )
        expected = calendar.iloc[-1] * np.exp(model.filter([*phi, *seasonal, 1]).forecast(1).item())
        assert found[unit] == pytest.approx(expected, rel=1e-7)


def test_dates_and_row_order_do_not_matter(history, calendar):
    shuffled = history.to_timestamp().sample(frac=1, random_state=0)
    pd.testing.assert_series_equal(
        forecast_units(shuffled, calendar.to_timestamp(), **MODEL),
        forecast_units(history, calendar, **MODEL),
    )


@pytest.mark.parametrize("lag", range(1, 16))
@pytest.mark.parametrize(
    ("value", "status"), [(np.nan, "missing"), (0, "not_positive"), (-5, "not_positive")]
)
def test_only_a_needed_lag_blocks_a_forecast(history, calendar, lag, value, status):
    clean = forecast_units(history, calendar, **MODEL)
    history.iloc[-lag, 1] = value
    screened = screen_forecasts(history, calendar, **MODEL)
    if lag in (1, 2, 12, 13, 14):
        clean["b"] = np.nan
        assert screened.loc["b", "status"] == status
        assert screened.loc["b", "reason"].endswith(str(MONTHS[-1] - lag))
    pd.testing.assert_series_equal(screened["forecast"], clean)
    assert (screened["reason"] == "").equals(clean.notna())


def test_implausible_forecasts():
    history = pd.DataFrame(100.0, MONTHS[-15:-1], ["steady", "opened", "storm", "keyed"])
    history.iloc[1, 1], history.iloc[2, 2], history.iloc[2, 3] = 0.01, 20, 1e300
    loose = screen_forecasts(history, None, **MODEL)
    assert loose["status"].tolist() == ["ok", "implausible", "ok", "implausible"]
    assert loose.loc["opened", "reason"] == "the forecast is more than 10 times too high"
    assert "too low" in screen_forecasts(history, None, **MODEL, limit=3).loc["storm", "reason"]
    history.iloc[-1, 0] *= 1000
    assert screen_forecasts(history, None, **MODEL).loc["steady", "status"] == "implausible"
    history.iloc[-1, 0] /= 1000
    january = screen_forecasts(history, None, **MODEL, limit=3, expected=0.25)
    assert january["status"].tolist()[::2] == ["implausible", "ok"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda h, c: {"history": h[-13:]}, "needs 14 months of history, not 13"),
        (lambda h, c: {"history": h.T}, "rows are months"),
        (lambda h, c: {"history": h["a"]}, "must be a DataFrame"),
        (lambda h, c: {"history": h.drop(MONTHS[40])}, "no row for 2016-05"),
        (lambda h, c: {"history": h.assign(c="n/a")}, "'n/a' for unit 'c' in 2016-11"),
        (lambda h, c: {"history": h.assign(c=np.inf)}, "inf for unit 'c'"),
        (lambda h, c: {"history": h[["a", "a"]]}, "more than one column for unit 'a'"),
        (lambda h, c: {"calendar": c[:-1]}, "positive factor for 2016-12"),
        (lambda h, c: {"calendar": 0 * c}, "positive factor"),
        (lambda h, c: {"phi": np.nan}, "phi must be a number"),
        (lambda h, c: {"phi": "0.3"}, "phi must be a number"),
        (lambda h, c: {"seasonal_phi": 90}, "seasonal_phi = 90 is explosive"),
        (lambda h, c: {"limit": 1}, "limit above 1"),
        (lambda h, c: {"limit": None}, "limit above 1"),
    ],
)
def test_bad_input(history, calendar, spoil, message):
    arguments = {"history": history, "calendar": calendar} | MODEL | spoil(history, calendar)
    with pytest.raises(InputError, match=message):
        forecast_units(**arguments)
