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
# # X-11 by hand
#
# Clothing sales fell by half from December to January. Is the industry in trouble? Of course not: it happens every year. What users want to know is whether this January was better or worse than Januaries usually are. To tell them, we take out the yearly pattern. That is **seasonal adjustment**.
#
# Most offices do it with a method called X-11, inside the Census Bureau's program X-13ARIMA-SEATS. It has a reputation as a black box. In fact it is a short sequence of moving averages. In this chapter you will build them, match the real program to many decimal places, and see why the newest month is always the least certain.
#
# :::{admonition} Before you start
# :class: tip
# You need matrix multiplication, and nothing from the earlier chapters. You can also run this chapter on [a series of your own](../own-files.md#a-monthly-series). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
file = None  # a file of monthly series; None uses the synthetic economy
series = None  # a code, column or label; None is clothing, or a file's only series
start = None  # the first month, such as "2005-01"
end = None  # the last month; None is December 2019, or the end of a file

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import X13Warning, x13, x13_many
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.series_cases import load_series
from retailmethods.seasonal import x11_decompose, x11_matrices
from retailmethods.seasonal.filters import END_WEIGHTS

page.use_style()
# These runs ignore the calendar on purpose, and the program would say so each time.
warnings.simplefilter("ignore", X13Warning)
case = load_series(seed, file, series, start, end)


# %% [markdown]
# ## Six quarters by hand
#
# Think of a series as the sum of three parts. The **trend** is its underlying level. The **seasonal** is a pattern that repeats each year, and sums to about zero over a year. The **irregular** is what remains. The **adjusted series** is the original less the seasonal, so it keeps both trend and irregular.
#
# Here are six quarters of a shop's sales: 94, 104, 100, 114, 102, 112.
#
# An average over one whole year contains each season once, so the seasonal cancels. The first four quarters average 103, and the next set of four, starting one quarter later, averages 105. But the middle of four quarters falls *between* two of them. So we average the two averages, and get 104 as the trend of the third quarter.
#
# That quarter's sales were 100, which is 4 below its trend. One step on, the trend is $(105 + 107)/2 = 106$ and sales were 114, which is 8 above. Those gaps, $-4$ and $+8$, are our first estimates of the seasonal.
#
# An average of two 4-term averages is called a **2×4**. Its weights are $\frac18, \frac14, \frac14, \frac14, \frac18$.


# %%
def composite(first, second):
    return np.convolve(np.ones(first), np.ones(second)) / (first * second)


quarters = [94, 104, 100, 114, 102, 112]
assert np.allclose(np.convolve(quarters, composite(2, 4), "valid"), [104, 106])


# %% [markdown]
# Notice that we got no trend for the first two quarters or the last two. That loss at the ends is the central difficulty of seasonal adjustment, because the end is the month that everyone is waiting for.
#
# ## The moving averages
#
# For months, the same idea is the **2×12**. In retailing the seasonal swing grows with the level, so the parts multiply rather than add. Taking logs turns that back into a sum, and we will work in logs.
#
# Every moving average is a weighted sum, so it can be written as a matrix. Row $t$ holds the weights for month $t$. Applying one average after another is then a matrix product, and at the end we can read off what the whole method does.
#
# Near the ends there are too few neighbours, so we will need special **end weights**: one set for the last value, one for the value before it, and so on. The start of the series mirrors them.


# %%
def moving_average(n, weights, ends=()):
    half, matrix = len(weights) // 2, np.zeros((n, n))
    for t in range(half, n - half):
        matrix[t, t - half : t + half + 1] = weights
    for back, last in enumerate(ends[: (n + 1) // 2]):
        last = last if len(last) <= n else np.ones(n) / n  # too short: use the mean
        matrix[n - 1 - back, n - len(last) :] = last
        matrix[back] = matrix[n - 1 - back, ::-1]
    return matrix


# %%
sales = case.sales
y, n = np.log(sales.to_numpy()), len(sales)
two_by_twelve = moving_average(n, composite(2, 12))

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(case.description)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
dates = sales.index.to_timestamp()
rough_trend = (two_by_twelve @ y)[6:-6]
fig, ax = plt.subplots()
ax.plot(dates, sales, color=page.GREY, linewidth=0.9, label="Sales")
ax.plot(dates[6:-6], np.exp(rough_trend), label="2×12 average")
ax.set(ylabel=case.units)
ax.yaxis.set_major_formatter(page.short_number)
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    "The 2×12 removes the yearly pattern, but stops six months short of each end.",
    alt="A jagged monthly series with a smooth line running through its middle.",
)


# %% [markdown]
# ### Seasonal filters
#
# Subtract the trend, and what is left is seasonal plus irregular. To separate those two, take one calendar month at a time and average it *across years*. This December's seasonal is an average of the Decembers around it.
#
# How many years? Few, and we can follow a changing pattern but let more of the irregular in. Many, and the reverse. X-11 offers the **3×3**, **3×5** and **3×9**, which span 5, 7 and 11 years. Their end weights are a table handed down with the program, which we import as `END_WEIGHTS`.


# %%
def seasonal_filter(n, length):
    ends = [np.array(row) / sum(row) for row in END_WEIGHTS[f"s3x{length}"]]
    matrix = np.zeros((n, n))
    for month in range(12):
        years = len(range(month, n, 12))
        block = moving_average(years, composite(3, length), ends)
        matrix[month::12, month::12] = block
    return matrix


# %% tags=["hide-input"] jupyter={"source_hidden": true}
detrended = pd.Series(y[6:-6] - rough_trend, sales.index[6:-6])
peak = detrended.groupby(detrended.index.month).mean().idxmax()
chosen = detrended.index.month == peak
peak_name = detrended.index[chosen][0].strftime("%B")
fig, ax = plt.subplots()
years = detrended.index.year[chosen]
ax.plot(years, np.exp(detrended[chosen]), "o", color=page.GREY, label="Sales / trend")
for length, style in [(3, "-"), (9, "--")]:
    smooth = seasonal_filter(n - 12, length) @ detrended.to_numpy()
    ax.plot(years, np.exp(smooth[chosen]), style, label=f"3×{length}")
ax.set(ylabel=f"{peak_name}'s sales relative to the trend")
ax.locator_params(axis="x", integer=True)
fig.legend(loc="outside upper center", ncols=3)
page.figure(
    fig,
    f"{peak_name}, the busiest month, year by year. The 3×3 bends towards single years. The 3×9 is "
    "smoother, and slower to follow a change.",
    alt="One point for each year, with a flexible line and a stiffer line through them.",
)


# %% [markdown]
# ### Henderson's trend filter
#
# The 2×12 has to be long, to cancel the seasonal, and so it flattens peaks and troughs. Once a first seasonal has been removed, we can use something better. **Henderson's filter** has the smoothest weights that leave any cubic curve unchanged. With $2p+1$ terms and $q = p + 2$, the weight $j$ months from the centre is proportional to
#
# $$
# \left[(q-1)^2 - j^2\right] \left[q^2 - j^2\right] \left[(q+1)^2 - j^2\right] \left[3q^2 - 16 - 11 j^2\right] .
# $$
#
# For the ends, X-11 uses **Musgrave's weights**. They share out the weight of the missing months in two parts: an equal share for every month we have, and a tilt that allows for a sloping trend. The tilt is smaller when the irregular is large compared with the trend's monthly movement. For 13 terms, the program takes that ratio to be 3.5.


# %%
def henderson(terms):
    j, q = np.arange(terms) - terms // 2, terms // 2 + 2
    shape = ((q - 1) ** 2 - j**2) * (q**2 - j**2) * ((q + 1) ** 2 - j**2)
    shape = shape * (3 * q**2 - 16 - 11 * j**2)
    return shape / shape.sum()


def musgrave(weights, kept, ratio=3.5):
    offset = np.arange(len(weights)) - (kept - 1) / 2
    lost, near = weights[kept:], offset[:kept]
    tilt = offset[kept:] @ lost / (np.pi * ratio**2 / 4 + near @ near)
    return weights[:kept] + lost.sum() / kept + tilt * near


# %%
weights = henderson(13)
trend_filter = moving_average(
    n, weights, [musgrave(weights, k) for k in range(7, 13)]
)


# %% [markdown]
# ## Putting it together
#
# A good trend needs the seasonal removed, and a good seasonal needs the trend removed. X-11 breaks the circle by going round twice.
#
# 1. Take a rough trend with the 2×12, and subtract it.
# 2. Take a rough seasonal from what is left. For the six months at each end, copy the nearest year.
# 3. Subtract that seasonal, and take a better trend with Henderson's filter.
# 4. Subtract that trend, and take the final seasonal.
#
# Each seasonal is also **centred**: its own 2×12 is subtracted, so that a year's values sum to about zero.


# %%
def centred_seasonal(n, length=5):
    level = moving_average(n, composite(2, 12))
    level[:6], level[-6:] = level[6], level[-7]
    return (np.eye(n) - level) @ seasonal_filter(n, length)


identity = np.eye(n)
rough = centred_seasonal(n - 12) @ (identity - two_by_twelve)[6:-6]
rough = np.vstack([rough[6:12], rough, rough[-12:-6]])
seasonal = centred_seasonal(n) @ (identity - trend_filter @ (identity - rough))
W = identity - seasonal

# %% [markdown]
# That is all of it. The adjusted series is $W y$, for one matrix $W$ that does not depend on the data. The final trend is Henderson's filter applied to $Wy$.
#
# (x11-matches)=
# ### Does the program agree?
#
# `x13` runs the real program. Each keyword is one of its **specs**, a named group of settings. We ask for the same filters, and set `sigmalim` wide to switch off the treatment of extreme values, which we have not built yet.

# %%
filters = {"seasonalma": "s3x5", "trendma": 13}
linear = {**filters, "sigmalim": [40, 50]}

in_logs = x13(sales, x11={"mode": "logadd", **linear})
in_levels = x13(sales, x11={"mode": "add", **linear})

assert np.allclose(np.exp(W @ y), in_logs.adjusted, rtol=1e-10)
assert np.allclose(W @ sales, in_levels.adjusted, rtol=1e-10)
assert np.allclose(W, x11_matrices(n, **filters).adjusted)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
gaps = {}
for label, mode, fit in [
    ("Additive", "add", in_levels),
    ("Log-additive", "logadd", in_logs),
]:
    ours = x11_decompose(sales, mode=mode, **filters)
    gaps[label] = {
        name.capitalize(): (ours[name] - getattr(fit, name)).abs().max()
        for name in ours
    }
page.table(
    pd.DataFrame(gaps),
    f"The largest gap between the package's matrices and the program, over all {n} months.",
    "{:.0e}",
)

# %% [markdown]
# What is left is rounding. The package keeps these matrices as `x11_matrices`. In logs, the program also scales its final trend up slightly, because an average of logs understates the level, and `x11_decompose` does the same.
#
# The program's default is a third mode, the **multiplicative** one, which divides where we subtract but still takes plain averages. It is close to the log-additive mode, but it is not a matrix.
#
# ## Reading the matrix
#
# Row $t$ of $W$ says how much each month's sales count in the adjusted value for month $t$. Compare a row from the middle of a long series with the very last row.

# %%
long = x11_matrices(241, **filters).adjusted
middle, newest = long[120], long[-1]

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, (upper, lower) = plt.subplots(2, 1, figsize=(6.2, 4.2), sharex=True, sharey=True)
upper.vlines(np.arange(241) - 120, 0, middle, color=page.BLUE)
lower.vlines(np.arange(241) - 240, 0, newest, color=page.ORANGE)
upper.set_title("A month in the middle", loc="left")
lower.set_title("The newest month", loc="left")
lower.set(
    xlim=(-54, 54),
    xticks=range(-48, 49, 12),
    xlabel="Months from the month being adjusted",
)
fig.supylabel("Weight", fontsize=10.5)
page.figure(
    fig,
    f"In the middle, a month's own weight is {middle[120]:.3f}, and the same month a year away has "
    f"{middle[108]:.3f}. At the end they are {newest[-1]:.3f} and {newest[-13]:.3f}.",
    alt="Two sets of spikes: a tall one at zero and negative ones every twelve months. The second "
    "set has nothing to the right of zero.",
)


# %% [markdown]
# In words, the adjusted value is this month's sales less an average of the same month in nearby years. The month's own weight is below 1, because it helps to estimate its own seasonal. So a genuine surprise is partly taken for a change of season. At the end there are no later years, and last year has to count for more.
#
# Another way to read a filter is to ask what it does to a wave. The **gain** is the factor by which it scales a wave of a given frequency. A seasonal pattern is a sum of waves that repeat 1, 2, and up to 6 times a year, so a good filter has a gain of zero there and of one elsewhere.


# %%
def gain(weights, cycles_a_year):
    angles = 2 * np.pi * np.outer(cycles_a_year / 12, np.arange(len(weights)))
    return np.abs(np.exp(1j * angles) @ weights)


# %% tags=["hide-input"] jupyter={"source_hidden": true}
cycles = np.linspace(0, 6, 721)
fig, ax = plt.subplots()
for name, style in [("s3x3", "-"), ("s3x9", "--")]:
    row = x11_matrices(361, seasonalma=name).adjusted[180]
    ax.plot(
        cycles,
        gain(row, cycles),
        style,
        linewidth=1.4,
        label=f"Adjustment, 3×{name[3:]}",
    )
ax.plot(cycles, gain(weights, cycles), ":", label="Henderson, 13 terms")
ax.set(xlabel="Cycles a year", ylabel="Gain")
fig.legend(loc="outside upper center", ncols=3, columnspacing=1)
page.figure(
    fig,
    "Both adjustments remove the seasonal frequencies. The 3×3 cuts wider notches, so it removes a "
    "changing pattern, and more that is not seasonal. Henderson's filter keeps only slow waves.",
    alt="Two curves near one with notches at each whole number, and a third that falls to zero.",
)

# %% [markdown]
# ## Revisions, and what forecasts do for them
#
# As new months arrive, a month moves from the end of the series towards the middle. Its weights change, and so does its adjusted value. That is a **revision**, and it happens even if no report is ever corrected.
#
# End weights amount to a crude guess about the future. We can make a better guess: forecast the next year with a model, append the forecasts, and run X-11 on the longer series. This is **forecast extension**. The model is the subject of the next chapter. For now, check that nothing else is going on.

# %%
model = {"transform": {"function": "log"}, "arima": {"model": "(0 1 1)(0 1 1)"}}
x11 = {"mode": "logadd", **linear}
extended = x13(sales, **model, forecast={"maxlead": 12}, x11=x11)

longer = np.log(pd.concat([sales, extended.table("fct")["forecast"]]))
ours = np.exp(x11_matrices(n + 12, **filters).adjusted @ longer)[:n]
assert np.allclose(ours, extended.adjusted, rtol=1e-9)

# %% [markdown]
# Does it help? We replay history. For each of several years of months, we adjust the series as it stood then, and compare that first estimate with the one from the whole series.

# %%
months = sales.index[59:-12][-96:]
vintages = {month: sales[:month] for month in months}


def revisions(**specs):
    fits = x13_many(vintages, x11=x11, **specs)
    first = pd.Series({month: fit.adjusted.iloc[-1] for month, fit in fits.items()})
    return in_logs.adjusted[months] / first - 1


# %% tags=["hide-input", "evidence"] jupyter={"source_hidden": true}
if len(months) < 12:
    page.skipped("the study of revisions", "it needs seven years of data")
else:
    revised = pd.DataFrame(
        {"End weights": revisions(), "A year of forecasts": revisions(**model)}
    )
    fig, ax = plt.subplots()
    for label, style in zip(revised, ["-", "--"], strict=True):
        ax.plot(revised[label].to_timestamp(), style, linewidth=1.3, label=label)
    ax.axhline(0, color=page.INK, linewidth=1)
    ax.set(ylabel="Revision to the first estimate")
    ax.yaxis.set_major_formatter(page.percent)
    fig.legend(loc="outside upper center", ncols=2)
    size = revised.abs().mean()
    page.figure(
        fig,
        f"The average revision is {size.iloc[0]:.2%} with end weights, and {size.iloc[1]:.2%} with forecasts.",
        alt="Two similar jagged lines of revisions around zero.",
    )
    movement = in_logs.adjusted.pct_change()[months].abs().mean()
    saved = revised.abs().diff(axis=1).iloc[:, 1]
    noise = saved.groupby(np.arange(len(saved)) // 12).mean().sem()
    clarity = (
        "That is a clear difference."
        if abs(saved.mean()) > 2 * noise
        else "On this one series, that could be chance."
    )
    page.say(f"""Forecasts change the average revision by {100 * saved.mean():+.2f} points. {clarity} They cannot remove revisions, since part of the future is simply news. For scale, the adjusted
    series moves by {movement:.2%} in an average month.""")

# %% [markdown]
# ## Where it breaks: one strange month
#
# A matrix treats every value alike. Suppose a strike cuts one month's sales by 30%. The filters take part of the fall for a change of season, and pass it on to the same month in other years.
#
# X-11 guards against this by looking for **extreme values**. It measures the irregular's standard deviation over five years. A month within 1.5 of those keeps a weight of 1. One beyond 2.5 gets a weight of 0, and the weight falls linearly in between. The seasonal is then estimated again, with extremes pulled back towards their neighbours. The strike stays in the adjusted series, where it belongs. It only loses its say in the seasonal.

# %%
strike = sales.index[n // 2]
struck = sales.mask(sales.index == strike, 0.7 * sales)


def effect(x11):
    return x13(struck, x11=x11).adjusted / x13(sales, x11=x11).adjusted - 1


guarded = {"mode": "logadd", **filters}
effects = pd.DataFrame(
    {"Matrix only": effect(x11), "With extreme values": effect(guarded)}
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
same_month = effects[effects.index.month == strike.month].loc[
    strike - 48 : strike + 48
]
fig, ax = plt.subplots()
for label, shift in zip(effects, [-0.2, 0.2], strict=True):
    ax.bar(
        same_month.index.year + shift,
        same_month[label],
        0.4,
        label=label,
        hatch="//" * (shift > 0),
    )
ax.axhline(-0.3, color=page.INK, linewidth=1, linestyle=":")
ax.set(ylabel=f"Effect on adjusted sales in {strike.strftime('%B')}")
ax.locator_params(axis="x", integer=True)
ax.yaxis.set_major_formatter(page.percent)
ax.legend(loc="center right")
weight = x13(struck, x11=guarded).table("c17")[strike]
page.figure(
    fig,
    f"The matrix alone shows the 30% fall as {-effects.loc[strike].iloc[0]:.0%}, and invents a rise of "
    f"{effects.loc[strike + 12].iloc[0]:.0%} a year later. With extreme values treated, the month "
    f"gets a weight of {weight:.1f}, and those become {-effects.loc[strike].iloc[1]:.0%} and "
    f"{effects.loc[strike + 12].iloc[1]:+.1%}.",
    alt="Bars by year. Both methods show a deep fall in the middle year. The rises beside it are much larger for the first.",
)


# %% [markdown]
# The price is that the weights now depend on the data, so the method is no longer one fixed matrix. The program lists them in its table C17.
#
# ## Against the truth
#
# In the synthetic economy we know each subsector's true adjusted series. X-11 knows nothing of weekdays or holidays, so to be fair to it we first divide those out, using their true values. Then we measure its error with each seasonal filter.


# %%
def errors(truth, seasonalma):
    fair = truth["adjusted"] * truth["seasonal"]
    ours = x11_decompose(fair, mode="logadd", seasonalma=seasonalma)["adjusted"]
    return np.log(ours / truth["adjusted"])


# %% tags=["hide-input"] jupyter={"source_hidden": true}
if case.truth:
    rows = {}
    for label, name in {
        "3×3": "s3x3",
        "3×5": "s3x5",
        "3×9": "s3x9",
        "Same every year": "stable",
    }.items():
        misses = pd.DataFrame(
            {key: errors(truth, name) for key, truth in case.truth.items()}
        )
        squared = (misses - misses.mean()) ** 2
        whole, last = np.sqrt(squared.mean()), np.sqrt(squared[-12:].mean())
        rows[label] = {
            "All years": whole.mean(),
            "Its standard error": whole.sem(),
            "Last year": last.mean(),
        }
    accuracy = pd.DataFrame(rows).T
    page.table(
        accuracy,
        "Root mean squared error of the adjusted series, apart from any constant gap, averaged over the "
        "11 subsectors. The standard error is from their spread.",
        "{:.2%}",
    )
    swing = np.mean(
        [np.log(truth["seasonal"]).std() for truth in case.truth.values()]
    )
    best = accuracy["All years"].idxmin()
    page.say(f"""The seasonal that we set out to remove has a typical size of {swing:.0%}. The best row
    here, {best}, leaves an error of {accuracy.loc[best, "All years"]:.2%}, and
    {accuracy.loc[best, "Last year"]:.2%} in the last year. These are true totals, with no sampling
    error, so all of that comes from the adjustment. Which filter wins depends on how fast the pattern
    changes compared with the size of the irregular, and in this economy we chose both.

    There is a constant gap too. Logs that sum to zero make factors that average more than one, so a
    log-additive adjustment comes out low: by {-misses.mean().min():.1%} for
    {misses.mean().idxmin().lower()}. Monthly changes are unaffected. The multiplicative mode centres
    the factors themselves, which is a reason to prefer it when levels are published.""")
else:
    page.skipped("the comparison with the true components")

# %% [markdown]
# ## What the sources say, and what we found
#
# {cite:t}`Verret-Dochitoiu` treat the program as approximately linear once its choices are fixed, and recover its matrix by nudging one month at a time. We found that the approximation is exact in the additive and log-additive modes, provided that extreme values are not treated. The matrix can then be multiplied out directly. The standard account of the method, with every table, is {cite:t}`Ladiray-Quenneville-2001`.
#
# Left to itself, the program takes the rough seasonal with a 3×3, and chooses the final filters from the data. A noisy series gets longer ones. The setting `x11default` means a 3×3 and then a 3×5. Whatever it chooses, an adjusted figure is an estimate, and it will be revised.
#
# ## Exercises
#
# ```{exercise} A seasonal by hand
# :label: seasonal-by-hand
#
# In five successive Decembers, sales stood 40, 44, 53, 47 and 51 above the trend. What does the 3×3 give as the seasonal for the middle December, before centring?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_middle = SelfCheck(
    (40 + 2 * 44 + 3 * 53 + 2 * 47 + 51) / 9,
    {
        "That is the plain mean. The 3×3 gives the middle years more weight.": 47,
        "That is the value itself. Average it with its neighbours.": 53,
        "The weights must sum to one.": 432,
    },
)

# %% tags=["answer"]
check_middle(None)

# %% [markdown]
# ```{solution-start} seasonal-by-hand
# :class: dropdown
# ```
#
# The weights are 1, 2, 3, 2 and 1, over 9.

# %% tags=["solution"] jupyter={"source_hidden": true}
answer = composite(3, 3) @ [40, 44, 53, 47, 51]
print(f"Seasonal: {answer:.1f}")
check_middle(answer)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A correction arrives
# :label: a-correction
#
# A late correction raises the newest month's sales by 2%. Using the matrix `long`, by what percentage does that month's adjusted value rise?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_rise = SelfCheck(
    100 * (1.02 ** newest[-1] - 1),
    {
        "Part of the correction goes into the seasonal.": 2,
        "That uses the weight for the middle of a series.": 100
        * (1.02 ** middle[120] - 1),
        "Give the answer as a percentage.": 1.02 ** newest[-1] - 1,
    },
    tolerance=0.01,
)

# %% tags=["answer"]
check_rise(None)

# %% [markdown]
# ```{solution-start} a-correction
# :class: dropdown
# ```
#
# The log of the last value rises by $\log 1.02$. Multiply by the last element of the last row.

# %% tags=["solution"] jupyter={"source_hidden": true}
answer = 100 * (np.exp(long[-1, -1] * np.log(1.02)) - 1)
print(f"The adjusted value rises by {answer:.2f}%")
check_rise(answer)

# %% [markdown]
# The rest is taken as a change of season, which revises the same month of earlier years downwards.
#
# ```{solution-end}
# ```
#
# ```{exercise} A new shopping day
# :label: new-shopping-day
#
# From one year on, a new sales event raises every November by 10%. How much of a false boom does the adjusted series show in each of the next few Novembers, when each is first published? Compare the 3×3 with the 3×9. What would you do in production?
# ```
#
# ```{solution-start} new-shopping-day
# :class: dropdown
# ```
#
# When the event has happened $k$ times, it affects the newest month and the same month in the $k-1$ years before. Add up those weights in the last row. One twelfth of the rise is real growth in the year's sales, so we subtract that.

# %% tags=["solution"] jupyter={"source_hidden": true}
left = {}
for name in ("s3x3", "s3x9"):
    last_row = x11_matrices(241, seasonalma=name).adjusted[-1]
    left[f"3×{name[3:]}"] = 0.10 * (np.cumsum(last_row[::-12])[:5] - 1 / 12)

left = pd.DataFrame(left, index=[f"Year {k}" for k in range(1, 6)])
page.table(left, "The false rise in November's first adjusted figure.", "{:.1%}")

# %% [markdown]
# The short filter learns in about three years, and the long one takes more than five. The program allows a different filter for each calendar month, so you could shorten only those affected. If you know when the change happened, it is better still to model it, with the tools of the next chapter.
#
# ```{solution-end}
# ```
