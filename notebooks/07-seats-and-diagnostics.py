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
# # SEATS, and signing off an adjustment
#
# The adjusted series is on your desk, and it goes out tomorrow with your name on it. The program ran without an error. But it nearly always does. How do you know that the adjustment is any good?
#
# You cannot compare it with the truth. You can ask three things. Is any seasonality left? Does the adjustment hold still when the data change a little? And does a different method give much the same answer? In this chapter you will meet that second method, put both through the same tests, and end with a checklist.
#
# :::{admonition} Before you start
# :class: tip
# You need filters and gains from [chapter 5](05-x11-by-hand.ipynb), and the airline model from [chapter 6](06-regarima.ipynb). You can also run this chapter on [a series of your own](../own-files.md#a-monthly-series). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # a file of monthly series; None uses the synthetic economy
series = None  # a code, column or label; None is clothing, or a file's only series
start = None  # the first month, such as "2005-01"
end = None  # the last month; None is December 2019, or the end of a file
replicates = 1000  # series in each simulation

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import zscore

from retailmethods import X13Warning, qs, x13, x13_many
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.series_cases import load_series
from retailmethods.seasonal import m_statistics, x11_matrices

page.use_style()
# The chapter shows the program's warnings in its text.
warnings.simplefilter("ignore", X13Warning)
page.require(replicates >= 20, "replicates must be at least 20.")
rng = np.random.default_rng(seed)
case = load_series(seed, file, series, start, end)
sales = case.sales


# %% [markdown]
# ## Three years by hand
#
# Here are twelve quarterly changes in a supposedly adjusted series. They average zero.
#
# | | Q1 | Q2 | Q3 | Q4 |
# |---|---|---|---|---|
# | Year 1 | 2 | −1 | −2 | 1 |
# | Year 2 | 1 | −1 | −1 | 1 |
# | Year 3 | 2 | 0 | −2 | 0 |
#
# It looks suspicious: the first quarter is always up, and the third always down. To put a number on that, multiply each value by the one a year before, and add. The result is 10. The sum of squares is 22, so the **autocorrelation** at a lag of one year is $10/22$. At two years it is $8/22$.
#
# The **QS statistic** combines the two. With $n$ values, $s$ of them a year, and $r_k$ for the autocorrelation at lag $k$,
#
# $$
# QS = n(n+2) \left( \frac{r_s^2}{n - s} + \frac{r_{2s}^2}{n - 2s} \right) .
# $$
#
# Seasonality makes these autocorrelations positive, so a negative one counts as zero. And if $r_s$ is not positive, QS is zero whatever $r_{2s}$ may be. Here
#
# $$
# QS = 12 \times 14 \left( \frac{(10/22)^2}{8} + \frac{(8/22)^2}{4} \right) = 9.9 .
# $$
#
# It is compared with the chi-squared distribution on two degrees of freedom, which gives $p = 0.007$. This series is still seasonal.


# %%
def autocorrelation(z, lag):
    return z[lag:] @ z[:-lag] / (z @ z)


def qs_statistic(z, s):
    n, lags = len(z), np.array([s, 2 * s])
    r = np.array([autocorrelation(z, lag) for lag in lags]).clip(0)
    return n * (n + 2) * (r**2 / (n - lags)).sum() if r[0] > 0 else 0.0


changes = np.array([2, -1, -2, 1, 1, -1, -1, 1, 2, 0, -2, 0])
assert round(qs_statistic(changes, 4), 1) == 9.9

# %% [markdown]
# ## A second method
#
# X-11 chooses among a few fixed filters. **SEATS** derives a filter from the series' own ARIMA model.
#
# The idea is easiest to see in a **spectrum**, which shows how much of a series' variation comes from waves of each frequency. The airline model's spectrum has a peak at zero, which is the trend, and peaks at 1 to 6 cycles a year, which are the seasonal. SEATS splits the model into a seasonal model and a nonseasonal one, whose spectra add up to the whole. Any flat floor goes to the nonseasonal part, so the seasonal is as steady as the model allows.
#
# The best filter then keeps, at each frequency, the share of the variation that is not seasonal:
#
# $$
# \text{gain} = \frac{\text{nonseasonal spectrum}}{\text{seasonal spectrum} + \text{nonseasonal spectrum}} .
# $$
#
# To compare the methods fairly, we fit one regARIMA model, freeze it, and hand it to both. We add a third adjustment that is careless on purpose: no calendar, and a seasonal pattern that may never change. A diagnostic is only useful if it can tell that one from the others.

# %%
airline = {"transform": {"function": "log"}, "arima": {"model": "(0 1 1)(0 1 1)"}}
calendar = {"variables": ["td"], "aictest": ["easter"]}
model = x13(sales, **airline, regression=calendar, outlier={}).freeze()

methods = {
    "X-11": model | {"x11": {}},
    "SEATS": model | {"seats": {"noadmiss": True}},
    "Careless": airline | {"x11": {"seasonalma": "stable"}},
}
fits = {name: x13(sales, **specs) for name, specs in methods.items()}

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
gap = (fits["SEATS"].adjusted / fits["X-11"].adjusted - 1).abs()
page.say(f"""{case.description} The X-11 and SEATS adjustments differ by {gap.median():.2%} in a typical
month, and by {gap.max():.1%} at most.""")

# %% [markdown]
# Some models cannot be split, because one part would need a negative spectrum. The run then fails, unless `noadmiss` lets SEATS use a nearby model. SEATS reports each part's model in its table `mdc`, as a variance and two polynomials. From those we can compute the gain.

# %%
parts = fits["SEATS"].table("mdc")
cycles = np.linspace(0.002, 5.998, 1000)


def spectrum(part):
    def power(polynomial):
        terms = parts.filter(regex=rf"^{part}{polynomial}\.").to_numpy(float)
        return np.abs(np.polyval(terms, np.exp(2j * np.pi * cycles / 12))) ** 2

    return parts[f"{part}var"] * power("num") / power("den")


# %% tags=["hide-input"] jupyter={"source_hidden": true}
if "svar" in parts and "savar" in parts:
    chosen = fits["X-11"].freeze()["x11"]
    row = x11_matrices(
        361, seasonalma=chosen["seasonalma"], trendma=chosen["trendma"]
    ).adjusted[180]
    x11_gain = np.abs(
        np.exp(2j * np.pi * np.outer(cycles / 12, np.arange(361))) @ row
    )
    fig, ax = plt.subplots()
    ax.plot(cycles, x11_gain, linewidth=1.4, label="X-11")
    ax.plot(
        cycles,
        spectrum("sa") / (spectrum("sa") + spectrum("s")),
        "--",
        linewidth=1.4,
        label="SEATS",
    )
    ax.set(xlabel="Cycles a year", ylabel="Gain")
    fig.legend(loc="outside upper center", ncols=2)
    theta = fits["SEATS"].coefficients["estimate"]["MA seasonal 12"]
    page.figure(
        fig,
        f"Both methods cut notches at the seasonal frequencies. X-11's width comes from its choice of a "
        f"{fits['X-11'].diagnostics['sfmsr'].replace('x', '×')} filter. SEATS's comes from the model's Θ of "
        f"{theta:.2f}: the nearer to 1, the narrower the notches.",
        alt="Two gain curves with notches at each whole number. X-11's ripples between the notches.",
    )
else:
    page.skipped(
        "the gain of SEATS", "its model for this series has no moving seasonal"
    )
if any("different from the model" in note for note in fits["SEATS"].notes):
    page.say("For this series, SEATS replaced the fitted model with a nearby one.")


# %% [markdown]
# ## Is any seasonality left?
#
# (qs-rule)=
# ### QS, with its whole rule
#
# A trend makes every autocorrelation positive, so QS is computed on differences. How many? The program starts with as many as the ARIMA model has, regular and seasonal together, but at least one and at most two. With no model it starts with one. If one difference leaves the autocorrelations at lags 1 to 4 and at one year all positive, some trend must remain, and it takes a second.


# %%
def qs_by_rule(values, s, model_differences=0, quarterly_bar=0.2, recentre=False):
    order = min(max(model_differences, 1), 2)
    z = np.diff(values, order)
    z = z - z.mean()
    lags, bar = ([1, 2, 3, 4, 12], 0) if s == 12 else ([1, 2, 3, 4], quarterly_bar)
    if order == 1 and all(autocorrelation(z, lag) > bar for lag in lags):
        z = np.diff(z) - recentre * np.diff(z).mean()
    return qs_statistic(z, s)


# %% [markdown]
# An irregular has no trend, so it is not differenced at all. The program simply subtracts 1 from its factors.
#
# The program tests the full series, and also its last eight years, since a recent fault can hide in a long history. We check both spans, for months and for quarters, with and without a model.

# %%
by_quarter = sales.groupby(sales.index.asfreq("Q"))
quarterly = by_quarter.sum()[by_quarter.size() == 3]

checks = {}
for name, y, s in [("Months", sales, 12), ("Quarters", quarterly, 4)]:
    recent = y[-min(8 * s, len(y) - s) :]
    for label, specs, order in [("no model", {}, 0), ("airline", airline, 2)]:
        theirs = x13(y, **specs, x11={}, spectrum={"start": recent.index[0]}).qs
        for span, part in [("full", y), ("recent", recent)]:
            ours = qs_by_rule(part.to_numpy(), s, order)
            assert np.isclose(ours, qs(part, model_differences=order).statistic)
            checks[f"{name}, {label}", span] = (
                ours,
                theirs["statistic"][span, "original"],
            )

# %% tags=["hide-input"] jupyter={"source_hidden": true}
checks = pd.DataFrame(checks, index=["By hand", "The program"]).T
assert np.allclose(checks["By hand"], checks["The program"], atol=1e-4)
page.table(
    checks,
    "QS of the unadjusted series. Anything above 9.2 is significant at the 1% level.",
    "{:.4f}",
)

# %% [markdown]
# QS should be significant for the original, or there was nothing to adjust. It should not be for the adjusted series.
#
# Our function has two odd defaults. {cite:t}`Monsell-Blakely` give the bar for quarters as zero, and say that the mean is subtracted again after the extra difference. To see which account the program follows, we need series that reach that branch: quarters with a smooth trend and a faint seasonal.

# %%
quarters = pd.period_range("2000Q1", periods=80, freq="Q")
smooth = rng.normal(0, 0.4, (80, 100)).cumsum(axis=0).cumsum(axis=0)
faint = (
    rng.normal(0, 1, (80, 100)).cumsum(axis=0)
    + np.tile([0.4, 0, -0.4, 0], 20)[:, None]
)
trials = pd.DataFrame(1000 + smooth + faint, quarters)

runs = x13_many(trials, x11={"mode": "add"}).values()
program = [run.qs["statistic"]["full", "original"] for run in runs]


# %% tags=["remove-input"] jupyter={"source_hidden": true}
def matches(**rule):
    ours = [qs_by_rule(trials[k].to_numpy(), 4, **rule) for k in trials]
    return np.isclose(ours, program, rtol=0, atol=1e-4).sum()


page.say(f"""Of these 100 series, our rule matches the program on {matches()}. With a bar of zero it matches
{matches(quarterly_bar=0)}, and with the mean subtracted again, {matches(recentre=True)}.""")

# %% [markdown]
# ### Peaks in the spectrum
#
# The spectrum of the adjusted series shows *where* something is left. It is drawn in decibels, a log scale on which 10 means ten times the variation. A peak at a whole number of cycles a year is leftover seasonality. A peak at 4.18 is a leftover trading day effect, because an average month holds 4.348 weeks, and the odd 0.348 of a cycle a month makes 4.18 a year.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, axes = plt.subplots(3, 1, figsize=(6.2, 4.8), sharex=True, sharey=True)
for ax, (name, fit) in zip(axes, fits.items(), strict=True):
    table = fit.table("s1s" if name == "SEATS" else "sp1")
    for seasonal_frequency in range(1, 7):
        ax.axvline(seasonal_frequency, color=page.GREY, linewidth=1)
    ax.axvline(12 * 0.348, color=page.RED, linewidth=1, linestyle="--")
    ax.plot(12 * table["Frequency"], table.iloc[:, 1], linewidth=1.4)
    ax.set_title(name, loc="left")
    ax.grid(visible=False)
axes[-1].set(xlabel="Cycles a year")
fig.supylabel("Spectrum of monthly changes (decibels)", fontsize=10.5)


def peaks(fit, kind):
    return (
        "Yes"
        if {"sa", "irr"} & set(fit.diagnostics[f"peaks.{kind}"].split())
        else "No"
    )


flagged = [
    name
    for name, fit in fits.items()
    if "Yes" in (peaks(fit, "seas"), peaks(fit, "td"))
]
page.figure(
    fig,
    "The adjusted series' recent years. Grey lines mark the seasonal frequencies, and the dashed line "
    "the trading day. The program flags "
    + (
        f"a peak in the adjusted series or irregular for {page.in_words(flagged)}."
        if flagged
        else "no peaks."
    ),
    alt="Three spectra, one above another, with vertical lines at the frequencies to inspect.",
)

# %% [markdown]
# Dips at the seasonal frequencies are normal, since the filter removes whatever lies there. The program warns when a peak stands well above its neighbours. Always read `fit.warnings`.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
for name, fit in fits.items():
    said = (
        page.plain(fit.warnings[0].split(". ")[0].rstrip(".")) if fit.warnings else ""
    )
    more = f" There are {len(fit.warnings)} in all." if len(fit.warnings) > 1 else ""
    page.say(f"*{name}:* “{said}.”{more}" if said else f"*{name}:* no warnings.")


# %% [markdown]
# (quality-statistics)=
# ## Was the series easy to adjust?
#
# X-11 also reports eleven **M statistics**, and their weighted average **Q**. Each runs from 0 to 3, and is scaled so that a value below 1 passes. They mostly describe the series: a large irregular or a fast-changing pattern makes any adjustment shaky.
#
# The most useful is M7. It compares how much the pattern moves from year to year with how clear it is on average. Above 1, the seasonality is too weak or unstable to identify.
#
# The program gives none of these for SEATS. But six of them need only the components, so `m_statistics` can compute them for either method. The other five, and so Q, use X-11's own working tables. The limit of 1 was set for X-11 and may not suit SEATS. So use X-11's M7 to decide whether a series is seasonal.
#
# The function needs the irregular without additive outliers, which is table `ira` or `se3`, and the series without its trend, which for X-11 is table `d8`.


# %%
def plain_irregular(fit, table):
    has_outliers = fit.outliers.index.str.match("AO").any()
    return fit.table(table) if has_outliers else fit.irregular


seats, x11 = fits["SEATS"], fits["X-11"]
noise = plain_irregular(seats, "se3")
seats_m = m_statistics(seats.seasonal, noise, seats.seasonal * noise)
x11_m = m_statistics(x11.seasonal, plain_irregular(x11, "ira"), x11.table("d8"))
assert np.allclose(x11_m, x11.quality[x11_m.index], atol=1e-3)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
MEANINGS = {
    "M1": "Irregular's share of three-month changes",
    "M2": "Irregular's share of the variance",
    "M3": "Irregular against the trend's movement",
    "M4": "Autocorrelation in the irregular",
    "M5": "Months until the trend dominates",
    "M6": "Whether a 3×5 filter suits",
    "M7": "Moving against stable seasonality",
    "M8": "Yearly change in the seasonal",
    "M9": "Steady drift in the seasonal",
    "M10": "As M8, in recent years",
    "M11": "As M9, in recent years",
    "Q": "Weighted average",
}
quality = pd.DataFrame(
    {"X-11": x11.quality, "SEATS": seats_m, "Careless": fits["Careless"].quality}
)
page.table(
    quality.loc[list(MEANINGS)].rename(index=lambda m: f"{m}: {MEANINGS[m]}"),
    "Quality statistics. Below 1 passes, and a dash means that the statistic is not available.",
    "{:.2f}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
careless_q = quality.loc["Q", "Careless"]
page.say(f"""The careless adjustment has a Q of {careless_q:.2f}, so it {"passes" if careless_q < 1 else "fails"}.
Q says nothing direct about what is left in the adjusted series, so never sign off on Q alone.""")

# %% [markdown]
# ## Does it hold still?
#
# **Sliding spans** adjust four overlapping stretches of the series, each starting a year after the last. A month that lies in several gets several seasonal factors. If they differ by more than 3%, the month is flagged as unstable. The same is done for month-to-month changes. More than 15% of factors flagged, or 35% of changes, is usually taken as too many.
#
# A **revision history** compares each month's first estimate with its latest. Ours keeps the outliers and coefficients found on the whole series, which nobody knew at the time, so real revisions may be larger. Each of these checks is one more spec.

# %%
first = sales.index[60:][-60:][0]  # up to five years, after at least five
stability = {"history": {"start": first, "fixmdl": True, "save": ["sar"]}}
if len(sales) >= 108:  # the same length of span for every method
    stability["slidingspans"] = {"length": 96 if len(sales) >= 132 else 72}

replayed = {name: x13(sales, **specs, **stability) for name, specs in methods.items()}
revisions = pd.DataFrame(
    {name: run.table("sar") / 100 for name, run in replayed.items()}
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots()
for name, style in [("X-11", "-"), ("SEATS", "--")]:
    ax.plot(revisions[name].to_timestamp(), style, linewidth=1.3, label=name)
ax.axhline(0, color=page.INK, linewidth=1)
ax.set(ylabel="Revision to the first estimate")
januaries = revisions.index[revisions.index.month == 1]
ax.set_xticks(januaries.to_timestamp(), januaries.year)
ax.yaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=2)
size = revisions.abs().mean()
page.figure(
    fig,
    f"The average revision is {size['X-11']:.2%} for X-11 and {size['SEATS']:.2%} for SEATS. The newest "
    "months have had little time to be revised.",
    alt="Two jagged lines of revisions around zero.",
)


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def unstable(run, key):
    counts = run.diagnostics.get(key)
    return f"{counts[0] / counts[1]:.0%}" if isinstance(counts, tuple) else np.nan


def qs_rows(fit):
    rows = {}
    for tested, suffix in [
        ("adjusted", ""),
        ("adjusted without extremes", ", without extremes"),
    ]:
        for span, label in [("full", "full span"), ("recent", "recent years")]:
            p = fit.qs["pvalue"].get((span, tested))
            rows[f"QS, {label}{suffix}"] = np.nan if p is None else page.p_value(p)
    return rows


def summary(name):
    return {
        **qs_rows(fits[name]),
        "Seasonal peak": peaks(fits[name], "seas"),
        "Trading day peak": peaks(fits[name], "td"),
        "M7": f"{quality.loc['M7', name]:.2f}",
        "Unstable factors": unstable(replayed[name], "s2.a.per"),
        "Unstable changes": unstable(replayed[name], "s2.d.per"),
        "Average revision": f"{size[name]:.2%}",
    }


page.table(
    pd.DataFrame({name: summary(name) for name in fits}),
    "Three adjustments under the same diagnostics. QS is for the adjusted series, with and without its extreme values. A dash means that the series is too short for the "
    "test, or that its seasonal is too small.",
)


# %% [markdown]
# Stability is not accuracy. A method that never learns is never revised. So look for leftover seasonality first, and use stability only to choose between adjustments that pass.
#
# (qs-size-power)=
# ## How far can QS be trusted?
#
# A test's **size** is how often it fires when there is nothing to find. Its **power** is how often it fires when there is. We simulate a wandering trend plus an irregular, and add a fixed seasonal pattern of growing strength.


# %%
def rejections(strength, years, outlier=0):
    index = pd.period_range("2000-01", periods=12 * years, freq="M")
    trend = rng.normal(0, 0.5, (len(index), replicates)).cumsum(axis=0)
    pattern = zscore(rng.normal(0, 1, (12, replicates)))
    many = (
        trend
        + rng.normal(0, 1, trend.shape)
        + strength * np.tile(pattern, (years, 1))
    )
    many[len(index) // 2] += outlier
    return np.mean([qs(pd.Series(y, index)).pvalue < 0.05 for y in many.T])


strengths = [0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2]
power = pd.DataFrame({k: {a: rejections(a, k) for a in strengths} for k in (8, 20)})

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots()
for years, marker in zip(power, "os", strict=True):
    ax.plot(power[years], marker=marker, label=f"{years} years")
ax.axhline(0.05, color=page.INK, linewidth=1, linestyle=":")
ax.set(
    xlabel="Size of the seasonal, in standard deviations of the irregular",
    ylabel="Share with p < 0.05",
)
ax.yaxis.set_major_formatter(page.percent)
ax.legend(loc="upper left")
page.figure(
    fig,
    f"With no seasonality, QS fires in {power.loc[0, 8]:.1%} of eight-year series and {power.loc[0, 20]:.1%} of "
    f"twenty-year ones, against a nominal 5%. Each point has a standard error of at most {0.5 / np.sqrt(replicates):.1%}.",
    alt="Two S-shaped curves rising from near zero towards one, the longer series sooner.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The chi-squared distribution is only an approximation. Setting negative autocorrelations to
zero pulls the size down, and the autocorrelation that differencing leaves behind pushes it up. As for
power, a leftover pattern 0.4 times the size of the irregular is caught {power.loc[0.4, 8]:.0%} of the time
in eight years. Passing QS shows that no large pattern is left. It cannot show that there is none.""")

# %% [markdown]
# ### Where it breaks: one huge month
#
# An autocorrelation divides by the sum of squares. One huge value, such as a shutdown, adds a great deal to that sum and almost nothing to the products above it. So it can hide seasonality that would otherwise be obvious. We repeat the simulation with a pattern as large as the irregular, and one outlier.

# %%
masked = pd.Series(
    {size: rejections(1.0, 8, outlier=size) for size in (0, 10, 20, 40)}
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.table(
    masked.to_frame("Seasonality detected").rename_axis(
        "Outlier, in standard deviations"
    ),
    "How often QS finds a real pattern in eight years, at the 5% level.",
    "{:.0%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""Detection goes from {masked.iloc[0]:.0%} to {masked.iloc[-1]:.0%}. This is why the program
repeats each test on a version with the extreme values removed. You will find those in `fit.qs`, marked
“without extremes”. Read both versions: removing extremes can also remove a leftover pattern
that X-11 mistook for them.""")

# %% [markdown]
# ## Against the truth
#
# Diagnostics are what an office has. We can also ask which adjustment is right.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if case.truth:
    true_sales = {name: truth["sales"] for name, truth in case.truth.items()}
    shared = {**airline, "regression": calendar, "outlier": {}}
    everywhere = {
        "X-11": shared | {"x11": {}},
        "SEATS": shared | {"seats": {"noadmiss": True}},
        "Careless": methods["Careless"],
    }
    error, alarms = {}, {}
    for label, specs in everywhere.items():
        runs = x13_many(true_sales, **specs)
        error[label] = {
            k: np.sqrt(np.mean(np.log(run.adjusted / case.truth[k]["adjusted"]) ** 2))
            for k, run in runs.items()
        }
        alarms[label] = {
            "Fail QS": sum(
                run.qs["pvalue"]
                .loc[:, ["adjusted", "adjusted without extremes"]]
                .min()
                < 0.01
                for run in runs.values()
            ),
            "Have a peak": sum(
                "Yes" in (peaks(run, "seas"), peaks(run, "td"))
                for run in runs.values()
            ),
        }
    error = pd.DataFrame(error)
    page.table(
        pd.DataFrame(
            {"Root MSE": error.mean(), "Its standard error": error.sem()}
        ).join(pd.DataFrame(alarms).T),
        "The error of the adjusted series, averaged over the 11 subsectors, and how many of them each "
        "diagnostic flags. QS is at the 1% level, on either span, with or without extremes.",
        {"Root MSE": "{:.2%}", "Its standard error": "{:.2%}"},
    )
    lead = error["X-11"] - error["SEATS"]
    page.say(f"""SEATS is the closer in {(lead > 0).sum()} of the 11 subsectors. The two methods' errors differ
    by {100 * abs(lead.mean()):.2f} points on average, with a standard error of {100 * lead.sem():.2f}.
    Carelessness costs {100 * (error["Careless"] - error["X-11"]).mean():.2f} points. The economy follows
    neither method's assumptions exactly, though its seasonal changes slowly, which suits both.""")
else:
    page.skipped("the comparison with the true adjusted series")
if case.official is not None and case.official.notna().any():
    gaps = pd.DataFrame(
        {name: (fit.adjusted / case.official - 1).abs() for name, fit in fits.items()}
    )
    page.say("""The file holds the publisher's own adjustment. That is not the truth, but it shows how close
    a few lines come to an office's careful work.""")
    page.table(
        pd.DataFrame({"Median gap": gaps.median(), "Largest gap": gaps.max()}),
        "Our adjustments against the published one.",
        "{:.2%}",
    )

# %% [markdown]
# Monsell and Blakely present the program as a way to run both methods and compare them under common diagnostics, and they name no winner. Get the calendar and the outliers right first. Then use whichever method your office can explain and maintain.
#
# (sign-off)=
# ## A checklist for signing off
#
# 1. **Plot the series.** Look for breaks, wrong units and gaps, and find the cause of each.
# 2. **Is it seasonal?** QS of the original should be significant, and X-11's M7 below 1. If not, do not adjust it.
# 3. **Read every warning and note.** Check that SEATS used the model you gave it.
# 4. **Does the model make sense?** Calendar effects should have believable signs, and each large outlier a story.
# 5. **Is anything left?** Check QS on both spans, and the spectrum at the seasonal and trading day frequencies.
# 6. **Does it hold still?** Check the sliding spans and the size of revisions.
# 7. **Compare.** Try the other method, and last year's settings. Explain any month where they differ much.
# 8. **Look at the newest month.** Is its movement larger than a typical revision? Is it an outlier of unknown kind?
# 9. **Freeze and file.** Keep the spec, the diagnostics and your reasons until the next annual review.
#
# ## Exercises
#
# ```{exercise} QS from two numbers
# :label: qs-from-two-numbers
#
# A monthly series of 98 values is differenced twice. The autocorrelations are then 0.25 at lag 12 and −0.20 at lag 24. What is QS?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_qs = SelfCheck(
    96 * 98 * 0.25**2 / 84,
    {
        "A negative autocorrelation counts as zero.": 96
        * 98
        * (0.25**2 / 84 + 0.2**2 / 72),
        "Two differences leave 96 values.": 98 * 100 * 0.25**2 / 86,
        "Only a negative value at lag 12 makes QS zero.": 0,
    },
)

# %% tags=["answer"]
check_qs(None)

# %% [markdown]
# ```{solution-start} qs-from-two-numbers
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
answer = 96 * 98 * 0.25**2 / (96 - 12)
print(f"QS = {answer:.1f}, p = {np.exp(-answer / 2):.3f}")
check_qs(answer)

# %% [markdown]
# With two degrees of freedom, the p-value is simply $e^{-QS/2}$.
#
# ```{solution-end}
# ```
#
# ```{exercise} An unstable month
# :label: unstable-month
#
# Four sliding spans give one December the seasonal factors 1.50, 1.53, 1.56 and 1.52. The program measures the gap between the largest and the smallest, as a percentage of the smallest. What is it, and is the month flagged?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_gap = SelfCheck(
    100 * (1.56 / 1.50 - 1),
    {
        "That is the gap in points. Divide by the smallest factor.": 6,
        "Divide by the smallest factor, not the largest.": 100 * 0.06 / 1.56,
        "Give the answer as a percentage.": 0.04,
    },
)

# %% tags=["answer"]
check_gap(None)

# %% [markdown]
# ```{solution-start} unstable-month
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
factors = np.array([1.50, 1.53, 1.56, 1.52])
answer = 100 * (factors.max() / factors.min() - 1)
print(f"The gap is {answer:.1f}%, against a limit of 3%")
check_gap(answer)

# %% [markdown]
# The month is flagged.
#
# ```{solution-end}
# ```
#
# ```{exercise} Adjusting nothing
# :label: adjusting-nothing
#
# A colleague says that adjusting a series with no seasonality can do no harm, and that the diagnostics of the result prove it. Try X-11 on a made-up series that has none. Which steps of the checklist stop you?
# ```
#
# ```{solution-start} adjusting-nothing
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
index = pd.period_range("2008-01", periods=144, freq="M")
logs = rng.normal(0, 0.005, 144).cumsum() + rng.normal(0, 0.02, 144)
nothing = x13(pd.Series(100 * np.exp(logs), index), x11={})

tests = nothing.qs.loc["full", "pvalue"]
print(f"QS p-value, original: {tests['original']:.2f}")
print(f"QS p-value, adjusted: {tests['adjusted']:.2f}")
print(f"M7: {nothing.quality['M7']:.2f}")
print(f"Size of the 'seasonal' removed: {nothing.seasonal.std():.1%}")

# %% [markdown]
# X-11 always finds a seasonal, even in noise, and removing it adds error and revisions. Step 5 cannot object, since there was never any seasonality to leave behind. Step 2 is the one to rely on, and it looks at the *original* series.
#
# ```{solution-end}
# ```
