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
# # Letting the series name its own cycles
#
# Every method so far was told what to look for: a yearly pattern, a smooth trend. Someone now asks a looser question. Is the swing between summer and winter shrinking? Is there a slower rhythm underneath?
#
# **Empirical mode decomposition** is told nothing {cite:p}`Huang-1998`. It peels off the fastest wiggle, then the next, until only a trend is left. Each layer may change its size and speed over time. It is one of iMetrica's modules {cite:p}`Monsell-Blakely`. In this chapter you will build it, watch it work on a signal made for it, and then see what retail sales do to it.
#
# :::{admonition} Questions
# - What do we see if we assume no model at all?
# - How does sifting split a series into modes?
# - When should we distrust the modes?
# :::
#
# :::{admonition} Before you start
# :class: tip
# You need moving averages from [chapter 5](05-x11-by-hand.ipynb), and the partition of [chapter 18](18-sarima-workbench.ipynb). The chapter also runs on [a series of your own](../own-files.md). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # the path of your own file
series = None  # a series in that file, or an industry of the economy
start = None  # such as "2005-01"
end = None
adjusted = False  # True takes the publisher's adjusted series from the file
calendar = None  # a country code such as "AU", or "none"; the economy is "US"
test_months = 24  # held back, to measure revisions

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.signal import argrelextrema

from retailmethods.course import page, results
from retailmethods.course.calendars import load_calendar
from retailmethods.course.checks import SelfCheck
from retailmethods.course.growth import adjust
from retailmethods.course.series_cases import load_series
from retailmethods.course.series_report import show_latest
from retailmethods.workbench import (
    decompose_modes,
    instantaneous,
    partition,
    time_frequency,
)

page.use_style()
rng = np.random.default_rng(seed)
case = load_series(seed, file, series, start, end, adjusted=adjusted)
page.require(
    6 <= test_months <= len(case.sales) - 48,
    "test_months must be at least 6, and leave 48 months before them.",
)
country = load_calendar(calendar, file, case.sales.index)
country = country.within(case.sales.index[:-test_months])
regression = country.regression("td")
METHODS = {"spline": "Splines", "kernel": "Kernel"}

# %% tags=["remove-input", "lead"] jupyter={"source_hidden": true}
page.say(case.description)
page.say(f"{country.describe()} Only the comparisons with X-11 use the calendar.")

# %% [markdown]
# ## Six values by hand
#
# Take the values 3, 0, 5, 2, 7, 4. They zigzag, and they also drift up.
#
# Join the peaks, 3, 5 and 7, with a line. That is the **upper envelope**, and it rises by 1 each step. Join the troughs, 0, 2 and 4, for the lower one. At the third value the envelopes are 5 and 1, so their middle is 3. At the fourth they are 6 and 2, with a middle of 4.
#
# Subtract the middle from the series, and you have $+2, -2$, and so on. That pure zigzag is the first **mode**. What remains, 1, 2, 3, 4, 5, 6, has no peaks, so we stop and call it the **residue**.
#
# ## Sifting
#
# On a real series the envelopes are curved, so we draw them with cubic splines. One subtraction does not quite centre the wiggle, so we repeat it, here ten times. That is called **sifting**. Then we take the mode away, and start again on the rest.


# %%
def first_mode(values):
    t = np.arange(len(values))
    for _ in range(10):
        turns = [argrelextrema(values, side)[0] for side in (np.greater, np.less)]
        upper, lower = (CubicSpline(at, values[at])(t) for at in turns)
        values = values - (upper + lower) / 2
    return values


# %% [markdown]
# To test it, we build a signal from known parts. One wave has a changing amplitude and a rising frequency, which engineers call **AM-FM**. We add a slow wave and a trend.

# %%
t = np.arange(360)
months = pd.period_range("1990-01", periods=360, freq="M")
amplitude = 1 + 0.4 * np.sin(2 * np.pi * t / 180)
frequency = 1 / 16 + t / 360 * (1 / 8 - 1 / 16)  # in cycles a month
fast = amplitude * np.cos(2 * np.pi * np.cumsum(frequency))
signal = pd.Series(fast + 1.2 * np.sin(2 * np.pi * t / 70) + t / 200, months)

modes = decompose_modes(signal)
middle = slice(60, 300)
assert np.allclose(modes.sum(axis=1), signal)
assert (
    np.abs(first_mode(signal.to_numpy()) - modes["mode 1"]).iloc[middle].max() < 0.05
)

# %% [markdown]
# The package uses the library PyEMD, which takes more care at the ends than we did. So we compare only the middle.
#
# Splines are not the only way to find a local middle. The **kernel** variant uses a bell-shaped moving average instead, about as wide as the gap between peaks and troughs. It is still the series that sets the width. But the average uses every value, so one odd peak cannot bend it far.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, axes = plt.subplots(3, 1, sharex=True, figsize=(6.2, 4.8))
by_kernel = decompose_modes(signal, method="kernel")
axes[0].plot(t, signal, color=page.INK, linewidth=1)
for found, style, label in [(modes, "-", "Splines"), (by_kernel, "--", "Kernel")]:
    axes[1].plot(t, found["mode 1"], style, linewidth=1, label=label)
    axes[2].plot(t, signal - found["mode 1"], style, linewidth=1.2)
for ax, title in zip(axes, ["The signal", "Its first mode", "The rest"], strict=True):
    ax.set_title(title)
axes[2].set_xlabel("Month")
fig.legend(loc="outside upper center", ncols=2)
misses = [
    np.abs(found["mode 1"] - fast).iloc[middle].mean() for found in (modes, by_kernel)
]
page.figure(
    fig,
    f"Both variants find the fast wave. Away from the ends, the splines miss it by {misses[0]:.3f} on average and the kernel by {misses[1]:.3f}.",
    alt="A wiggly signal is split into a wave that speeds up and a slow, rising wave.",
)

# %% [markdown]
# ## Amplitude and frequency, month by month
#
# A mode looks like $a_t \cos \varphi_t$. The **Hilbert transform** shifts every cycle by a quarter turn, which gives $a_t \sin \varphi_t$. Take the two as the coordinates of a point going round a circle. Its distance from the centre is the **instantaneous amplitude** $a_t$. The speed at which it turns is the **instantaneous frequency**.

# %%
local = instantaneous(modes["mode 1"])


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def draw_map(ax, modes, top):
    grid = time_frequency(modes, bins=60)
    image = ax.imshow(
        grid,
        origin="lower",
        aspect="auto",
        cmap="Blues",
        extent=(0, len(modes), 0, 0.5),
        vmin=0,
        interpolation="nearest",
    )
    ax.set(xlabel="Month", ylabel="Cycles a month", ylim=(0, top))
    ax.grid(visible=False)
    plt.colorbar(image, ax=ax, label="Amplitude")


fig, ax = plt.subplots()
draw_map(ax, modes, 0.17)
ax.plot(
    t,
    frequency,
    "--",
    color=page.ORANGE,
    linewidth=1.2,
    label="True frequency of the fast wave",
)
ax.legend(loc="upper left")
off = [
    np.abs(local[name] / true - 1).iloc[middle].mean()
    for name, true in [("amplitude", amplitude), ("frequency", frequency)]
]
page.figure(
    fig,
    f"A time-frequency map marks each mode's frequency in each month. Away from the ends, the fast wave's amplitude is right to {off[0]:.1%} on average and its frequency to {off[1]:.1%}.",
    alt="A rising band follows the dashed line, and a level band lies near the bottom.",
)


# %% [markdown]
# A spectrum would show that rising wave as one broad hump. The map shows when it had each speed.
#
# ### Against the truth, with noise
#
# That signal was clean. We add noise, and ask whether *any* single mode still holds the fast wave.


# %%
def recovery(noise, method):
    found = decompose_modes(signal + rng.normal(0, noise, 360), method=method)
    return found.iloc[middle].corrwith(pd.Series(fast, months)).max()


# %% tags=["hide-input"] jupyter={"source_hidden": true}
trials = pd.DataFrame(
    [
        {
            "noise": f"{noise:g}",
            **{label: recovery(noise, m) for m, label in METHODS.items()},
        }
        for noise in (0.02, 0.1, 0.3, 0.6)
        for _ in range(20)
    ]
).groupby("noise")
page.table(
    trials.mean().rename_axis("Noise"),
    f"The best mode's correlation with the fast wave, over 20 trials. Standard errors are at most {trials.sem().max(axis=None):.2f}.",
    "{:.2f}",
)

# %% [markdown]
# Even a little noise makes extra peaks in some stretches and not in others. The wave then falls into the first mode here and the second there. That is called **mode mixing**.
#
# ## On retail sales

# %%
logs = np.log(case.sales)
retail = decompose_modes(logs)
results.keep("modes", retail.rename_axis("period"))

# %% tags=["remove-input", "own-file", "lead"] jupyter={"source_hidden": true}
if file:
    show_latest(
        retail.rename(columns=str.capitalize),
        "The latest values of the modes, fastest first. With the residue they add up to the log "
        "of sales. They are least reliable at this end of the series.",
        {name.capitalize(): "{:.3f}" for name in retail},
    )

# %% tags=["hide-input", "lead"] jupyter={"source_hidden": true}
shown = retail.iloc[:, :3].assign(**{"The rest": retail.iloc[:, 3:].sum(axis=1)})
fig, axes = plt.subplots(4, 1, sharex=True, figsize=(6.2, 5.4))
for ax, (name, values) in zip(axes, shown.items(), strict=True):
    ax.plot(logs.index.to_timestamp(), values, linewidth=0.9)
    ax.set_title(name.capitalize())
page.date_axis(axes[-1])
lengths = [
    1 / instantaneous(values)["frequency"].mean()
    for _, values in retail.iloc[:, :3].items()
]
page.figure(
    fig,
    f"Log sales, by splines. The first three modes have mean periods of {page.in_words(f'{length:.0f}' for length in lengths)} months.",
    alt="Four stacked series, from a fast jagged one at the top to a slow one at the bottom.",
)

# %% [markdown]
# (mode-mixing)=
# ### Where it breaks: December is not a wave
#
# We might have hoped for one mode called "seasonal". But a seasonal pattern is a year-long wave plus faster ones, which sharpen it into a December spike. Sifting works by speed, so it deals the pattern out among several modes, and mixes each with the irregular. We can measure that against X-11's seasonal.

# %%
x11 = adjust({"sales": case.sales}, regression=regression)["sales"]
seasonal = np.log(x11.seasonal)
shares = retail.apply(seasonal.cov) / seasonal.cov(logs)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots()
draw_map(ax, retail, 0.5)
for cycles in range(1, 7):
    ax.axhline(cycles / 12, color=page.ORANGE, linewidth=0.6)
page.figure(
    fig,
    f"The orange lines are the seasonal frequencies. The modes jump among them. The first three hold {page.in_words(f'{share:.0%}' for share in shares[:3])} of the seasonal pattern.",
    alt="A band lies near the yearly frequency. Above it, the marks are scattered.",
)

# %% [markdown]
# So do not read a mode of retail sales as a thing in the world. For the question that we began with, X-11's seasonal factors give a plainer answer.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
swing = (
    x11.seasonal.groupby(x11.seasonal.index.year)
    .agg(lambda year: year.max() / year.min() if len(year) == 12 else np.nan)
    .dropna()
)
page.say(
    f"The busiest month was {swing.iloc[0]:.2f} times the quietest in {swing.index[0]}, and {swing.iloc[-1]:.2f} times in {swing.index[-1]}."
)


# %% [markdown]
# (end-effects)=
# ### Where it breaks: the ends
#
# An envelope needs a peak on each side. At the end of a series the next peak has not happened, so the method must invent one. We test that with the partition. Call everything slower than about a year and a half the trend. For each test month, compare the trend as first estimated with the trend from the whole series.


# %%
def slow_part(logs, method):
    found = decompose_modes(logs, method=method)
    crossings = (np.sign(found).diff().abs() > 0).sum()
    fast = (crossings > 2 * len(found) / 18) & (found.columns != "residue")
    return found.loc[:, ~fast].sum(axis=1)


split = partition(case.sales, test_months)
histories = dict(split.histories())


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def trends(sales_by_name):
    found = {
        label: {
            name: slow_part(np.log(sales), method)
            for name, sales in sales_by_name.items()
        }
        for method, label in METHODS.items()
    }
    return found | {
        "X-11": {
            name: np.log(fit.trend)
            for name, fit in adjust(sales_by_name, regression=regression).items()
        }
    }


vintages, whole = trends(histories), trends({"all": case.sales})
revisions = pd.DataFrame(
    {
        # Training months are judged as they stood at the split, and each test month as it first stood.
        label: pd.concat(
            [
                found[split.start].iloc[:-1],
                *(trend.iloc[-1:] for trend in found.values()),
            ]
        )
        - whole[label]["all"]
        for label, found in vintages.items()
    }
)
fig, axes = plt.subplots(1, 3, sharey=True, figsize=(6.8, 3))
for ax, (label, found) in zip(axes, vintages.items(), strict=True):
    since = split.start - 18
    for trend in list(found.values())[::2]:
        ax.plot(
            trend[since:].index.to_timestamp(),
            trend[since:],
            color=page.SKY,
            linewidth=0.7,
        )
    ax.plot(
        logs[since:].index.to_timestamp(), whole[label]["all"][since:], color=page.INK
    )
    ax.set_title(label)
    page.date_axis(ax, most=4)
axes[0].set_ylabel("Trend of log sales")
page.figure(
    fig,
    "Each thin line is the trend as it stood in one month. The black line uses the whole series.",
    alt="In each of three panels, thin lines fan out from a black one.",
)
scores = split.rmse(revisions)
page.table(
    scores,
    "Root mean squared revision of the trend: for the training months, and for each test month when it was the latest.",
    "{:.1%}",
)

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
ratio = scores["Out of sample"] / scores.loc["X-11", "Out of sample"]
page.say(f"""At the end of the series, the spline trend is revised {ratio["Splines"]:.1f} times as much as X-11's, and the kernel trend {ratio["Kernel"]:.1f} times. Look at the first column too.
One new month can change how many modes there are, so even the distant past can move.""")

# %% [markdown]
# ## What the source says, and what we found
#
# The source offers the spline method and a variant with kernels and direct filters, and gives no detail of the second. Our kernel variant is one simple version of that idea, and need not match it.
#
# The method did what its inventors claim on a clean signal with well-separated waves. Monthly retail sales are short, noisy and spiky, and we want to know most about their last few months. Use it to explore, and not to publish.
#
# ## Exercises
#
# ```{exercise} One sift
# :label: one-sift
#
# A series runs 10, 4, 14, 6, 16. With straight-line envelopes, what is the third value after one sift?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_sift = SelfCheck(
    4.5,
    {
        "That is the middle of the envelopes. Subtract it.": 9.5,
        "Subtract the middle, not the lower envelope.": 9,
    },
)

# %% tags=["answer"]
check_sift(None)

# %% [markdown]
# ```{solution-start} one-sift
# :class: dropdown
# ```
#
# The upper envelope there is 14, and the lower is halfway between 4 and 6.

# %% tags=["solution"] jupyter={"source_hidden": true}
sifted = 14 - (14 + np.interp(2, [1, 3], [4, 6])) / 2
print(sifted)
check_sift(sifted)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} How close is too close?
# :label: too-close
#
# Add a 12-month wave to one of the same size with a period of 48, 30, 20 or 15 months. When does the first mode stop being the 12-month wave?
# ```
#
# ```{solution-start} too-close
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
yearly = pd.Series(np.sin(2 * np.pi * t / 12 + 0.3), months)
for other in (48, 30, 20, 15):
    found = decompose_modes(yearly + np.sin(2 * np.pi * t / other))["mode 1"]
    print(
        f"{other} months: error {(found - yearly).iloc[middle].std() / yearly.std():.0%}"
    )


# %% [markdown]
# Two waves of similar speed look like one wave whose amplitude beats, and the method has no way to prefer either story. A changing amplitude is not proof that anything changed.
#
# ```{solution-end}
# ```
#
# ```{exercise} A cycle in nothing
# :label: cycle-in-nothing
#
# A colleague finds a mode with a period of about three years in adjusted sales, and calls it a stock cycle. Decompose some random walks of the same length. How often do they have a mode of two to four years?
# ```
#
# ```{solution-start} cycle-in-nothing
# :class: dropdown
# ```


# %% tags=["solution"] jupyter={"source_hidden": true}
def has_cycle():
    walk = pd.Series(rng.normal(size=len(logs)).cumsum(), logs.index)
    found = decompose_modes(walk).drop(columns="residue")
    return any(
        1 / 48 <= instantaneous(m)["frequency"].mean() <= 1 / 24
        for _, m in found.items()
    )


print(f"{np.mean([has_cycle() for _ in range(40)]):.0%} of 40 random walks")

# %% [markdown]
# Sifting splits any series into modes whose periods roughly double, so it finds a cycle of almost any length. Before naming one, show that it is stronger than those in series that you know have none.
#
# ```{solution-end}
# ```
