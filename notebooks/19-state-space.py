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
# # Modelling the sampling error too
#
# X-11 passes sampling error straight through to the adjusted series. It has no choice, since nobody told it that the error was there. But we know a good deal about that error. Chapter 14 gave us its size in every month, and how long it lasts.
#
# In this chapter you will write a series as a sum of parts, each with its own small model, and make the sampling error one of them. This is the idea of the Census Bureau's program regCMPNT {cite:p}`Bell-2011`, which iMetrica uses {cite:p}`Monsell-Blakely`. Then you will see whether it beats X-11 and SEATS.
#
# :::{admonition} Questions
# - Can a model take the sampling error out?
# - How is a series written as a sum of parts, each with its own model?
# - Does such a model come closer to the truth than X-11 and SEATS?
# :::
#
# :::{admonition} Before you start
# :class: tip
# You need the covariance of [chapter 14](14-longitudinal-bootstrap.ipynb), the variance of [chapter 16](16-adjusted-variance.ipynb) and the partition of [chapter 18](18-sarima-workbench.ipynb). The chapter also runs on [a series of your own](../own-files.md). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # the path of your own file
series = None  # a series in that file, or an industry of the economy
start = None  # such as "2010-01"
end = None
adjusted = False  # True takes the publisher's adjusted series from the file
calendar = None  # a country code such as "AU", or "none"; the economy is "US"
covariance_file = None  # with your own file, give this,
replicate_file = None  # or this,
cv = None  # or these two, such as 0.02
lag_correlation = None  # and 0.9
test_months = 24  # held back from the fitting

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

from retailmethods import X13Warning, adjusted_variance, run_tasks, x13
from retailmethods.course import page, results
from retailmethods.course.calendars import load_calendar
from retailmethods.course.checks import SelfCheck
from retailmethods.course.sampling_error import load_sampled_series
from retailmethods.course.series_report import show_latest
from retailmethods.workbench import Component, fit_components, partition

page.use_style()
warnings.simplefilter("ignore", X13Warning)
case = load_sampled_series(
    seed,
    file,
    series,
    start,
    end,
    default="4412",
    adjusted=adjusted,
    covariance_file=covariance_file,
    replicate_file=replicate_file,
    cv=cv,
    lag_correlation=lag_correlation,
)
page.require(
    6 <= test_months <= len(case.sales) - 48,
    "test_months must be at least 6, and leave 48 months to fit.",
)
country = load_calendar(calendar, file, case.sales.index)
country = country.within(case.sales.index[:-test_months])

# %% tags=["remove-input", "lead"] jupyter={"source_hidden": true}
page.say(case.description)
page.say(country.describe())

# %% [markdown]
# ## Five months by hand
#
# Suppose that true sales wander. Each month they take a step with variance 1. We see them with a sampling error of variance 2, and our first two figures are 100 and 105.
#
# After the first month, our best guess is 100, with variance 2. A month later the truth has taken a step, so the guess has variance 3. Now comes the new figure, with variance 2. We weight the two by their precisions, as in chapter 12, and move $3/(3+2)$ of the way from 100 to 105. The new guess is 103, with variance $3 \times 2/5 = 1.2$.
#
# Repeat that for every month, and you have the **Kalman filter**. It keeps a guess about the unseen **state**, predicts, and corrects by a share of the surprise. A model written this way is a **state space model**.

# %%
seen = pd.Series(
    [100, 105, 104, 108, 107.0], pd.period_range("2019-01", periods=5, freq="M")
)
guess, variance = seen.iloc[0], 2
for value in seen[1:]:
    variance += 1
    share = variance / (variance + 2)
    guess, variance = guess + share * (value - guess), (1 - share) * variance
print(f"Last month: {guess:.2f}, with variance {variance:.2f}")

# %% [markdown]
# The filter gives two more things. Its surprises make the likelihood, so we can estimate variances that we do not know. And a second pass, backwards, lets later months improve earlier guesses. That is **smoothing**.
#
# The package builds such models on statsmodels' filter. A component is described by the sum that turns it into noise. For a random walk, this month minus last month is noise, so its weights are `[1, -1]`. In the last month, filtering and smoothing agree.

# %%
parts = {"truth": Component([1, -1], variance=1), "error": Component(variance=2)}
last = fit_components(seen, parts).signal("truth").iloc[-1]
assert np.allclose([last["estimate"], last["standard_error"] ** 2], [guess, variance])

# %% [markdown]
# ## Trend, seasonal and irregular
#
# A real series needs more parts. In logs,
#
# $$
# y_t = X_t \beta + C_t + S_t + I_t .
# $$
#
# The regressors $X_t$ are those of chapter 6, and we borrow them from an X-13 run. The trend $C_t$ is a random walk with a steady drift. The seasonal $S_t$ may change slowly: any twelve months in a row add up to noise, so its weights are twelve ones. The irregular $I_t$ is white noise.

# %%
specs = {
    "transform": {"function": "log"},
    "regression": country.regression("tdnolpyear", "lpyear") | {"save": ["rmx"]},
    "arima": {"model": "(0 1 1)(0 1 1)"},
    "estimate": {"maxiter": 5000},
}
usual = {
    "trend": Component([1, -1]),
    "seasonal": Component([1] * 12),
    "irregular": Component(),
}


def regressors(fit):
    X = fit.table("rmx").loc[fit.series.index]
    return X.assign(drift=np.arange(len(X)))


# %%
x11 = x13(case.sales, **specs, outlier={}, x11={})
y, X = np.log(case.sales), regressors(x11)
plain = fit_components(y, usual, X)

# The outliers and the drift stay in the series.
kept = ["trend", *x11.outliers.index, "drift"]

# %% tags=["hide-input"] jupyter={"source_hidden": true}
dates = y.index.to_timestamp()
fig, axes = plt.subplots(3, 1, sharex=True, figsize=(6.2, 5))
axes[0].plot(dates, y, color=page.GREY, linewidth=0.7)
for ax, (title, names) in zip(
    axes,
    {
        "Log sales, and the trend with any outliers": kept,
        "Seasonal": ["seasonal"],
        "Irregular": ["irregular"],
    }.items(),
    strict=True,
):
    ax.plot(dates, plain.signal(names)["estimate"], linewidth=1.2)
    ax.set_title(title)
page.date_axis(axes[-1])
sizes = plain.parameters
page.figure(
    fig,
    f"The smoothed components. Their shocks have standard deviations of {sizes['trend sd']:.2%}, {sizes['seasonal sd']:.2%} and {sizes['irregular sd']:.2%}.",
    alt="Three stacked charts: a trend through a seasonal series, a repeating pattern, and small noise.",
)


# %% [markdown]
# (sampling-component)=
# ## A component for the sampling error
#
# So far, sampling error hides in the trend and the irregular. To give it a place of its own, write it as $h_t u_t$. The known $h_t$ is the month's CV, and $u_t$ has variance 1.
#
# We need a model for $u_t$, and the bootstrap's correlations supply it. Part of the error lasts, because the same firms stay in the sample. Part is new each month. So we fit the curve $a \rho^k$ to the correlation at lag $k$. The lasting share $a$ becomes an AR(1), and the rest is white noise.


# %%
def sampling_components(sales, covariance):
    spread = np.sqrt(np.diag(covariance))
    h = spread / sales
    if not h.any():
        return {}, None
    correlation = covariance.to_numpy() / np.outer(spread, spread).clip(1e-300)
    found = np.array([np.diag(correlation, k).mean() for k in range(1, 25)])
    (a, rho), _ = curve_fit(
        lambda k, a, r: a * r**k,
        range(1, 25),
        found,
        [0.8, 0.9],
        bounds=([0, -0.999], [1, 0.999]),
    )
    lasting = Component(ar=[rho], variance=a * (1 - rho**2), scale=h)
    return {"lasting": lasting, "fresh": Component(variance=1 - a, scale=h)}, (
        a,
        rho,
        found,
    )


# %% [markdown]
# These two are *fixed*. The series alone could never tell sampling error from a real movement, and it is the survey that does.

# %%
sampling, curve = sampling_components(case.sales, case.covariance)
full = fit_components(y, usual | sampling, X)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
a, rho, found = curve or (0, 0, np.zeros(24))
fig, ax = plt.subplots(figsize=(6.2, 3))
ax.plot(range(1, 25), found, "o", label="From the covariance")
ax.plot(range(1, 25), a * rho ** np.arange(1, 25), label="The fitted curve")
ax.set(
    xlabel="Months apart",
    ylabel="Correlation of the errors",
    ylim=(min(found.min(), 0), 1.05),
)
ax.legend()
page.figure(
    fig,
    f"Of the sampling variance, {a:.0%} lasts, and keeps {rho:.1%} of itself each month. With it in the model, the trend's shocks go from "
    f"{sizes['trend sd']:.2%} to {full.parameters['trend sd']:.2%}, and the irregular from {sizes['irregular sd']:.2%} to {full.parameters['irregular sd']:.2%}.",
    alt="Dots for the correlation at each lag, with a curve through them.",
)

# %% [markdown]
# The adjusted series is now the trend, the irregular and any outliers. It leaves out the seasonal and the calendar, as always, and the sampling error too. The smoother gives its standard error directly.

# %%
levels = full.signal([*kept, "irregular"])
movements = full.signal([*kept, "irregular"], movement=True)

estimates = pd.DataFrame({"original": case.sales}).rename_axis("period")
mean_factor = np.exp(full.signal("seasonal")["estimate"]).mean()  # X-11's average 1
estimates["adjusted"] = np.exp(levels["estimate"]) * mean_factor
estimates["se"] = estimates["adjusted"] * levels["standard_error"]
estimates["log_change"] = movements["estimate"]
estimates["log_change_se"] = movements["standard_error"]
results.keep("estimates", estimates)

# %% tags=["remove-input", "own-file", "lead"] jupyter={"source_hidden": true}
if file:
    headings = ["Original", "Adjusted", "Adjusted s.e.", "Change", "Change s.e."]
    show_latest(
        estimates.set_axis(headings, axis=1),
        "The state space model's latest estimates, without the seasons, the calendar or the "
        "sampling error, and their standard errors (s.e.). Changes are in logs.",
        {"Change": "{:+.1%}", "Change s.e.": "{:.1%}"},
    )

# %% tags=["hide-input", "lead"] jupyter={"source_hidden": true}
recent = y.index[-30:]
fig, ax = plt.subplots()
middle, margin = (
    movements.loc[recent, "estimate"],
    1.96 * movements.loc[recent, "standard_error"],
)
ax.fill_between(
    recent.to_timestamp(),
    middle - margin,
    middle + margin,
    color=page.SKY,
    alpha=0.3,
    linewidth=0,
)
ax.plot(recent.to_timestamp(), middle, label="State space, with its 95% interval")
ax.plot(
    recent.to_timestamp(),
    np.log(x11.adjusted).diff()[recent],
    "s",
    markersize=3.5,
    label="X-11",
)
ax.set(ylabel="Monthly change in adjusted sales")
ax.yaxis.set_major_formatter(page.percent)
page.date_axis(ax)
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    f"Over the whole series, the model's movements have a standard deviation of {movements['estimate'].std():.2%}, against {np.log(x11.adjusted).diff().std():.2%} for X-11's.",
    alt="A line inside a band, with X-11's movements as squares near it.",
)

# %% [markdown]
# ## In and out of sample
#
# Does the extra structure forecast better? We estimate each model's variances on the training months, and then let the filter run on. The airline model gets the same treatment. It too can be written as a single component, with the two differences multiplied together and the MA coefficients that X-13 found.

# %%
split = partition(y, test_months)
ahead = {"maxlead": test_months}
early = x13(np.exp(split.train), **specs, outlier={}, forecast=ahead)
theta, Theta = early.coefficients["estimate"].iloc[-2:]
airline = Component(
    np.convolve([1, -1], [1, *[0] * 11, -1]),
    ma=np.convolve([1, -theta], [1, *[0] * 11, -Theta])[1:],
)

# Only outliers that were known in the training months may be used.
known = early.table("rmx").loc[y.index].assign(drift=X["drift"])
models = {
    "Airline": ({"all": airline}, known.drop(columns="drift")),
    "Three components": (usual, known),
    "With sampling error": (usual | sampling, known),
}
errors = pd.DataFrame(
    {
        name: fit_components(y, *model, estimate_before=split.start).errors
        for name, model in models.items()
    }
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.table(
    split.rmse(errors),
    "Root mean squared errors of forecasts one month ahead.",
    "{:.2%}",
)


# %% [markdown]
# Do not expect much of a gain here. These forecasts are of the *published* series, sampling error included, and any model that captures its autocorrelations will do. The reason to name the sampling error is to take it out. Only the truth can show whether that worked.
#
# (state-space-truth)=
# ## Against the truth
#
# We adjust a dozen industries four ways. X-11 gets chapter 16's variance, and SEATS gets the standard error that it reports. The model's seasonal sums to zero in logs, so we rescale its factors to average 1, as the others' do.


# %% tags=["hide-input", "evidence"] jupyter={"source_hidden": true}
def four_ways(sales, covariance):
    """For each method: its adjusted logs, and the standard errors of their levels and movements."""
    logs, fit = np.log(sales), x13(sales, **specs, outlier={}, x11={})
    seats = x13(sales, **specs, outlier={}, seats={"save": ["ase"]})
    total = adjusted_variance(fit, covariance).total.to_numpy() / np.outer(
        fit.adjusted, fit.adjusted
    )
    steps = np.diff(np.eye(len(sales)), axis=0)
    by_method = {
        "X-11": (
            np.log(fit.adjusted),
            np.sqrt(np.diag(total)),
            np.sqrt(np.diag(steps @ total @ steps.T)),
        ),
        "SEATS": (
            np.log(seats.adjusted),
            seats.table("ase")[sales.index] / seats.adjusted,
            np.nan,
        ),
    }
    X = regressors(fit)
    names = ["trend", "irregular", *fit.outliers.index, "drift"]
    for label, parts in {
        "Three components": usual,
        "With sampling error": usual | sampling_components(sales, covariance)[0],
    }.items():
        model = fit_components(logs, parts, X)
        level, shift = (
            model.signal(names),
            np.log(np.exp(model.signal("seasonal")["estimate"]).mean()),
        )
        by_method[label] = (
            level["estimate"] + shift,
            level["standard_error"],
            model.signal(names, movement=True)["standard_error"],
        )
    return by_method


if case.samples is None:
    page.skipped("the comparison with the true adjusted series")
else:
    rows = {}
    codes = [
        "4411",
        "4412",
        "4413",
        "4421",
        "4422",
        "44413",
        "4452",
        "4453",
        "4481",
        "4483",
        "45111",
        "4533",
    ]
    surveys = [case.samples.linked(code).between(None, "2019-12") for code in codes]
    adjustments = run_tasks(
        lambda one: four_ways(one.estimate / 1e6, one.covariance / 1e12),
        surveys,
        label="Industries",
    )
    for code, linked, found in zip(codes, surveys, adjustments, strict=True):
        true = np.log(
            case.samples.economy.components(code)["adjusted"][linked.estimate.index]
            / 1e6
        )
        for method, (estimate, level_se, movement_se) in found.items():
            miss, step = estimate - true, (estimate - true).diff()[1:]
            rows[method, code] = {
                "Error of levels": np.sqrt((miss**2).mean()),
                "Levels covered": (miss.abs() <= 1.96 * level_se).mean(),
                "Error of movements": np.sqrt((step**2).mean()),
                "Movements covered": (step.abs() <= 1.96 * movement_se).mean()
                if method != "SEATS"
                else np.nan,
            }
    every = pd.DataFrame(rows).T
    by_method = every.groupby(level=0, sort=False).mean()
    page.table(
        by_method,
        "Root mean squared errors and the coverage of 95% intervals, averaged over twelve industries.",
        dict(zip(by_method.columns, ["{:.2%}", "{:.0%}"] * 2, strict=True)),
    )
    gain = (
        1
        - every.loc["With sampling error", "Error of movements"]
        / every.loc["X-11", "Error of movements"]
    )
    page.say(f"""Modelling the sampling error changes the error of a movement by {-gain.mean():+.0%} against X-11, with a standard error of {gain.sem():.0%}. It is better in
    {(gain > 0).sum()} of the 12. The intervals that know nothing of sampling cover {by_method.loc["SEATS", "Levels covered"]:.0%} and
    {by_method.loc["Three components", "Levels covered"]:.0%} of the levels. With it, the model covers {by_method.loc["With sampling error", "Levels covered"]:.0%}.""")

# %% [markdown]
# So does the model beat X-11? Read the first and last rows together. It can trim the error, because it shrinks each surprise by the share that is probably sampling. But lasting errors look much like trend, so most of them stay. And X-11 can count them too, with chapter 16's variance. The largest gain is in coverage, over the methods that ignore sampling.
#
# ## Where it breaks: a wrong standard error
#
# The model believes whatever we tell it about the survey. Suppose that the CVs were overstated by a half.

# %%
inflated, _ = sampling_components(case.sales, 1.5**2 * case.covariance)
misled = fit_components(y, usual | inflated, X)
calmer = misled.signal([*kept, "irregular"], movement=True)["estimate"]

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The irregular's standard deviation goes from {full.parameters["irregular sd"]:.2%} to {misled.parameters["irregular sd"]:.2%}, and that of the published movements from
{movements["estimate"].std():.2%} to {calmer.std():.2%}. With X-11 a wrong variance spoils only the interval. Here it changes the estimate, which is one reason that offices are slow to publish such figures.""")
if case.samples is not None:
    real = np.log(
        case.samples.economy.components(series or "4412")["adjusted"]
    ).diff()[calmer.index]
    right, wrong = (
        np.sqrt(((found - real) ** 2).mean())
        for found in (movements["estimate"], calmer)
    )
    page.say(
        f"""The true movements have a standard deviation of {real.std():.2%}. Our error in them goes from {right:.2%} to {wrong:.2%}. A smoother series is not thereby a better one."""
    )

# %% [markdown]
# ## What the source says, and what we found
#
# The source describes a module that adds ARIMA components to regression effects, and gives no results. Its example is a trend, a seasonal and an irregular. We found that without a sampling component its intervals for a survey's levels are far too narrow. Our intervals take the fitted variances as known, so they are somewhat too narrow.
#
# ## Exercises
#
# ```{exercise} The third month
# :label: third-month
#
# Continue the example by hand. The guess is 103 with variance 1.2, and the third figure is 104. What is the new guess?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_guess = SelfCheck(
    103 + 2.2 / 4.2,
    {
        "Add the step's variance before you weight.": 103 + 1.2 / 3.2,
        "The share is the guess's variance over the sum.": 103 + 2 / 4.2,
    },
    tolerance=0.0001,
)

# %% tags=["answer"]
check_guess(None)

# %% [markdown]
# ```{solution-start} third-month
# :class: dropdown
# ```
#
# The guess's variance grows to 2.2, so we move $2.2/4.2$ of the way.

# %% tags=["solution"] jupyter={"source_hidden": true}
third = fit_components(seen[:3], parts).signal("truth")["estimate"].iloc[-1]
print(f"{third:.2f}")
check_guess(third)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} The price of being current
# :label: price-of-current
#
# In the model with three components, compare the standard error of the trend in the middle of the series with that in its last month. Why do they differ?
# ```
#
# ```{solution-start} price-of-current
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
spread = plain.signal(kept)["standard_error"]
print(f"The median month: {spread.median():.2%}")
print(f"Last month: {spread.iloc[-1]:.2%}")

# %% [markdown]
# In the middle, later months show whether a surprise lasted, and so whether it was trend or irregular. The last month has no later ones. The gap is the part of today's error that revisions will remove.
#
# ```{solution-end}
# ```
#
# ```{exercise} A smoother trend
# :label: smoother-trend
#
# Replace the trend by `Component([1, -2, 1])`, whose *slope* is a random walk. It needs no drift. Compare the forecasts. Which trend would you show to users?
# ```
#
# ```{solution-start} smoother-trend
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
smooth = usual | sampling | {"trend": Component([1, -2, 1])}
other = fit_components(
    y, smooth, known.drop(columns="drift"), estimate_before=split.start
)
both = errors[["With sampling error"]].assign(**{"With a smooth trend": other.errors})
page.table(split.rmse(both), "Forecast errors one month ahead.", "{:.2%}")

# %% [markdown]
# The two models forecast about equally well, so forecasts can hardly choose between their trends. The data say much about the sum, and little about how to divide it. So a trend is partly a choice, and a release should say which was made.
#
# ```{solution-end}
# ```
