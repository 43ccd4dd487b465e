"""What the series chapters show and keep for a reader who brought a file."""

import math
from collections.abc import Mapping

import pandas as pd

from retailmethods.course import page
from retailmethods.course.fit_plot import plot_fit
from retailmethods.course.series_cases import SeriesCase, unit_of
from retailmethods.seasonal import X13Fit
from retailmethods.workbench import BayesFit

LATEST = 6


def components(fit: X13Fit) -> pd.DataFrame:
    """A multiplicative adjustment by period. Its seasonal includes the calendar effects.

    So the trend, seasonal and irregular multiply back to the original.
    """
    table = {
        "original": fit.series,
        "adjusted": fit.adjusted,
        "trend": fit.trend,
        "seasonal": fit.seasonal * fit.calendar,
        "irregular": fit.irregular,
    }
    return pd.DataFrame(table).rename_axis("period")


def show_latest(
    table: pd.DataFrame, caption: str, formats: Mapping[str, str] | None = None
) -> None:
    """Show the last rows of a table by period. Columns without a format get four figures."""
    latest, formats = table.tail(LATEST), formats or {}
    chosen = {name: formats.get(name) or _four_figures(latest[name]) for name in latest.columns}
    page.table(latest.rename_axis(unit_of(table.index).capitalize()), caption, chosen)


def show_checks(fits: Mapping[str, BayesFit], number: str | None = None) -> None:
    """Show each fit's convergence checks, and spell out any that failed."""
    rows = {
        name: {
            "Highest R-hat": fit.summary["rhat"].max(),
            "Fewest effective draws": fit.summary[["ess_bulk", "ess_tail"]].to_numpy().min(),
            "Reruns": fit.reruns,
            "Checks": "Failed" if fit.problems else "Passed",
        }
        for name, fit in fits.items()
    }
    page.table(
        pd.DataFrame.from_dict(rows, orient="index").rename_axis("Fit"),
        "Stan's checks. The last column also covers divergences, tree depth and E-BFMI.",
        {"Highest R-hat": "{:.3f}"},
        number=number,
    )
    for name, fit in fits.items():
        if fit.problems:
            page.say(f"**Do not rely on this fit.** {name}: {page.in_words(fit.problems)}.")


def show_adjustment(case: SeriesCase, fit: X13Fit, method: str) -> None:
    """Show an adjustment's regressors, its components and its latest values."""
    terms = fit.coefficients
    calendar = terms[~terms["group"].isin(["AR", "MA"])].index.difference(fit.outliers.index, False)
    text = f"The adjustment is {method}."
    if len(terms):
        text += (
            f" Its calendar regressors, as the program names them: {page.in_words(calendar)}. "
            f"Its outliers: {page.in_words(fit.outliers.index)}."
        )
    page.say(" ".join([text, *(f"X-13 warned: {page.plain(one)}" for one in fit.warnings)]))
    page.figure(
        plot_fit(fit, units=case.units),
        "The series with its adjusted values and trend, and below them the seasonal factors and "
        "the irregular.",
        alt="Three charts over time: sales with two smoother lines, a yearly pattern, and noise.",
    )
    table = components(fit)[["original", "adjusted", "trend"]].rename(columns=str.capitalize)
    table.insert(2, "Its change", fit.adjusted.pct_change())
    show_latest(
        table,
        f"The latest values. They will be revised as later {case.unit}s arrive.",
        {"Its change": "{:+.1%}"},
    )


def _four_figures(values: pd.Series) -> str:
    largest = values.abs().max()
    decimals = max(3 - math.floor(math.log10(largest)), 0) if largest > 0 else 0
    return f"{{:,.{decimals}f}}"
