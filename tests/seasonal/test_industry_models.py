import pandas as pd
import pytest

from retailmethods import InputError, forecast_units
from retailmethods.seasonal import industry_models


@pytest.fixture(scope="module")
def totals(economy):
    return economy.totals()[["445", "448"]]


@pytest.mark.parametrize("seasonal_order", [1, 2])
def test_the_unit_formula_gives_the_programs_own_forecast(totals, seasonal_order):
    # A leap February, and an Easter that falls in March.
    models = industry_models(totals, ["2016-02", "2016-03"], seasonal_order=seasonal_order)
    assert len(models) == 4
    for (name, month), model in models.items():
        past = totals.loc[: month - 1, [name]]
        ours = forecast_units(past, model.calendar, phi=model.phi, seasonal_phi=model.seasonal_phi)
        assert ours[name] == pytest.approx(model.fit.table("fct")["forecast"].item(), rel=1e-6)
        assert ours[name] == pytest.approx(model.growth * past[name].iloc[-1], rel=1e-6)


def test_later_months_change_nothing(totals):
    key = "448", pd.Period("2016-06")
    spoiled = totals.copy()
    spoiled.loc["2016-06":] *= 3
    one, other = (industry_models(table, ["2016-06"])[key] for table in (totals, spoiled))
    assert (one.phi, one.seasonal_phi, one.growth) == (other.phi, other.seasonal_phi, other.growth)
    assert one.calendar.equals(other.calendar)


@pytest.mark.parametrize("month", ["2004-01", "2022-06"])
def test_the_series_must_be_long_and_reach_the_month_before(totals, month):
    with pytest.raises(InputError, match=f"'445' in {month} needs 60 months"):
        industry_models(totals, [month])
