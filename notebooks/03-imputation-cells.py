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
# # Imputation cells
#
# The office imputes within cells that someone drew years ago: industry, firm-size group, and a dividing line in dollars. Nobody remembers why the line is where it is. You have been asked whether finer cells would be better.
#
# A cell is a claim that its nonrespondents moved like its donors. Finer cells make the claim more believable, but leave fewer donors to measure the movement. In this chapter you will weigh one against the other, deal with cells that run out of donors, and test the claim as far as it can be tested. Then we follow a business that stays silent for months.
#
# :::{admonition} Before you start
# :class: tip
# You need the ratio of identicals and Huang's lemma from [chapter 2](02-ratio-imputation.ipynb). You can also run this chapter on [a file of your own](../own-files.md). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
panel = None  # a file of units' monthly sales; None uses the book's sample
month = None  # such as "2016-12"; None is December 2016, or a panel's last month
industry = None  # the panel's column of industries, if it has one
region = None  # the panel's column of regions, if it has one
cutoff = 100000.0  # the fixed dividing line, in last month's sales
rate = 0.3  # the chance that a unit does not respond
draws = 1000  # patterns of nonresponse in the simulation

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency

from retailmethods import (
    collapse_classes,
    imputation_error,
    impute,
    impute_forward,
    quantile_classes,
)
from retailmethods.course import page
from retailmethods.course.cases import load_case
from retailmethods.course.checks import SelfCheck
from retailmethods.economy import REGIONS, SAMPLES, run_survey

page.use_style()
page.require(0.05 < rate <= 0.6, "rate must be above 0.05 and at most 0.6.")
page.require(draws >= 20, "draws must be at least 20.")
rng = np.random.default_rng(seed)
case = load_case(seed, panel, month, industry, region)

# %% [markdown]
# ## Six shops by hand
#
# Three of these shops are small and three are large. One of each has not replied. All have a weight of 1, to keep the arithmetic short.

# %%
shops = pd.DataFrame(
    {
        "size": ["small", "small", "small", "large", "large", "large"],
        "previous": [10, 30, 40, 160, 200, 100],
        "current": [16, 44, np.nan, 180, 200, np.nan],
        "weight": 1,
    },
    index=list("ABCDEF"),
)

# %% [markdown]
# In a single cell the ratio is $440/400 = 1.1$. That gives 44 for shop C and 110 for shop F.
#
# But the small donors grew by $60/40 = 1.5$, and the large ones by only $380/360 \approx 1.056$. With two cells, C gets 60 and F gets about 105.6.

# %%
columns = {"current": "current", "previous": "previous", "weight": "weight"}
one_cell = impute(shops, **columns)
two_cells = impute(shops, **columns, cell="size")
assert np.allclose(one_cell.values[["C", "F"]], [44, 110])
assert np.allclose(two_cells.values[["C", "F"]], [60, 100 * 380 / 360])

# %% [markdown]
# Which is better? If small shops really do grow faster this month, two cells are. If A and B were only lucky, we have just passed their luck to C. Each ratio now rests on two donors, where it had four. The rest of the chapter is this same question with more data.
#
# ## Ways to draw the cells
#
# {cite:t}`Huang` describes cells made from three things. The first is the industry. The second is the firm-size group: stores of large chains in group II, and other firms in group I. The third is a **size class**, based on last month's sales. It has to be last month's, because we must be able to place the nonrespondents too.
#
# Her survey set the classes by fixed cutoffs in dollars. She asked whether **quantiles** would do better: cut each group at its median, or into quarters, eighths or sixteenths. Quantiles suit every industry, however large its shops, and they keep up with inflation.
#
# To cut a group of $n$ units into $K$ classes, count the units smaller than unit $i$ and call that $b_i$. Its class is $\lfloor K b_i / n \rfloor + 1$, where the brackets mean rounding down.

# %%
industries = dict(list(case.complete.groupby("industry", sort=False)))
focus = next(iter(industries))  # one industry to look at closely
units = industries[focus]

by_group = units.groupby("group")["previous"]
smaller = by_group.rank(method="min") - 1
quarters = 4 * smaller // by_group.transform("size") + 1
assert (
    quarters == quantile_classes(units, "previous", classes=4, within="group")
).all()

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(case.description)
if case.complete["group"].nunique() == 1:
    page.say(
        "There is only one firm-size group here, so the classes cut each industry whole."
    )


# %% [markdown]
# Size classes can only help if growth changes with size. So before simulating anything, look. For each eighth of an industry's largest group, we compare its ratio with the whole group's.


# %%
def ratio(units):
    return units["weight"] @ units["current"] / (units["weight"] @ units["previous"])


def growth_by_size(units):
    group = units[units["group"] == units["group"].mode()[0]]
    eighth = quantile_classes(group, "previous", classes=8)
    return group.groupby(eighth).apply(ratio) / ratio(group) - 1


profiles = pd.DataFrame({name: growth_by_size(u) for name, u in industries.items()})

# %% tags=["hide-input"] jupyter={"source_hidden": true}
slope = profiles.corrwith(profiles.index.to_series()) * profiles.std()
steepest = slope.abs().fillna(0).idxmax()
fig, ax = plt.subplots()
for name in profiles.columns.drop(steepest):
    ax.plot(profiles[name], color=page.GREY, linewidth=1, alpha=0.7)
ax.plot(
    profiles[steepest],
    "o-",
    color=page.BLUE,
    label=f"{'Steepest trend' if len(industries) > 1 else 'Industry'}: {steepest}",
)
ax.axhline(0, color=page.INK, linewidth=1)
ax.set(
    xlabel="Size class, smallest to largest", ylabel="Class ratio against group ratio"
)
ax.yaxis.set_major_formatter(page.percent)
ax.legend()
page.figure(
    fig,
    f"One line per industry. The typical class grows within "
    f"{profiles.abs().stack().median():.1%} of its group.",
    alt="Lines across eight size classes, showing each class's growth relative to its group.",
)


# %% [markdown]
# Look for a steady slope. A zigzag is the luck of a few units, and cells would only chase it. Give most attention to the right-hand end: small shops add little to the total, so a large gap among them can matter less than a small gap at the top.
#
# (cells-study)=
# ## Fixed cutoffs against quantiles
#
# Huang compared the designs with her lemma. We will use the lemma and a simulation, since chapter 2 showed that they can disagree.
#
# In the simulation each unit fails to respond with the same chance, whatever its cell, and every design faces the same nonrespondents. A fine cell can then lose all its donors. For now such a cell borrows the whole industry's ratio, which is what `impute` does when you pass `empty_cell="pool"`.
#
# Below, `hidden` has a row for each unit and a column for each pattern of nonresponse. One `groupby` then gives every cell's sums in all the patterns at once.


# %%
def simulated_errors(units, size_class, hidden):
    def sums(chosen, column):
        weighted = chosen.mul(units["weight"] * units[column], axis=0)
        return weighted.groupby([units["group"], size_class]).sum()

    top, bottom = sums(~hidden, "current"), sums(~hidden, "previous")
    ratios = np.where(bottom > 0, top / bottom, top.sum() / bottom.sum())
    return (ratios * sums(hidden, "previous") - sums(hidden, "current")).sum()


def nonresponse(units, chance=rate):
    return pd.DataFrame(rng.random((len(units), draws)), units.index).lt(
        chance, axis=0
    )


# %% [markdown]
# Fast code is easy to get wrong, so we check one pattern against the package.


# %%
def error_of(gaps, units):
    filled = impute(gaps, **columns, cell=["group", "size"], empty_cell="pool")
    return filled.total - units["weight"] @ units["current"]


hidden = nonresponse(units)
gaps = units.assign(current=units["current"].mask(hidden[0]), size=quarters)
assert np.isclose(error_of(gaps, units), simulated_errors(units, quarters, hidden)[0])


# %% [markdown]
# Now the study: the fixed cutoff and four sets of quantiles, in every industry.


# %%
def designs(units):
    yield "Fixed", units["previous"] > cutoff
    for k in (2, 4, 8, 16):
        yield f"1/{k}", quantile_classes(units, "previous", classes=k, within="group")


lemma, squared = {}, {}
study = {**columns, "cell": ["group", "size"], "rate": rate}
for name, some in industries.items():
    hidden = nonresponse(some)
    for design, size in designs(some):
        lemma[name, design] = imputation_error(
            some.assign(size=size), **study
        ).lemma_mse
        squared[name, design] = simulated_errors(some, size, hidden) ** 2


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def against_fixed(mse):
    mse = mse.unstack().loc[list(industries), ["Fixed", "1/2", "1/4", "1/8", "1/16"]]
    return (mse.div(mse["Fixed"], axis=0) - 1).drop(columns="Fixed")


def ratio_noise(new, old):
    """The standard error of a ratio of two means from the same patterns."""
    return (new - old * new.mean() / old.mean()).sem() / old.mean()


lemma_change = against_fixed(pd.Series(lemma))
change = against_fixed(pd.DataFrame(squared).mean())
noise = pd.Series(
    {key: ratio_noise(new, squared[key[0], "Fixed"]) for key, new in squared.items()}
)
noise = noise.unstack().loc[change.index]
both = pd.concat({"Lemma": lemma_change, "Simulation": change}).swaplevel()
page.table(
    both.loc[list(industries)],
    f"Change in MSE when quantiles replace a fixed cutoff of {cutoff:,.0f}. Negative is better. "
    f"The simulated changes have standard errors of up to {100 * noise.max().max():.1f} points.",
    "{:+.0%}",
)

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
helped = change.index[change["1/8"] + 2 * noise["1/8"] < 0]
harmed = change.index[change["1/8"] - 2 * noise["1/8"] > 0]
above = pd.Series(
    {name: (some["previous"] > cutoff).sum() for name, some in industries.items()}
)
lopsided = [
    name
    for name, some in industries.items()
    if 0 < min(above[name], len(some) - above[name]) < 20
]
page.say(f"""By the simulation, eighths are clearly better than the fixed cutoff in
{page.how_many(len(helped), len(change))}{f" ({page.in_words(helped)})" if 0 < len(helped) < len(change) else ""},
and clearly worse in {page.how_many(len(harmed), len(change)).replace("no industry", "none")}. At
sixteenths, the median change is {lemma_change["1/16"].median():+.0%} by the lemma and
{change["1/16"].median():+.0%} by the simulation.""")
if lopsided:
    page.say(
        f"The cutoff leaves fewer than 20 units on one side in {page.in_words(lopsided)}."
    )


# %% [markdown]
# The two rows assume different things. The lemma hides exactly the same share of every cell. In the simulation, as in life, some cells lose most of their units and others lose none. The finer the cells, the more that matters, and the next section shows why.
#
# A gain can also mean that the fixed cutoff suits an industry badly, leaving a handful of units on one side of it. Check that before you credit the quantiles.
#
# (cells-too-small)=
# ## When cells get too small
#
# To see the whole trade, take one group of at most 400 units, and keep halving its classes until only a few donors are left in each. We do it twice: on the data as they are, and on a copy in which we **plant** a strong link between size and growth. In the copy, the largest units sell 30% more this month than they really did, and the smallest 30% less.


# %%
def plant_link(units):
    dollars = (
        units.sort_values("previous")
        .eval("weight * previous")
        .groupby(units["group"])
    )
    position = dollars.cumsum() / dollars.transform("sum")
    return units.assign(current=units["current"] * (0.7 + 0.6 * position))


group = units[units["group"] == units["group"].min()]
group = group.sample(min(len(group), 400), random_state=rng)
versions = {"As they are": group, "With a planted link": plant_link(group)}

# %%
counts = [k for k in (1, 2, 4, 8, 16, 32, 64, 128) if k <= len(group) / 3]
hidden = nonresponse(group)

curves = pd.DataFrame(index=counts, columns=list(versions), dtype=float)
for k in counts:
    size = quantile_classes(group, "previous", classes=k)
    for label, data in versions.items():
        curves.loc[k, label] = np.mean(simulated_errors(data, size, hidden) ** 2)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
curves /= curves.iloc[0]
donors_per_cell = (1 - rate) * len(group) / curves.index.to_series()
fig, ax = plt.subplots()
for label, marker in zip(curves, "os", strict=True):
    ax.plot(curves[label], marker=marker, label=label)
ax.axhline(1, color=page.INK, linewidth=1)
ax.set_xscale("log", base=2)
ax.set_xticks(counts, [f"{k}\n{donors:.0f}" for k, donors in donors_per_cell.items()])
ax.set(
    xlabel="Number of classes, and below, donors per class",
    ylabel="MSE relative to one class",
)
fig.legend(loc="outside upper center", ncols=2)
best = curves.idxmin()
page.figure(
    fig,
    f"{focus}, {len(group)} units. The best number of classes is {best.iloc[0]} for the data as they "
    f"are, and {best.iloc[1]} with the planted link, where it cuts the MSE by "
    f"{1 - curves.iloc[:, 1].min():.0%}.",
    alt="Two curves of simulated MSE as the number of size classes doubles again and again.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
for label, curve in curves.items():
    too_fine = curve.index[
        (curve > 1.1 * curve.min()) & (curve.index > curve.idxmin())
    ]
    page.say(
        f"*{label}:* cells become too small at about {donors_per_cell[too_fine[0]]:.0f} donors each, "
        "where the MSE first rises 10% above its best."
        if len(too_fine)
        else f"*{label}:* the MSE has not risen 10% above its best by the end of the curve, at about "
        f"{donors_per_cell.iloc[-1]:.0f} donors per class."
    )

# %% [markdown]
# Why should small cells do harm? Each ratio is noisier, but it is also applied to fewer units, and those two effects nearly cancel. The real damage comes from uneven response. A cell of four will sometimes have one donor and three nonrespondents, and then one shop's luck is counted four times. In a cell of forty, that kind of month almost never comes. So as a rule of thumb, treat ten donors as the bare minimum. Ask for more where growth does not depend on size.
#
# ### Collapsing thin cells
#
# However we draw the cells, some month will leave one short of donors. Pooling throws away what we know about size. It is better to **collapse** the thin class with its neighbour, whose units are the most like its own.
#
# `collapse_classes` works up from the smallest class, joining each to the next until together they have enough donors. A thin remainder at the top joins the class below. Here it is on our finest classes, with the planted link.

# %%
planted = versions["With a planted link"]
finest = quantile_classes(group, "previous", classes=counts[-1])
months = {"current": "current", "previous": "previous"}


def error_with_floor(missing, minimum):
    gaps = planted.assign(current=planted["current"].mask(missing), size=finest)
    gaps["size"] = collapse_classes(gaps, "size", **months, minimum=minimum)
    return error_of(gaps, planted)


# %% tags=["hide-input"] jupyter={"source_hidden": true}
patterns = hidden.iloc[:, :300]
floored = {"No collapsing": simulated_errors(planted, finest, patterns) ** 2}
for minimum in (3, 10, 30):
    floored[f"At least {minimum} donors"] = (
        patterns.apply(error_with_floor, minimum=minimum) ** 2
    )
floored = pd.DataFrame(floored)
page.table(
    pd.DataFrame(
        {
            "Relative MSE": floored.mean() / floored["No collapsing"].mean(),
            "Its standard error": floored.apply(
                ratio_noise, old=floored["No collapsing"]
            ),
        }
    ),
    f"Starting from {counts[-1]} classes, the lowest MSE comes with "
    f"{floored.mean().idxmin().lower()}. From {len(floored)} patterns of nonresponse.",
    "{:.2f}",
)


# %% [markdown]
# Fix the floor before you see the month's figures. The rule may look at how many donors there are, but never at whether you like their ratio.
#
# (missing-at-random)=
# ## Is the nonresponse random?
#
# Everything so far assumed that, within a cell, responding has nothing to do with this month's growth. This is called **missing at random**. We cannot test it directly, since we lack the very values that would show it.
#
# We can look for warning signs. If response depends on something we do know, such as size or region, it may depend on growth as well. Huang compared response rates across sales classes and regions. A chi-squared test tells us whether the differences are more than chance.


# %%
def response_check(responded, classes):
    counts = pd.DataFrame({"yes": responded, "no": ~responded}).groupby(classes).sum()
    return responded.groupby(classes).mean(), chi2_contingency(counts).pvalue


# %% [markdown]
# Run the check on whatever makes the decision to respond. A chain's stores all go missing together, and counting them separately would make chance look significant.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if case.synthetic:
    which = "old" if case.month in SAMPLES["old"] else "new"
    by_size = run_survey(case.register, which, nonresponse="size")
    returns = {}
    for label, survey in {"Random": case.survey, "Depends on size": by_size}.items():
        firms = survey.sample.assign(responded=survey.responded[case.month])
        firms = firms[survey.sales[case.month] > 0]
        returns[label] = firms.assign(
            region=firms["state"].astype("str").map(REGIONS)
        )
    page.say("""The synthetic survey can be run with either of two kinds of nonresponse, so we can
    see what the check looks like when all is well and when it is not. We use every sampled firm
    that had sales, with its size from the register.""")
else:
    page.skipped("the check under known kinds of nonresponse")
    # A gap is a missing month with sales just before it and a value at some time after it.
    expected = (case.sales.shift(axis=1) > 0) & case.sales.bfill(axis=1).shift(
        -1, axis=1
    ).notna()
    absent = case.sales.columns[case.sales.isna().all()]
    if len(absent):
        page.say(
            f"No unit has a value for {page.in_words(absent)}, so that is not counted as nonresponse."
        )
    gap_counts = (expected & case.sales.isna()).sum().drop(absent)
    worst = gap_counts.idxmax()
    returns = {}
    if 25 <= gap_counts[worst] <= expected[worst].sum() - 25:
        firms = case.units.assign(
            size=case.sales[worst - 1], responded=case.sales[worst].notna()
        )
        returns[f"Gaps in {worst}"] = firms[expected[worst]]
        page.say(f"""We check the panel's own gaps instead: units that had sales the month before
        and appear again later. The month with the most is {worst}, with {gap_counts[worst]:,},
        against {gap_counts.median():,.0f} in a typical month. A month that stands far out may be a fault
        in the file and not a refusal to report. Nor does the file say which units share an owner, so
        read the p-values with caution.""")
    else:
        page.skipped(
            "the check on the panel's own gaps", "no month has 25 gaps and 25 reports"
        )

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if returns:
    fig, (left, right) = plt.subplots(1, 2, sharey=True)
    findings = []
    for (label, firms), marker in zip(returns.items(), "os", strict=False):
        fifth = quantile_classes(firms, "size", classes=5)
        rates, p_size = response_check(firms["responded"], fifth)
        left.plot(rates, marker=marker, label=label)
        findings.append(f"{label}: {page.p_value(p_size)} for size")
        placed = firms.dropna(subset="region")
        if placed["region"].nunique() > 1:
            main = placed["region"].isin(placed["region"].value_counts().index[:4])
            rates, p_region = response_check(
                placed["responded"], placed["region"].where(main, "Other")
            )
            right.plot(rates.index, rates, marker)
            findings[-1] += f" and {page.p_value(p_region)} for region"
        else:
            right.set_axis_off()
            page.skipped("the check by region", "the data name no regions")
    left.set(
        xlabel="Size class, smallest to largest",
        ylabel="Response rate",
        xticks=range(1, 6),
    )
    right.set(xlabel="Region")
    right.margins(x=0.15)
    right.tick_params(axis="x", labelrotation=25)
    left.yaxis.set_major_formatter(page.percent)
    fig.legend(loc="outside upper center", ncols=2)
    page.figure(
        fig,
        ". ".join(findings)
        + ". A small p-value means that response differs between the classes.",
        alt="Response rates by five size classes on the left, and by region on the right.",
    )

# %% [markdown]
# A failed check is not a disaster. If response depends on size, put size in the cells, and nonresponse is again close to random within each. This is a second reason for size classes, quite apart from the MSE.
#
# ### Where it breaks: bad months go unreported
#
# The dangerous case is the one that no check can see. Suppose owners are slow to report when sales have fallen. We impose three kinds of nonresponse on the whole industry, with the planted link and the same overall rate, and measure the bias with and without size classes.

# %%
planted = plant_link(units)
eighths = quantile_classes(units, "previous", classes=8, within="group")
growth = planted["current"] / planted["previous"]

# A unit's rank runs from 0 to 1. The lowest go missing three times as often.
ranks = {
    "Random": 0.5,
    "Small units respond less": units.groupby("group")["previous"].rank(pct=True),
    "Falling units respond less": growth.groupby([units["group"], eighths]).rank(
        pct=True
    ),
}
patterns = {
    kind: nonresponse(units, rate * (1.5 - rank)) for kind, rank in ranks.items()
}

# %% tags=["hide-input"] jupyter={"source_hidden": true}
planted_total = planted["weight"] @ planted["current"]
rows, largest_noise = {}, 0
for label, missing in patterns.items():
    errors = (
        pd.DataFrame(
            {
                "Bias, one class": simulated_errors(planted, 0 * eighths, missing),
                "Bias, eight classes": simulated_errors(planted, eighths, missing),
            }
        )
        / planted_total
    )
    alarms = missing.iloc[:, :400].apply(
        lambda gone: response_check(~gone, eighths)[1] < 0.05
    )
    rows[label] = {**errors.mean(), "Size check fires": alarms.mean()}
    largest_noise = max(largest_noise, errors.sem().max())
biases = pd.DataFrame(rows).T
page.table(
    biases,
    f"Bias as a share of the total, with simulation standard errors up to {largest_noise:.2%}, "
    f"and how often the size check gives p < 0.05 in {len(alarms)} tries.",
    {
        "Bias, one class": "{:+.2%}",
        "Bias, eight classes": "{:+.2%}",
        "Size check fires": "{:.0%}",
    },
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""When small units respond less, the check fires {biases.iloc[1, 2]:.0%} of the time, and
size classes take the bias from {biases.iloc[1, 0]:+.2%} to {biases.iloc[1, 1]:+.2%}. When falling
units respond less, it fires {biases.iloc[2, 2]:.0%} of the time, and the bias with size classes is
still {biases.iloc[2, 1]:+.2%}. Only outside evidence can reveal that: late replies, tax records, or
a telephone call.""")


# %% [markdown]
# (chained-imputation)=
# ## When last month was imputed too
#
# A business that is silent this month was often silent last month. We then apply this month's ratio to last month's *imputed* value. After $k$ silent months its value is its last real report times $k$ ratios:
#
# $$
# \hat y_{i,t} = y_{i,t-k} \times \hat R_{t-k+1} \times \dots \times \hat R_t .
# $$
#
# Here $t$ counts months, and $\hat R_t$ is the ratio of identicals from month $t-1$ to month $t$. Imputed values are carried forward, but they are never donors: a ratio should measure real movement.
#
# `impute_forward` does this and adds `+chained` to the flag. To see how the error grows, we take units that traded throughout the past year, or as much of it as the data allow. We silence some of them after the first month, and compare with what they really sold.


# %%
def unit_errors(months):
    steady = case.units.join(case.sales[months])[(case.sales[months] > 0).all(axis=1)]
    silent = rng.random(len(steady)) < rate
    gaps = steady.copy()
    gaps.loc[silent, months[1:]] = np.nan
    cells = {"cell": ["industry", "group"], "empty_cell": "pool"}
    filled = impute_forward(gaps, months, weight="weight", **cells)
    return (filled.values / steady[months] - 1)[silent].abs()


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def enough(months):
    return (case.sales.reindex(columns=months) > 0).all(axis=1).sum() >= 30


spans = [
    list(pd.period_range(end=case.month, periods=length))
    for length in range(13, 2, -1)
]
longest = next(filter(enough, spans), None)
if longest is None:
    page.skipped(
        "the study of long silences",
        "it needs 30 units with sales in the last three months",
    )
else:
    drift = (
        unit_errors(longest).groupby(case.units["industry"], sort=False).median().T
    )
    drift.index = range(len(drift))
    fig, ax = plt.subplots()
    ax.plot(drift, color=page.GREY, linewidth=1, alpha=0.7)
    extremes = {drift.mean().idxmin(): "Easiest", drift.mean().idxmax(): "Hardest"}
    for (name, rank), marker in zip(extremes.items(), "os", strict=False):
        ax.plot(
            drift[name],
            marker=marker,
            label=f"{rank}: {name}" if len(extremes) > 1 else f"Industry: {name}",
        )
    ax.set(
        xlabel="Months since the last report",
        ylabel="Median error of an imputed value",
        xticks=drift.index,
    )
    ax.yaxis.set_major_formatter(page.percent)
    fig.legend(loc="outside upper center", ncols=2)
    typical = drift.median(axis=1)
    page.figure(
        fig,
        f"One line per industry. The typical imputed value is {typical[1]:.0%} off after one "
        f"month, {typical[len(typical) // 2]:.0%} after {len(typical) // 2}, and "
        f"{typical.iloc[-1]:.0%} after {len(typical) - 1}.",
        alt="Lines of median error that jump in the first month and then change more slowly.",
    )

# %% [markdown]
# Two things are at work. The last report carries that month's luck, and the chain never sheds it, so there is a jump in the very first month. And the unit slowly drifts away from its cell, which pushes the error up.
#
# A third thing can outweigh the drift. A shop has a seasonal pattern of its own, so its error depends on which two months are compared. After a full year the pattern is back where it began, and the error can fall. So the same month last year can be a better guide than last month, which is the idea behind forecast imputation.
#
# This study flatters the chain in one way. We kept only units that traded throughout. A silent business may have closed, and the chain will keep it growing for ever.
#
# ### The previous month in a rotating panel
#
# In Huang's day, the smaller firms were in a **rotating panel**. They were contacted every third month, and asked for two months at once: the current one and the one before. A nonrespondent therefore lacks *both*. Its latest figure is three months old.
#
# So we impute in two steps. First carry the old figure to the previous month, using the panel's donors. Then carry that to the current month as usual. `impute_forward` needs only the list of months.

# %%
t = case.month
schedules = {"Monthly panel": [t - 1, t], "Rotating panel": [t - 3, t - 1, t]}

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if not enough(schedules["Rotating panel"]):
    page.skipped(
        "the rotating panel",
        f"it needs 30 units with sales in {t - 3}, {t - 1} and {t}",
    )
else:
    medians = {
        label: unit_errors(months).median() for label, months in schedules.items()
    }
    errors = pd.DataFrame(medians).loc[[t - 1, t]].T
    errors.columns = ["Previous month", "Current month"]
    page.table(
        errors,
        "Median error of an imputed value, after one missed contact.",
        "{:.1%}",
    )

# %% [markdown]
# With the same donors at both steps, the previous month cancels out of the product, and the current value is just the old figure times the donors' three-month movement. We still need the middle step, because the survey publishes a revised total for the previous month too.
#
# ## What Huang found, and what we found
#
# Huang reported that eighths cut the MSE by between 12% and 59% in six of her nine kinds of business, with most of the gain in group II. In women's clothing, smaller cells were always better, though most of the gain came with quarters. She saw no link between response and size, and no pattern across regions.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
large_gains = (lemma_change["1/8"] <= -0.12).sum(), (change["1/8"] <= -0.12).sum()
origin = (
    """How growth depends on size in the synthetic economy is our own choice, so this is no evidence
    about the shops of 1982."""
    if case.synthetic
    else "These are other businesses in another year, so they need not behave as hers did."
)
page.say(f"""Here, eighths gain 12% or more in {page.how_many(large_gains[0], len(change))} by the
lemma, and in {page.how_many(large_gains[1], len(change))} by simulation. {origin}""")

# %% [markdown]
# Two lessons hold on any data. Size classes pay only as far as growth depends on size, so look at that first. And judge small cells by simulation, because the lemma does not charge them for uneven response.
#
# ## Exercises
#
# ```{exercise} Two silent months
# :label: two-silent-months
#
# A shop reported sales of 80 in October and nothing since. The donors of its cell who reported both October and November had weighted totals of 500 and 550. Those who reported both November and December, a different set, had 400 and 520. What is the shop's imputed value for December?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_december = SelfCheck(
    80 * 550 / 500 * 520 / 400,
    {
        "That skips November. Apply both ratios.": 80 * 520 / 400,
        "That is November's value. Carry it one more month.": 80 * 550 / 500,
        "The totals 520 and 500 come from different donors, so they cannot be compared.": 80
        * 520
        / 500,
        "Multiply the two ratios. Do not add the percentages.": 80 * 1.4,
    },
)

# %% tags=["answer"]
check_december(None)

# %% [markdown]
# ```{solution-start} two-silent-months
# :class: dropdown
# ```
#
# Each ratio must compare the same donors with themselves.

# %% tags=["solution"] jupyter={"source_hidden": true}
november = 80 * 550 / 500
december = november * 520 / 400
print(f"November {november:.1f}, December {december:.1f}")
check_december(december)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Collapse by hand
# :label: collapse-by-hand
#
# Six size classes have 2, 9, 12, 4, 7 and 3 donors, from the smallest class to the largest. With a floor of 10 donors, how many donors does the cell that holds the largest class end up with?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_donors = SelfCheck(
    4 + 7 + 3,
    {
        "That works down from the top. The rule starts with the smallest class.": 10,
        "The top class is too thin to stand alone.": 3,
        "The thin remainder at the top joins the cell below it.": 11,
        "The class of 12 has enough donors to stand alone.": 26,
    },
)

# %% tags=["answer"]
check_donors(None)

# %% [markdown]
# ```{solution-start} collapse-by-hand
# :class: dropdown
# ```
#
# The first two classes join to make 11. The third stands alone with 12. The next two make 11, and the last three donors join them.

# %% tags=["solution"] jupyter={"source_hidden": true}
sample = pd.DataFrame({"size_class": np.repeat(range(1, 7), [2, 9, 12, 4, 7, 3])})
sample = sample.assign(previous=1, current=1)
merged = collapse_classes(
    sample, "size_class", current="current", previous="previous", minimum=10
)
sizes = merged.value_counts().sort_index().tolist()
print(f"Donors in each cell: {sizes}")
check_donors(sizes[-1])

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Would you change the cells?
# :label: change-the-cells
#
# You have one month's evidence on size classes. Before recommending anything, repeat the comparison of quarters against the fixed cutoff for each of the last six months, in the industry we studied closely. What do you recommend?
# ```
#
# ```{solution-start} change-the-cells
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
changes = {}
for t in case.sales.loc[:, : case.month].columns[1:][-6:]:
    some = case.units.assign(previous=case.sales[t - 1], current=case.sales[t])
    some = some.query("industry == @focus and previous > 0 and current >= 0")
    if len(some) >= 30:
        hidden = nonresponse(some)
        fourths = quantile_classes(some, "previous", classes=4, within="group")
        new = simulated_errors(some, fourths, hidden)
        old = simulated_errors(some, some["previous"] > cutoff, hidden)
        changes[str(t)] = np.mean(new**2) / np.mean(old**2) - 1

changes = pd.Series(changes, name="Change in MSE")
page.table(
    changes.to_frame(), f"{focus}: quarters against the fixed cutoff.", "{:+.1%}"
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
advice = (
    "That is a gain worth having, so propose the change, with a floor on the number of donors."
    if changes.mean() < -0.1
    else """That is no case for a change on grounds of MSE. Quantiles may still be worth having,
    because they need no upkeep as prices rise."""
)
page.say(f"""Months studied: {len(changes)}. Months in which quarters do better: {(changes < 0).sum()}.
On average they change the MSE by {changes.mean():+.1%}. {advice} Either way, cells serve all year, so never
choose them on one month alone.""")

# %% [markdown]
# ```{solution-end}
# ```
