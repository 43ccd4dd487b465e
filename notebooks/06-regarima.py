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
# # Calendars, outliers and a recession
#
# March's adjusted sales jumped, and April's fell back. Before anyone writes about consumer confidence, look at the calendar. Easter came early this year, and March had five Saturdays.
#
# Moving averages cannot remove such effects, because they do not fall in the same month each year. Nor do they cope well with a sudden drop in level. So X-13 first fits a regression, takes those effects out, and only then runs X-11. In this chapter you will build that regression, check it against other software, and use it on a recession.
#
# :::{admonition} Before you start
# :class: tip
# You need linear regression, and X-11 from [chapter 5](05-x11-by-hand.ipynb). You can also run this chapter on [a series of your own](../own-files.md#a-monthly-series). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # a file of monthly series; None uses the synthetic economy
series = None  # a code, column or label; None is clothing, or a file's only series
start = None  # the first month, such as "2005-01"
end = None  # the last month; None is December 2019, or the end of a file
peak = "2007-12"  # the last month before the recession
trough = "2009-06"  # its last month
replicates = 400  # series in each simulation

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from dateutil.easter import easter
from scipy.signal import lfilter
from scipy.stats import chi2
from statsmodels.tsa.statespace.sarimax import SARIMAX

from retailmethods import X13Warning, x13, x13_many
from retailmethods.course import page
from retailmethods.course.cases import month_parameter
from retailmethods.course.checks import SelfCheck
from retailmethods.course.series_cases import load_series

page.use_style()
# Many of these models are poor on purpose. Chapter 7 deals with the program's warnings.
warnings.simplefilter("ignore", X13Warning)
peak, trough = month_parameter("peak", peak), month_parameter("trough", trough)
page.require(
    peak + 2 <= trough <= peak + 36, "trough must be 2 to 36 months after peak."
)
page.require(replicates >= 20, "replicates must be at least 20.")
rng = np.random.default_rng(seed)
case = load_series(seed, file, series, start, end)
sales = case.sales


# %% [markdown]
# ## A month by hand
#
# A shop takes 100 on each weekday, 200 on a Saturday and 50 on a Sunday, all year round. Four weeks bring in 3,000.
#
# March 2018 had four weeks and three more days: a Thursday, a Friday and a Saturday. That makes 3,400. March 2020 had an extra Sunday, Monday and Tuesday, which makes 3,250. Sales are 4.4% lower, and nothing about the shop has changed. This is the **trading day** effect.
#
# To estimate it, we count each weekday in each month. The seven counts add up to the month's length, which is already part of the seasonal. So we use six **contrasts**: the number of Mondays less the number of Sundays, and so on to Saturday.


# %%
def trading_days(months):
    days = pd.date_range(months[0].start_time, months[-1].end_time)
    counts = pd.crosstab(days.to_period("M"), days.day_of_week)
    contrasts = counts.iloc[:, :6].sub(counts[6], axis=0)
    return contrasts.set_axis(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat"], axis=1)


# %% [markdown]
# A **moving holiday** shifts sales between two months. Suppose people shop for Easter during the eight days before it. Easter fell on 5 April in 2015, so four of those days were in March and four in April. The regressor is the share of the window that falls in each month.
#
# We subtract each month's usual share, which for March is 0.382. The usual share is the same every year, so it belongs to the seasonal.


# %%
def shares(months, window):
    years = [pd.PeriodIndex(window(year), freq="M") for year in months.year.unique()]
    counts = pd.concat(days.value_counts(normalize=True) for days in years)
    return counts.reindex(months, fill_value=0)


def before(day, days=8):
    return pd.date_range(end=pd.Timestamp(day) - pd.Timedelta(days=1), periods=days)


def easter_shares(months):
    usual = 0.382 * (months.month == 3) + 0.618 * (months.month == 4)
    return shares(months, lambda year: before(easter(year))) - usual


# %% [markdown]
# Two US holidays work the same way. `labor[8]` uses the eight days before Labor Day, the first Monday of September. `thank[1]` uses the Christmas season, from one day before Thanksgiving to 24 December.


# %%
def labor_window(year):
    return before(pd.date_range(f"{year}-09", periods=1, freq="W-MON")[0])


def thanksgiving_window(year):
    fourth_thursday = pd.date_range(f"{year}-11", periods=4, freq="W-THU")[-1]
    return pd.date_range(fourth_thursday - pd.Timedelta(days=1), f"{year}-12-24")


# %% [markdown]
# ## Regression with ARIMA errors
#
# Write $y_t$ for sales in month $t$, and $X_t$ for that month's regressors. The model is
#
# $$
# \log y_t = X_t \beta + z_t .
# $$
#
# Ordinary least squares would assume that the $z_t$ are independent. They are anything but: they contain the trend and the seasonal. So we describe them with an **ARIMA model**, and the whole is called **regARIMA**.
#
# An ARIMA model first takes differences. The change from last month removes the level, and the change in that from last year removes the seasonal. What is left is written in terms of independent shocks $\varepsilon_t$:
#
# $$
# (z_t - z_{t-1}) - (z_{t-12} - z_{t-13}) = \varepsilon_t - \theta \varepsilon_{t-1} - \Theta \varepsilon_{t-12} + \theta \Theta \varepsilon_{t-13} .
# $$
#
# This is the **airline model**, and it suits a great many economic series. If $\theta$ is near 1, a shock is mostly gone next month, so the trend is steady. If $\Theta$ is near 1, the seasonal pattern is steady.
#
# Its shorthand is (0 1 1)(0 1 1). In each bracket, the numbers count past values, differences and past shocks. The first bracket is in steps of a month, and the second in steps of a year. The terms in past shocks are called *moving average* (MA) terms, which is no relation to the filters of chapter 5. Terms in past values are **autoregressive** (AR). An AR(1) keeps a fixed share of last month's value, and adds a shock. If it keeps all, it is a **random walk**. If it keeps none, it is **white noise**. A model with AR and MA terms and no differences is called ARMA.
#
# ### Outliers
#
# One strange month can spoil every coefficient, so it gets a regressor of its own. An **additive outlier** (AO) affects one month. A **level shift** (LS) affects every month from some date on. The `outlier` spec tries both kinds at every date, keeps the most significant if its $t$-value is beyond about 4, and repeats. The bar is high because it makes hundreds of tests.

# %%
log = {"transform": {"function": "log"}}
airline = {**log, "arima": {"model": "(0 1 1)(0 1 1)"}}
calendar = ["td", "easter[8]", "labor[8]", "thank[1]"]
fit = x13(sales, **airline, regression={"variables": calendar}, outlier={}, x11={})

X = fit.table("rmx").loc[sales.index]  # the program's regressors
assert np.allclose(X.loc[:, "Mon":"Sat"], trading_days(sales.index))
assert np.allclose(X["Easter[8]"], easter_shares(sales.index))
for name, window in {
    "Labor[8]": labor_window,
    "Thanksgiving[1]": thanksgiving_window,
}.items():
    usual_share = shares(sales.index, window) - X[name]  # the same every year
    assert np.allclose(usual_share.diff(12).dropna(), 0)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""{case.description} The program's regressors are the ones we built. Its search for
outliers found {page.in_words(fit.outliers.index)}.""")

# %% [markdown]
# (statsmodels-check)=
# ### A second opinion
#
# Nothing here is special to X-13. Difference the logs and the regressors, and statsmodels can fit the same model. Two details must match. With logs, `td` first rescales each February to a length of 28.25 days. And statsmodels writes MA terms with the opposite sign.

# %%
february = np.where(sales.index.month == 2, sales.index.days_in_month / 28.25, 1)
both = X.assign(y=np.log(sales / february)).diff().diff(12).dropna()

orders = {"order": (0, 0, 1), "seasonal_order": (0, 0, 1, 12)}
model = SARIMAX(both.pop("y"), both, **orders, concentrate_scale=True)
second = model.fit(method="bfgs", maxiter=500, gtol=1e-3, disp=False).params
second.iloc[-2:] *= -1

# %% tags=["hide-input"] jupyter={"source_hidden": true}
estimates = fit.coefficients.assign(statsmodels=second.to_numpy())
shown = estimates.drop(fit.outliers.index).rename(
    index={"MA nonseasonal 1": "θ", "MA seasonal 12": "Θ"}
)
page.table(
    shown[["estimate", "statsmodels", "standard_error"]]
    .set_axis(["X-13", "statsmodels", "Standard error"], axis=1)
    .rename_axis(None),
    "The same model in two programs.",
    "{:.4f}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
gap = (
    (estimates["estimate"] - estimates["statsmodels"]).abs()
    / estimates["standard_error"]
).max()
beta = estimates["estimate"]
page.say(f"""The largest gap between the two is {gap:.3f} of a standard error.

Each weekday's coefficient compares it with an average day. So a fifth Saturday changes a month's sales by
{beta["Sat"]:+.1%}. Sunday's effect is minus the sum of the six, which is {-beta["Mon":"Sat"].sum():+.1%}.
A holiday's coefficient is the effect of its whole window. Easter's window can move entirely from one month to
the next, but Thanksgiving's hardly moves, so its estimated effect never exceeds
{(beta["Thanksgiving[1]"] * X["Thanksgiving[1]"]).abs().max():.1%} of a month's sales.""")

# %% tags=["hide-input"] jupyter={"source_hidden": true}
recent = sales.index[-48:]
plain = x13(sales, **airline, outlier={}, x11={})
fig, ax = plt.subplots()
ax.plot(
    plain.adjusted[recent].to_timestamp(),
    "--",
    color=page.ORANGE,
    linewidth=1.3,
    label="Without the calendar",
)
ax.plot(fit.adjusted[recent].to_timestamp(), label="With it")
ax.set(ylabel=f"Adjusted {case.units.lower()}")
ax.set_xticks(
    recent[recent.month == 1].to_timestamp(), recent[recent.month == 1].year
)
ax.yaxis.set_major_formatter(page.short_number)
fig.legend(loc="outside upper center", ncols=2)
wobble = [run.adjusted.pct_change().abs().median() for run in (plain, fit)]
page.figure(
    fig,
    f"The last four years. Over the whole series, the typical monthly movement is {wobble[0]:.1%} "
    f"without calendar regressors and {wobble[1]:.1%} with them.",
    alt="Two adjusted series that follow the same path, with different monthly wiggles.",
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if case.truth:
    left = {}
    for label, variables in {
        "None": [],
        "Trading day": ["td"],
        "And the three holidays": calendar,
    }.items():
        true_sales = {name: truth["sales"] for name, truth in case.truth.items()}
        fits = x13_many(
            true_sales,
            **airline,
            regression={"variables": variables},
            outlier={},
            x11={},
        )
        misses = pd.Series(
            {
                k: np.log(f.adjusted / case.truth[k]["adjusted"]).std()
                for k, f in fits.items()
            }
        )
        left[label] = {"Error": misses.mean(), "Its standard error": misses.sem()}
    page.say(
        "Smoother is not always truer, so we check against the true adjusted series."
    )
    page.table(
        pd.DataFrame(left).T.rename_axis("Calendar regressors"),
        "The standard deviation of the adjusted series' error, averaged over the 11 subsectors.",
        "{:.2%}",
    )
else:
    page.skipped("the comparison with the true adjusted series")

# %% [markdown]
# ## Choosing a model
#
# Every added regressor improves the fit, even a useless one. So models are compared by the **AICC**: minus twice the log-likelihood, plus a penalty of a little over 2 for each parameter. Lower is better. Compare only models with the same differencing, and beware of different outliers, which can swamp everything else.
#
# The program can make all the choices itself. `aictest` keeps a regressor if it lowers the AICC, `automdl` searches the ARIMA orders, and `function="auto"` decides on logs. That is a good way to begin with a new series. It is a poor way to run production, because choices that flip from month to month cause needless revisions. So choose once a year, and **freeze** the result.

# %%
automatic = x13(
    sales,
    transform={"function": "auto"},
    regression={"aictest": ["td", "easter"]},
    automdl={},
    outlier={},
    x11={},
)
frozen = automatic.freeze()
print(x13(sales, **frozen).spec)

# %% [markdown]
# That is the spec file as the program reads it. Keep it with your results. Naming X-11's filters applies them in its early steps too, so a frozen run can differ from the automatic one, most of all near extreme values.
#
# (easter-test)=
# ### A test that cries Easter
#
# For one regressor, "keep it if the AICC falls" is a significance test with a weak threshold. Twice the gain in log-likelihood from $\nu$ useless regressors follows a chi-squared distribution with $\nu$ degrees of freedom, and the penalty is about $2\nu$. To keep false alarms to a rate $\alpha$, the AICC must fall by more than
#
# $$
# \text{CV}(\alpha, \nu) = \chi^2_{1-\alpha}(\nu) - 2\nu ,
# $$
#
# where the first term is the chi-squared quantile. Here CV stands for *critical value*. {cite:t}`Monsell-Blakely` tabulate it, and the argument `pvaictest` applies it.

# %%
nu = np.arange(1, 8)
critical = pd.DataFrame(
    {a: chi2.ppf(1 - a, nu) - 2 * nu for a in (0.05, 0.01)}, index=nu
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
printed = pd.DataFrame(
    {
        0.05: [1.8414, 1.9915, 1.8147, 1.4977, 1.0705, 0.5915, 0.0671],
        0.01: [4.6394, 5.2103, 5.3449, 5.2767, 5.0863, 4.8119, 4.4753],
    },
    index=nu,
)
side_by_side = {
    f"{a:.0%}: {name}": t[a]
    for a in printed
    for name, t in [("ours", critical), ("printed", printed)]
}
page.table(
    pd.DataFrame(side_by_side).rename_axis("ν"),
    "Critical values, beside Monsell and Blakely's Table 1.",
    "{:.4f}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
slips = [
    f"{a:.0%} with ν = {v}"
    for (v, a), gap in (critical - printed).abs().stack().items()
    if gap > 2e-4
]
page.say(f"""They agree to rounding, except at {page.in_words(slips)}, which look like misprints in the
text we worked from.""")

# %% [markdown]
# The Easter test is especially prone to false alarms, because it tries three windows, of 1, 8 and 15 days, and takes the best. To measure that, we simulate twelve years from the airline model with no Easter effect at all. Then we add a small one, to see what a stricter test costs.

# %%
months = pd.period_range("2005-01", periods=144, freq="M")
shocks = rng.normal(0, 0.02, (len(months), replicates))


def polynomial(regular, seasonal):
    return np.convolve([1, -regular], [1, *[0] * 11, -seasonal])


# The airline model with θ = 0.5 and Θ = 0.6. Coefficients of 1 are its differences.
z = lfilter(polynomial(0.5, 0.6), polynomial(1, 1), shocks, axis=0)
logs = pd.DataFrame(5 + z, months)


# %%
def detections(effect, level):
    many = np.exp(logs.add(effect * easter_shares(months), axis=0))
    test = {"aictest": ["easter"], "pvaictest": level}
    fits = x13_many(many, **airline, regression=test).values()
    return np.mean([fit.diagnostics["aictest.e"] == "yes" for fit in fits])


tests = {"Lowest AICC": None, "pvaictest = 0.05": 0.05, "pvaictest = 0.01": 0.01}
found = pd.DataFrame(
    {
        size: {name: detections(size, a) for name, a in tests.items()}
        for size in (0, 0.015)
    }
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots(figsize=(6.2, 3))
for size, shift, label in [
    (0, -0.2, "No Easter effect"),
    (0.015, 0.2, "A true effect of 1.5%"),
]:
    noise = np.sqrt(found[size] * (1 - found[size]) / replicates)
    ax.bar(
        np.arange(3) + shift,
        found[size],
        0.4,
        yerr=2 * noise,
        label=label,
        hatch="//" * (shift > 0),
    )
ax.set_xticks(range(3), found.index)
ax.set(ylabel="Share with Easter detected")
ax.yaxis.set_major_formatter(page.percent)
ax.grid(axis="x", visible=False)
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    f"False detections are {found[0].iloc[0]:.0%} by lowest AICC, {found[0].iloc[1]:.0%} at the 5% level "
    f"and {found[0].iloc[2]:.1%} at 1%. Bars show two standard errors, from {replicates} series.",
    alt="Three pairs of bars. Both false and true detections fall as the test gets stricter.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The critical value assumes one test and the program makes three, so do not expect the false
alarms to equal the nominal level. And strictness has a price: at the 5% level, detection of the real
effect goes from {found[0.015].iloc[0]:.0%} to {found[0.015].iloc[1]:.0%}.""")


# %% [markdown]
# (recession-models)=
# ## A recession
#
# In a recession, sales fall month after month. No single month need be an outlier, yet X-11 can mistake part of a long fall for a change of season. Monsell and Blakely describe the regressors that were added to the program after 2008 for this purpose, and refer to {cite:t}`Lytras-Bell-2013` for more.
#
# A **sequence** puts an AO or an LS in every month of a span, and `tlimit` keeps only those whose $t$-value is large enough. A **ramp** uses one coefficient for the whole fall. With $u$ running from 0 at the peak to 1 at the trough, the share of the fall completed is $u$ for a linear ramp. It is $u^2$ for an *increasing* quadratic ramp, which gathers speed, and $1 - (1-u)^2$ for a *decreasing* one.


# %%
def span(first, last):
    return f"{first.year}.{first.month}-{last.year}.{last.month}"


candidates = {
    "Nothing": {},
    "AO sequence": {"variables": ["aos" + span(peak + 1, trough)], "tlimit": 2},
    "LS sequence": {"variables": ["lss" + span(peak + 1, trough)], "tlimit": 2},
    "Linear ramp": {"variables": ["rp" + span(peak, trough)]},
    "Increasing ramp": {"variables": ["qi" + span(peak, trough)]},
    "Decreasing ramp": {"variables": ["qd" + span(peak, trough)]},
}


# %% [markdown]
# Each candidate gets the same ARIMA model and calendar, and no search for outliers, so that the AICCs are comparable. We use up to six years on each side of the recession.


# %%
def with_recession(many, extra):
    variables = ["td", "easter[8]", *extra.get("variables", [])]
    around = {name: y[peak - 71 : trough + 72] for name, y in many.items()}
    return x13_many(
        around, **airline, regression=extra | {"variables": variables}, x11={}
    )


# %% tags=["hide-input"] jupyter={"source_hidden": true}
has_recession = sales.index[0] <= peak - 24 and sales.index[-1] >= trough + 24
if has_recession:
    many = (
        {name: truth["sales"] for name, truth in case.truth.items()}
        if case.truth
        else {"Your series": sales}
    )
    tried = {
        label: with_recession(many, extra) for label, extra in candidates.items()
    }
    trends = {name: np.log(run.trend) for name, run in tried["Nothing"].items()}
    focus = min(trends, key=lambda name: trends[name][trough] - trends[name][peak])
    window = pd.period_range(peak - 6, trough + 12)

    def fitted_path(run):
        regressors = (
            run.table("rmx").drop(columns="Easter[8]").iloc[:, 6:].loc[window]
        )
        path = regressors @ run.coefficients["estimate"][regressors.columns]
        return np.exp(path - path[peak]) - 1

    fig, axes = plt.subplots(2, 3, figsize=(6.2, 4.2), sharex=True, sharey=True)
    guide = np.log(case.truth[focus]["trend"]) if case.truth else trends[focus]
    for ax, (label, runs) in zip(axes.flat, tried.items(), strict=True):
        after_peak = np.arange(len(window)) - 6
        ax.plot(
            after_peak,
            np.exp(guide[window] - guide[peak]) - 1,
            color=page.GREY,
            linewidth=3,
        )
        ax.plot(after_peak, fitted_path(runs[focus]), linewidth=1.5)
        ax.set_title(label)
        ax.yaxis.set_major_formatter(page.percent)
    fig.supxlabel("Months after the peak", fontsize=10.5)
    fig.supylabel("Change from the peak", fontsize=10.5)
    page.figure(
        fig,
        f"{focus}: each candidate's fitted effect in blue, against the "
        f"{'true' if case.truth else 'estimated'} trend in grey. Whatever a regressor misses is left to the "
        "ARIMA model and X-11. An AO measures a month against the model's own falling path, so it can be positive.",
        alt="Six small panels, each with the same grey trend and a different blue line: flat, spikes, "
        "steps, and three ramps.",
    )
else:
    page.skipped(
        "the recession",
        "the series does not run from two years before it to two years after",
    )

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if has_recession:
    aicc = pd.DataFrame(
        {
            label: {name: run.aicc for name, run in runs.items()}
            for label, runs in tried.items()
        }
    )
    aicc = aicc.sub(aicc["Nothing"], axis=0)
    verdict = (
        pd.DataFrame(
            {
                "Change in AICC": aicc.mean(),
                "Times lowest": aicc.idxmin(axis=1).value_counts(),
            }
        )
        .fillna(0)
        .loc[list(tried)]
    )
    caption = "The candidates, against a model with nothing for the recession."
    if case.truth:

        def errors_of(runs, planted=1):
            misses = {
                name: np.log(run.adjusted / planted / case.truth[name]["adjusted"])
                for name, run in runs.items()
            }
            return np.sqrt(
                (pd.DataFrame(misses)[peak - 11 : trough + 18] ** 2).mean()
            )

        error = pd.DataFrame(
            {label: errors_of(runs) for label, runs in tried.items()}
        )
        verdict["Error"] = error.mean()
        verdict["Against nothing"] = error.sub(error["Nothing"], axis=0).mean()
        verdict["Its standard error"] = error.sub(error["Nothing"], axis=0).sem()
        caption += " Averages over the 11 subsectors. The error is the adjusted series' root MSE around the recession."
    as_percent = dict.fromkeys(
        ["Error", "Against nothing", "Its standard error"], "{:.2%}"
    )
    page.table(verdict, caption, {"Change in AICC": "{:+.1f}", **as_percent})
    page.say(f"""By AICC the best candidate is “{aicc.mean().idxmin()}”. Be careful with the sequences: their
    AICC pays for the regressors that were kept, and not for the search that found them.""")
    if case.truth:
        agree = (aicc.idxmin(axis=1) == error.idxmin(axis=1)).sum()
        margin = 2 * verdict["Its standard error"]
        better, worse = (
            verdict.index[sign * verdict["Against nothing"] > margin]
            for sign in (-1, 1)
        )
        page.say(f"""Against the truth, the candidates' errors lie between {error.mean().min():.2%} and
        {error.mean().max():.2%}. Clearly better than doing nothing: {page.in_words(better)}. Clearly worse:
        {page.in_words(worse)}. The lowest AICC picks the most accurate adjustment in {agree} of the 11
        subsectors.

        The AICC measures how well the model predicts, which is not the same as how well X-11 then adjusts.
        Our recession is a smooth S-curve, by design none of these shapes, and Henderson's filter follows a
        smooth fall unaided.""")

        halfway = peak + (trough - peak).n // 2
        crash = pd.Series(np.where(sales.index > halfway, 0.8, 1.0), sales.index)
        crashed = {name: y * crash for name, y in many.items()}
        sharp = pd.Series(
            {
                label: errors_of(with_recession(crashed, extra), crash).mean()
                for label, extra in candidates.items()
            }
        )
        page.say(f"""A sudden fall is another matter. If we plant a drop of 20% in one month, halfway through,
        doing nothing gives an error of {sharp["Nothing"]:.2%}. The best candidate is then “{sharp.idxmin()}”, with
        {sharp.min():.2%}.""")
    else:
        page.skipped("the candidates' errors")

# %% [markdown]
# ## Where it breaks: an outlier in the last month
#
# Suppose the level drops by a fifth and stays there. In the month it happens, a level shift and an additive outlier are the same regressor: both say that the last value is low. Only later months can tell them apart. Let us plant such a drop and watch the program decide.

# %%
drop = min(sales.index[-6], max(pd.Period("2019-07"), sales.index[42]))  # avoid 2020


def after_a_drop(months_seen):
    shifted = sales.mask(sales.index >= drop, 0.8 * sales)[: drop + months_seen - 1]
    run = x13(
        shifted, **airline, regression={"variables": calendar}, outlier={}, x11={}
    )
    nearby = [
        month.strftime("%Y.%b") for month in pd.period_range(drop - 2, drop + 2)
    ]
    found = [name for name in run.outliers.index if name[2:] in nearby]
    return ", ".join(found) or "Nothing", run.trend[drop] / run.trend[drop - 1] - 1


# %% tags=["hide-input"] jupyter={"source_hidden": true}
decisions = pd.DataFrame(
    {seen: after_a_drop(seen) for seen in (1, 2, 3, 6)}, ["Found", "Trend"]
).T
page.table(
    decisions.rename(columns={"Trend": "Trend's move in that month"}).rename_axis(
        "Months seen"
    ),
    f"What the program makes of a permanent fall of 20% in {drop.strftime('%B %Y')}, as later months arrive.",
    "{:+.1%}",
)

# %% [markdown]
# An AO goes into the irregular and an LS into the trend. Both stay in the adjusted series, but the trend and the forecasts differ greatly. So never announce a turn in the trend from the last month alone. If you know the cause, such as a chain that has closed, tell the program which kind it is.
#
# ## What the source says, and what we found
#
# Monsell and Blakely introduce the recession regressors without a comparison, so the ranking above is ours. They report that the critical value reduces false detections, especially for Easter.

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
lower = found[0].iloc[1] < found[0].iloc[0]
page.say(f"""Our simulation {"bears that out" if lower else "does not show that"}: false detections went from
{found[0].iloc[0]:.0%} to {found[0].iloc[1]:.0%} at the 5% level.""")

# %% [markdown]
# ## Exercises
#
# ```{exercise} An Easter regressor
# :label: easter-regressor
#
# Easter fell on 4 April in 2021. What is the value of the `easter[8]` regressor for March 2021?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_march = SelfCheck(
    5 / 8 - 0.382,
    {
        "Subtract March's usual share.": 5 / 8,
        "The window ends on the Saturday. Easter Sunday is not in it.": 4 / 8 - 0.382,
        "That is April's value.": 3 / 8 - 0.618,
    },
)

# %% tags=["answer"]
check_march(None)

# %% [markdown]
# ```{solution-start} easter-regressor
# :class: dropdown
# ```
#
# The window runs from 27 March to 3 April, so five of its eight days are in March.

# %% tags=["solution"] jupyter={"source_hidden": true}
answer = easter_shares(pd.period_range("2021-01", "2021-12", freq="M"))["2021-03"]
print(f"March 2021: {answer:.3f}")
check_march(answer)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} How weak is the AICC?
# :label: weak-aicc
#
# You test one useless regressor, and keep it if twice the gain in log-likelihood exceeds the penalty of 2. What is the probability that you keep it?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_probability = SelfCheck(
    chi2.sf(2, 1),
    {
        "That is the probability of dropping it.": chi2.cdf(2, 1),
        "One regressor has one degree of freedom.": chi2.sf(2, 2),
        "Give a probability, not a percentage.": 100 * chi2.sf(2, 1),
    },
    tolerance=0.02,
)

# %% tags=["answer"]
check_probability(None)

# %% [markdown]
# ```{solution-start} weak-aicc
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
answer = chi2.sf(2, 1)
print(f"Probability: {answer:.3f}")
check_probability(answer)

# %% [markdown]
# Compare that with the simulation, where the program took the best of three windows.
#
# ```{solution-end}
# ```
#
# ```{exercise} A holiday of your own
# :label: own-holiday
#
# Your country may have a holiday that the program does not know. Practise on Easter: pass `easter_shares` as a **user regressor**, with `regression={"user": ..., "usertype": "holiday"}`. Does it give the same adjustment as `easter[8]`? What happens if your regressor ends when the sales do, and why is that right?
# ```
#
# ```{solution-start} own-holiday
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
ahead = pd.period_range(sales.index[0], sales.index[-1] + 12)
own = easter_shares(ahead).rename("My holiday")
as_user = {"user": own, "usertype": "holiday"}

mine = x13(sales, **airline, regression=as_user, x11={})
theirs = x13(sales, **airline, regression={"variables": ["easter[8]"]}, x11={})
print("The same adjustment:", np.allclose(mine.adjusted, theirs.adjusted))

try:
    x13(sales, **airline, regression=as_user | {"user": own[:-12]}, x11={})
except ValueError as error:
    page.say(page.plain(error))

# %% [markdown]
# The model forecasts a year ahead before X-11 runs, and those forecasts need next year's holiday dates. The `usertype` matters too. A holiday effect is removed from the adjusted series, while a plain user effect is left in.
#
# ```{solution-end}
# ```
