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
# # The advance estimate
#
# The month ended last week. The central bank wants to know how the shops did, and so do the people who compile GDP. You have asked a small sample of firms, and fewer than half have answered. The release is on Friday.
#
# This is the **advance estimate**: the first figure for a month, and the one that makes the news. In this chapter you will build it, see what an analyst's judgement does to it, give it a standard error, and measure how much it is later revised.
#
# :::{admonition} Before you start
# :class: tip
# You need weights from [chapter 1](01-retail-economy.ipynb) and the ratio of identicals from [chapter 2](02-ratio-imputation.ipynb). The test of coverage follows chapter 4. The chapter also runs on [a panel of your own](../own-files.md). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
panel = None  # the path of your own panel
industry = None  # the panel's column that names each unit's industry
month = None  # the last month studied, such as "2016-12"
draws = 500  # fresh samples for each industry and month

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import advance_total, impute, link_relative
from retailmethods.course import page
from retailmethods.course.advance_cases import load_advance
from retailmethods.course.checks import SelfCheck
from retailmethods.course.coverage import verdicts
from retailmethods.survey import link_trials

page.use_style()
page.require(draws >= 50, "draws must be at least 50.")
rng = np.random.default_rng(seed)
case = load_advance(seed, panel, month, industry)
months = case.study_months(history=1, fewest=3, most=36)

# %% [markdown]
# ## Two surveys, one calendar
#
# Speed and accuracy pull against each other, so the Census Bureau runs two surveys {cite:p}`Czaplicki-Gonzalez`.
#
# The **advance survey** gives a subsample of firms about seven days to reply. It is published about nine business days after the month ends. The **full survey** gives the whole sample about five weeks, and is published after six. Its first result is the **preliminary estimate**, the weighted total after imputation that chapters 1 to 4 built.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots(figsize=(6.2, 2.9))
surveys = {
    "December,\nfull survey": (0, 35, 44),
    "January,\nadvance survey": (31, 7, 44),
    "January,\nfull survey": (31, 35, 73),
}
for row, (opens, days, release) in enumerate(surveys.values()):
    replies = ax.barh(row, days, 0.45, left=opens, color=page.SKY)
    (released,) = ax.plot(release, row, "D", color=page.RED, markersize=8)
arrow = {"arrowstyle": "->", "color": page.INK, "shrinkA": 7, "shrinkB": 7}
ax.annotate("", (44, 1), (44, 0), arrowprops=arrow)
ax.annotate("", (73, 2), (44, 1), arrowprops=arrow)
ax.text(45.5, 0.55, "benchmark")
ax.text(59, 1.35, "revision")
ax.set_yticks(range(3), surveys)
ax.set_xticks([0, 31, 59], ["1 January", "1 February", "1 March"])
ax.set(xlim=(-1, 78), ylim=(2.5, -0.5))
ax.grid(axis="y", visible=False)
fig.legend(
    [replies, released],
    ["Firms reply", "Release"],
    loc="outside upper right",
    ncols=2,
)
page.figure(
    fig,
    "January's advance estimate builds on December's preliminary estimate, and is replaced a month "
    "later. The dates are approximate.",
    alt="A timeline with three bars. The short January advance survey and the long December survey "
    "are both released in mid-February. The long January survey is released in mid-March.",
)

# %% [markdown]
# So on the day you estimate January, you already have a good figure for December. You do not need the level of sales from your handful of early replies. You need only the change.
#
# That is an easier question. A sample that happens to hold too many large shops gets the level badly wrong. But those shops were large last month too, and in a ratio of the two months the mistake mostly cancels.
#
# ## Six shops by hand
#
# Here is an advance sample on the day of the deadline. Shops A and D have not replied. Shop F has, but it did not report last month. Last month's preliminary estimate was 1,000.

# %%
shops = pd.DataFrame(
    {
        "weight": [1, 1, 2, 2, 10, 10],
        "previous": [400, 200, 50, 50, 10, np.nan],
        "current": [np.nan, 230, 60, np.nan, 11, 12],
    },
    index=list("ABCDEF"),
)
columns = {"current": "current", "previous": "previous", "weight": "weight"}

# %% [markdown]
# Only B, C and E can tell us about change. Their weighted sales were $200 + 100 + 100 = 400$ last month, and are $230 + 120 + 110 = 460$ now. That is a ratio of 1.15. We apply it to the whole of last month's total, and publish 1,150.
#
# ## The link relative
#
# Write $y_i$ and $x_i$ for a unit's sales this month and last, and $w_i$ for its weight. Let $C$ be the set of units with usable data in *both* months. The **link relative** and the advance estimate are
#
# $$
# \hat R = \frac{\sum_{i \in C} w_i \, y_i}{\sum_{i \in C} w_i \, x_i} ,
# \qquad
# \hat Y_t = B_{t-1} \, \hat R .
# $$
#
# Here $B_{t-1}$ is the **benchmark**, last month's preliminary estimate. A reported zero is usable: a shop that has closed is news. A missing value is not.

# %%
both = shops.dropna()
w, x, y = both["weight"], both["previous"], both["current"]
ratio = (w * y).sum() / (w * x).sum()

assert np.isclose(ratio, link_relative(shops, **columns))
print(f"Link relative {ratio:.2f}, advance estimate {1000 * ratio:,.0f}")

# %% [markdown]
# (link-is-imputation)=
# ### It is ratio imputation
#
# Nothing was filled in, so people often say that the link relative "does not impute". It does. Suppose the benchmark is this same sample's weighted total for last month. Split that sum into the units in $C$ and the rest:
#
# $$
# \hat R \sum_i w_i x_i = \sum_{i \in C} w_i y_i + \sum_{i \notin C} w_i \, \hat R x_i .
# $$
#
# The units in $C$ keep what they reported. Every other unit gets last month's value times $\hat R$. This is the ratio of identicals from chapter 2, and $\hat R x_i$ is the unit's **implied impute**.
#
# We can check. Say the full survey imputed 10 for shop F last month, which makes the six shops add up to the benchmark. F is outside $C$, so we set its report aside.

# %%
same = shops.copy()
same.loc["F", ["previous", "current"]] = 10, np.nan
filled = impute(same, **columns)

assert np.isclose(filled.total, 1000 * ratio)
print(filled.values.round(1).to_dict())

# %% [markdown]
# So the link relative inherits the assumption of chapter 2: those who have not replied moved like those who have. It is making a large bet on shop A, which has 40% of the market and is assumed to have sold 460.
#
# In practice the benchmark comes from the larger sample. The advance estimate is then the imputed total, scaled so that last month agrees with the full survey.
#
# (response-groups)=
# ## On the day

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(case.description)


# %% [markdown]
# Response is tracked in three groups. **Large certainty** and **small certainty** units are in the full survey for sure, and are split at the median size in their industry. The rest are **noncertainty** units.
#
# We link each industry separately, and add the results. A very small industry may have fewer than two usable replies. For want of anything better, we then assume no change.


# %%
def link_industries(returns, current="current"):
    usable = returns.dropna(subset=["previous", current]).groupby("industry")
    enough = usable.filter(lambda units: (units["previous"] > 0).sum() >= 2)
    ratios = enough.groupby("industry").apply(
        link_relative, **columns | {"current": current}
    )
    return ratios.reindex(case.preliminary.columns, fill_value=1)


today = case.returns(case.month)
advance = case.preliminary.loc[case.month - 1] * link_industries(today)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
trading = today[today["true"] > 0].assign(
    sales=lambda units: units["weight"] * units["true"],
    early=lambda units: units["current"].notna(),
    usable=lambda units: units["early"] & units["previous"].notna(),
)
groups = trading.groupby(trading["group"].str.capitalize().rename("Group"))
response = pd.DataFrame(
    {
        "Units": groups.size(),
        "Share of sales": groups["sales"].sum() / trading["sales"].sum(),
        "Replied in time": groups["early"].mean(),
        "Usable in both months": groups["usable"].mean(),
    }
).sort_values("Replied in time", ascending=False)
page.table(
    response,
    f"Early response among the units trading in {case.month.strftime('%B %Y')}.",
    dict.fromkeys(response.columns[1:], "{:.0%}"),
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
change = advance.sum() / case.preliminary.loc[case.month - 1].sum() - 1
later = case.preliminary.sum(axis=1).pct_change().iloc[-1]
page.say(f"""In all, {trading["early"].mean():.0%} of units replied in time. The advance estimate says that sales changed by {change:+.1%} in the
month, before seasonal adjustment. The full survey will say {later:+.1%}.""")

# %% [markdown]
# (analysts-imputes)=
# ## What an analyst changes
#
# An office does not leave a firm like A to a formula. An analyst reads its trading statement, looks at its past, and enters a figure by hand. This **analyst's impute** is then treated as a report, so the firm joins $C$.
#
# Suppose the analyst learns that A had a dull month, and enters 420.

# %%
judged = shops.copy()
judged.loc["A", "current"] = 420
print(f"Advance estimate {1000 * link_relative(judged, **columns):,.0f}")

# %% [markdown]
# The estimate falls by 50. Only 40 of that is shop A, down from its implied 460. The other 10 comes from D and F. The ratio is now $880/800 = 1.10$, and they are imputed with it.
#
# So an analyst's impute speaks for every other nonrespondent too. If the analyst knows that A alone had a fire, the figure should be added outside the ratio. Exercise 8.2 does that.
#
# How good must the analyst be? We can find out, because we can draw fresh samples from a population whose growth we know. In each, an analyst fills in every large certainty unit that has not replied, with a random error of a size that we choose. `link_trials` computes the link relative for all the samples at once.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(case.describe_samples())


# %%
def analyst_error(samples, spread):
    returns = samples.returns
    guessed = ~returns["responded"] & (returns["group"] == "large certainty")
    slip = rng.lognormal(-(spread**2) / 2, spread, guessed.shape)
    current = returns["current"] * np.where(guessed, slip, 1)
    judged = returns | {
        "current": current,
        "responded": returns["responded"] | guessed,
    }
    return (link_trials(**judged)["ratio"] - samples.true_ratio).abs().mean()


# %% tags=["hide-input"] jupyter={"source_hidden": true}
spreads = [0, 0.02, 0.05, 0.1, 0.15, 0.2]
trials, judgement = {}, {}
for name in case.featured:
    for when in months[-12:]:
        samples = case.fresh_samples(name, when, draws, rng)
        trial = link_trials(**samples.returns)
        trials[name, when] = trial.assign(error=trial["ratio"] - samples.true_ratio)
        judgement[name, when] = [analyst_error(samples, spread) for spread in spreads]
trials = pd.concat(trials, names=["industry", "month"]).dropna()
alone = trials["error"].abs().groupby("industry").mean()
judgement = (
    pd.DataFrame(judgement, index=spreads)
    .T.groupby(level=0)
    .mean()
    .div(alone, axis=0)
)

fig, ax = plt.subplots()
for name, marker in zip(case.featured, "os^", strict=False):
    ax.plot(judgement.loc[name], marker=marker, label=name)
ax.axhline(1, color=page.INK, linewidth=1)
ax.set(xlabel="Standard deviation of the analyst's error", ylim=(0, None))
ax.set(ylabel="Mean absolute error,\nrelative to having no analyst")
ax.set_xticks(spreads)
ax.xaxis.set_major_formatter(page.percent)
ax.legend()
page.figure(
    fig,
    f"An analyst helps below the black line. One whose errors are 5% cuts the error by a twentieth or more in "
    f"{page.how_many((judgement[0.05] <= 0.95).sum(), len(judgement))}, and one whose errors are 20% in "
    f"{page.how_many((judgement[0.2] <= 0.95).sum(), len(judgement))}.",
    alt="One line for each industry, rising as the analyst's error grows.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
best, worst = judgement[0].idxmin(), judgement[0].idxmax()
page.say(
    f"""A perfect analyst changes the error by {judgement.loc[best, 0] - 1:+.0%} for
{page.plain(best.lower())}"""
    + (
        f""", and by {judgement.loc[worst, 0] - 1:+.0%} for
{page.plain(worst.lower())}."""
        if best != worst
        else "."
    )
)

# %% [markdown]
# The analyst competes with the implied impute. Where large firms go their own way, the implied impute is poor and easy to beat. Where they all move together, it is already close, and a rough guess makes things worse. [Chapter 9](09-forecast-imputation.ipynb) tries to replace the analyst with a model.
#
# (link-jackknife)=
# ## A standard error by replication
#
# If leaving out one firm would move the estimate a lot, then it matters a lot which firms happened to reply. **Replication** turns that thought into a variance: recompute the estimate on altered copies of the sample, and measure the spread.
#
# The **jackknife** leaves out one unit at a time. Let $\hat R_{(i)}$ be the link relative without unit $i$, and $r$ the number of units in $C$. Then
#
# $$
# \hat V(\hat R) = \frac{r-1}{r} \sum_{i \in C} \left(1 - \frac{p_i}{w_i}\right) \left(\hat R_{(i)} - \hat R\right)^2 .
# $$
#
# The middle factor is a finite population correction. To be in $C$ a unit must be sampled, with chance $1/w_i$, and must reply, with chance $p_i$. We estimate $p_i$ by the response rate of its group, or of the whole industry if some group has no reply at all. A certainty firm adds no variance if it always replies, and does add some if it might not.
#
# Among the five shops that have a value last month, three replied.

# %%
replicates = pd.Series(
    {shop: link_relative(both.drop(shop), **columns) for shop in both.index}
)
correction = 1 - (3 / 5) / both["weight"]
variance = 2 / 3 * (correction * (replicates - ratio) ** 2).sum()

result = advance_total(shops, **columns, benchmark=1000)
assert np.isclose(result.variance, 1000**2 * variance)
print(f"{result.estimate:,.0f} with a standard error of {result.standard_error:.1f}")

# %% [markdown]
# This is the error of the month's *change*. It treats the benchmark as known, so the level also carries the full survey's error. The formula ignores strata. They sort firms by size, which says little about growth.
#
# Does it work? We go back to the fresh samples, without the analyst, and count how often the 90% interval holds the population's true growth.

# %%
trials["covers"] = trials["error"].abs() <= 1.645 * np.sqrt(trials["jackknife"])

# %% tags=["hide-input"] jupyter={"source_hidden": true}
each = trials.assign(square=trials["error"] ** 2).groupby("industry")
by_month = trials.groupby(["industry", "month"])
coverage = (
    pd.DataFrame(
        {
            "Root mean squared error": np.sqrt(each["square"].mean()),
            "Of which bias": np.sqrt(
                (by_month["error"].mean() ** 2 - by_month["error"].sem() ** 2)
                .groupby("industry")
                .mean()
                .clip(0)
            ),
            "Jackknife standard error": np.sqrt(each["jackknife"].mean()),
            "Coverage": each["covers"].mean(),
        }
    )
    .loc[case.featured]
    .rename_axis(None)
)
coverage["Verdict"] = verdicts(
    coverage["Coverage"], each["covers"].sem()[coverage.index], 0.87, 0.93
)
page.table(
    coverage,
    f"The link relative over {len(months[-12:])} months, with {draws:,} samples in each. Each coverage "
    f"has a simulation standard error of at most {each['covers'].sem().max():.1%}. The verdict is by the rule of chapter 4, with its band of 87% to 93%.",
    dict.fromkeys(coverage.columns, "{:.2%}") | {"Coverage": "{:.1%}"},
)

# %% [markdown]
# Compare the first and third columns. The jackknife can be right on average and still cover too seldom, for the reason that chapter 4 found. It cannot see a giant that has not replied, so it is smallest when the error is largest.
#
# It also misses the bias in the second column. Large firms reply more often, and the link relative does not adjust the weights for that. In a month when large and small firms move differently, it leans towards the large ones.
#
# (advance-revision)=
# ## A month later: the revision
#
# When the preliminary estimate arrives, it replaces the advance one. The difference is the **revision**. It is the only error that users ever see, so they judge the office by it.
#
# Both estimates start from the same benchmark. We measure the revision as a share of it, so that it reads as a correction to the month's percentage change.


# %%
def release(month):
    returns, benchmark = case.returns(month), case.preliminary.loc[month - 1]
    estimates = {
        "benchmark": benchmark,
        "advance": benchmark * link_industries(returns),
        "patient": benchmark * link_industries(returns, "later"),
        "preliminary": case.preliminary.loc[month],
    }
    return pd.DataFrame(estimates)


# %% [markdown]
# The `patient` estimate is what the advance sample would give if we waited for its late replies. It will tell us how much of the revision is the price of haste.


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def jackknife(month, name):
    units = returns[month].get_group(name)
    if (units["current"].notna() & (units["previous"] > 0)).sum() < 2:
        return np.nan
    benchmark = case.preliminary.loc[month - 1, name]
    return advance_total(
        units, **columns, benchmark=benchmark, group="group"
    ).variance


returns = {when: case.returns(when).groupby("industry") for when in months}
releases = pd.concat(
    {when: release(when) for when in months}, names=["month", "industry"]
)
releases["variance"] = [jackknife(*key) for key in releases.index]
whole = releases.groupby("month").sum()
revision = (whole["preliminary"] - whole["advance"]) / whole["benchmark"]
margin = 1.645 * np.sqrt(whole["variance"]) / whole["benchmark"]

fig, ax = plt.subplots()
dates = months.to_timestamp()
ax.fill_between(
    dates,
    -margin,
    margin,
    step="mid",
    color=page.GREY,
    alpha=0.25,
    linewidth=0,
    label="90% margin of the advance estimate",
)
ax.bar(dates, revision, width=20, label="Revision")
ax.axhline(0, color=page.INK, linewidth=1)
ax.set(ylabel="Preliminary less advance,\nas a share of last month")
ax.yaxis.set_major_formatter(page.percent)
page.date_axis(ax)
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    f"The total is revised up in {(revision > 0).sum()} of {len(months)} months, and by more than "
    f"its margin in {(revision.abs() > margin).sum()}. There were too few replies for {releases['variance'].isna().sum()} "
    f"of the {len(releases):,} industry estimates.",
    alt="Bars of monthly revisions, against a grey band around zero.",
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
steps = pd.DataFrame(
    {
        "Late replies": whole["patient"] - whole["advance"],
        "The full survey": whole["preliminary"] - whole["patient"],
        "The whole revision": whole["preliminary"] - whole["advance"],
    }
).div(whole["benchmark"], axis=0)
page.table(
    pd.DataFrame(
        {
            "Mean": steps.mean(),
            "Its standard error": steps.sem(),
            "Mean size": steps.abs().mean(),
        }
    ),
    "The revision in two steps: waiting for the advance sample's late replies, and then moving to "
    "the full survey's sample and estimator. The mean size ignores signs.",
    "{:.2%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
leans = abs(revision.mean()) > 2 * revision.sem()
verdict = (
    f"more than two standard errors from zero. The advance estimate runs {'low' if revision.mean() > 0 else 'high'}"
    if leans
    else "within two standard errors of zero. These months alone do not show that the advance estimate leans one way"
)
page.say(f"""A typical revision is {revision.abs().mean():.2%} of sales. The mean is
{revision.mean():+.2%}, which is {verdict}.""")
if case.true_totals is None:
    page.skipped("the error of both estimates")
else:
    true_change = case.true_totals.sum(axis=1).pct_change()[months]
    misses = (
        whole[["advance", "preliminary"]]
        .div(whole["benchmark"], axis=0)
        .sub(1 + true_change, axis=0)
    )
    misses = misses.abs().mean()
    page.say(f"""A revision is not an error, because the preliminary estimate is wrong too. Against the
    true monthly change, the advance estimate misses by {misses["advance"]:.2%} on average and the
    preliminary one by {misses["preliminary"]:.2%}.""")

# %% [markdown]
# (link-drift)=
# ## Where it breaks: take away the benchmark
#
# If the link relative works, why run the full survey at all? We could start from one good total, and multiply by each month's ratio for ever. Let us try.

# %%
ratios = (releases["advance"] / releases["benchmark"]).unstack()
start = case.preliminary.loc[months[0] - 1]
chained = (start * ratios.cumprod()).sum(axis=1)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
drift = chained / whole["preliminary"] - 1
fig, ax = plt.subplots()
ax.plot(
    dates,
    whole["advance"] / whole["preliminary"] - 1,
    "o-",
    markersize=3.5,
    label="Benchmarked every month",
)
ax.plot(dates, drift, "s-", markersize=3.5, label="Never benchmarked")
ax.axhline(0, color=page.INK, linewidth=1)
ax.set(ylabel="Gap from the full survey")
ax.yaxis.set_major_formatter(page.percent)
page.date_axis(ax)
ax.legend()
page.figure(
    fig,
    f"After {len(months)} months without a benchmark, the estimate is {abs(drift.iloc[-1]):.1%} "
    f"{'above' if drift.iloc[-1] > 0 else 'below'} the full survey.",
    alt="The benchmarked line stays near zero. The other carries each month's error forward.",
)

# %% [markdown]
# Every error now stays in the series for good, so even small ones add up. And they need not average out, because the link relative is lopsided about openings and closures.
#
# A new firm has no value last month. It cannot be in $C$, so its arrival never counts as growth. A firm that fades and closes is in $C$ all the way down. The link relative sees the deaths and misses the births. The benchmark puts the births back, one month late.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
before, after = case.sales.shift(axis=1)[months], case.sales[months]
arrivals = (
    after.where(before.isna()).mul(case.units["weight"], axis=0).sum()
    / whole["benchmark"]
)
exits = (
    before.where(after.isna()).mul(case.units["weight"], axis=0).sum()
    / whole["benchmark"]
)
text = f"Here, units with no value the month before add {arrivals.mean():.2%} to sales in an average month."
if exits.any():
    text += f""" Units that vanish without reporting a zero take away {exits.mean():.2%}, and the link
    relative misses those too."""
page.say(text)

# %% [markdown]
# ## What the source says, and what we found
#
# {cite:t}`Czaplicki-Gonzalez` describe the two surveys, the estimator and the analysts' role. They credit the estimator to Madow and Madow, and note the ratio impute that it implies. They give no variance formula and no revisions, so the jackknife here is our choice, and the Bureau's own may differ.

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
built = (
    "We built the economy so that large firms reply more often, and so that a closure is always known in time."
    if case.true_totals is not None
    else "The early replies were simulated at random within groups, so real ones could do worse."
)
page.say(f"""We found a typical revision of {revision.abs().mean():.2%}, and jackknife intervals that
covered {coverage["Coverage"].mean():.0%} of the time on average. {built}""")

# %% [markdown]
# ## Exercises
#
# ```{exercise} A late reply
# :label: late-closure
#
# An hour before the deadline, shop D reports that it has closed and sold nothing. There is no analyst's impute for A. What is the advance estimate now?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_late = SelfCheck(
    1000 * 460 / 500,
    {
        "A reported zero is usable data, so D joins the ratio.": 1150,
        "Remember the weights.": 1000 * 301 / 310,
        "F has no value last month, so leave it out of both sums.": 1000 * 580 / 500,
        "That is the link relative. Multiply it by the benchmark.": 460 / 500,
    },
)

# %% tags=["answer"]
check_late(None)

# %% [markdown]
# ```{solution-start} late-closure
# :class: dropdown
# ```
#
# D adds $2 \times 50$ to the bottom of the ratio and nothing to the top, which gives $460/500$.

# %% tags=["solution"] jupyter={"source_hidden": true}
closed = shops.copy()
closed.loc["D", "current"] = 0
estimate = 1000 * link_relative(closed, **columns)
print(f"{estimate:,.0f}")
check_late(estimate)

# %% [markdown]
# One small closure has turned a boom into a slump, because it is passed on to shop A. Always look at which units move a link relative the most, by leaving each out as we did for the jackknife.
#
# ```{solution-end}
# ```
#
# ```{exercise} A fire at shop A
# :label: fire-at-a
#
# Go back to the original six shops. The analyst learns that a fire shut A for half the month, and that it sold 200. No other shop was affected. Make an advance estimate that uses this figure for A, and passes it on to nobody.
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_fire = SelfCheck(
    200 + 600 * 1.15,
    {
        "That puts A in the ratio, so D and F share its fire.": 1000 * 660 / 800,
        "Take A's sales last month out of the benchmark first.": 200 + 1150,
    },
)

# %% tags=["answer"]
check_fire(None)

# %% [markdown]
# ```{solution-start} fire-at-a
# :class: dropdown
# ```
#
# Take A out of the benchmark, link the remaining 600 with the other shops' ratio, and add A back.

# %% tags=["solution"] jupyter={"source_hidden": true}
estimate = 200 + (1000 - 400) * link_relative(shops.drop("A"), **columns)
print(f"{estimate:,.0f}")
check_fire(estimate)

# %% [markdown]
# Next month A reopens, and its sales double. Keep it out of that month's ratio as well.
#
# ```{solution-end}
# ```
#
# ```{exercise} Correct for the past?
# :label: correct-for-past
#
# A colleague suggests adding the average of all earlier revisions to each advance estimate. Test the idea on the series `revision`, using only what would have been known at the time. Would you adopt it?
# ```
#
# ```{solution-start} correct-for-past
# :class: dropdown
# ```
#
# Last month's revision is known on the day of this month's advance estimate, so the average can run up to last month.

# %% tags=["solution"] jupyter={"source_hidden": true}
known = revision.expanding().mean().shift()
gain = (revision.abs() - (revision - known).abs()).dropna()
print(f"Mean size of revisions: {revision[gain.index].abs().mean():.2%}")
print(
    f"Change in their mean size: {-gain.mean():+z.2%}, with a standard error of {gain.sem():.2%}"
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
verdict = (
    "The correction clearly helps here."
    if gain.mean() > 2 * gain.sem()
    else "The correction does not clearly help here."
)
page.say(f"""{verdict} A correction is worth making when the bias is large beside the noise, and
when you know its cause. Missed births are such a cause, but they are fewer in a recession. A
correction learned in good years would then overstate sales, just when users are watching most closely.""")

# %% [markdown]
# ```{solution-end}
# ```
