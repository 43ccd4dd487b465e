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
# # Several series at once
#
# Clothing stores had a bad month in the South. So did those in the West, and in the Midwest. Is that three pieces of news or one?
#
# This is the second part of [chapter 22](22-bayesian-volatility.ipynb). You will pull one common movement out of several series, let its volatility change, and use the spread among the series to forecast the volatility of their total. These are the last three models of BayesCronos {cite:p}`Monsell-Blakely`.
#
# :::{admonition} Questions
# - Do several series share one piece of news?
# - How is a common movement pulled out of them?
# - Can the spread among series forecast the volatility of their total?
# :::
#
# :::{admonition} Before you start
# :class: tip
# You need the first part of the chapter, and the Kalman filter of [chapter 19](19-state-space.ipynb). This part also runs on [three or more series of your own](../own-files.md). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # the path of your own file
series = None  # three or more, as in "441 442 448", or one industry by region
start = None  # such as "2005-01"
end = None
adjusted = False  # True takes the publisher's adjusted series from the file
calendar = None  # a country code such as "AU", or "none"; the economy is "US"
test_months = 36  # held back and forecast, if three years remain

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import StanWarning
from retailmethods.course import page, results
from retailmethods.course.calendars import load_calendar
from retailmethods.course.checks import SelfCheck
from retailmethods.course.growth import adjusted_growth
from retailmethods.course.series_cases import load_several
from retailmethods.course.series_report import show_latest
from retailmethods.workbench import (
    Simulator,
    fit_bayes,
    fit_quasi,
    model_program,
    partition,
    prepare,
)

page.use_style()
# This page reports the checks of its main fits. In your own work, leave the warnings on.
warnings.simplefilter("ignore", StanWarning)
warnings.filterwarnings("ignore", "The search for")
rng = np.random.default_rng(seed)
sales, description = load_several(seed, file, series, start, end, adjusted=adjusted)
country = load_calendar(calendar, file, sales.index)
page.require(test_months >= 6, "test_months must be at least 6.")
test_months = min(test_months, len(sales) - 37)

# %% tags=["remove-input", "lead"] jupyter={"source_hidden": true}
page.say(description)
page.say(country.describe())

# %% [markdown]
# ## Three series by hand
#
# Suppose that each series is a multiple of one unseen **factor**, plus noise of its own. The multiples are called **loadings**. Say they are 2, 1 and 1, that the factor and every noise have variance 1, and that this month's growth rates are 4, 1 and 0.
#
# Each series offers a guess at the factor: its value over its loading. The guesses are 2, 1 and 0. Their precisions are the squared loadings, 4, 1 and 1. The prior adds a guess of 0, with precision 1. Weighting them all gives $(8 + 1 + 0 + 0)/7 = 1.29$.
#
# In general, with loadings $\lambda_j$ and noise variances $\sigma_j^2$,
#
# $$
# \hat f = \frac{\sum_j \lambda_j y_j / \sigma_j^2}{1 + \sum_j \lambda_j^2 / \sigma_j^2} .
# $$


# %%
def factor(y, loadings, noise):
    return y @ (loadings / noise**2) / (1 + np.sum(loadings**2 / noise**2))


print(f"{factor(np.array([4, 1, 0]), np.array([2, 1, 1]), np.ones(3)):.2f}")

# %% [markdown]
# ## A dynamic factor
#
# Now let the factor remember. In a **dynamic factor** model it is an AR(1) with variance 1:
#
# $$
# y_{jt} = \lambda_j f_t + \sigma_j \, \varepsilon_{jt} ,
# \qquad
# f_t = \phi f_{t-1} + \sqrt{1 - \phi^2} \; u_t .
# $$
#
# Last month's factor then supplies the prior guess for this month's. That is the Kalman filter again, and both ways of fitting use it. The Stan program is folded here.

# %% tags=["remove-input", "hide-output"] jupyter={"source_hidden": true}
page.listing(model_program("dynamic_factor"), "stan")

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(
    "We adjust each series, and standardise its monthly growth on the training months. As in the first part, the adjustment uses the whole span."
)

# %%
growth = adjusted_growth(sales, regression=country.regression("td"))
split = partition(growth, test_months)
y = split.data.apply(
    lambda one: prepare(one[: split.start - 1], demean=True, scale=True).apply(one)
)
train = y[: split.start - 1]

dynamic = fit_bayes("dynamic_factor", train, seed=rng, acceptance=0.95)
quasi = fit_quasi("dynamic_factor", train)


# %% tags=["hide-input", "lead"] jupyter={"source_hidden": true}
def drawn(fit, name):
    return fit.parameters.filter(regex=f"^{name} ").set_axis(y.columns, axis=1)


loadings, noise = (drawn(dynamic, name).mean() for name in ("loading", "noise"))
low, high = drawn(dynamic, "loading").quantile([0.05, 0.95]).to_numpy()
table = pd.DataFrame({"loading": loadings, "low": low, "high": high, "noise": noise})
results.keep("loadings", table.rename_axis("series"))
if file:
    show_latest(
        growth,
        "The latest growth of each adjusted series, in percent.",
        dict.fromkeys(growth, "{:+.1f}"),
    )

fig, ax = plt.subplots(figsize=(6.2, 1.4 + 0.3 * y.shape[1]))
ax.hlines(range(y.shape[1]), low, high)
ax.plot(loadings, range(y.shape[1]), "o", label="MCMC, with its 90% interval")
ax.plot(
    quasi.filter(regex="^loading "),
    range(y.shape[1]),
    "x",
    color=page.RED,
    markersize=8,
    label="Quasi-likelihood",
)
ax.axvline(0, color=page.INK, linewidth=0.8)
ax.set_yticks(range(y.shape[1]), y.columns)
ax.set(xlabel="Loading")
fig.legend(loc="outside upper center", ncols=2)
explained = (loadings**2 / (loadings**2 + noise**2)).mean()
page.figure(
    fig,
    f"The factor explains {explained:.0%} of a typical series' variance. Its AR coefficient is {dynamic.summary.loc['phi', 'mean']:.2f}.",
    alt="A dot with a bar for each series, and a cross near each dot.",
)


# %% [markdown]
# A negative AR coefficient is usual for growth rates. One odd month makes a rise and then a fall.
#
# A factor and its loadings can both change sign with no effect on the fit. The package turns every draw the same way, so that the chains can be compared.
#
# Is the factor worth having? Here is one test. Suppose that a series is late this month. Estimate the factor from the others, and use it to fill the gap. For simplicity we use the formula above, which ignores earlier months.


# %%
def from_the_others(name):
    rest = y.columns.drop(name)
    return loadings[name] * factor(y[rest], loadings[rest], noise[rest])


misses = y - pd.DataFrame({name: from_the_others(name) for name in y})

# %% tags=["hide-input"] jupyter={"source_hidden": true}
pooled = (
    pd.DataFrame(
        {
            "Its usual growth": (y**2).mean(axis=1),
            "From the factor": (misses**2).mean(axis=1),
        }
    )
    ** 0.5
)
page.table(
    split.rmse(pooled),
    "Root mean squared error in filling a late series, in standard deviations.",
    "{:.2f}",
)

# %% [markdown]
# ## A factor with changing volatility
#
# In a crisis, everything moves together. A **factor stochastic volatility** model explains that with one change. It drops the factor's memory, and gives it the changing variance of the first part. When that variance is high, the factor drowns the series' own noise, and they all become more correlated.
#
# There is no simple quasi-likelihood for this model, so we use MCMC alone.

# %% tags=["remove-input", "hide-output"] jupyter={"source_hidden": true}
page.listing(model_program("factor_volatility"), "stan")

# %%
stormy = fit_bayes("factor_volatility", train, seed=rng, acceptance=0.95)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
weights, own = (drawn(stormy, name).mean() for name in ("loading", "noise"))
common = np.outer(stormy.volatility, weights) / np.hypot(
    np.outer(stormy.volatility, weights), own.to_numpy()
)
count = y.shape[1]
correlation = pd.Series(
    (common.sum(axis=1) ** 2 - (common**2).sum(axis=1)) / (count * (count - 1)),
    train.index,
)
fig, axes = plt.subplots(2, 1, sharex=True, figsize=(6.2, 4))
for ax, values, label in zip(
    axes,
    [stormy.volatility, correlation],
    ["The factor's\nvolatility", "Mean correlation\nof two series"],
    strict=True,
):
    ax.plot(train.index.to_timestamp(), values)
    ax.set(ylabel=label)
page.date_axis(axes[1])
page.figure(
    fig,
    f"The factor is most volatile in {stormy.volatility.idxmax().strftime('%B %Y')}. The implied correlation runs from {correlation.min():.2f} to {correlation.max():.2f}.",
    alt="Two lines, one above the other, rise and fall together.",
)
if not file:
    page.say(
        "As in the first part, the economy has no such stormy spells. The model is reading single large shocks as changes in volatility."
    )

# %% [markdown]
# ## HEAVY: measuring the volatility directly
#
# GARCH learns about this month's variance from one squared number, which is a very noisy guide. Finance has a better one: add up the squared returns within the day. That is called a **realised measure**, and the **HEAVY** model uses it in place of the squared surprise:
#
# $$
# v_t = \omega + \alpha \, m_{t-1} + \beta \, v_{t-1} .
# $$
#
# To look further than one step it must forecast $m_t$ too, so it has a second equation of the same form for that.
#
# Daily till data would give an office a true realised measure. We have none, so we look across the series, and not within the month. Our $y_t$ is their mean growth, and $m_t$ is the mean of their squares.

# %%
average = y.mean(axis=1)
pair = pd.DataFrame(
    {"value": average / average[train.index].std(), "realised": (y**2).mean(axis=1)}
)
heavy = fit_bayes("heavy", pair[: split.start - 1], seed=rng, iterations=500)
garch = fit_bayes("garch", pair["value"][: split.start - 1], seed=rng, iterations=500)


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def variances(fit, news):
    omega, alpha, beta = fit.summary["mean"].iloc[:3]
    values = [1.0]
    for item in news[:-1]:
        values.append(omega + alpha * item + beta * values[-1])
    return values


squares = pair["value"] ** 2
errors = pd.DataFrame(
    {
        "A fixed variance": squares - 1,
        "GARCH": squares - variances(garch, squares),
        "HEAVY": squares - variances(heavy, pair["realised"]),
    }
)
page.table(
    split.rmse(errors),
    "Root mean squared error in predicting next month's squared growth.",
    "{:.2f}",
)

# %% [markdown]
# All three models give paths into the future, as in the first part. The factor models give them for every series at once, so the paths keep the series' correlation. That matters as soon as you add them up.

# %%
futures = {
    "Dynamic factor": dynamic.forecast(test_months, seed=rng),
    "Factor volatility": stormy.forecast(test_months, seed=rng),
}
means = {name: paths.T.groupby(level=1).mean().T for name, paths in futures.items()}
means["HEAVY"] = heavy.forecast(test_months, seed=rng) * average[train.index].std()

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, axes = plt.subplots(1, 3, sharey=True, figsize=(6.8, 3))
ahead, actual, covered = np.arange(1, test_months + 1), average[split.start :], []
for ax, (name, paths) in zip(axes, means.items(), strict=True):
    low, high = paths.quantile([0.05, 0.95], axis=1).to_numpy()
    ax.fill_between(ahead, low, high, color=page.SKY, alpha=0.3, linewidth=0)
    ax.plot(ahead, actual, "o", color=page.INK, markersize=2.5)
    ax.set(title=name, xlabel="Months ahead")
    covered.append(f"{actual.between(low, high).mean():.0%}")
axes[0].set_ylabel("Mean standardised growth")
page.figure(
    fig,
    f"90% bands for the series' mean growth, and what happened. They cover {page.in_words(covered)} of the months.",
    alt="Three level bands, each with dots scattered mostly inside it.",
)
faults = [
    f"{fit.model} ({'; '.join(fit.problems)})"
    for fit in (dynamic, stormy, heavy)
    if fit.problems
]
page.say(
    f"These fits failed a check, and should be rerun with more `iterations` or a higher `acceptance`: {page.in_words(faults)}."
    if faults
    else "All three fits passed their convergence checks."
)

# %% [markdown]
# ## Against the truth
#
# We plant known values in twenty years from each model, and fit them back.

# %%
simulator, planted = Simulator(240, seed=rng), [0.9, 0.7, 0.5, 0.3]
samples = {
    "dynamic_factor": simulator.dynamic_factor(planted, phi=0.7).iloc[:, :4],
    "factor_volatility": simulator.factor_volatility(planted, phi=0.9, eta=0.4).iloc[
        :, :4
    ],
    "heavy": simulator.heavy(alpha=0.4, alpha_r=0.4, beta_r=0.5),
}
truths = {
    "dynamic_factor": {"loading series 1": 0.9, "loading series 4": 0.3, "phi": 0.7},
    "factor_volatility": {"noise series 1": 0.5, "phi": 0.9, "eta": 0.4},
    "heavy": {"alpha": 0.4, "alpha_r": 0.4, "beta_r": 0.5},
}

# %% tags=["hide-input"] jupyter={"source_hidden": true}
rows = {}
for model, sample in samples.items():
    found = fit_bayes(model, sample, seed=rng, iterations=400).summary.loc[
        list(truths[model]), ["mean", "low", "high"]
    ]
    found.insert(0, "truth", pd.Series(truths[model]))
    rows[model.replace("_", " ").capitalize().replace("Heavy", "HEAVY")] = (
        found.assign(
            quasi=np.nan if model == "factor_volatility" else fit_quasi(model, sample)
        )
    )
recovery = pd.concat(rows).set_axis(
    ["Truth", "Posterior mean", "5%", "95%", "Quasi-likelihood"], axis=1
)
page.table(
    recovery.rename_axis([None, None]),
    f"The 90% interval holds the truth for {recovery['Truth'].between(recovery['5%'], recovery['95%']).sum()} of the 9 values.",
    "{:.2f}",
)

# %% [markdown]
# ## Where it breaks: a total among its parts
#
# The model takes each series' noise to be independent. Suppose that someone adds the mean of the series as one more column, since it is the most important one.

# %%
with_total = fit_quasi("dynamic_factor", train.assign(total=pair["value"]))

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The total's noise comes out as {with_total["noise total"]:.2f}, against about {noise.mean():.2f} for the others. The model has decided that the total *is* the factor, because it is
correlated with everything. That would happen even if the series had nothing in common. Give a factor model parts that do not overlap.""")

# %% [markdown]
# ## What the source says, and what we found
#
# The source names these models and gives no detail. Its HEAVY model is multivariate, and ours is for one series. Both of our factor models have a single factor.
#
# We built the economy so that an industry's regions share its monthly shocks, which suits a factor model. Different industries share little from month to month. Give the model several of those, and each chain may settle on a different series as the factor. A failed convergence check is then the model's way of saying that there is no common factor.
#
# ## Exercises
#
# ```{exercise} A noisy series
# :label: noisy-series
#
# In the example by hand, let the first series have a noise standard deviation of 2. What is the estimate of the factor now?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_factor = SelfCheck(
    0.75,
    {
        "Divide by the noise variance, which is 4.": 1.0,
        "That is the answer with equal noise.": 9 / 7,
    },
)

# %% tags=["answer"]
check_factor(None)

# %% [markdown]
# ```{solution-start} noisy-series
# :class: dropdown
# ```
#
# The first series' precision falls from 4 to 1, so the estimate is $(2 + 1 + 0 + 0)/4$.

# %% tags=["solution"] jupyter={"source_hidden": true}
estimate = factor(np.array([4, 1, 0]), np.array([2, 1, 1]), np.array([2, 1, 1]))
print(estimate)
check_factor(estimate)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Adding up separate forecasts
# :label: separate-forecasts
#
# Shuffle each series' paths from the dynamic factor model separately, as if each had its own model. What happens to the spread of their mean?
# ```
#
# ```{solution-start} separate-forecasts
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
last = futures["Dynamic factor"].iloc[-1].unstack()
apart = rng.permuted(last.to_numpy(), axis=1)
print(
    f"Together: {last.mean().std():.2f}. Separately: {apart.mean(axis=0).std():.2f}"
)

# %% [markdown]
# Each series' own interval is unchanged. But if the series move together, separate models give too narrow an interval for their total.
#
# ```{solution-end}
# ```
#
# ```{exercise} Is a realised measure worth buying?
# :label: worth-buying
#
# A company offers daily sales, from which you could make a good realised measure. On the made-up HEAVY series, compare how well GARCH and HEAVY track the true volatility. What else would you need to know before paying?
# ```
#
# ```{solution-start} worth-buying
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
sample = samples["heavy"]
for model, data in {"garch": sample["value"], "heavy": sample}.items():
    found = fit_bayes(model, data, seed=rng, iterations=200).volatility
    print(
        f"{model}: correlation with the truth {found.corr(sample['volatility']):.2f}"
    )

# %% [markdown]
# HEAVY wins here by construction. You would need to know that your own series' volatility changes enough to matter, and that daily swings are not just the days of the week. Ask for a sample, and score it out of sample.
#
# ```{solution-end}
# ```
