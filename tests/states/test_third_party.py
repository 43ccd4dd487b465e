import numpy as np
import pandas as pd
import pytest

from retailmethods import InputError
from retailmethods.states import period_factor, retail_period, screen_third_party


# Counted on a calendar. The retail year 2017 had 53 weeks.
@pytest.mark.parametrize(
    ("month", "first", "last"),
    [
        ("2019-02", "2019-02-03", "2019-03-02"),
        ("2019-03", "2019-03-03", "2019-04-06"),
        ("2019-12", "2019-12-01", "2020-01-04"),
        ("2018-01", "2017-12-31", "2018-02-03"),
    ],
)
def test_retail_periods(month, first, last):
    assert retail_period(month) == (pd.Timestamp(first), pd.Timestamp(last))


def test_periods_leave_no_day_out():
    periods = pd.DataFrame(map(retail_period, pd.period_range("2002-01", "2030-12", freq="M")))
    assert ((periods[0] - periods[1].shift()).dt.days[1:] == 1).all()


def test_the_period_factor():
    # March 2019 has four weeks and a Friday, Saturday and Sunday. Its period has five weeks.
    assert period_factor("2019-03", *retail_period("2019-03")) == pytest.approx(31.5 / 35)
    assert period_factor("2019-03", "2019-03-01", "2019-03-31") == 1
    with pytest.raises(InputError, match="under half of 2019-04"):
        period_factor("2019-04", *retail_period("2019-03"))


@pytest.fixture
def inputs():
    """Firm 1 is in both the store feed and the state totals. Firm 2 is in the store feed."""
    rows = [
        ("tills", "OH", 10, 1, 100), ("tills", "IN", 11, 1, 100), ("tills", "OH", 20, 2, 300),
        ("sums", "OH", None, None, 150), ("sums", "IN", None, None, 150),
    ]  # fmt: skip
    deliveries = pd.DataFrame(rows, columns=["source", "state", "establishment", "firm", "sales"])
    members = pd.DataFrame({"source": ["tills", "tills", "sums", "sums"], "firm": [1, 2, 1, 3]})
    return {
        "deliveries": deliveries.assign(subsector=448, first="2019-03-03", last="2019-04-06"),
        "members": members.assign(subsector="448"),
        "frame": pd.DataFrame(
            {"firm": [1, 1, 2, 3], "state": ["OH", "IN", "OH", "OH"], "payroll": 1}
        ),
        "survey_sales": pd.Series({1: 180, 2: 270, 3: 90}),
        "month": "2019-03",
    }


def test_a_month_with_no_delivery_at_all(inputs):
    result = screen_third_party(**inputs | {"deliveries": inputs["deliveries"][:0]})
    assert set(result.screen["reason"]) == {"nothing was delivered"}
    assert result.totals.empty


def test_a_firm_in_two_feeds_is_counted_once(inputs):
    result = screen_third_party(**inputs)
    np.testing.assert_allclose(result.screen["ratio"], 1)
    assert result.totals["448"].to_dict() == pytest.approx({"IN": 135, "OH": 405})
    assert result.aggregated.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda rows: rows[:3], "nothing was delivered"),
        (lambda rows: rows.assign(state=["OH", "IN", "OH", "OH", "PR"]), "a state is unknown"),
        (
            lambda rows: rows.assign(last=["2019-04-06"] * 4 + ["2019-03-09"]),
            "its dates do not fit the month",
        ),
        (lambda rows: rows[:4], "states are missing"),
        (
            lambda rows: rows.assign(sales=[100, 100, 300, 300, np.nan]),
            "a value is missing or negative",
        ),
        (
            lambda rows: rows.assign(sales=[100, 100, 300, 0.15, 0.15]),
            "it disagrees with the survey",
        ),
    ],
)
def test_a_failed_feed_is_dropped_and_the_other_takes_over(inputs, spoil, reason):
    result = screen_third_party(**inputs | {"deliveries": spoil(inputs["deliveries"])})
    assert result.screen["reason"].tolist() == [reason, ""]
    assert result.aggregated.empty
    assert result.totals["448"].to_dict() == pytest.approx({"IN": 90, "OH": 360})


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("deliveries", lambda rows: rows.iloc[[0, 1, 2, 3, 3]], "more than one row"),
        ("deliveries", lambda rows: rows.assign(subsector=441), "lists no firm for the feed"),
        ("survey_sales", lambda sales: sales.drop(3), "no figure for firm 3"),
    ],
)
def test_bad_deliveries(inputs, name, spoil, message):
    with pytest.raises(InputError, match=message):
        screen_third_party(**inputs | {name: spoil(inputs[name])})
