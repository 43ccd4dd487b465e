import matplotlib.pyplot as plt
import numpy as np
import pytest

from retailmethods import x13
from retailmethods.course.fit_plot import plot_fit


@pytest.mark.usefixtures("both_builds")
def test_the_summary_of_the_airline_model(passengers, airline):
    summary = x13(passengers, **airline, x11={"seasonalma": "s3x5", "trendma": 13}).summary()
    assert summary.facts["Series"] == "1949-01 to 1960-12, 144 values"
    assert summary.facts["ARIMA model"] == "(0 1 1)(0 1 1)"
    assert summary.facts["Seasonal filter"].endswith("3x5")
    assert summary.facts["Trend filter"] == "Henderson, 13 terms"
    assert "0.4018" in str(summary) and "0.5569" in str(summary)
    assert len(str(summary).splitlines()) < 25


@pytest.mark.parametrize(
    ("specs", "has", "lacks"),
    [
        ({"x11": {}}, "M7", "ARIMA model"),
        ({"arima": {"model": "(0 1 1)", "ma": ["0.4f"]}}, "fixed", "Adjustment"),
        ({"automdl": {}, "seats": {}}, "SEATS, with the model", "M7"),
    ],
)
def test_a_summary_has_only_the_steps_that_ran(quarterly, specs, has, lacks):
    text = str(x13(quarterly, **specs).summary())
    assert has in text and lacks not in text


def test_a_regressors_name_stays_text_in_a_notebook(y, airline):
    own = np.sin(y).rename("<b>promotion</b>")
    shown = x13(y[:-12], **airline, regression={"user": own})._repr_html_()
    assert "&lt;b&gt;promotion" in shown and "<b>" not in shown


def test_a_refit_changes_only_what_it_names(y, airline):
    regression = {"variables": ["td"]}
    fit = x13(y, **airline, regression=regression, x11={"trendma": 13})
    for changes, specs in [
        ({"x11": {"seasonalma": "s3x9"}}, {"x11": {"trendma": 13, "seasonalma": "s3x9"}}),
        ({"x11": {"trendma": None}}, {"x11": {}}),
        ({"seats": {}}, {"seats": {}}),
        ({"regression": None}, {"regression": None, "x11": {"trendma": 13}}),
        ({"automdl": {}}, {"arima": None, "automdl": {}, "x11": {"trendma": 13}}),
    ]:
        expected = x13(y, **airline | {"regression": regression} | specs)
        assert fit.refit(**changes).adjusted.equals(expected.adjusted)
    assert fit.refit().adjusted.equals(fit.adjusted)


def test_the_calendar_is_the_programs_table(y, airline):
    fit = x13(y, **airline, regression={"variables": ["td", "easter[8]"]}, x11={})
    assert np.allclose(fit.calendar, fit.table("d18"))


def test_the_plot_shows_each_component(y, airline):
    fit = x13(y, **airline, x11={}, series={"span": ["2010-01", None]})
    figure = plot_fit(fit, units=r"$\millions$")
    figure.canvas.draw()
    top, middle, bottom = figure.axes
    drawn = [line.get_ydata() for line in [*top.lines, middle.lines[-1], bottom.lines[-1]]]
    assert np.allclose(drawn, [y["2010":], fit.adjusted, fit.trend, fit.seasonal, fit.irregular])
    plt.close(figure)
