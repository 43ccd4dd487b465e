# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,jupyter,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: kernelspec,jupytext,-jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Imputing with forecasts
#
# It is December, and a large toy chain has not replied. The link relative will give it the same growth as the shops that have. Yet you have years of its reports, and they show that its Christmas is always bigger than everyone else's. It seems a waste not to use them.
#
# {cite:t}`Czaplicki-Gonzalez` thought so too. They forecast each missing firm from its own past, with a model borrowed from its industry. In this chapter you will build their method, repeat their study, and learn to tell in advance where it will help. Then we try the four things that they left for future work.
#
# :::{admonition} Before you start
# :class: tip
# You need the link relative from [chapter 8](08-link-relative.ipynb) and regARIMA models from [chapter 6](06-regarima.ipynb). The chapter also runs on [a panel of your own](../own-files.md). Allow an hour and a half.
# :::

# %% tags=["parameters"]
seed = 1
panel = None  # the path of your own panel
industry = None  # the panel's column that names each unit's industry
month = None  # the last of the twelve months studied, such as "2016-12"
file = None  # a longer series to fit the model to, if the panel is short
series = None  # its code or label in that file
phi = None  # or fix the two AR coefficients yourself
seasonal_phi = None
limit = 3.0  # how many times too high or low a forecast may be
draws = 500  # patterns of nonresponse for each industry and month

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from statsmodels.tsa.statespace.sarimax import SARIMAX

from retailmethods import (
    X13Warning,
    advance_total,
    forecast_units,
    run_tasks,
    screen_forecasts,
    x13,
)
from retailmethods.course import page
from retailmethods.course.advance_cases import load_advance
from retailmethods.course.advance_models import model_source
from retailmethods.course.checks import SelfCheck
from retailmethods.economy import response_chances
from retailmethods.seasonal import industry_models
from retailmethods.survey import link_trials

page.use_style()
warnings.simplefilter("ignore", X13Warning)
page.require(draws >= 50, "draws must be at least 50.")
page.require(limit > 1, "limit must be above 1.")
rng = np.random.default_rng(seed)
case = load_advance(seed, panel, month, industry)
months = case.study_months(history=14, fewest=2, most=12)
source = model_source(case, months, file, series, phi, seasonal_phi)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(case.description)

# %% [markdown]
# ## One shop by hand
#
# Here is what a shop sold in five past months. We want December 2016.

# %%
past = pd.Series(
    {"2015-10": 100, "2015-11": 110, "2015-12": 165, "2016-10": 105, "2016-11": 126}
)


# %% [markdown]
# Work with changes in logs, which are roughly growth rates. Last year the shop grew by $\ln(165/110) = 0.405$ from November to December. Expect most of that again, say 90% of it, which is 0.365.
#
# Next, ask whether this November was unusual. The shop grew by $\ln(126/105) = 0.182$. By the same rule we expected $0.9 \times \ln(110/100) = 0.086$, so November was a surprise of about 0.1. Part of a surprise is luck, which does not last. Take back 40% of it, which is 0.039 before rounding.
#
# That leaves growth of 0.326, and a forecast of $126 \times e^{0.326} = 174.6$.
#
# ## The forecast
#
# We have just used the ARIMA model (1 1 0)(1 0 0). The 90% is its seasonal coefficient $\Phi$, and the −40% is its regular coefficient $\phi$. Write $z_t$ for a unit's log sales. The two steps were
#
# $$
# \tilde z_t - z_{t-1} = \Phi (z_{t-12} - z_{t-13}) + \phi \left[ (z_{t-1} - z_{t-2}) - \Phi (z_{t-13} - z_{t-14}) \right] ,
# $$
#
# where the tilde marks a forecast. Collect the terms, and it is a weighted sum of five past values:
#
# $$
# \tilde z_t = (1 + \phi) z_{t-1} - \phi z_{t-2} + \Phi z_{t-12} - (1 + \phi) \Phi z_{t-13} + \phi \Phi z_{t-14} .
# $$
#
# The airline model of chapter 6 would need the unit's whole history. This one needs only fourteen months, which matters when firms keep entering the sample.
#
# One thing is missing. Last December may have had five Saturdays, and this one four. So we divide each month's sales $y_t$ by a **calendar factor** $a_t$ first, and multiply it back at the end:
#
# $$
# z_t = \ln(y_t / a_t) , \qquad \tilde y_t = a_t \exp \tilde z_t .
# $$


# %%
def forecast(sales, calendar, month, phi, Phi):
    lags = [month - lag for lag in (1, 2, 12, 13, 14)]
    weights = [1 + phi, -phi, Phi, -(1 + phi) * Phi, phi * Phi]
    z = np.log(sales[lags] / calendar[lags])
    return calendar[month] * np.exp(z @ weights)


span = pd.period_range("2015-10", "2016-12", freq="M")
shop = past.set_axis(pd.PeriodIndex(past.index, freq="M")).reindex(span[:-1])
flat = pd.Series(1.0, span)
print(f"{forecast(shop, flat, span[-1], -0.4, 0.9):.1f}")

# %% [markdown]
# (forecast-check)=
# The package's `forecast_units` does this for a table of months by units. We check both against statsmodels, whose general method for ARIMA forecasts gets there by quite another route. The test is a made-up shop with made-up calendar factors.

# %%
sales = pd.Series(rng.lognormal(5, 0.2, 14), span[:-1])
factors = pd.Series(rng.uniform(0.95, 1.05, 15), span)

model = SARIMAX(
    np.log(sales / factors[:-1]), order=(1, 1, 0), seasonal_order=(1, 0, 0, 12)
)
general = factors.iloc[-1] * np.exp(
    model.filter([-0.4, 0.9, 0.04]).forecast(1).item()
)
packaged = forecast_units(
    sales.to_frame(), factors, phi=-0.4, seasonal_phi=0.9
).item()

assert np.allclose([general, packaged], forecast(sales, factors, span[-1], -0.4, 0.9))

# %% [markdown]
# ## Borrowing from the industry
#
# Fourteen noisy months cannot tell us $\phi$, $\Phi$ and nine calendar effects. The industry's total can, because it is long and smooth. So we fit a regARIMA model to the total, and lend the results to every unit in the industry.
#
# The model has trading days, the three moving holidays and automatic outliers. It is refitted for each month, on data up to the month before. A study that peeks at later data would flatter the method.

# %%
specs = {
    "transform": {"function": "log"},
    "regression": {"variables": ["td", "easter[8]", "labor[8]", "thank[1]"]},
    "arima": {"model": "(1 1 0)(1 0 0)"},
    "outlier": {},
    "forecast": {"maxlead": 1},
    "series": {"appendfcst": True},  # carry the factors into the forecast month
}
models = source.models()

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(source.description)

# %% [markdown]
# The calendar factor is the program's trading day table times its holiday table. Here is one fit done the long way, to show what `models` holds for each industry and month.

# %%
if source.totals is not None:
    name = case.featured[0]
    fit = x13(source.totals.loc[: case.month - 1, name], **specs)
    calendar = (fit.table("td") * fit.table("hol"))[: case.month]
    assert np.allclose(calendar, models[name, case.month].calendar)
    print(fit.coefficients["estimate"].filter(like="AR ").round(2).to_dict())

# %% tags=["hide-input"] jupyter={"source_hidden": true}
latest = {name: models[name, case.month] for name in case.featured}
page.table(
    pd.DataFrame(
        {
            "Regular AR": {name: m.phi[0] for name, m in latest.items()},
            "Seasonal AR": {name: m.seasonal_phi[0] for name, m in latest.items()},
            "Calendar factor": {
                name: 1 if m.calendar is None else m.calendar.iloc[-1]
                for name, m in latest.items()
            },
            "Outliers": {
                name: len(m.fit.outliers) if m.fit else np.nan
                for name, m in latest.items()
            },
        }
    ),
    f"What the units borrow for {case.month.strftime('%B %Y')}.",
    {"Regular AR": "{:.2f}", "Seasonal AR": "{:.2f}", "Calendar factor": "{:.3f}"},
)


# %% [markdown]
# (forecast-quality)=
# ## Quality control
#
# A formula will happily turn a bad month into a bad forecast, so we check what goes in and what comes out.
#
# Going in, all five values must have been reported, and be positive. Coming out, the forecast must be plausible. Suppose that last December's sales were keyed with an extra zero. The formula will expect most of that leap again.
#
# We reject a forecast whose growth is more than `limit` times above or below the industry's, or whose level is that far from a year ago. This catches gross faults only. A milder one, such as a shop's part-month when it opened, slips through.
#
# A unit that fails gets no forecast, and a reason. It falls back on the link relative's implied impute.


# %%
def screen(history, model):
    return screen_forecasts(
        history,
        model.calendar,
        phi=model.phi,
        seasonal_phi=model.seasonal_phi,
        expected=model.growth,
        limit=limit,
    )


# %% [markdown]
# For the study we need units whose answer we know. As in the source, the **complete data** for a month are the advance sample's units that reported it, and the month before, to the full survey. We forecast every one.

# %%
cells = {}
for when in months:
    returns, rates = case.returns(when), case.response_rates(when)
    complete = returns[(returns["previous"] > 0) & returns["later"].notna()]
    complete = complete.join(rates.rename("chance"), on=["industry", "group"])
    for name, units in complete.groupby("industry"):
        history = case.reported.loc[units.index, : when - 1].T
        units = units.assign(growth=models[name, when].growth)
        cells[name, when] = units.join(screen(history, models[name, when]))

# %% tags=["hide-input"] jupyter={"source_hidden": true}
everyone = pd.concat(cells.values())
outcomes = {
    "ok": "Forecast",
    "missing": "A lag is missing",
    "not_positive": "A lag is zero",
    "implausible": "Implausible",
}
quality = pd.crosstab(
    everyone["group"].str.capitalize(), everyone["status"], normalize="index"
)
quality = quality.reindex(columns=list(outcomes), fill_value=0).rename(
    columns=outcomes
)
page.table(
    quality.sort_values("Forecast", ascending=False).rename_axis(
        index=None, columns=None
    ),
    f"What quality control made of {len(everyone):,} attempts, over {len(months)} months.",
    "{:.1%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
examples = everyone[everyone["status"] != "ok"].groupby("status")["reason"].first()
if len(examples):
    page.say(
        f"The reasons read like this: {page.in_words(f'“{reason}”' for reason in examples)}."
    )


# %% [markdown]
# (forecast-study)=
# ## The study
#
# We hide units at random, at the response rate that their industry and group had in that month. Then we estimate the link relative three ways: with **no imputation**, with forecasts for **all units**, and with forecasts for **certainty units** only. As with an analyst's impute, a forecast is treated as a report.
#
# Each pattern of response is a row of true and false values, so a matrix product gives the sums for every pattern at once. In the rare pattern with no usable unit, we use the industry's own forecast.


# %%
def linked(units, replied, forecasts, fallback, update=0):
    w, x, y = units[["weight", "previous", "later"]].to_numpy().T
    has, guess = forecasts.notna().to_numpy(), forecasts.fillna(0).to_numpy()
    seen, expected = replied @ (w * y * has), replied @ (w * guess)
    scale = np.divide(seen, expected, out=np.ones(len(seen)), where=expected > 0)
    top = replied @ (w * y) + scale**update * (~replied @ (w * guess))
    bottom = (replied | has) @ (w * x)
    return np.divide(top, bottom, out=np.full(len(top), fallback), where=bottom > 0)


# %% [markdown]
# Ignore `scale` for now. It does nothing until we set `update`, later on.
#
# There are two ways to keep score. For single units, the **mean squared prediction error** (MSPE) compares each hidden value with what stood in for it. We divide the implied impute's MSPE by the forecast's, so a ratio *above* 1 favours forecasts.
#
# For the published figure, the **mean absolute error** (MAE) compares the link relative with that of the complete data. The **relative MAE** divides a method's MAE by that of no imputation, so a value *below* 1 favours forecasts. Here it is for one industry in one month.

# %%
units = cells[case.featured[0], case.month]
replied = rng.random((draws, len(units))) < units["chance"].fillna(0).to_numpy()
complete = units["weight"] @ units["later"] / (units["weight"] @ units["previous"])

with_forecasts, without = (
    np.abs(linked(units, replied, given, units["growth"].iloc[0]) - complete).mean()
    for given in (units["forecast"], units["forecast"] * np.nan)
)
print(f"MAE with forecasts {with_forecasts:.2%}, and without {without:.2%}")


# %% [markdown]
# The folded `study` repeats that for every industry and month, and keeps both scores.


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def policies(units):
    """Each method's forecasts, and its value of `update`."""
    everything = units["forecast"]
    return {
        "No imputation": (everything * np.nan, 0),
        "All units": (everything, 0),
        "Certainty units": (everything.where(units["group"] != "noncertainty"), 0),
        "Updated": (everything, 1),
        "Control": (
            (units["previous"] * units["growth"]).where(everything.notna()),
            0,
        ),
    }


def study(cells, methods=policies, chances=lambda units: units["chance"]):
    """Return each draw's error in the link relative, and sums of squared prediction errors."""

    def one(key, rng):
        units = cells[key]
        w, x, y, guess = (
            units[["weight", "previous", "later", "forecast"]].to_numpy().T
        )
        replied = (
            rng.random((draws, len(units))) < chances(units).fillna(0).to_numpy()
        )
        ratios = {
            label: linked(units, replied, forecasts, models[key].growth, update)
            for label, (forecasts, update) in methods(units).items()
        }
        hidden = ~replied & ~np.isnan(guess)
        implied = (hidden * (y - np.outer(ratios["No imputation"], x)) ** 2).sum(
            axis=0
        )
        direct = hidden.sum(axis=0) * np.nan_to_num(y - guess) ** 2
        certain = (units["group"] != "noncertainty").to_numpy()
        kinds = {"Certainty": certain, "Noncertainty": ~certain}
        sums = {
            (*key, kind): (implied[rows].sum(), direct[rows].sum())
            for kind, rows in kinds.items()
        }
        return pd.DataFrame(ratios) - w @ y / (w @ x), sums

    results = run_tasks(one, cells, seed=rng, label="Industry-months")
    errors = {key: result[0] for key, result in zip(cells, results, strict=True)}
    squares = {key: pair for _, sums in results for key, pair in sums.items()}
    squares = pd.DataFrame(squares, index=["implied", "forecast"]).T
    return pd.concat(
        errors, names=["industry", "month", "draw"]
    ), squares.rename_axis(["industry", "month", "kind"])


def relative_mae(errors, by="industry"):
    mae = errors.abs().groupby(by).mean()
    return mae.div(mae.pop("No imputation").where(lambda base: base > 1e-12), axis=0)


def mspe_ratio(squares, by):
    sums = squares.groupby([*by, "kind"]).sum()
    return (sums["implied"] / sums["forecast"].where(sums["forecast"] > 0)).unstack()


# The shortcut must agree with the package.
replied = rng.random((5, len(units))) < 0.7
for update in (0, 1):
    arrays = units[["later", "previous", "weight"]].to_numpy().T
    packaged = link_trials(
        *arrays, replied, forecast=units["forecast"], update=update
    )
    assert np.allclose(
        packaged["ratio"], linked(units, replied, units["forecast"], 1.0, update)
    )

# %%
errors, squares = study(cells)
by_industry = relative_mae(errors)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
monthly = {
    "MSPE ratio\n(higher is better)": mspe_ratio(squares, ["industry", "month"]),
    "Relative MAE\n(lower is better)": relative_mae(errors, ["industry", "month"])[
        ["All units", "Certainty units"]
    ],
}
looks = {
    "Certainty": "o",
    "Noncertainty": "^",
    "Certainty units": "o",
    "All units": "s",
}
colours = {"o": page.BLUE, "^": page.GREEN, "s": page.ORANGE}
fig, axes = plt.subplots(
    2,
    len(case.featured),
    sharex=True,
    sharey="row",
    squeeze=False,
    figsize=(6.6, 5.2),
)
for row, (label, results) in zip(axes, monthly.items(), strict=True):
    for ax, name in zip(row, case.featured, strict=True):
        for method, values in results.loc[name].reindex(months).items():
            ax.semilogy(
                values.to_numpy(),
                looks[method],
                color=colours[looks[method]],
                markersize=4,
                label=method,
            )
        ax.axhline(1, color=page.INK, linewidth=1)
        ax.set_xticks(range(len(months))[::3], months.strftime("%b")[::3])
        page.ratio_axis(ax)
    row[0].set_ylabel(label)
    row[-1].legend(
        loc="upper right", fontsize=8.5, handletextpad=0, frameon=True, borderpad=0.2
    )
for ax, name in zip(axes[0], case.featured, strict=True):
    ax.set_title(name)
detail = by_industry.loc[case.featured, "All units"]
page.figure(
    fig,
    "Month by month, for single units above and the link relative below. Over all the months, "
    "forecasting all units gives a relative MAE of "
    + ", ".join(f"{value:.2f} for {name.lower()}" for name, value in detail.items())
    + ".",
    alt="Two rows of panels, with a column for each industry and a marker for each month, "
    "scattered around a line at 1.",
)


# %% [markdown]
# Now for every subsector. We add up its industries' estimates, as a release would, and score the error in dollars. The last row adds up everything, and is the figure that makes the news.


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def in_dollars(errors, names):
    benchmarks = case.preliminary.shift().loc[months].T.stack()
    dollars = errors.mul(
        benchmarks.reindex(errors.index.droplevel("draw")).to_numpy(), axis=0
    )
    return (
        dollars.rename(names, level="industry")
        .groupby(["industry", "month", "draw"])
        .sum()
    )


def overall(errors):
    return relative_mae(in_dollars(errors, lambda _: "All together")).iloc[0]


subsector = case.units.groupby("industry")["subsector"].first()
dollars, headline = in_dollars(errors, subsector), overall(errors)
by_subsector = relative_mae(dollars)[["All units", "Certainty units"]]
scores = pd.concat(
    [
        mspe_ratio(squares.rename(subsector, level="industry"), ["industry"]).rename(
            columns=lambda kind: f"MSPE ratio, {kind.lower()}"
        ),
        by_subsector.rename(columns=lambda method: f"Relative MAE, {method.lower()}"),
    ],
    axis=1,
).sort_values("Relative MAE, all units")
if len(scores) > 1:
    scores.loc["All together", scores.columns[-2:]] = headline[
        by_subsector.columns
    ].to_numpy()
batches = dollars.set_index(
    dollars.index.get_level_values("draw").rename("batch") % 10, append=True
)
noise = (
    relative_mae(batches, ["industry", "batch"])[by_subsector.columns]
    .groupby("industry")
    .sem()
)
page.table(
    scores.rename_axis(index=None, columns=None),
    f"{len(months)} months with {draws:,} draws each. The relative MAEs have simulation standard "
    f"errors of at most {noise.max(axis=None):.2f}. Another year would move them by much more.",
    "{:.2f}",
)


# %% [markdown]
# The source found three patterns: no improvement, improvement from imputing all units, and improvement from imputing certainty units only. It gives no rule for telling them apart, so here is ours. A method improves on a simpler one if it cuts the MAE by 5% or more.


# %%
def pattern(result):
    choice, to_beat = "no improvement", 1
    if result["Certainty units"] <= 0.95:
        choice, to_beat = "certainty units suffice", result["Certainty units"]
    return "all units" if result["All units"] <= 0.95 * to_beat else choice


patterns = by_industry.apply(pattern, axis=1)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
theirs = {
    "Gasoline stations": "no improvement",
    "Clothing stores": "all units",
    "Sporting goods stores": "certainty units only",
}
counts = patterns.value_counts()
strict = (
    (patterns == "certainty units suffice") & (by_industry["All units"] > 0.95)
).sum()
page.say(
    f"""Of the {len(patterns)} industries, {counts.get("no improvement", 0)} show no improvement and
    {counts.get("all units", 0)} do best with all units. In {counts.get("certainty units suffice", 0)}, certainty units
    suffice. In {strict} of those, they are the only method that improves on no imputation."""
    if len(patterns) > 1
    else f"We find “{patterns.iloc[0]}”."
)
if case.true_totals is not None:
    page.table(
        by_industry.loc[case.featured, ["All units", "Certainty units"]]
        .assign(**{"Our pattern": patterns, "Theirs": pd.Series(theirs)})
        .rename_axis(None),
        "Relative MAE in the three industries that the source shows. Its clothing stores are men's "
        "only, and its sporting goods include hobby stores.",
        "{:.2f}",
    )


# %% [markdown]
# (forecast-mechanism)=
# ## Why it works where it works
#
# Each method knows something that the other does not. The forecast knows a unit's **own seasonality**, the way its year differs from its industry's. The implied impute knows this month's **common shock**, such as a jump in the price of fuel, because the respondents felt it too.
#
# We can turn each up separately in a made-up industry of 100 units, half of which reply. Every unit also has 4% of noise each month. Shocks last, as price changes do.


# %%
def toy_industry(seasonality, shocks, units=100):
    own = np.tile(rng.normal(0, seasonality, (12, units)), (2, 1))[:15]
    common = rng.normal(0, shocks, (15, 1)).cumsum(axis=0)
    logs = rng.normal(0, 1, units) + own + common + rng.normal(0, 0.04, (15, units))
    sales = pd.DataFrame(np.exp(logs), span)
    guess = forecast_units(sales[:-1], None, phi=-0.35, seasonal_phi=0.95)
    return pd.DataFrame(
        {
            "weight": 1,
            "previous": sales.iloc[-2],
            "later": sales.iloc[-1],
            "forecast": guess,
        }
    )


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def toy_result(seasonality, shocks):
    misses = []
    for _ in range(60):
        units = toy_industry(seasonality, shocks)
        replied = rng.random((40, len(units))) < 0.5
        ratios = [
            linked(units, replied, f, 1.0)
            for f in (units["forecast"], units["forecast"] * np.nan)
        ]
        misses.append(
            np.abs(
                np.array(ratios) - units["later"].sum() / units["previous"].sum()
            ).mean(axis=1)
        )
    return np.divide(*np.mean(misses, axis=0))


seasonalities, shock_sizes = [0, 0.03, 0.06, 0.12, 0.2], [0, 0.01, 0.02, 0.04]
grid = np.array(
    [[toy_result(own, shock) for own in seasonalities] for shock in shock_sizes]
)
fig, ax = plt.subplots()
ax.imshow(
    grid, origin="lower", aspect="auto", cmap="PuOr_r", norm=LogNorm(1 / 12, 12)
)
for (row, column), value in np.ndenumerate(grid):
    ax.text(column, row, f"{value:.2f}", ha="center", va="center")
ax.set_xticks(range(5), [f"{size:.0%}" for size in seasonalities])
ax.set_yticks(range(4), [f"{size:.0%}" for size in shock_sizes])
ax.set(xlabel="Own seasonality (standard deviation)", ylabel="Common shocks")
ax.grid(visible=False)
page.figure(
    fig,
    f"Relative MAE of forecasting all units, over 60 industries in each square. It runs from "
    f"{grid[0, -1]:.2f} with own seasonality alone to {grid[-1, 0]:.1f} with common shocks alone.",
    alt="A grid of numbers that are below 1 at the bottom right and far above 1 at the top left.",
)

# %% [markdown]
# A small shock outweighs a much larger amount of own seasonality. Units' own patterns partly cancel in a sum. A shock that every forecast misses does not cancel at all, however large the sample.
#
# A firm's size matters too. A forecast inherits the noise of five past months, and small firms are noisy. For them the noise can cost more than the seasonal pattern is worth. That is the argument for imputing certainty units only.
#
# There is a third effect, which is easy to mistake for the first. With few respondents the link relative is noisy, and *any* steady guess calms it. To measure that, the study ran a control. It gives each unit last month's sales times the industry's forecast growth, so it knows nothing of the unit's own season.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
own, control = by_industry["All units"], by_industry["Control"]
clear = own <= 0.9 * control
page.say(f"""In the median industry the control has a relative MAE of {control.median():.2f}, against
{own.median():.2f} for the real forecasts. The real forecasts beat the control by a tenth or more in
{page.how_many(clear.sum(), len(clear))}. Only such a gap can be credited to the units' own histories. Steadying is worth
less as the sample grows, and the industries' forecast errors add up. So a gain in small industries can
sit beside a loss for the total.""")


# %% [markdown]
# ## Beyond the source
#
# (forecast-extensions)=
# ### Response that depends on size
#
# The study gave every unit in a group the same chance. Now let larger units reply more often, keeping each group's average rate.


# %%
def by_size(units):
    chances = units["chance"].copy()
    for _, group in units[chances.between(0, 1, "neither")].groupby("group"):
        rate = group["chance"].iloc[0]
        chances[group.index] = response_chances(group["size"], rate, "size")
    return chances


sized, _ = study(cells, chances=by_size)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
shift = (
    sized["No imputation"].abs().groupby("industry").mean()
    / errors["No imputation"].abs().groupby("industry").mean()
).median() - 1
typical, typical_sized = by_industry.median(), relative_mae(sized).median()
page.say(f"""In the median industry, the MAE with no imputation changes by {shift:+.0%}. The relative MAE
goes from {typical["All units"]:.2f} to {typical_sized["All units"]:.2f} for all units, and from
{typical["Certainty units"]:.2f} to {typical_sized["Certainty units"]:.2f} for certainty units. The more
often the largest firms reply, the less error is left for any method to remove.""")

# %% [markdown]
# ### Updating with this month's replies
#
# We have forecasts for the respondents too, so we can see how those turned out. If they sold 2% more than forecast, raise the other forecasts by 2%. The **updated forecast** is $c \, \tilde y_i$, where
#
# $$
# c = \frac{\sum_{\text{respondents}} w_i y_i}{\sum_{\text{respondents}} w_i \tilde y_i} .
# $$
#
# That is the `scale` in our function. It is ratio imputation again, with the forecast in the place of last month's sales. It knows both the unit's season and the common shock.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots(figsize=(6.2, 3.9))
ax.loglog(
    by_industry["All units"],
    by_industry["Updated"],
    "o",
    color=page.GREY,
    markersize=4,
)
for name, marker in zip(case.featured, "os^", strict=False):
    ax.plot(
        *by_industry.loc[name, ["All units", "Updated"]],
        marker,
        markersize=8,
        label=name,
    )
ends = [
    0.8 * min(by_industry[["All units", "Updated"]].min(axis=None), 1),
    1.25 * max(by_industry[["All units", "Updated"]].max(axis=None), 1),
]
ax.plot(ends, ends, color=page.INK, linewidth=1)
ax.set(
    xlabel="Relative MAE of plain forecasts",
    ylabel="Relative MAE of updated forecasts",
)
page.ratio_axis(ax, "xy")
ax.legend(loc="upper left")
helped = by_industry["Updated"] < by_industry["All units"]
page.figure(
    fig,
    f"Updating helps below the line, which is in {page.how_many(helped.sum(), len(helped))}. The worst "
    f"relative MAE is {by_industry['All units'].max():.2f} before updating and {by_industry['Updated'].max():.2f} after.",
    alt="A point for each industry, on either side of a diagonal line.",
)


# %% [markdown]
# Updating has a price. The factor $c$ comes from the respondents, so it carries their luck to everyone else. A plain forecast ignores them, and steadies the estimate when they are few. Update where shocks are large and respondents many. Exercise 9.3 tries a compromise.
#
# ### Looking further back
#
# Certainty firms stay in the sample for years, so we could draw on more than one past season. The model (1 1 0)(2 0 0) does that, with lags up to 26, and X-13 can fit it to the industry.
#
# Three years would pass the program's limit of 36 lags. So we also try simply sharing $\Phi$ equally among two or three years, which needs no new fit. A unit that lacks the extra months keeps the shorter forecast.


# %%
def shared(years):
    return {
        key: replace(model, seasonal_phi=[model.seasonal_phi[0] / years] * years)
        for key, model in models.items()
    }


longer = {"Two years, equal": shared(2), "Three years, equal": shared(3)}
if not source.fixed:
    totals = source.totals[case.featured]
    longer["Two years, fitted"] = industry_models(totals, months, seasonal_order=2)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
featured = {key: units for key, units in cells.items() if key[0] in case.featured}
certain = pd.concat(featured).query("group != 'noncertainty' and status == 'ok'")


def with_column(units):
    return {
        "No imputation": policies(units)["No imputation"],
        **{label: (units[label], 0) for label in labels},
    }


labels, enough, extended = ["One year", *longer], dict.fromkeys(longer, 0), {}
for (name, when), units in featured.items():
    history = case.reported.loc[units.index].T.reindex(
        pd.period_range(end=when - 1, periods=38)
    )
    tried = {"One year": units["forecast"].where(units["group"] != "noncertainty")}
    for label, lent in longer.items():
        found = screen(history, lent[name, when])["forecast"].where(
            tried["One year"].notna()
        )
        tried[label] = found.fillna(
            tried["Two years, equal" if label.startswith("Three") else "One year"]
        )
        enough[label] += found.count() / len(certain)
    extended[name, when] = units.assign(**tried)
everything = pd.concat(extended)
squared = (
    everything[labels].sub(everything["later"], axis=0).pow(2).groupby(level=0).sum()
)
reach = pd.concat(
    {
        "MSPE ratio": squared[list(longer)].rdiv(squared["One year"], axis=0),
        "Relative MAE": relative_mae(study(extended, with_column)[0]),
    }
)[[label for label in labels if enough.get(label, 1)]]
page.table(
    reach.sort_index(axis=1, key=lambda names: names.str.startswith("Three")),
    "Imputing certainty units. The MSPE ratio is now the one-year model's over the longer one's, and higher is still "
    f"better. Of these units, {enough['Two years, equal']:.0%} have two years' record and {enough['Three years, equal']:.0%} have three.",
    "{:.2f}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
gains = reach.loc["MSPE ratio"].max(axis=1) >= 1.05
page.say(f"""A longer model has an MSPE ratio of 1.05 or more in {page.how_many(gains.sum(), len(gains))}.
Averaging can remove some of last year's noise. But it needs more unbroken reports, and a seasonal
pattern that has not changed.""")

# %% [markdown]
# (forecast-variance)=
# ### A variance that counts the forecasts
#
# Chapter 8's jackknife would treat forecasts as reports from firms that never fail to reply. As in chapter 4, the more we impute, the surer we would claim to be. We must add the forecasts' own error, and again the respondents show us how large it is.
#
# It has a shared part and a private part. The shared part is $c - 1$, by which all the forecasts missed. The private part is the scatter of the residuals $e_i = y_i - c \, \tilde y_i$. Measure it by $s^2 = \sum w_i e_i^2 / \sum w_i \tilde y_i^2$ over the respondents. With $I$ for the imputed units, we add
#
# $$
# \hat V_I = \frac{(c - 1)^2 \left(\sum_I w_i \tilde y_i\right)^2 + s^2 \sum_I w_i \tilde y_i^2}{\left(\sum_C w_i x_i\right)^2} .
# $$
#
# The set $C$ now includes the imputed units. The private part has $w_i$ and not $w_i^2$ for the same reason as in chapter 4: it estimates a sum over the population, and the jackknife already covers the sampling.

# %%
sample = cells[case.featured[0], case.month].copy()
sample["current"] = sample["later"].where(rng.random(len(sample)) < 0.6)
w, y, guess = sample["weight"], sample["current"], sample["forecast"]
donor, imputed = y.notna() & guess.notna(), y.isna() & guess.notna()

c = (w * y)[donor].sum() / (w * guess)[donor].sum()
s2 = (w * (y - c * guess) ** 2)[donor].sum() / (w * guess**2)[donor].sum()
top = ((c - 1) * (w * guess)[imputed].sum()) ** 2 + s2 * (w * guess**2)[imputed].sum()
bottom = (w * sample["previous"])[y.notna() | imputed].sum() ** 2

names = {name: name for name in ("current", "previous", "weight", "forecast")}
assert np.isclose(
    advance_total(sample, **names, benchmark=1).imputation, top / bottom
)

# %% [markdown]
# After updating, the shared miss is gone, and the error in $c$ takes its place. The first term becomes $(\kappa - 1)^2 \sum w_i e_i^2$ over the respondents, where $\kappa - 1$ is the imputed units' weighted forecasts over theirs. We test both versions on fresh samples, forecasting each unit from all its past sales.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(case.describe_samples())

# %% tags=["hide-input"] jupyter={"source_hidden": true}
intervals = {}
for name in case.featured:
    for when in months:
        samples = case.fresh_samples(name, when, draws, rng)
        guesses = screen(case.frame_sales.loc[:, : when - 1].T, models[name, when])[
            "forecast"
        ]
        guesses = guesses.where(case.frame_sales[when].notna()).to_numpy()[
            samples.rows
        ]
        large = np.where(samples.returns["group"] != "noncertainty", guesses, np.nan)
        for method, given in [
            ("All units", guesses),
            ("Certainty units", large),
            ("Updated", guesses),
        ]:
            trial = link_trials(
                **samples.returns, forecast=given, update=method == "Updated"
            ).dropna()
            variances = {
                "Jackknife alone": trial["jackknife"],
                "With imputation": trial["jackknife"] + trial["imputation"],
            }
            miss = (trial["ratio"] - samples.true_ratio).abs()
            intervals[name, method, when] = {
                label: (miss <= 1.645 * np.sqrt(v)).mean()
                for label, v in variances.items()
            }
intervals = pd.DataFrame(intervals).T.groupby(level=[0, 1], sort=False)
coverage = intervals.mean()
page.table(
    coverage.assign(**{"Its standard error": intervals["With imputation"].sem()}),
    f"Coverage of 90% intervals, in {draws:,} samples for each of {len(months)} months. Each month has "
    "one shock, so the standard error comes from the spread between months.",
    "{:.0%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The jackknife alone covers between {coverage["Jackknife alone"].min():.0%} and
{coverage["Jackknife alone"].max():.0%} of the time. With the imputation term the range is
{coverage["With imputation"].min():.0%} to {coverage["With imputation"].max():.0%}.""")

# %% [markdown]
# The term rests on the respondents, so it still cannot see a giant whose forecast has gone badly wrong. And imputing only certainty units tilts the ratio further towards large firms, which is a bias that neither part counts.

# %% [markdown]
# (forecast-echo)=
# ## Where it breaks: last year comes back
#
# The industry's model sets outliers aside. The units' formula does not, so anything odd about last year is forecast to happen again. Let a storm take 30% of every unit's sales in one month, and look at the estimate a year later.

# %%
stormy = {}
for (name, when), units in featured.items():
    history = case.reported.loc[units.index, : when - 1].T.copy()
    history.loc[when - 12] *= 0.7
    stormy[name, when] = units.assign(
        forecast=screen(history, models[name, when])["forecast"]
    )
echo, _ = study(stormy)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
calm, storm = errors.loc[case.featured].abs().mean(), echo.abs().mean()
page.say(f"""With forecasts for all units, the MAE goes from {calm["All units"]:.1%} to
{storm["All units"]:.1%}. Quality control catches this only if `limit` is below about 1.4. With
updating it goes from {calm["Updated"]:.1%} to {storm["Updated"]:.1%}, because the respondents'
forecasts had the same fault. So watch $c$ every month, even if you do not update.""")

# %% [markdown]
# ## What the source found, and what we found
#
# Czaplicki and González found that forecasts help in many industries but not all, that they work best for large units, and that imputing certainty units alone may be enough.

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
ratios = mspe_ratio(squares, ["industry"]).median()
page.say(f"""In our median industry, the MSPE ratio is {ratios["Certainty"]:.2f} for certainty units and
{ratios["Noncertainty"]:.2f} for the rest. Imputing all units lowers the MAE in
{page.how_many((by_industry["All units"] < 1).sum(), len(by_industry))}, and imputing certainty units in
{page.how_many((by_industry["Certainty units"] < 1).sum(), len(by_industry))}. For everything added
together, the relative MAE is {headline["All units"]:.2f} with all units, {headline["Updated"]:.2f} with updating and
{headline["Certainty units"]:.2f} with certainty units alone.""")
if case.true_totals is not None:
    page.say("""Do not take agreement as confirmation. We built the economy with a common price shock in
    gasoline, strong own seasonality in clothing and sporting goods, and more noise in small shops. The
    study shows what follows from such features. Only real returns can show which your industries have.""")

# %% [markdown]
# ## Exercises
#
# ```{exercise} A forecast with a calendar
# :label: forecast-with-calendar
#
# Return to the shop at the start. December 2015 had a calendar factor of 0.98, and December 2016 has 1.03. The other factors are 1. What is the forecast now?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
plain = 126 * np.exp(0.9 * np.log(1.5) - 0.4 * (np.log(1.2) - 0.9 * np.log(1.1)))
check_forecast = SelfCheck(
    plain * 1.03 / 0.98**0.9,
    {
        "Take last December's factor out too.": plain * 1.03,
        "Put this December's factor back at the end.": plain / 0.98**0.9,
        "Divide last December's sales by its factor.": plain * 1.03 * 0.98**0.9,
    },
)

# %% tags=["answer"]
check_forecast(None)

# %% [markdown]
# ```{solution-start} forecast-with-calendar
# :class: dropdown
# ```
#
# Last December becomes $165/0.98 = 168.4$, which raises the forecast to 177.8. Then multiply by 1.03.

# %% tags=["solution"] jupyter={"source_hidden": true}
factors = flat.copy()
factors["2015-12"], factors["2016-12"] = 0.98, 1.03
answer = forecast(shop, factors, span[-1], -0.4, 0.9)
print(f"{answer:.1f}")
check_forecast(answer)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} The cost of a gap
# :label: cost-of-a-gap
#
# A firm reports to the full survey in 80% of months, independently. In what percentage of months can it be forecast? Who, then, is least likely to have a forecast when one is needed?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_gap = SelfCheck(
    100 * 0.8**5,
    {
        "Only five of the fourteen months are needed.": 100 * 0.8**14,
        "Give it as a percentage.": 0.8**5,
    },
    tolerance=0.01,
)

# %% tags=["answer"]
check_gap(None)

# %% [markdown]
# ```{solution-start} cost-of-a-gap
# :class: dropdown
# ```
#
# All five lags must be there.

# %% tags=["solution"] jupyter={"source_hidden": true}
print(f"{0.8**5:.1%}")
check_gap(100 * 0.8**5)


# %% [markdown]
# The habitual nonrespondents, whom we most need to forecast, have the most gaps. The study hides units at random among those that did report, so it overstates the method's reach. One could fill the lags with imputed values, but those hold the industry's season and not the firm's.
#
# ```{solution-end}
# ```
#
# ```{exercise} Meet in the middle
# :label: half-update
#
# Setting `update=0.5` multiplies the forecasts by $\sqrt c$. Compare that with the other methods. If you had to choose one method for every industry, which would it be?
# ```
#
# ```{solution-start} half-update
# :class: dropdown
# ```


# %% tags=["solution"] jupyter={"source_hidden": true}
def with_half(units):
    return policies(units) | {"Half updated": (units["forecast"], 0.5)}


again, _ = study(cells, with_half)
summary = relative_mae(again).agg(["median", "max"]).T.drop("Control")
summary = summary.set_axis(["Median industry", "Worst industry"], axis=1)
summary["All together"] = overall(again)
page.table(summary, "Relative MAE, from a new set of draws.", "{:.2f}")

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The best method in the median industry is “{summary["Median industry"].idxmin().lower()}”,
and the best for the total is “{summary["All together"].idxmin().lower()}”. Any value
above 1 loses to the plain link relative. An office should weigh the total most heavily, since that is
what users watch. And whatever wins on these months should be tried on
another year before it is adopted.""")

# %% [markdown]
# ```{solution-end}
# ```
