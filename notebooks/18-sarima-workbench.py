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
# # A workbench for seasonal models
#
# A colleague says that your model for a series is wrong, and offers another. You could argue. It is quicker to try both, look at what each does, and test them on months that neither has seen.
#
# {cite:t}`Monsell-Blakely` describe a program for this kind of work, called iMetrica. This part of the book gives you the same abilities in notebooks. We start with the bench itself: preparing a series, holding some of it back, making series to practise on, and comparing seasonal models with a live panel.
#
# :::{admonition} Before you start
# :class: tip
# You need regARIMA models from [chapter 6](06-regarima.ipynb), and QS from [chapter 7](07-seats-and-diagnostics.ipynb). The panel works in JupyterLab, and not on a web page. The chapter also runs on [a series of your own](../own-files.md). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # the path of your own file
series = None  # a series in that file, or an industry of the economy
start = None  # such as "2005-01"
end = None
test_months = 24  # held back from the fitting
innovations = "normal"  # or "t" or "skewed", for the simulators
replicates = 300  # made-up series in the test of the tests

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

from retailmethods import X13Warning, x13_many
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.series_cases import load_series
from retailmethods.course.x13_panel import X13Panel, describe_fit, draw_fit
from retailmethods.workbench import (
    Simulator,
    compare_forecasts,
    likelihood_ratio,
    partition,
    prepare,
)

page.use_style()
warnings.simplefilter("ignore", X13Warning)
case = load_series(seed, file, series, start, end)
page.require(
    12 <= test_months <= len(case.sales) - 48,
    "test_months must be at least 12, and leave 48 months to fit.",
)
page.require(replicates >= 20, "replicates must be at least 20.")

# %% [markdown]
# ## Five months by hand
#
# Take the series 10, 12, 11, 15, 17, and two rules for forecasting it. One says that every month is the mean. The other says that every month repeats the last.
#
# Fit them to the first three months, whose mean is 11. In months two and three, the mean misses by 1 and 0, and the other rule by 2 and 1. The mean wins. These are **in-sample** errors, and the mean has an unfair advantage: it was computed from those very months.
#
# Now go on to the last two. The mean misses by 4 and 6, and the other rule by 4 and 2. These are **out-of-sample** errors, and the verdict is reversed.
#
# That is why this part always splits a series in two. The **training** months choose everything. The **test** months only keep score.
#
# ## The data hub

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(case.description)

# %% [markdown]
# Every chapter in this part makes its split with the same function. Then it may take logs, subtract the mean and divide by the standard deviation. Even that mean is learned from the training months alone, or the test would leak into the fit.

# %%
split = partition(case.sales, test_months)
preparation = prepare(split.train, log=True, demean=True, scale=True)
standard = preparation.apply(case.sales)

logs = np.log(split.train)
assert np.allclose(standard, (np.log(case.sales) - logs.mean()) / logs.std())
assert np.allclose(preparation.restore(standard), case.sales)

# %% [markdown]
# ## Series to practise on
#
# You learn what a model can see by feeding it a series whose secrets you know. A simulator draws random shocks, called **innovations**, and runs the model's equation forwards. For the airline model of chapter 6, the twice-differenced series is
#
# $$
# w_t = \varepsilon_t - \theta \varepsilon_{t-1} - \Theta \varepsilon_{t-12} + \theta \Theta \varepsilon_{t-13} .
# $$
#
# Its lag-1 autocorrelation should be $-\theta / (1 + \theta^2)$, which is $-0.4$ when $\theta = 0.5$. We can check the package's simulator against that. It writes MA terms with a minus sign, as X-13 does.

# %%
airline = {"d": 1, "ma": [0.5], "seasonal_d": 1, "seasonal_ma": [0.6], "sd": 0.02}
long = Simulator(20_000, seed=seed, innovations=innovations).sarima(**airline)
print(f"{long.diff().diff(12).autocorr(1):.2f}")

# %% [markdown]
# A `Simulator` has a length, a seed and a kind of innovation: normal, heavy-tailed or skewed. It knows every model in this part. Here is a first look at six of them.

# %%
simulator = Simulator(180, seed=seed, innovations=innovations)
gallery = {
    "Seasonal ARIMA": simulator.sarima(**airline),
    "A wandering trend": simulator.trend(slope=0.1, level_sd=0.3, slope_sd=0.03),
    "Two correlated cycles": simulator.cycles(2, period=48, correlation=0.8),
    "GARCH": simulator.garch(alpha=0.3, beta=0.65)["value"],
    "Factor stochastic volatility": simulator.factor_volatility([1, 0.8]).iloc[:, :2],
    "HEAVY": simulator.heavy()[["value", "realised"]],
}

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, axes = plt.subplots(3, 2, figsize=(6.6, 5.2), sharex=True)
for ax, (name, values) in zip(axes.flat, gallery.items(), strict=True):
    ax.plot(values.to_numpy(), linewidth=0.8)
    ax.set_title(name)
for ax in axes[-1]:
    ax.set_xlabel("Month")
page.figure(
    fig,
    "Six made-up series. The last three have calm spells and stormy ones, which is the subject of chapter 22.",
    alt="Six small line charts: a seasonal series, a smooth trend, two waves that move together, and three jagged series.",
)

# %% [markdown]
# ## The live panel
#
# Nothing builds a feel for a model like changing it and watching. In JupyterLab, the next cell shows menus for the six ARIMA orders, and boxes for the regressors and for outlier detection. Each change refits X-13 and redraws at once.

# %% tags=["remove-output"]
panel = X13Panel(split.train)
panel.widget

# %% [markdown]
# A printed page cannot do that, so here we tick the boxes from code, and show what the panel would.

# %%
lines = {"No regressors": describe_fit(panel.fit)}
for box in ("Trading day", "Easter", "Find outliers"):
    panel.controls[box].value = True
    lines[box] = describe_fit(panel.fit)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.figure(
    draw_fit(panel.fit),
    "The panel's picture with three boxes ticked. A good model leaves few autocorrelations outside the grey band.",
    alt="Four charts: sales with the adjusted series, the seasonal factors, the irregular, and bars of residual autocorrelations.",
)
page.say(
    f"With no box ticked it reports: “{lines['No regressors']}” With the three, it reports: “{lines['Find outliers']}”"
)


# %% [markdown]
# Try setting `D` to 0, and watch the bar at lag 12. When you like a model, `panel.specs` holds it, ready for `x13`.
#
# ## Choosing between models
#
# Looking is a good start, but we also want a rule. Here are four candidates.


# %%
def specs(model, *variables):
    regression = {"variables": list(variables)} if variables else None
    return {"arima": {"model": model}, "regression": regression}


candidates = {
    "Airline": specs("(0 1 1)(0 1 1)"),
    "Airline with calendar": specs(
        "(0 1 1)(0 1 1)", "tdnolpyear", "lpyear", "easter[8]"
    ),
    "Many terms": specs("(3 1 2)(0 1 1)", "tdnolpyear", "lpyear", "easter[8]"),
    "Seasonal AR": specs("(1 1 0)(1 0 0)", "tdnolpyear", "lpyear", "easter[8]"),
}
shared = {
    "transform": {"function": "log"},
    "estimate": {"maxiter": 9000, "save": ["rsd"]},
}
fits = x13_many(dict.fromkeys(candidates, split.train), each=candidates, **shared)

# %% [markdown]
# ### Nested models
#
# Two models are **nested** if one is the other with some coefficients set to zero. The first three are nested, each in the next. The larger always fits better, so the question is whether it fits better by more than chance would give.
#
# The **likelihood ratio test** answers that. If the $k$ extra terms are useless, twice the gain in log likelihood has a chi-squared distribution with $k$ degrees of freedom. The calendar adds eight.

# %%
small, large = fits["Airline"], fits["Airline with calendar"]
gain = 2 * (large.diagnostics["loglikelihood"] - small.diagnostics["loglikelihood"])

calendar = likelihood_ratio(small, large)
assert np.isclose(calendar.pvalue, stats.chi2.sf(gain, 8))
more = likelihood_ratio(large, fits["Many terms"])

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The calendar terms give {page.p_value(calendar.pvalue)}, and the four extra ARMA terms give {page.p_value(more.pvalue)}. A small p-value says
that the terms earn their place.""")


# %% [markdown]
# ### Models that are not nested
#
# The fourth model has no seasonal difference. It describes a different differenced series, so its likelihood cannot be set against the others', and nor can its AICC. But any two models can race at forecasting. For each test month, we refit on all the months before it and forecast one step.


# %%
def one_step_errors(name):
    refits = x13_many(
        dict(split.histories()),
        **candidates[name],
        **shared,
        forecast={"maxlead": 1, "save": ["fct"]},
    )
    forecasts = pd.concat(fit.table("fct")["forecast"] for fit in refits.values())
    return pd.concat([fits[name].table("rsd"), np.log(split.test / forecasts)])


errors = pd.DataFrame({name: one_step_errors(name) for name in candidates})
scores = split.rmse(errors)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots()
scores.iloc[::-1, ::-1].plot.barh(
    ax=ax, width=0.75, color=[page.ORANGE, page.BLUE], legend=False
)
for bars in ax.containers:
    ax.bar_label(bars, fmt="{:.2%}", padding=3, fontsize=9)
ax.set(
    xlabel="Root mean squared error, one month ahead",
    xlim=(0, 1.15 * scores.max(axis=None)),
)
ax.xaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=2, reverse=True)
page.figure(
    fig,
    f"The best model in sample is “{scores['In sample'].idxmin()}”. Out of sample it is “{scores['Out of sample'].idxmin()}”.",
    alt="Two horizontal bars for each of four models.",
)

# %% [markdown]
# A winner over a few dozen months may just be lucky. The **Diebold–Mariano test** asks. Take the gap between the two squared errors in each month, and test whether its mean is zero. For one-step forecasts, that is an ordinary $t$ test.

# %%
first = errors.loc[split.start :, "Airline with calendar"]
second = errors.loc[split.start :, "Seasonal AR"]
race = compare_forecasts(first, second)
assert np.isclose(race.pvalue, stats.ttest_1samp(first**2 - second**2, 0).pvalue)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
leader = "the airline model" if race.statistic < 0 else "the seasonal AR"
page.say(
    f"""With the calendar in both, {leader} is ahead, with {page.p_value(race.pvalue)}. {"That is unlikely to be luck." if race.pvalue < 0.05 else "That could well be luck."}"""
)

# %% [markdown]
# ## Against the truth
#
# On real data we never learn which model was right. On made-up data we can test the tests. We draw ten-year airline series with no calendar effects, and see how often each rule prefers a model that is wrong.

# %%
truths = Simulator(120, seed=seed, innovations=innovations)
made_up = pd.DataFrame(
    {k: 100 * np.exp(truths.sarima(**airline)) for k in range(replicates)}
)
right, padded = (
    x13_many(made_up, **candidates[name], **shared)
    for name in ("Airline", "Airline with calendar")
)


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def spread(fit):
    return (fit.table("rsd") ** 2).mean()


choices = pd.DataFrame(
    {
        "Smaller in-sample errors": [
            spread(padded[k]) < spread(right[k]) for k in right
        ],
        "Likelihood ratio test at 5%": [
            likelihood_ratio(right[k], padded[k]).pvalue < 0.05 for k in right
        ],
        "Lower AICC": [padded[k].aicc < right[k].aicc for k in right],
    }
)
page.table(
    pd.DataFrame(
        {
            "Adds a useless calendar": choices.mean(),
            "Its standard error": choices.sem(),
        }
    ),
    f"How often each rule is fooled, in {replicates} series.",
    "{:.0%}",
)

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
page.say(f"""The first rule is no rule at all. The test promises 5% and gives {choices.iloc[:, 1].mean():.0%}. Its promise is exact only for a very long series.
The AICC charges for each term, and promises no error rate.""")


# %% [markdown]
# ## Where it breaks: the AICC across differences
#
# X-13 prints an AICC for every model, so it is tempting to rank them all by it. Watch what happens to that ranking if we only change the units.


# %%
def prefers_rival(factor):
    pair = [
        x13_many(
            factor * made_up.iloc[:, :50],
            **candidates[name] | {"regression": None},
            **shared,
        )
        for name in ("Airline", "Seasonal AR")
    ]
    return np.mean([pair[1][k].aicc < pair[0][k].aicc for k in pair[0]])


# %% tags=["remove-input"] jupyter={"source_hidden": true}
shares = {factor: prefers_rival(factor) for factor in (0.001, 1000)}
page.say(f"""Measured in thousands, the AICC prefers the seasonal AR model in {shares[0.001]:.0%} of the series. Measured in thousandths, it prefers it in
{shares[1000]:.0%}. The two likelihoods cover different numbers of months, so the units no longer cancel. `likelihood_ratio` refuses such a pair. Compare their forecasts.""")

# %% [markdown]
# ## What the source says, and what we found
#
# The source describes its module uSimX13, the data hub and the simulators in a few paragraphs, with no results to repeat. It says that uSimX13 compares models by signal extraction diagnostics, without naming them. We used likelihoods and forecasts. To compare the adjustments themselves, use the checklist of chapter 7.
#
# ## Exercises
#
# ```{exercise} Score by hand
# :label: score-by-hand
#
# In the five-month example, what is the out-of-sample root mean squared error of the rule that repeats the last month?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_rmse = SelfCheck(
    10**0.5,
    {
        "That is the mean absolute error.": 3,
        "Take the square root.": 10,
        "Those are the in-sample errors.": 2.5**0.5,
    },
    tolerance=0.01,
)

# %% tags=["answer"]
check_rmse(None)

# %% [markdown]
# ```{solution-start} score-by-hand
# :class: dropdown
# ```
#
# The errors are 4 and 2.

# %% tags=["solution"] jupyter={"source_hidden": true}
rmse = np.sqrt(np.mean(np.diff([11, 15, 17]) ** 2))
print(f"{rmse:.2f}")
check_rmse(rmse)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Heavy tails
# :label: heavy-tails
#
# Simulate airline series with normal innovations and with `"t"` innovations, and let X-13 search each for outliers. None was planted. How many does it find?
# ```
#
# ```{solution-start} heavy-tails
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
for kind in ("normal", "t"):
    source = Simulator(180, seed=seed, innovations=kind)
    many = {k: 100 * np.exp(source.sarima(**airline)) for k in range(40)}
    searched = x13_many(many, **candidates["Airline"], **shared, outlier={})
    print(
        f"{kind}: {np.mean([len(f.outliers) for f in searched.values()]):.2f} a series"
    )

# %% [markdown]
# An outlier is a value that is unlikely *under the normal model*. If the real shocks have heavy tails, the program will find some that have no story behind them.
#
# ```{solution-end}
# ```
#
# ```{exercise} Is the race long enough?
# :label: long-enough
#
# Compare the airline model with the seasonal AR on the first six test months, then the first twelve, and then all of them. What would you say to a colleague who wants to change models after half a year?
# ```
#
# ```{solution-start} long-enough
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
tested = errors.loc[split.start :, ["Airline with calendar", "Seasonal AR"]]
for count in (6, 12, len(tested)):
    result = compare_forecasts(*(column[:count] for _, column in tested.items()))
    print(
        f"{count} months: statistic {result.statistic:+.2f}, p = {result.pvalue:.2f}"
    )

# %% [markdown]
# A short race can only detect a large gap. Changing the model revises the published series, so ask for a clear win. And fix the length of the test beforehand, since looking every month until $p$ dips is a way to find luck.
#
# ```{solution-end}
# ```
