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
# # Forecasts that know how unsure they are
#
# Your forecast intervals have the same width every month. Then comes a shock, and for half a year the figures leap about and miss every interval. Surely a model should notice that times are wild, and say so.
#
# **Volatility** is the size of the surprises, and in this chapter it is allowed to change. You will fit four models in two ways, by maximising a likelihood and by Bayesian simulation, and draw paths three years ahead. This is the ground of iMetrica's module BayesCronos {cite:p}`Monsell-Blakely`. A [second part](22-factor-models.ipynb) takes its models for several series.
#
# :::{admonition} Questions
# - Should intervals widen in stormy times?
# - How do models let the size of the surprises change?
# - How do maximum likelihood and Bayesian simulation differ on such models?
# :::
#
# :::{admonition} Before you start
# :class: tip
# You need priors, draws and Stan's diagnostics from [chapter 11](11-spatial-imputation.ipynb), the training and test months of [chapter 18](18-sarima-workbench.ipynb), and the Kalman filter of [chapter 19](19-state-space.ipynb). The chapter also runs on [a series of your own](../own-files.md). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # the path of your own file
series = None  # a series in that file, or an industry of the economy
start = None  # such as "2005-01"
end = None
adjusted = False  # True takes the publisher's adjusted series from the file
calendar = None  # a country code such as "AU", or "none"; the economy is "US"
test_months = 36  # held back and forecast, if three years remain
beta_mean = 0.5  # your prior for GARCH's beta
beta_sd = 0.5
trials = 8  # made-up series in the test of recovery
replicates = None  # another name for trials

# %% tags=["remove-cell", "other-names"] jupyter={"source_hidden": true}
trials = trials if replicates is None else replicates

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import minimize

from retailmethods import StanWarning, run_tasks
from retailmethods.course import page, results
from retailmethods.course.calendars import load_calendar
from retailmethods.course.checks import SelfCheck
from retailmethods.course.growth import adjusted_growth
from retailmethods.course.series_cases import load_series
from retailmethods.course.series_report import show_latest
from retailmethods.workbench import (
    PRIORS,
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
series = series or (None if file else "447")
case = load_series(seed, file, series, start, end, adjusted=adjusted)
country = load_calendar(calendar, file, case.sales.index)
page.require(test_months >= 6, "test_months must be at least 6.")
test_months = min(test_months, len(case.sales) - 37)
page.require(trials >= 3, "trials must be at least 3.")

# %% tags=["remove-input", "lead"] jupyter={"source_hidden": true}
page.say(case.description)
page.say(country.describe())

# %% [markdown]
# ## Four months by hand
#
# Here is a rule for this month's variance: take 0.1, add a fifth of last month's squared surprise, and add 70% of last month's variance.
#
# Start with a variance of 1, and let the surprises be 1, 3, 0 and 0. After the first, the variance is $0.1 + 0.2 + 0.7 = 1$. After the 3 it jumps to $0.1 + 1.8 + 0.7 = 2.6$. Two quiet months bring it down to 1.92, and then 1.44. One shock has widened the intervals for months.
#
# ## GARCH, by quasi-likelihood
#
# That rule is the **GARCH** model. With $y_t$ for the surprise and $v_t$ for its variance,
#
# $$
# v_t = \omega + \alpha \, y_{t-1}^2 + \beta \, v_{t-1} .
# $$
#
# Here $\alpha$ is the reaction to news, and $\alpha + \beta$ says how long it lasts. The variance returns in the end to $\omega / (1 - \alpha - \beta)$.
#
# To fit it, pretend that each $y_t$ is normal with variance $v_t$, and maximise the likelihood. The estimates are sound even if the surprises are not normal, so this is called **quasi-likelihood**.


# %%
def cost(point, y):
    omega, alpha, beta = point
    v, total = y.var(), 0
    for value in y:
        total += np.log(v) + value**2 / v
        v = omega + alpha * value**2 + beta * v
    return total


made_up = Simulator(1500, seed=rng).garch(omega=0.1, alpha=0.2, beta=0.7)["value"]
ours = minimize(
    cost, [0.2, 0.1, 0.6], (made_up.to_numpy(),), bounds=[(1e-4, 1)] * 3
).x
print(ours.round(2), fit_quasi("garch", made_up).round(2).to_dict())

# %% [markdown]
# The package calls the library arch. It starts the recursion a little differently, so the last digit may differ.
#
# ## GARCH, by simulation
#
# Fifteen hundred months would be a luxury. With two hundred, the likelihood is broad and lopsided, and a single best point says little. So we add priors and let Stan draw from the posterior, which is called **Markov chain Monte Carlo**, or MCMC.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.listing(model_program("garch"), "stan")
page.say(
    "We model the monthly growth of the adjusted series. The adjustment uses the whole span, so the test below is a little kinder than real time."
)

# %%
sales = case.sales.to_frame("sales")
growth = adjusted_growth(sales, regression=country.regression("td"))["sales"]
split = partition(growth, test_months)
preparation = prepare(split.train, demean=True, scale=True)
y = preparation.apply(split.train)

garch = fit_bayes("garch", y, priors={"beta": (beta_mean, beta_sd)}, seed=rng)

# %% [markdown]
# Every prior is a normal curve, cut off at the parameter's bounds. `PRIORS` lists the defaults, and you can change any of them. To see how much that matters, we fit again as someone who is sure that volatility lasts.

# %%
convinced = fit_bayes("garch", y, priors={"beta": (0.9, 0.05)}, seed=rng)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, (trace, shape) = plt.subplots(
    1, 2, figsize=(6.8, 3), sharey=True, width_ratios=[3, 2]
)
for _, values in garch.parameters["beta"].groupby("chain"):
    trace.plot(values.to_numpy()[:200], linewidth=0.6)
trace.set(xlabel="Iteration", ylabel="beta", title="Four chains", ylim=(0, 1))
for fit, label, colour in [
    (garch, "Your prior", page.INK),
    (convinced, "The convinced one", page.RED),
]:
    shape.hist(
        fit.parameters["beta"],
        np.linspace(0, 1, 30),
        orientation="horizontal",
        histtype="step",
        density=True,
        color=colour,
        linewidth=1.5,
        label=label,
    )
shape.set(xlabel="Density", title="Two posteriors")
shape.legend(fontsize=9)
means = [fit.summary.loc["beta", "mean"] for fit in (garch, convinced)]
page.figure(
    fig,
    f"The posterior mean of beta is {means[0]:.2f} under your prior, and {means[1]:.2f} under the other. A firm prior decides the answer, so have a reason for it.",
    alt="On the left, four overlapping chains. On the right, two histograms of beta.",
)

# %% [markdown]
# ## Three more models
#
# **ARIMA** keeps the variance fixed, and models the mean, as in chapter 6. It is our baseline. We use a mean `mu`, one AR term and one MA term on the growth. Like statsmodels, and unlike X-13, the results give the MA term a plus sign.
#
# **EGARCH** lets bad news count for more than good. It works on $h_t = \ln v_t$, with the standardised surprise $e_t = y_t / \sqrt{v_t}$:
#
# $$
# h_t = \omega + \alpha \left(|e_{t-1}| - \sqrt{2/\pi}\right) + \gamma \, e_{t-1} + \beta \, h_{t-1} .
# $$
#
# A negative $\gamma$ means that a fall unsettles things more than a rise. Our Stan program keeps $\gamma$ between $-\alpha$ and $\alpha$, so that a large surprise never calms things. The library arch has no such bound. Where there is little volatility to find, the two can disagree even on the sign of $\alpha$.
#
# **Stochastic volatility** gives the log variance shocks of its own. It is an AR(1) around a `level` $\ell$:
#
# $$
# h_t = \ell + \phi \, (h_{t-1} - \ell) + \eta \, u_t ,
# $$
#
# where $u_t$ is standard normal. Now the past does not fix the variance, so there is one more unknown for every month. Stan simply draws them all. The quasi-likelihood takes $\ln y_t^2$ to be $h_t$ plus normal noise, and uses the Kalman filter of chapter 19.

# %%
fits = {"garch": garch} | {
    model: fit_bayes(model, y, seed=rng, acceptance=0.98)
    for model in ("arima", "egarch", "stochastic_volatility")
}

# %% tags=["hide-input"] jupyter={"source_hidden": true}
NAMES = {
    "arima": "ARIMA",
    "garch": "GARCH",
    "egarch": "EGARCH",
    "stochastic_volatility": "Stochastic volatility",
}
both = pd.concat(
    {
        label: fits[model]
        .summary[["mean", "low", "high"]]
        .assign(quasi=fit_quasi(model, y))
        for model, label in NAMES.items()
    }
)
page.table(
    both.set_axis(
        ["Posterior mean", "5%", "95%", "Quasi-likelihood"], axis=1
    ).rename_axis([None, None]),
    "The two ways of fitting, on the standardised growth.",
    "{:.2f}",
)
faults = [
    f"{NAMES[model]} ({'; '.join(fit.problems)})"
    for model, fit in fits.items()
    if fit.problems
]
page.say(
    f"These fits failed a check, and should be rerun with more `iterations` or a higher `acceptance`: {page.in_words(faults)}."
    if faults
    else "All four fits passed their convergence checks."
)

# %% tags=["hide-input", "lead"] jupyter={"source_hidden": true}
volatility = pd.DataFrame({"growth": split.train}).rename_axis("period")
for model in list(NAMES)[1:]:
    volatility[model] = preparation.spread * fits[model].volatility
results.keep("volatility", volatility)
if file:
    show_latest(
        volatility.rename(columns=NAMES | {"growth": "Growth"}),
        "Adjusted growth in percent, and each model's volatility in points, at the end of the "
        f"training months. The last {test_months} months are held back to test the forecasts.",
        dict.fromkeys(["Growth", *NAMES.values()], "{:.2f}"),
    )

fig, ax = plt.subplots()
dates = y.index.to_timestamp()
ax.plot(
    dates,
    preparation.spread * y.abs(),
    "o",
    color=page.GREY,
    markersize=2,
    label="Size of surprise",
)
for model, style in zip(list(NAMES)[1:], ["-", "--", "-."], strict=True):
    ax.plot(
        dates,
        preparation.spread * fits[model].volatility,
        style,
        linewidth=1.3,
        label=NAMES[model],
    )
ax.set(ylabel="Percentage points")
page.date_axis(ax)
fig.legend(loc="outside upper center", ncols=4, columnspacing=0.8, fontsize=9.5)
page.figure(
    fig,
    "Each model's volatility. GARCH and EGARCH can only react to a surprise. Stochastic volatility looks both ways, so it rises around one.",
    alt="Three lines run through a cloud of dots, rising where the dots are high.",
)
if not file:
    page.say(
        "Do not believe these peaks. The economy's shocks have a constant variance and heavy tails, and a volatility model mistakes one for the other. The last exercise shows how to tell."
    )

# %% [markdown]
# ## Paths into the future
#
# A Bayesian forecast is easy. Take one draw of the parameters, and simulate the model forward from the last month. Do that many times, and the paths carry both future shocks and our doubt about the model's numbers. Adding up a path's growth gives the level of sales.

# %%
paths = {
    model: preparation.restore(fit.forecast(test_months, seed=rng))
    for model, fit in fits.items()
}

# %% tags=["hide-input", "evidence"] jupyter={"source_hidden": true}
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(6.8, 3.3))
ahead = np.arange(1, test_months + 1)
for ax, model in zip(axes, ["arima", "garch"], strict=True):
    levels = paths[model].cumsum()
    ax.fill_between(
        ahead,
        *levels.quantile([0.05, 0.95], axis=1).to_numpy(),
        color=page.SKY,
        alpha=0.25,
        linewidth=0,
    )
    ax.plot(ahead, levels.iloc[:, :10], color=page.BLUE, linewidth=0.5)
    ax.plot(ahead, split.test.cumsum(), color=page.INK)
    ax.set(title=NAMES[model], xlabel="Months ahead")
axes[0].set_ylabel("Change in log sales, percent")
page.figure(
    fig,
    "Ten paths from each model, the band that holds 90% of a thousand, and in black what happened. It lies inside the last band in "
    f"{split.test.cumsum().between(*levels.quantile([0.05, 0.95], axis=1).to_numpy()).mean():.0%} of the months. Levels add up their errors, so a path that leaves tends to stay out.",
    alt="Two fans of thin lines widen with time, each with a black line through it.",
)


def score(low, high, actual):
    """The interval's width, plus twenty times any miss. It rewards being both narrow and right."""
    return (
        high - low + 20 * (low - actual).clip(0) + 20 * (actual - high).clip(0)
    ).mean()


rows = {}
for model, label in NAMES.items():
    low, high = (
        paths[model]
        .quantile([0.05, 0.95], axis=1)
        .T.pipe(lambda q: (q[0.05], q[0.95]))
    )
    rows[label] = {
        "Mean width": (high - low).mean(),
        "Covered": split.test.between(low, high).mean(),
        "Score": score(low, high, split.test),
    }
page.table(
    pd.DataFrame(rows).T,
    f"90% intervals for the {test_months} held-back growth rates. The score is the width plus twenty times any miss, so lower is better.",
    {"Mean width": "{:.1f}", "Covered": "{:.0%}", "Score": "{:.1f}"},
)

# %% [markdown]
# Far ahead, every model has gone back to its average variance. If changing volatility pays anywhere, it is one month ahead. So we also run GARCH's recursion on through the test months, with the parameters fixed, and see how well $v_t$ predicts the squared surprise.

# %%
omega, alpha, beta = garch.summary["mean"]
surprises = preparation.apply(growth)
v = [1.0]
for value in surprises[:-1]:
    v.append(omega + alpha * value**2 + beta * v[-1])
errors = pd.DataFrame(
    {"A fixed variance": surprises**2 - 1, "GARCH": surprises**2 - v}
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.table(
    split.rmse(errors),
    "Root mean squared error in predicting the squared surprise. A few large months dominate it.",
    "{:.2f}",
)

# %% [markdown]
# (volatility-recovery)=
# ## Against the truth
#
# Can either method find parameters that we planted, in a series of realistic length? We make twenty years from each model, several times over.

# %%
truths = {
    "arima": {"ar 1": 0.6, "ma 1": 0.3},
    "garch": {"alpha": 0.2, "beta": 0.7},
    "egarch": {"gamma": -0.15, "beta": 0.9},
    "stochastic_volatility": {"phi": 0.9, "eta": 0.4},
}
simulator = Simulator(240, seed=rng)


def draw(model):
    if model == "arima":
        return simulator.sarima(ar=[0.6], ma=[-0.3])  # X-13's sign for the MA term
    return getattr(simulator, model)(**truths[model])["value"]


# %% tags=["hide-input"] jupyter={"source_hidden": true}
made = [(model, draw(model)) for model in truths for _ in range(trials)]
found = run_tasks(
    lambda case, rng: (
        fit_bayes(*case, seed=rng, iterations=150).summary,
        fit_quasi(*case),
    ),
    made,
    seed=rng,
    label="Series",
)
rows = []
for (model, _), (posterior, quasi) in zip(made, found, strict=True):
    for name, value in truths[model].items():
        low, mean, high = posterior.loc[name, ["low", "mean", "high"]]
        rows.append(
            [
                NAMES[model],
                name,
                value,
                (quasi[name] - value) ** 2,
                (mean - value) ** 2,
                low <= value <= high,
            ]
        )
recovery = (
    pd.DataFrame(
        rows, columns=["", " ", "Truth", "Error, quasi", "Error, MCMC", "Covered"]
    )
    .groupby(["", " "], sort=False)
    .mean()
)
recovery.iloc[:, 1:3] **= 0.5
page.table(
    recovery,
    f"Root mean squared errors in {trials} series, and the coverage of the 90% posterior interval. Each coverage has a standard error of about {0.3 / trials**0.5:.0%}.",
    dict.fromkeys(recovery.columns, "{:.2f}") | {"Covered": "{:.0%}"},
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
lasting = recovery[recovery.index.get_level_values(1).isin(["beta", "phi"])].mean()
page.say(f"""The intervals cover {recovery["Covered"].mean():.0%} of the time overall. For the three parameters that say how long volatility lasts, the mean error is
{lasting["Error, quasi"]:.2f} by quasi-likelihood and {lasting["Error, MCMC"]:.2f} by MCMC. Their posteriors have a long tail towards zero, which pulls the mean down. Twenty years of months pin them down only roughly.
These are very short runs. An R-hat is above 1.1 in {sum(posterior["rhat"].max() > 1.1 for posterior, _ in found) or "none"} of the {len(found)}.""")

# %% [markdown]
# ## Where it breaks: one enormous month
#
# Take a series with constant variance, and give one month a fall of ten standard deviations and the next the rebound, as a shutdown does.

# %%
steady = simulator.sarima()
shocked = steady.copy()
shocked.iloc[[120, 121]] += [-10, 10]
reactions = [
    fit_bayes("garch", one, seed=rng, iterations=300) for one in (steady, shocked)
]

# %% tags=["remove-input"] jupyter={"source_hidden": true}
before, after = (fit.summary.loc["alpha", "mean"] for fit in reactions)
wider = (reactions[1].volatility / reactions[0].volatility)[:120].mean() - 1
page.say(f"""The reaction to news, α, goes from {before:.2f} to {after:.2f}. And the intervals for the ten calm years *before* the shock change in width by {wider:+.0%}. Two months in 240 affect what the model believes about all the others. Treat a known one-off as an
outlier first, as in chapter 6, and model the volatility of what is left.""")

# %% [markdown]
# ## What the source says, and what we found
#
# The source offers these models by quasi-likelihood and by a Metropolis–Hastings sampler, with priors that the user controls and paths up to 36 steps. It gives no results. We use Stan's sampler, which draws from the same posterior more efficiently.
#
# These models were made for daily share prices, with thousands of values. We built the economy with a constant variance, apart from its recession and shutdown, so anything else that they find in it is noise. They are worth trying where you have a reason to expect calm and stormy spells, as with the price of fuel.
#
# ## Exercises
#
# ```{exercise} The long run
# :label: long-run-variance
#
# A GARCH model has $\omega = 0.2$, $\alpha = 0.15$ and $\beta = 0.8$. What standard deviation does it return to?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_level = SelfCheck(
    2, {"That is the variance.": 4, "Subtract alpha as well as beta.": 1}
)

# %% tags=["answer"]
check_level(None)

# %% [markdown]
# ```{solution-start} long-run-variance
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
level = np.sqrt(0.2 / (1 - 0.15 - 0.8))
simulated = Simulator(20_000, seed=seed).garch(omega=0.2, alpha=0.15, beta=0.8)
print(f"{level:.2f} by the formula, {simulated['value'].std():.2f} by simulation")
check_level(level)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Did the data speak?
# :label: did-data-speak
#
# Compare the posterior of EGARCH's $\gamma$ with its prior in `PRIORS`. Is there evidence that falls unsettle this series more than rises?
# ```
#
# ```{solution-start} did-data-speak
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
gamma = fits["egarch"].parameters["gamma"]
print("Prior mean and sd:", PRIORS["egarch"]["gamma"])
print(
    f"Posterior: {gamma.mean():.2f} and {gamma.std():.2f}. Below zero: {(gamma < 0).mean():.0%}"
)

# %% [markdown]
# The prior gave a negative value an even chance. Only a posterior chance well above 90% would be good evidence that falls matter more, and a low one points the other way. Either can arise by luck in one series. Part of the narrowing is not from the data at all, because our program also keeps $\gamma$ between $-\alpha$ and $\alpha$.
#
# ```{solution-end}
# ```
#
# ```{exercise} Heavy tails, or changing volatility?
# :label: tails-or-volatility
#
# Simulate 240 independent values with `"t"` innovations, and fit stochastic volatility. What does it make of them? What would tell the two stories apart?
# ```
#
# ```{solution-start} tails-or-volatility
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
tails = Simulator(240, seed=rng, innovations="t").sarima()
result = fit_bayes("stochastic_volatility", tails, seed=rng, iterations=300)
print(result.summary.loc[["phi", "eta"], ["mean", "low", "high"]].round(2))
print(f"Autocorrelation of the sizes: {tails.abs().autocorr():.2f}")

# %% [markdown]
# The model has only one way to explain a large value, so it often reports that volatility moves. But true changes in volatility come in runs. If the sizes of the surprises are not autocorrelated, you need wider tails and not a moving variance.
#
# ```{solution-end}
# ```
