import pandas as pd
import pytest

from retailmethods import InputError
from retailmethods.economy import SUBSECTORS, run_annual_survey


@pytest.fixture(scope="module")
def annual(register):
    return run_annual_survey(register)


def test_its_errors_are_those_that_it_claims(annual, economy):
    sales = economy.totals()
    true = sales.groupby(sales.index.asfreq("Y")).sum().loc[annual.totals.index]
    assert list(annual.totals) == list(SUBSECTORS.index)
    # General merchandise has so few firms that they are all surveyed.
    assert (annual.standard_errors["452"] == 0).all()
    assert annual.totals["452"].tolist() == pytest.approx(true["452"].tolist(), rel=1e-9)
    scores = ((annual.totals - true) / annual.standard_errors).drop(columns="452").stack()
    # Three standard errors of the mean and of the spread of standard normal values.
    assert scores.count() == 80
    assert abs(scores.mean()) < 3 / 80**0.5
    assert abs(scores.std() - 1) < 3 / 160**0.5


def test_a_year_comes_out_fifteen_months_after_it_ends(annual):
    assert annual.known_in("2019-02").index[-1].year == 2016
    assert annual.known_in("2019-03").index[-1].year == 2017
    assert annual.known_in("2013-01").empty


def test_a_year_has_a_sample_of_its_own(annual, register):
    alone = run_annual_survey(register, [2015]).totals
    pd.testing.assert_frame_equal(alone, annual.totals["2015":"2015"], check_freq=False)
    again = run_annual_survey(register, [2015], seed=9).totals
    assert (again != alone).drop(columns="452").all(axis=None)


@pytest.mark.parametrize("years", [[], [2001], [2015.5], 2015, "2015"])
def test_unknown_years(register, years):
    with pytest.raises(InputError, match="from 2002 to 2021"):
        run_annual_survey(register, years)
