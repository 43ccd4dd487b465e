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
# # Seeing a turn in real time
#
# Sales have fallen for two months. Is it a recession, or two bad months? In three years the trend will tell you plainly. You are asked today.
#
# A good trend is a two-sided average, and at the end of a series one side is missing. X-11 fills it with forecasts. The **direct filter approach**, due to Marc Wildi and built into iMetrica {cite:p}`Monsell-Blakely`, skips the forecasts and fits the one-sided filter itself. In this chapter you will build one, tune it for speed or for calm, and race it against X-11.
#
# :::{admonition} Questions
# - How soon can a recession be called?
# - How is a one-sided filter fitted, and tuned for speed or for calm?
# - What does an early alarm cost in false ones?
# :::
#
# :::{admonition} Before you start
# :class: tip
# You need filters and revisions from [chapter 5](05-x11-by-hand.ipynb), the spectrum from [chapter 7](07-seats-and-diagnostics.ipynb) and the partition of [chapter 18](18-sarima-workbench.ipynb). The race borrows chapter 16's matrices, which you can take on trust. The chapter also runs on [a series of your own](../own-files.md). Allow an hour and a half.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # the path of your own file
series = None  # a series in that file, or an industry of the economy
start = None  # such as "2002-01"
end = None
adjusted = False  # True takes the publisher's adjusted series from the file
calendar = None  # a country code such as "AU", or "none"; the economy is "US"
peak = None  # the last month before a recession; for the US calendar, "2007-12"
period = 18  # the shortest cycle that counts as trend, in months
trials = 1000  # made-up recessions in the race
replicates = None  # another name for trials

# %% tags=["remove-cell", "other-names"] jupyter={"source_hidden": true}
trials = trials if replicates is None else replicates

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from retailmethods.course import page, results
from retailmethods.course.calendars import US_PEAK, load_calendar
from retailmethods.course.cases import month_parameter
from retailmethods.course.checks import SelfCheck
from retailmethods.course.growth import adjust, growth
from retailmethods.course.series_cases import load_series
from retailmethods.course.series_report import show_latest
from retailmethods.seasonal import x11_matrices
from retailmethods.seasonal.regarima_matrices import Arima
from retailmethods.workbench import (
    Simulator,
    adaptive_output,
    direct_filter,
    error_parts,
    low_pass,
    partition,
    symmetric_weights,
    zero_pole_filter,
)

page.use_style()
page.require(
    6 <= period <= 36 and trials >= 100,
    "period must lie from 6 to 36, and trials must be at least 100.",
)
rng = np.random.default_rng(seed)
series = series or (None if file else "442")
case = load_series(seed, file, series, start, end, adjusted=adjusted)
country = load_calendar(calendar, file, case.sales.index)
peak = month_parameter("peak", peak or (US_PEAK if country.code == "US" else None))
has_recession = peak is not None and peak in case.sales.index[59:-24]
split = partition(case.sales, peak - 11 if has_recession else 36)
country = country.within(split.train.index)
regression = country.regression("td")

# %% tags=["remove-input", "lead"] jupyter={"source_hidden": true}
page.say(case.description)
if has_recession:
    race_note = f"The race is over the recession that follows {case.date(peak)}."
elif peak is None:
    race_note = "No recession is assumed, so we hold back the last three years. To study one, set `peak`."
else:
    race_note = f"A race over the recession that follows {case.date(peak)} needs five years before it and two after. This span lacks them, so we hold back its last three years."
page.say(f"{country.describe()} {race_note}")

# %% [markdown]
# ## Three weights by hand
#
# Suppose that the trend we want is the mean of last month, this month and next month. Call that the **target**. Next month is unknown, so we need a one-sided stand-in.
#
# If the series is pure noise, next month is unpredictable. The best we can do is leave it out, and use weights of $\tfrac13$ on this month and $\tfrac13$ on the last.
#
# If instead each month keeps 80% of the one before, our best guess at next month is 0.8 times this one. So this month's weight becomes $\tfrac13 + 0.8 \times \tfrac13 = 0.6$.
#
# The best one-sided filter therefore depends on the target *and* on the series. That is the whole idea.
#
# ## Filters and cycles
#
# Any series is a sum of cycles, the waves of chapter 5. Here we count frequency in radians, so a cycle of $p$ months has $\omega = 2\pi/p$. A filter with weights $b_k$ on lag $k$ does two things to a cycle of frequency $\omega$. It multiplies its size by the **gain**, and it **delays** it. Both are in the complex number
#
# $$
# \hat\Gamma(\omega) = \sum_k b_k \, e^{-ik\omega} ,
# $$
#
# whose modulus is the gain. Its angle, divided by $-\omega$, is the delay in months.
#
# Our target $\Gamma$ is the ideal **low-pass** filter. It has a gain of 1 for long cycles and 0 for short ones, and no delay. The mean squared gap between the two outputs is a sum over frequencies,
#
# $$
# \sum_\omega \left| \Gamma(\omega) - \hat\Gamma(\omega) \right|^2 I(\omega) ,
# $$
#
# where the **periodogram** $I(\omega)$ measures how much of each cycle the series holds. So the filter need only be right where the series has something to filter. Minimising this is a least squares problem in the weights.


# %%
def by_hand(x, target, length):
    omega = 2 * np.pi * np.fft.fftfreq(len(x))
    size = np.abs(np.fft.fft(x - x.mean()))
    design = size[:, None] * np.exp(-1j * np.outer(omega, np.arange(length)))
    return np.linalg.lstsq(design, size * target(np.abs(omega)))[0].real


# %% [markdown]
# (known-filter)=
# We can test it where the answer is known. For an AR(1) with coefficient $a$, the best forecast $k$ months ahead is $a^k$ times this month. So the best filter keeps the target's own weights on the past, and piles all its future weights, discounted, on the present.

# %%
target = low_pass(period)
x = Simulator(20_000, seed=seed).sarima(ar=[0.8])
ideal = symmetric_weights(target, 200)
best = ideal.loc[0:59].to_numpy(copy=True)
best[0] += ideal.loc[1:] @ 0.8 ** np.arange(1, 201)

fitted = direct_filter(x, target, length=60).weights.iloc[:, 0]
assert np.allclose(fitted, by_hand(x, target, 60))
print(f"Largest gap in the first 24 weights: {np.abs(fitted - best)[:24].max():.4f}")

# %% [markdown]
# ## Accuracy, timeliness and smoothness
#
# A filter can miss its target in three ways. It can get the size of the long cycles wrong, which costs **accuracy**. It can delay them, which costs **timeliness**. And it can let short cycles through, which costs **smoothness**. The three add up to the mean squared error.
#
# Least squares weighs them equally, but you may not. Setting `timeliness` to $\lambda$ counts the error from delay about $1 + \lambda$ times. Setting `smoothness` to $\eta$ multiplies the error at frequencies above the target's cutoff $\omega_c$ by $(1 + \omega - \omega_c)^\eta$. Whatever you gain is paid for in the other parts. Here are three filters for the long made-up series.

# %%
tunings = {
    "Least squares": {},
    "Timely": {"timeliness": 30},
    "Smooth": {"smoothness": 4},
}
tuned = {
    name: direct_filter(x, target, **options) for name, options in tunings.items()
}

# %% tags=["hide-input"] jupyter={"source_hidden": true}
periods = 2 * np.pi / np.linspace(0.03, np.pi, 300)
fig, axes = plt.subplots(1, 2, figsize=(6.8, 3.3))
for (name, one), style in zip(tuned.items(), ["-", "--", "-."], strict=True):
    response = one.response(periods)
    axes[0].semilogx(response["gain"], style, label=name)
    axes[1].semilogx(response.loc[response.index >= period, "delay"], style)
axes[0].semilogx(periods, periods >= period, color=page.INK, linewidth=0.8)
for ax, label, ticks in zip(
    axes,
    ["Gain", "Delay in months"],
    [[2, 6, period, 96], [period, 48, 96, 192]],
    strict=True,
):
    ax.set(xlabel="Length of cycle, in months", ylabel=label)
    ax.set_xticks(ticks, map(str, ticks))
    ax.minorticks_off()
fig.legend(loc="outside upper center", ncols=3)
page.figure(
    fig,
    "The timely filter delays the long cycles least, and the smooth one lets least of the short cycles through. The black line is the target.",
    alt="On the left, gains fall from long cycles to short ones. On the right, the timely filter has the least delay.",
)
parts = pd.DataFrame(
    {name: error_parts(one, x, target) for name, one in tuned.items()}
).T
page.table(
    (parts.assign(total=parts.sum(axis=1)) / parts.iloc[0].sum()).rename(
        columns=str.capitalize
    ),
    "The three kinds of error, as shares of the least squares total.",
    "{:.2f}",
)

# %% [markdown]
# ## On retail sales
#
# We filter the monthly growth of the adjusted series, in percent. A negative output says that the trend is falling. The filter is fitted on the training months alone, as they were adjusted at the time.

# %%
months = case.sales.index[len(split.train) - 1 :]
histories = {month: case.sales[:month] for month in months}
vintages = adjust(histories, regression=regression)
known = growth(vintages[split.start - 1].adjusted)

basic = {"length": 12, "level": True}
filters = {
    name: direct_filter(known, target, **basic, **options)
    for name, options in tunings.items()
}

# %% [markdown]
# ### Two constraints
#
# We set `keep_level=True`, which makes the weights add to 1. Then a lasting change in growth comes through at its full size, even if the training months held none. A second constraint, `no_delay=True`, makes $\sum_k k \, b_k = 0$, so that a steady rise or fall in growth is not delayed at all.

# %%
filters["No delay"] = direct_filter(known, target, **basic, no_delay=True)
weights = filters["No delay"].weights.iloc[:, 0]
assert np.allclose([weights.sum(), weights @ weights.index], [1, 0])

# %% [markdown]
# ### Too many weights
#
# Twelve weights are a lot to learn from a few years. They will fit the accidents of the periodogram. There are three remedies.
#
# **Regularisation** adds a penalty for weights that are large at long lags, or that zigzag. A **zero-pole filter** uses a few parameters in place of many: each pair of a zero and a pole makes one dip or bump in the gain. And an **adaptive** filter is refitted every month on the latest years, so it has fresh data, if no more of it.

# %%
filters["Regularised"] = direct_filter(
    known, target, **basic, decay=0.1, curvature=0.5
)
zero_pole = zero_pole_filter(known, target, pairs=1, keep_level=True)

# %% [markdown]
# We score each against the target, worked out later with two years on each side. So that all face the same test, this comparison uses the final adjusted series.

# %%
final = growth(vintages[case.sales.index[-1]].adjusted)
two_sided = symmetric_weights(target, 24).to_numpy()


def seen_later(x):
    return x.rolling(49, center=True).apply(
        lambda v: v @ two_sided / two_sided.sum(), raw=True
    )


later = seen_later(final)

# Before the series starts, a filter is given the mean.
padded = final.reindex(pd.period_range(final.index[0] - 48, final.index[-1])).fillna(
    known.mean()
)
outputs = pd.DataFrame(
    {
        name: one.apply(padded)
        for name, one in (filters | {"Zero-pole": zero_pole}).items()
    }
)
scores = split.rmse(outputs.sub(later, axis=0))

# %% tags=["hide-input"] jupyter={"source_hidden": true}
adaptive = adaptive_output(
    final, target, window=len(known), **basic, decay=0.1, curvature=0.5
)
scores.loc["Regularised and adaptive"] = split.rmse(
    (adaptive - later)[split.start :].to_frame()
).iloc[0]
page.table(
    scores,
    "Root mean squared gap from the target, in points of monthly growth. A dash means that there are no months to score.",
    "{:.2f}",
)
fixed = scores.iloc[:-1].dropna()
if len(fixed):
    page.say(f"""Among the fixed filters, “{fixed["In sample"].idxmin().lower()}” is best in sample and “{fixed["Out of sample"].idxmin().lower()}” out of it. Do not read much into one series:
    the test months hold only a few long cycles. The adaptive filter is the only one that goes on learning, which helps after a recession and can hurt after a single wild month.""")

# %% [markdown]
# ### Several series
#
# Another series can help, if it moves first or has different noise. The criterion is the same, with a set of weights for each series. To see what that is worth, we make up twelve years to train on and a long stretch to test on. One extra series gives next month's growth with noise, and six more are pure noise.

# %%
source = Simulator(3000, seed=rng)
own = source.sarima(ar=[0.9], sd=0.2) + source.sarima()
useless = pd.DataFrame({f"noise {k}": source.sarima() for k in range(6)})
alone = own.to_frame("sales")
panels = {
    "One series": (alone, {}),
    "With a leader": (
        alone.assign(leader=own.shift(-1, fill_value=0) + 0.3 * source.sarima()),
        {},
    ),
    "With six useless series": (alone.join(useless), {}),
    "The same, regularised": (alone.join(useless), {"decay": 0.5}),
}

# %% tags=["hide-input"] jupyter={"source_hidden": true}
long = partition(own, len(own) - 144)
several = {
    name: direct_filter(table[: long.start - 1], target, length=12, **options).apply(
        table
    )
    - seen_later(own)
    for name, (table, options) in panels.items()
}
page.table(
    long.rmse(pd.DataFrame(several)),
    "The same score, for filters with twelve weights on each series.",
    "{:.2f}",
)

# %% [markdown]
# Every extra series brings more weights to fit, so it tends to look useful in sample. Only the test months can tell it from a real leader.
#
# ## The recession, as it happened
#
# Now for the race. In each month we take the series as it was adjusted in that month, and read off each filter's output. X-11's entry is the last month's growth in its own trend. An **alarm** sounds when an output turns negative.
#
# X-11 enters twice. A search for outliers can take the first falls of a recession for one-off events, and keep them from the trend's last step. So we also run it without one.

# %%
unsearched = adjust(histories, regression=regression, outlier=None)
live = pd.DataFrame(
    {
        month: {
            "X-11": growth(fit.trend).iloc[-1],
            "X-11, no outliers": growth(unsearched[month].trend).iloc[-1],
        }
        | {
            name: filters[name].apply(growth(fit.adjusted)[-12:]).iloc[-1]
            for name in ("Regularised", "Timely")
        }
        for month, fit in vintages.items()
    }
).T.loc[split.start :]
results.keep("trend_growth", live.rename_axis("period"))

# %% tags=["remove-input", "own-file", "lead"] jupyter={"source_hidden": true}
if file:
    show_latest(
        live,
        "The trend's growth in percent a month, as two X-11 trends and two direct filters "
        "estimated it in that month.",
        dict.fromkeys(live, "{:+.2f}"),
    )

# %% tags=["hide-input", "lead"] jupyter={"source_hidden": true}
shown = live[: peak + 36] if has_recession else live
fig, ax = plt.subplots()
for (name, values), style in zip(shown.items(), ["-", "-.", "--", ":"], strict=True):
    ax.plot(values.index.to_timestamp(), values, style, linewidth=1.4, label=name)
ax.plot(
    shown.index.to_timestamp(),
    later[shown.index],
    color=page.INK,
    label="The target, seen later",
)
ax.axhline(0, color=page.INK, linewidth=0.6)
ax.set(ylabel="Trend growth, percent a month")
page.date_axis(ax)
fig.legend(loc="outside upper center", ncols=3, columnspacing=1)
page.figure(
    fig,
    "Each coloured line is what a method said in that month, with no later data.",
    alt="Four jagged lines wander around a smooth black one.",
)
if has_recession:
    alarms = (live < 0) & (live.shift() >= 0)
    record = pd.DataFrame(
        {
            "First negative month after the peak": {
                name: str(v[peak + 1 :].lt(0).idxmax())
                if v[peak + 1 :].lt(0).any()
                else "never"
                for name, v in live.items()
            },
            "Alarms while the target was positive": alarms[
                later[live.index] > 0
            ].sum(),
        }
    )
    page.table(record, f"One recession, and {len(live)} test months.")

# %% [markdown]
# (filter-race)=
# ## Against the truth
#
# One recession is an anecdote. It also hides a trap: a jumpy filter will always be first, because it is always sounding alarms. A fair race holds the false alarms equal.
#
# So we make many recessions. The trend grows by 0.3% a month, and then falls by 1% a month for a year. The irregular is as large as our series' own. Every method is a fixed set of weights on the last eight years, which we get from the matrices of chapter 16: an airline model's forecasts, then X-11, then the change from the month before.

# %%
window, irregular = 96, 100 * np.log(vintages[split.start - 1].irregular).std()
extend = Arima.from_coefficients([], 1, [0.5], [], 1, [0.6]).extension(window, 0, 12)
x11 = x11_matrices(window + 12)
trend_growth, adjusted_growth = (
    np.diff((M @ extend)[:window], axis=0) for M in (x11.trend, x11.adjusted)
)

slopes = np.r_[np.full(216, 0.3), np.full(12, -1.0)]
sales = slopes.cumsum() + rng.normal(0, irregular, (trials, 228))

# %% [markdown]
# The direct filters learn from a separate history of twenty years, with two recessions in it. We then vary the level at which each method sounds its alarm, and record the delay against the false alarms.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
history = np.tile(slopes[-120:], 2) + np.diff(rng.normal(0, irregular, 241))
history = pd.Series(history, pd.period_range("1980-01", periods=240, freq="M"))
entrants = {"X-11": trend_growth[-1]}
for name, options in {
    "Least squares": {},
    "Timely and smooth": {"timeliness": 30, "smoothness": 2},
}.items():
    one = direct_filter(history, target, **basic, **options)
    entrants[name] = one.weights.iloc[::-1, 0].to_numpy() @ adjusted_growth[-12:]


def race(output, level):
    """False alarms in ten calm years, and the month of the recession in which the alarm is first on."""
    on = output < level
    calm, slump = on[:, :-12], on[:, -12:]
    false = (calm[:, 1:] & ~calm[:, :-1]).sum(axis=1)
    return false.mean(), np.where(
        slump.any(axis=1), slump.argmax(axis=1) + 1, 13
    ).mean()


windows = sliding_window_view(sales, window, axis=1)
signals = {name: windows @ weights for name, weights in entrants.items()}
curves = {
    name: pd.DataFrame(
        [
            race(output, level)
            for level in np.quantile(output[:, :-12], np.geomspace(0.001, 0.25, 25))
        ],
        columns=["false", "month"],
    )
    for name, output in signals.items()
}
fig, ax = plt.subplots()
for (name, curve), style in zip(curves.items(), ["-", "--", "-."], strict=True):
    ax.plot(curve["false"], curve["month"], style, label=name)
ax.set(
    xlabel="False alarms in ten years",
    ylabel="Month of the recession\nin which it is seen",
    xlim=(0, 10),
)
ax.legend()
at_two = {
    name: np.interp(2, curve["false"], curve["month"])
    for name, curve in curves.items()
}
page.figure(
    fig,
    f"Lower is better. The irregular is {irregular:.1f}%, and there are {trials:,} recessions.",
    alt="Three curves fall as more false alarms are allowed.",
)
table = pd.DataFrame(
    {name: [*race(output, 0), at_two[name]] for name, output in signals.items()},
    [
        "False alarms, at zero",
        "Month seen, at zero",
        "Month seen, with two false alarms",
    ],
).T
page.table(
    table,
    f"With the alarm set at zero, and set to give two false alarms in ten years. A mean month has a standard error of at most {6 / trials**0.5:.1f}.",
    "{:.1f}",
)


# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
def sooner(gap):
    if abs(gap) < 6 / trials**0.5:
        return "about level with X-11"
    return f"{abs(gap):.1f} months {'ahead of' if gap > 0 else 'behind'} X-11"


first, second = table.loc["X-11"], table.loc["Timely and smooth"]
page.say(f"""With every alarm at zero, the tuned filter is {sooner(first.iloc[1] - second.iloc[1])}, with {second.iloc[0]:.1f} false alarms a decade against
{first.iloc[0]:.1f}. With the false alarms held equal, it is {sooner(first.iloc[2] - second.iloc[2])}, and the least squares filter is {sooner(first.iloc[2] - table.iloc[1, 2])}.""")

# %% [markdown]
# ## Where it breaks: a calm past
#
# A direct filter learns what to expect from its training months. Suppose that those held no recession, and that we drop the level constraint.

# %%
calm = pd.Series(0.3 + np.diff(rng.normal(0, irregular, 241)), history.index)
naive = direct_filter(calm, target, length=12)
print(f"Its weights add to {naive.weights.sum().item():.2f}")

# %% [markdown]
# When the weights add to much less than 1, the filter has learned that growth never really changes, and it stays near the mean whatever happens. It has a fine record in sample, and will mute the one event that it was built for. The constraint is how you tell a filter what the data have not.
#
# ## What the source says, and what we found
#
# The source lists these controls, and gives no formulas or results. Ours are the usual forms of the approach, so the scales of our settings need not match iMetrica's. Tuning moved error from one kind to another, as promised. It did not create information: the race turned on the noise in the series far more than on the filter. Any claim that a filter is faster should come with its false alarms.
#
# ## Exercises
#
# ```{exercise} A series that zigzags
# :label: zigzag-filter
#
# Growth rates often reverse. In the example by hand, suppose that each month is expected to be $-0.4$ times the one before. What is the best weight on this month?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_weight = SelfCheck(
    0.2,
    {
        "The coefficient is negative.": 1.4 / 3,
        "Add the forecast's share to this month's own.": -0.4 / 3,
    },
)

# %% tags=["answer"]
check_weight(None)

# %% [markdown]
# ```{solution-start} zigzag-filter
# :class: dropdown
# ```
#
# It is $\tfrac13 - 0.4 \times \tfrac13$. The three-month mean has a gain of $(1 + 2\cos\omega)/3$, which is negative for short cycles, so we check with an ordinary regression.

# %% tags=["solution"] jupyter={"source_hidden": true}
x = Simulator(20_000, seed=seed).sarima(ar=[-0.4])
lags = np.column_stack([x[1:-1], x[:-2]])
print(np.linalg.lstsq(lags, x.rolling(3).mean()[2:])[0].round(2))
check_weight((1 - 0.4) / 3)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Can you have both?
# :label: have-both
#
# Raise `timeliness` and `smoothness` together. Can both kinds of error fall at once? What pays for it?
# ```
#
# ```{solution-start} have-both
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
settings = {
    f"{t} and {s}": direct_filter(
        history, target, length=12, timeliness=t, smoothness=s
    )
    for t, s in [(0, 0), (30, 2), (200, 5)]
}
found = pd.DataFrame(
    {name: error_parts(one, history, target) for name, one in settings.items()}
).T
page.table(
    found.rename(columns=str.capitalize),
    "The three errors, by timeliness and smoothness.",
    "{:.4f}",
)

# %% [markdown]
# Accuracy pays. The output shrinks towards its mean, so it says little about the size of a fall. That may be acceptable if you only need the date of a turn, but then the alarm's level must be set afresh.
#
# ```{solution-end}
# ```
#
# ```{exercise} Would you publish it?
# :label: publish-alarm
#
# Your director wants a recession alarm that is wrong no more than once in ten years. Read off from `curves` how late each method would then be. What do you advise?
# ```
#
# ```{solution-start} publish-alarm
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
for name, curve in curves.items():
    print(f"{name}: month {np.interp(1, curve['false'], curve['month']):.1f}")

# %% [markdown]
# Every method needs a few months, because it must tell a fall from noise. Less noise buys more than a cleverer filter does, so pool several series, or watch the total. These delays are also for a sudden turn, and a real one starts gently.
#
# ```{solution-end}
# ```
