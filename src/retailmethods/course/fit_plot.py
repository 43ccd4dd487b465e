"""Draw a seasonal adjustment."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from retailmethods.course import page
from retailmethods.seasonal import X13Fit


def plot_fit(fit: X13Fit, *, units: str = "Sales") -> Figure:
    """Draw the series with its adjustment and trend, and below it the seasonal and the irregular.

    Parameters
    ----------
    fit : X13Fit
        A run that made an adjustment.
    units : str
        The label of the series' axis.

    Returns
    -------
    Figure
        Three panels that share the months.
    """
    months = pd.PeriodIndex(fit.adjusted.index)
    dates = months.to_timestamp()
    figure, (top, middle, bottom) = plt.subplots(
        3, sharex=True, figsize=(6.2, 5.6), height_ratios=[2, 1, 1], layout="constrained"
    )
    top.plot(dates, fit.series[months], color=page.GREY, linewidth=1, label="Original")
    top.plot(dates, fit.adjusted, color=page.BLUE, label="Adjusted")
    top.plot(dates, fit.trend, "--", color=page.ORANGE, linewidth=1.2, label="Trend")
    top.set_ylabel(units, parse_math=False)
    for axes, name, values in [
        (middle, "Seasonal", fit.seasonal),
        (bottom, "Irregular", fit.irregular),
    ]:
        axes.axhline(0 if fit.additive else 1, color=page.INK, linewidth=0.8)
        axes.plot(dates, values, color=page.BLUE, linewidth=1)
        axes.set_ylabel(name if fit.additive else f"{name}\nfactor")
    page.date_axis(bottom)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
