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
# # The variance of an adjusted series
#
# The headline figure is seasonally adjusted. The standard error printed beside it belongs to the unadjusted series. Everyone hopes that the two are about the same.
#
# For department stores they cannot be. Every firm is surveyed, so if all reply, the standard error is zero. Yet the adjusted figure is revised every year, so it is plainly uncertain. In this chapter you will turn X-13 into a matrix, and use it to find both kinds of error in an adjusted series. We follow {cite:t}`Verret-Dochitoiu`.
#
# :::{admonition} Before you start
# :class: tip
# You need X-11 as a matrix from [chapter 5](05-x11-by-hand.ipynb), regARIMA from [chapter 6](06-regarima.ipynb), and the covariance of [chapter 14](14-longitudinal-bootstrap.ipynb). The chapter also runs on [a series of your own](../own-files.md). Allow an hour and a half.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # the path of your own file
series = None  # a series in that file, or an industry of the economy
start = None  # such as "2010-01"
end = None
covariance_file = None  # with your own file, give this,
replicate_file = None  # or this,
cv = None  # or these two, such as 0.02
lag_correlation = None  # and 0.9
simulations = 100  # series sent through X-13 in the test of coverage

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.linalg import toeplitz

from retailmethods import (
    X13Warning,
    adjusted_variance,
    linearize,
    run_tasks,
    x13,
    x13_many,
)
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.coverage import verdicts
from retailmethods.course.sampling_error import load_sampled_series
from retailmethods.economy import Economy
from retailmethods.seasonal import replicated_design_variance, x11_matrices
from retailmethods.seasonal.regarima_matrices import Arima

page.use_style()
warnings.simplefilter("ignore", X13Warning)
page.require(simulations >= 10, "simulations must be at least 10.")
rng = np.random.default_rng(seed)
case = load_sampled_series(
    seed,
    file,
    series,
    start,
    end,
    covariance_file=covariance_file,
    replicate_file=replicate_file,
    cv=cv,
    lag_correlation=lag_correlation,
)

# %% [markdown]
# ## Two years by hand
#
# Take a series with just two seasons, winter and summer, for two years. To adjust it, estimate each season's effect as its mean less the overall mean, and subtract. The first value becomes
#
# $$
# y_1 - \left( \frac{y_1 + y_3}{2} - \frac{y_1 + y_2 + y_3 + y_4}{4} \right)
# = \tfrac34 y_1 + \tfrac14 y_2 - \tfrac14 y_3 + \tfrac14 y_4 .
# $$
#
# Those four weights are the first row of a matrix $W$, and the adjusted series is $Wy$.
#
# Now ask what can go wrong. The estimate is made of a seasonal $S$, a trend $C$, an irregular $I$ and a sampling error $e$. What we want is $N = C + I$. The irregular is part of the truth: a stormy month really did have low sales.
#
# Suppose that $W$ removes the seasonal and keeps the trend perfectly. The error of the adjusted series is then
#
# $$
# Wy - N = W e + (W I - I) .
# $$
#
# The first term is the sampling error, after passing through the filter. The second is the part of the irregular that was mistaken for seasonality and taken out. It would be there in a census.
#
# If the sampling errors are independent with variance 4, the first term has variance $4 \times (9 + 1 + 1 + 1)/16 = 3$. If the irregular has variance 8, the second has $8 \times 4/16 = 2$. The total is 5.

# %%
W = np.eye(4) - (np.tile(np.eye(2), (2, 2)) / 2 - 1 / 4)
leak = np.eye(4) - W
print((W @ (4 * np.eye(4)) @ W.T)[0, 0], (8 * leak @ leak.T)[0, 0])

# %% [markdown]
# In general, with $\Sigma$ for the sampling covariance and $\sigma_I^2$ for the variance of a white-noise irregular, and now writing $\mathbf I$ for the identity matrix,
#
# $$
# V(\hat N - N) = \underbrace{W \Sigma W^\top}_{\text{design}} + \underbrace{\sigma_I^2 \, (\mathbf I - W)(\mathbf I - W)^\top}_{\text{model}} .
# $$
#
# These are the **design variance** and the **model variance**. We have $\Sigma$. We still need $W$ and $\sigma_I^2$.
#
# ## X-13 as a matrix

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(case.description)

# %%
y = case.sales
specs = {
    "transform": {"function": "log"},
    "regression": {"variables": ["td", "easter[8]"], "save": ["rmx"]},
    "arima": {"model": "(0 1 1)(0 1 1)"},
    "outlier": {},
}
fit = x13(y, **specs, x11={"save": ["c17"]})

# %% [markdown]
# X-13 is not linear. It looks at the data to choose outliers, ARMA coefficients and filters, and it shrinks extreme values. But fix those choices and switch off the shrinking, and everything left is an average or a regression. Sales multiply, so we work with their logs, and adjust those additively.

# %%
fixed = fit.freeze(arma=True)
del fixed["transform"]
fixed["x11"] |= {"mode": "add", "sigmalim": [40, 50]}
# In logs, "td" took leap years out beforehand.
# That shifts the result, but is no part of W.
fixed["regression"]["variables"][0] = "tdnolpyear"
z, n = np.log(y), len(y)

# %% [markdown]
# (perturbing)=
# ### The first route: nudge it
#
# Column $t$ of $W$ says how every adjusted value responds to month $t$. So raise that month by a little, adjust again, and see what moved. This is **perturbation**. The same runs give the matrix $R$ that makes the irregular.

# %%
step = 0.001
baseline = x13(z, **fixed)
nudged = x13_many({t: z + step * (np.arange(n) == t) for t in range(n)}, **fixed)

W = (
    np.column_stack([one.adjusted - baseline.adjusted for one in nudged.values()])
    / step
)
R = (
    np.column_stack([one.irregular - baseline.irregular for one in nudged.values()])
    / step
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
usual = x13(
    z,
    **fixed
    | {
        "x11": {
            key: value for key, value in fixed["x11"].items() if key != "sigmalim"
        }
    },
)
wrong = (
    np.column_stack([one.adjusted - usual.adjusted for one in nudged.values()]) / step
).sum(axis=1)
page.say(f"""Adding a constant to every month should add it to the adjusted series, so each row of $W$ should sum to 1. Ours do, to
{int(-np.log10(np.abs(W.sum(axis=1) - 1).max() + 1e-16))} decimal places.

The baseline must be run under exactly the same options. As printed, the paper's recipe subtracts the *original* run, which treated extreme values.
That small difference is then divided by the tiny step, and the rows sum to between {wrong.min():,.0f} and {wrong.max():,.0f}.""")

# %% [markdown]
# (multiplying-out)=
# ### The second route: multiply it out
#
# Perturbation takes one run for each month. It is quicker to write each stage as a matrix.
#
# 1. With the ARMA coefficients fixed, the regression coefficients are $Gy$ for a known matrix $G$. Removing the effects of the regressors $X$ leaves $(\mathbf I - XG)\,y$.
# 2. Forecasts are weighted sums of the past. A matrix $E$ appends a year of them.
# 3. Chapter 5's seasonal matrix, $F$ here, turns the longer series into its seasonal component.
#
# The adjusted series is what remains after the seasonal and the calendar effects are taken out. Outliers stay in.

# %%
arima = Arima.from_fit(fit.model, fit.coefficients, period=12)
X = baseline.table("rmx").loc[y.index].to_numpy()
G = arima.least_squares(X)
E = arima.extension(n, back=0, lead=12)
filters = {name: fixed["x11"][name] for name in ("seasonalma", "trendma")}
F = x11_matrices(n + 12, **filters).seasonal[:n]

calendar = X[:, :7] @ G[:7]  # six trading day columns and Easter
product = np.eye(n) - F @ E @ (np.eye(n) - X @ G) - calendar

# %% [markdown]
# The package's `linearize` does this for any orders and regressors. If it meets an option that its matrices do not cover, it warns and perturbs instead.

# %%
linear = linearize(fit)
assert np.abs(product - W).max() < 1e-5
assert np.abs(linear.adjusted - W).max(axis=None) < 1e-5
assert np.abs(linear.irregular - R).max(axis=None) < 1e-5

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, axes = plt.subplots(2, 1, sharey=True, sharex=True, figsize=(6.2, 4))
for ax, row, title in zip(
    axes, [n // 2, n - 1], ["A month in the middle", "The last month"], strict=True
):
    lags = np.arange(n) - row
    ax.bar(lags, W[row], 0.9)
    ax.set(title=title, ylabel="Weight", xlim=(-50, 50))
axes[1].set_xlabel("Months from the one being adjusted")
page.figure(
    fig,
    f"Two rows of W. A month keeps {W[n // 2, n // 2]:.0%} of itself in the middle and {W[-1, -1]:.0%} at the end. The "
    "negative spikes are the same month in other years."
    + " A month with an outlier regressor keeps all of itself, since X-11 never sees it."
    * bool(max(W[n // 2, n // 2], W[-1, -1]) > 0.995),
    alt="Each panel has one tall bar at zero, and smaller negative bars twelve months apart.",
)

# %% [markdown]
# (irregular-variance)=
# ## The variance of the irregular
#
# X-11's irregular $r = Ry$ mixes the true irregular with sampling error. We know how much the sampling error should add to its sum of squares, so we subtract that. Then we divide by what a variance of 1 would have given:
#
# $$
# \hat\sigma_I^2 = \max\left\{ 0, \; \frac{r^\top r - \operatorname{tr}(R \Sigma R^\top)}{\operatorname{tr}(R R^\top)} \right\} .
# $$
#
# The trace, tr, is the sum of a matrix's diagonal.
#
# One wild month can dominate a sum of squares. The **robust** version first multiplies each row of $R$ by the weight that X-11 gave that month, from table C17, and by zero if the month has a regARIMA outlier. But X-11 trims the tails of perfectly ordinary noise too. So the robust estimate runs low, and the paper treats the two as bounds.
#
# ## Back to dollars
#
# Our $W$ acts on logs, so $\Sigma$ must be in logs too. A small error divided by the series is an error in its log. So divide each covariance by both months' values, apply the formulas, and multiply by both months' adjusted values at the end. An additive adjustment needs neither step.

# %%
relative = case.covariance.to_numpy() / np.outer(y, y)
leap_year = np.where(y.index.month == 2, np.log(y.index.days_in_month / 28.25), 0)
r = R @ (z - leap_year)
irregular = max((r @ r - np.trace(R @ relative @ R.T)) / np.trace(R @ R.T), 0)

leak, dollars = np.eye(n) - W, np.outer(fit.adjusted, fit.adjusted)
design, model = dollars * (W @ relative @ W.T), dollars * irregular * (leak @ leak.T)

printed = adjusted_variance(fit, case.covariance, keep_outliers=True)
assert np.allclose(np.diag(printed.total), np.diag(design + model), rtol=1e-5)

# %% [markdown]
# (outliers-are-not-noise)=
# ## Outliers are not noise
#
# So far we have estimated $\hat\sigma_I^2$ by the paper's formula, as printed. It has a trap for any series that includes 2020. When regARIMA finds a one-month outlier, it takes the effect out before X-11 runs, so the seasonal factors never feel it. But X-11 then puts the effect back into the irregular. The formula sees a huge $r_t$, takes it for ordinary noise, and widens the interval of *every* month.
#
# The cure is to take such effects out of $r$ first. Let $x$ be an outlier's regressor. Whatever its size, its trace in the irregular has the shape $Rx$. So regress $r$ on those shapes, and keep the residual. If $H$ is that regression's hat matrix, put $R_* = (\mathbf I - H) R$ in place of $R$:
#
# $$
# \hat\sigma_I^2 = \max\left\{0, \; \frac{(R_* y)^\top (R_* y) - \operatorname{tr}(R_* \Sigma R_*^\top)}{\operatorname{tr}(R_* R_*^\top)}\right\} .
# $$
#
# For a one-month outlier, this just leaves that month out.
#
# Here are the economy's true clothing sales, with the shutdown in them. They have no sampling error, so $\Sigma$ is zero. The program's table `rmx` holds the regressors.

# %%
clothing = Economy(seed, scale=0.3).totals()["448"]["2012":"2021"]
shocked = x13(clothing, **specs, x11={})
R_2020 = linearize(shocked).irregular.to_numpy()
logs = np.log(shocked.table("a3"))  # the series without its leap-year effect

regressors = shocked.table("rmx").loc[clothing.index]
one_month = regressors.filter(regex="^AO")  # a level shift goes to the trend
shapes = R_2020 @ one_month.to_numpy()
hat = shapes @ np.linalg.pinv(shapes)
cleaned = R_2020 - hat @ R_2020
without_outliers = np.sum((cleaned @ logs) ** 2) / np.sum(cleaned**2)

no_sampling = np.zeros((len(clothing), len(clothing)))
default = adjusted_variance(shocked, no_sampling)
assert np.isclose(default.irregular_variance, without_outliers)

# %%
as_printed = adjusted_variance(shocked, no_sampling, keep_outliers=True)
calm = x13(clothing[:"2019"], **specs, x11={})
before_2020 = adjusted_variance(calm, no_sampling[:96, :96])

# %% tags=["hide-input"] jupyter={"source_hidden": true}
ways = {
    "The series ends in 2019": (calm, before_2020),
    "It ends in 2021, and the formula is as printed": (shocked, as_printed),
    "It ends in 2021, and outliers are taken out": (shocked, default),
}
typical = {
    name: (variance.standard_error / run.adjusted)["2016":"2018"].median()
    for name, (run, variance) in ways.items()
}
page.table(
    pd.Series(typical).to_frame("CV"),
    "The standard error of adjusted clothing sales in a typical month of 2016 to 2018, long before the shutdown.",
    "{:.2%}",
)

# %% [markdown]
# A shutdown in 2020 should not make us much less sure about 2017. So the package takes outliers out unless you pass `keep_outliers=True`, and the rest of this chapter does the same. A shock that has no regressor still counts as noise, and the package warns you if a few such months dominate.
#
# Now back to our survey's series.

# %%
result = adjusted_variance(fit, case.covariance)
irregular = result.irregular_variance
design, model = result.design.to_numpy(), result.model.to_numpy()

# %% tags=["hide-input"] jupyter={"source_hidden": true}
robust = adjusted_variance(fit, case.covariance, robust=True, linearization=linear)
cvs = pd.DataFrame(
    {
        "Adjusted: total": np.sqrt(np.diag(result.total)) / fit.adjusted,
        "Robust total": robust.standard_error / fit.adjusted,
        "Design part": np.sqrt(np.diag(design).clip(0)) / fit.adjusted,
        "Model part": np.sqrt(np.diag(model)) / fit.adjusted,
        "Unadjusted": np.sqrt(np.diag(case.covariance)) / y,
    }
)
fig, ax = plt.subplots()
for (label, values), style, colour in zip(
    cvs.items(),
    ["-", "-", "--", "-.", ":"],
    [page.BLUE, page.SKY, page.ORANGE, page.GREEN, page.INK],
    strict=True,
):
    ax.plot(
        y.index.to_timestamp(),
        values,
        style,
        color=colour,
        linewidth=1.4,
        label=label,
    )
ax.set(ylabel="CV", ylim=(0, None))
ax.yaxis.set_major_formatter(page.percent)
page.date_axis(ax)
fig.legend(loc="outside upper center", ncols=3, fontsize=9.5, columnspacing=1)
page.figure(
    fig,
    f"The adjusted series has a mean CV of {cvs['Adjusted: total'].mean():.2%}, against {cvs['Unadjusted'].mean():.2%} before adjustment.",
    alt="Five lines over time. The design part lies close to the unadjusted CV, and the two totals lie above both.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
moves = np.diff(np.eye(n), axis=0)
share, move_share = (
    np.trace(M @ model @ M.T) / np.trace(M @ (design + model) @ M.T)
    for M in (np.eye(n), moves)
)
page.say(f"""The irregular's standard deviation is {irregular**0.5:.2%}, or {robust.irregular_variance**0.5:.2%} by the robust estimate. The model
part is {share:.0%} of the variance of a level, and {move_share:.0%} of that of a monthly movement. Sampling errors that last from month to month
cancel in a movement, and the model's errors do not.""")
if irregular > 4 * robust.irregular_variance:
    page.say("""**Look at this series' outliers.** The robust estimate is less than half of the plain one, so a few wild months dominate the plain one.
    They have no regressor, and are counted as ordinary noise. Give them one, as in chapter 6, or use the robust figures.""")

# %% [markdown]
# (replicated-adjustment)=
# ### A check on the design part
#
# $W$ holds the ARMA coefficients fixed and ignores extreme values. It also stands for a log-additive adjustment, where our fit is multiplicative. To see whether that matters, send every bootstrap replicate through the real X-13.

# %%
if case.replicates is not None:
    replicated = replicated_design_variance(fit, case.replicates)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
if case.replicates is None:
    page.skipped("adjusting the replicates", "this run has none")
elif not design.any():
    page.say("This series has no sampling error, so every replicate is the same.")
else:
    level_ratio, move_ratio = (
        np.sqrt(
            np.trace(M @ replicated.to_numpy() @ M.T) / np.trace(M @ design @ M.T)
        )
        for M in (np.eye(n), moves)
    )
    page.say(f"""With all {case.replicates.shape[1]} replicates adjusted, the design standard error is {level_ratio:.2f} times the matrix's for levels, and
    {move_ratio:.2f} times for movements. The replicates also differ in their ARMA coefficients and in which months count as extreme, and $W$ sees neither.""")


# %% [markdown]
# (adjusted-coverage)=
# ## Against the truth
#
# First a fair test, on made-up series that meet every assumption. Each has ten years of a straight trend, a fixed seasonal pattern, a white-noise irregular of 1%, and a sampling error of 1% that fades by a fifth each month. Each goes through the real X-13, which estimates its own coefficients and treats its own extreme values. In the last two rows we add a shock of three months, and let the program search for outliers.
#
# We call a 95% interval sound if it covers 93% to 97% of the time. As in chapter 4, a verdict needs the coverage to be two of its standard errors inside that band, or outside it.


# %%
def made_up(count, months=120, cv=0.01, moving_average=0.0, slump=None, rng=rng):
    """Return the true adjusted series, the estimates, and their sampling covariance."""
    t = np.arange(months)
    trend = 0.003 * t - (0.03 * (6 - np.abs(t - slump)).clip(0) if slump else 0)
    noise = rng.normal(0, 0.01 / np.hypot(1, moving_average), (count, months + 1))
    true = trend + noise[:, 1:] + moving_average * noise[:, :-1]
    fading = toeplitz(0.8**t)
    error = cv * rng.multivariate_normal(0 * t, fading, count, method="cholesky")
    return true, true + 0.1 * np.cos(np.pi * t / 6) + error, cv**2 * fading


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def covered(error, variance):
    """Whether the 95% intervals hold each level, and each movement."""
    moves = np.diff(np.eye(error.shape[-1]), axis=0)
    return [
        np.abs(error @ M.T) <= 1.96 * np.sqrt(variance(M))
        for M in (np.eye(len(moves) + 1), moves)
    ]


def fair_test(rng, cv=0.01, multiplies=False, shock=0, variance=None, **x11):
    true, estimates, sampling = made_up(simulations, cv=cv, rng=rng)
    for series in (true, estimates):
        series[:, 99:102] -= shock * np.array([0.5, 1, 0.5])
    there, back = (np.exp, np.log) if multiplies else (np.asarray, np.asarray)
    fits = x13_many(
        pd.DataFrame(
            there(estimates.T), pd.period_range("2010-01", periods=120, freq="M")
        ),
        transform={"function": "log" if multiplies else "none"},
        arima={"model": "(0 1 1)(0 1 1)"},
        estimate={"maxiter": 5000},
        outlier={} if shock else None,
        regression={"save": ["rmx"]} if shock else None,
        x11={"mode": "mult" if multiplies else "add", "save": ["c17"], **x11},
    )
    hits = []
    for k, one in fits.items():
        into, out = (
            np.outer(v, v) if multiplies else 1 for v in (one.series, one.adjusted)
        )
        total = (
            adjusted_variance(
                one, sampling * into, **(variance or {})
            ).total.to_numpy()
            / out
        )
        inside = covered(
            back(one.adjusted.to_numpy()) - true[k],
            lambda M, V=total: np.diag(M @ V @ M.T),
        )
        hits.append([part.mean() for part in inside])
    hits = pd.DataFrame(hits, columns=["Levels", "Movements"])
    return hits.mean(), hits.sem()


settings = {
    "As described": {},
    "Multiplicative": {"multiplies": True},
    "Robust irregular": {"variance": {"robust": True}},
    "A census": {"cv": 0},
    "A census, no value extreme": {"cv": 0, "sigmalim": [40, 50]},
    "A shock, outliers taken out": {"shock": 0.4},
    "A shock, formula as printed": {
        "shock": 0.4,
        "variance": {"keep_outliers": True},
    },
}
tested = run_tasks(
    lambda options, rng: fair_test(rng, **options), settings.values(), seed=rng
)
fair, noise = (
    pd.DataFrame(part, list(settings)) for part in zip(*tested, strict=True)
)


def with_verdicts(coverage, noise):
    columns = {}
    for name in ("Levels", "Movements"):
        columns[name] = coverage[name]
        columns[f"Verdict on {name.lower()}"] = verdicts(
            coverage[name], noise[name], 0.93, 0.97
        )
    return pd.DataFrame(columns)


page.table(
    with_verdicts(fair, noise),
    f"Coverage of 95% intervals, over {simulations} series in each row. Standard errors are at most {noise.max(axis=None):.1%}.",
    "{:.1%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""With a shock, the printed formula's intervals are so wide that they hardly ever miss. That is a fault too, since such intervals hide every real movement.

The formula leaves one thing out. X-11 shrinks the values that it takes for extreme, and in normal noise that adds a little error which $W$ cannot see. It shows most in a census,
where there is no other error to hide it. The fifth row switches the shrinking off, and coverage of movements goes from {fair["Movements"].iloc[3]:.1%} to {fair["Movements"].iloc[4]:.1%}.""")


# %% [markdown]
# (open-cases)=
# ## Where it breaks
#
# Now we break the assumptions one at a time. To study single months we need thousands of series, so we now adjust by a fixed $W$ and skip the program.
#
# At the **end of the series**, forecasts stand in for the future. At a **turning point**, here a slump of 18% that reverses within a year, the trend bends faster than the filters can follow. With a **moving-average irregular**, one month's surprise spills into the next, or is paid back in it. And a **longer span** gives the filters more years.


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def open_case(months=120, **options):
    true, estimates, sampling = made_up(4000, months, **options)
    index = pd.period_range("2000-01", periods=months, freq="M")
    chosen = {
        "arima": {"model": "(0 1 1)(0 1 1)", "ma": ["0.6f", "0.7f"]},
        "x11": {"mode": "add", "seasonalma": "s3x5", "trendma": 13},
    }
    matrices = linearize(x13(pd.Series(estimates[0], index), **chosen))
    W, R = matrices.adjusted.to_numpy(), matrices.irregular.to_numpy()
    irregular = (
        (((estimates @ R.T) ** 2).sum(axis=1) - np.trace(R @ sampling @ R.T))
        / np.sum(R**2)
    ).clip(0)
    leak, error = np.eye(months) - W, estimates @ W.T - true

    def variance(M):
        return np.diag(M @ W @ sampling @ W.T @ M.T) + np.outer(
            irregular, ((M @ leak) ** 2).sum(axis=1)
        )

    levels, movements = (part.mean(axis=0) for part in covered(error, variance))
    return pd.DataFrame(
        {
            "Levels": levels[1:],
            "Movements": movements,
            "True error of a movement": np.sqrt((np.diff(error) ** 2).mean(axis=0)),
        }
    )


usual, turning = open_case(), open_case(slump=60)
cases = pd.DataFrame(
    {
        "All assumptions hold": usual.mean(),
        "The last month": usual.iloc[-1],
        "The bottom of a slump": turning.iloc[59],
        "The last month, in a slump": open_case(slump=119).iloc[-1],
        "Surprises spill over (+0.5)": open_case(moving_average=0.5).mean(),
        "Surprises are paid back (−0.5)": open_case(moving_average=-0.5).mean(),
        "Six years": open_case(72).mean(),
        "Twenty years": open_case(240).mean(),
    }
).T
shares = cases[["Levels", "Movements"]]
# This is right for a single month, and too large for a mean over the months.
at_most = np.sqrt(shares * (1 - shares) / 4000)
page.table(
    with_verdicts(shares, at_most).join(
        cases["True error of a movement"].rename("Its true error")
    ),
    f"Coverage of 95% intervals in 4,000 series, and the true error of a movement. Standard errors of coverage are at most {at_most.max(axis=None):.1%}.",
    {"Levels": "{:.1%}", "Movements": "{:.1%}", "Its true error": "{:.2%}"},
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots()
away = np.arange(1, 120) - 60
ax.plot(away, turning["Levels"], "-", label="Levels")
ax.plot(away, turning["Movements"], "--", label="Movements")
ax.axhspan(0.93, 0.97, color=page.GREY, alpha=0.2, linewidth=0)
ax.set(xlabel="Months from the bottom of the slump", ylabel="Coverage")
ax.yaxis.set_major_formatter(page.percent)
ax.legend(loc="lower left")
page.figure(
    fig,
    f"Coverage of levels falls to {turning['Levels'].min():.0%}. The filters take part of the slump for seasonality, so the harm recurs in the same months of other years. A year's factors must balance, so the opposite months suffer too.",
    alt="Coverage dips at the slump, and again at intervals of six months on each side.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The formula has no term for bias, so it cannot
see a turning point. A turn in the latest months is the case to fear, since that is where users look first. Model a sharp turn with the regressors of chapter 6.

A moving-average irregular changes little. Only its average over the same month of several years leaks into the seasonal, and values a year apart are still independent. Going from six years
to twenty takes the true error of a movement from {cases.iloc[-2, -1]:.2%} to {cases.iloc[-1, -1]:.2%}, since fewer of the months are near an end.""")

# %% [markdown]
# ## What the source says, and what we found
#
# The paper took the first route, and adjusted all its replicates. It assumes a white-noise irregular and unbiased filters, and does not test coverage, since it has no truth.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""We found that the two routes agree to better than one part in a hundred thousand, once the baseline matches. Where the assumptions hold,
intervals covered {fair["Levels"].iloc[0]:.1%} of levels and {fair["Movements"].iloc[0]:.1%} of movements. [Chapter 17](17-significant-movement.ipynb)
tries them on the economy, where the assumptions do not quite hold.""")

# %% [markdown]
# ## Exercises
#
# ```{exercise} A lasting error
# :label: lasting-error
#
# In the two-year example, let the four sampling errors still have variance 4, but be perfectly correlated. What is the design variance of the first adjusted value?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_design = SelfCheck(
    4,
    {
        "That is for independent errors.": 3,
        "One of the weights is negative.": 9,
        "That includes the model variance.": 6,
    },
)

# %% tags=["answer"]
check_design(None)

# %% [markdown]
# ```{solution-start} lasting-error
# :class: dropdown
# ```
#
# The same error is in every value, and the weights sum to 1. So it passes through unchanged.

# %% tags=["solution"] jupyter={"source_hidden": true}
weights = np.array([3, 1, -1, 1]) / 4
variance = weights @ np.full((4, 4), 4) @ weights
print(variance)
check_design(variance)

# %% [markdown]
# The longer sampling errors last, the closer the design part comes to the unadjusted variance.
#
# ```{solution-end}
# ```
#
# ```{exercise} Forget the sampling error
# :label: forget-sampling
#
# A colleague has no covariance matrix, and passes zeros. What happens to the estimate of the irregular, and to the standard errors of levels and of movements?
# ```
#
# ```{solution-start} forget-sampling
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
census = adjusted_variance(fit, 0 * case.covariance, linearization=linear)
print(f"Irregular: {irregular**0.5:.2%} becomes {census.irregular_variance**0.5:.2%}")
for name, M in [("levels", np.eye(n)), ("movements", moves)]:
    less, full = (np.trace(M @ v.total.to_numpy() @ M.T) for v in (census, result))
    print(f"Standard error of {name}: {np.sqrt(less / full):.0%} of what it was")

# %% [markdown]
# The sampling noise is now counted as irregular. But the irregular is treated as truth, and only the part that leaks counts as error. So the design part is largely lost, and levels suffer most. A rough CV and correlation are much better than zeros.
#
# ```{solution-end}
# ```
#
# ```{exercise} Shorter filters
# :label: shorter-filters
#
# Adjust the series with the seasonal filters `s3x1`, `s3x3`, `s3x5` and `s3x9`, and compare the model variances. Should you always choose the filter with the smallest?
# ```
#
# ```{solution-start} shorter-filters
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
for name in ["s3x1", "s3x3", "s3x5", "s3x9"]:
    other = x13(y, **specs, x11={"seasonalma": name})
    part = adjusted_variance(other, case.covariance).model
    print(f"{name}: model CV {np.mean(np.sqrt(np.diag(part)) / other.adjusted):.2%}")

# %% [markdown]
# No. A long filter averages more years, so less of the irregular leaks into the seasonal. Its price is bias when the pattern changes, and the formula does not count that bias as such. Choose the filter by the diagnostics of chapter 7, and then measure its variance.
#
# ```{solution-end}
# ```
