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
# # Sampling a retail economy
#
# It is the middle of February, and the office must say how much the country's stores sold in January. Nobody can ask every store in time. So we ask a few thousand businesses, and let each one speak for a known number of others.
#
# That raises two questions, and they will follow you through this job. What is the total? And how far off could it be?
#
# By the end of this chapter you will be able to estimate a total from a stratified sample, attach a standard error to it, and say what that standard error leaves out.
#
# :::{admonition} Before you start
# :class: tip
# You need means, variances and a little pandas. No survey theory is assumed. Allow about an hour.
# :::
#
# Every chapter begins with its settings. Change one and run the notebook again, and the numbers in the text change with it. A folded cell then does the imports. It makes `rng` for random numbers, and `page` for tables and figures. In later chapters it also loads `case`, which holds the chapter's data.

# %% tags=["parameters"]
seed = 1  # fixes the economy and every random draw
subsector = "441"  # the subsector to study closely: motor vehicles and parts
sample_size = 6000  # firms in the whole sample
replicates = 1000  # samples drawn in the simulation

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import survey_total
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.economy import SUBSECTORS, Economy, Register, draw_sample, stratify

page.use_style()
page.require(
    subsector in SUBSECTORS, f"subsector must be one of {list(SUBSECTORS.index)}."
)
page.require(replicates >= 60, "replicates must be at least 60.")
rng = np.random.default_rng(seed)

# %% [markdown]
# ## An economy where we know the answer
#
# A real office never learns the true total, so it can never see its own error. We can, because this book runs on a made-up economy. It is about a tenth the size of US store retailing and is [built to resemble it](../synthetic-economy.ipynb). Every sale in it is on record.
#
# Two words need care. An **establishment** is one store at one address. A **firm** is the business that owns it. A *single-unit* firm has one establishment, and a *multi-unit* firm has several. We survey firms, because the head office keeps the books.
#
# Stores are classified by what they sell, using codes from the North American Industry Classification System (NAICS). A three-digit code is a **subsector**, such as 448 for clothing and accessories. Longer codes divide a subsector into **industries**, such as 4482 for shoe stores.

# %%
economy = Economy(seed)
month = "2017-01"
stores = economy.trading(month)
true_sales = economy.firm_sales(month)[month]

# %% tags=["remove-input"] jupyter={"source_hidden": true}
per_firm = stores.groupby("firm").size()
page.say(f"""In January 2017 the economy has {len(stores):,} establishments, owned by
{len(per_firm):,} firms. Of those firms, {(per_firm == 1).mean():.0%} have a single store. The
largest chain has {per_firm.max():,}. Here are three of the eleven subsectors over twenty years.""")

# %% tags=["hide-input"] jupyter={"source_hidden": true}
history = economy.totals()[["445", "444", "448"]].to_timestamp() / 1e9
fig, ax = plt.subplots()
for code in history:
    ax.plot(history[code], linewidth=1.1, label=SUBSECTORS[code])
ax.set(ylabel="Monthly sales (billion dollars)", ylim=(0, None))
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    "Each subsector has its own yearly rhythm. A recession in 2008 and a shutdown in the "
    "spring of 2020 hit them very differently.",
    alt="Three monthly series from 2002 to 2021. Clothing spikes every December and falls "
    "almost to zero in April 2020. Building supplies peak each spring. Food is steadier.",
)

# %% [markdown]
# The fact that shapes every business survey is that firms differ enormously in size. Line them up from the largest down, and see how quickly their sales add up.

# %%
ranked = true_sales[true_sales > 0].sort_values(ascending=False)
share_of_sales = ranked.cumsum() / ranked.sum()
share_of_firms = np.arange(1, len(ranked) + 1) / len(ranked)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
top_share = np.interp(0.01, share_of_firms, share_of_sales)
fig, ax = plt.subplots()
ax.semilogx(share_of_firms, share_of_sales)
ax.plot(0.01, top_share, "o", color=page.RED)
ax.annotate(
    "the largest 1% of firms", (0.01, top_share), (8, -14), textcoords="offset points"
)
ax.set(
    xlabel="Share of firms, largest first (log scale)",
    ylabel="Share of sales",
    ylim=(0, 1),
)
ax.set_xticks([1e-4, 1e-3, 1e-2, 0.1, 1], ["0.01%", "0.1%", "1%", "10%", "100%"])
ax.yaxis.set_major_formatter(page.percent)
page.figure(
    fig,
    f"The largest 1% of firms make {top_share:.0%} of all sales.",
    alt="A rising curve of the cumulative share of sales against the share of firms.",
)

# %% [markdown]
# If we drew firms from a hat, the estimate would depend mostly on whether a few giants came out. So we do not leave the giants to chance. We sort the firms into groups of similar size, called **strata**, and sample each stratum separately. The largest firms form a **certainty stratum**, also called *take-all*, in which every firm is surveyed.
#
# ## Six firms by hand
#
# A town has 37 firms: one large, six medium and thirty small. We survey the large one, two of the medium ones and three of the small ones. Sales are in thousands of dollars.

# %%
town = pd.DataFrame(
    {
        "stratum": ["large", "medium", "medium", "small", "small", "small"],
        "population": [1, 6, 6, 30, 30, 30],
        "weight": [1, 3, 3, 10, 10, 10],
        "sales": [900, 120, 160, 10, 20, 30],
    }
)


# %% [markdown]
# Each small firm had a 3 in 30 chance of being chosen, so it stands for ten firms: itself and nine others. That number is its **weight**. A medium firm stands for three. The large firm stands only for itself.
#
# To estimate the town's sales, multiply each firm's sales by its weight and add:
#
# $$
# 1 \times 900 + 3 \times (120 + 160) + 10 \times (10 + 20 + 30) = 2340 .
# $$
#
# Another draw would have given another answer. How different? The large firm is always there, so it adds no uncertainty. In the other strata, the more the sampled firms disagree, the more it matters which ones we happened to draw. We need a formula to turn that disagreement into a standard error.
#
# ## The Horvitz–Thompson total
#
# Write $y_i$ for the sales of firm $i$, and $\pi_i$ for its chance of being sampled. Its weight is $w_i = 1/\pi_i$. The estimator of {cite:t}`Horvitz-Thompson-1952` is the sum we just made:
#
# $$
# \hat Y = \sum_{i \in \text{sample}} w_i \, y_i .
# $$
#
# Why is this fair? Firm $i$ adds $y_i/\pi_i$ to the sum with probability $\pi_i$, and nothing otherwise. On average it adds exactly $y_i$. So on average the sum equals the true total $Y$, whatever the sales happen to be. We say that $\hat Y$ is **unbiased**.
#
# Now the variance. Stratum $h$ has $N_h$ firms, and we draw $n_h$ of them at random, so each has weight $N_h/n_h$. The stratum's estimate is $N_h$ times a sample mean. Strata are drawn independently, so their variances add {cite:p}`Cochran-1977`:
#
# $$
# \hat V(\hat Y) = \sum_h N_h^2 \left(1 - \frac{n_h}{N_h}\right) \frac{s_h^2}{n_h} .
# $$
#
# Here $s_h^2$ is the sample variance of sales in the stratum, and $s_h^2/n_h$ is the familiar variance of a mean. The factor in brackets is the **finite population correction**. Only the firms we did not ask are uncertain, so the variance shrinks as the sample takes more of the stratum. In a certainty stratum it is zero.
#
# In the town, the medium firms have $s^2 = 800$ and the small ones have $s^2 = 100$:
#
# $$
# \hat V = 6^2 \left(1 - \frac{2}{6}\right) \frac{800}{2} + 30^2 \left(1 - \frac{3}{30}\right) \frac{100}{3} = 9600 + 27000 = 36600 .
# $$
#
# The same formulas take a few lines of pandas.


# %%
def total_and_variance(sample):
    strata = sample.groupby("stratum")
    N, n = strata["population"].first(), strata.size()
    spread = strata["sales"].var()
    variance = (N**2 * (1 - n / N) * spread / n)[n < N].sum()
    return (sample["weight"] * sample["sales"]).sum(), variance


# %% [markdown]
# The book's package has the same calculation as `survey_total`. It also checks the design: a stratum with one sampled firm has no $s_h^2$, so unless it is take-all, you get an error that names it.
#
# A new implementation should always be checked against an established one. For surveys, that is usually R's `survey` package:
#
# ```r
# design <- svydesign(~1, strata = ~stratum, weights = ~weight,
#                     fpc = ~population, data = town)
# svytotal(~sales, design)
# ```
#
# We ran that in `survey` 4.1 and kept the result, so that you do not need R.

# %%
design = {"weight": "weight", "stratum": "stratum", "population": "population"}
town_total = survey_total(town, "sales", **design)

estimate, variance = total_and_variance(town)
from_r = [2340, 191.3112647]  # total and standard error
assert np.allclose([estimate, np.sqrt(variance)], from_r)
assert np.allclose([town_total.estimate, town_total.standard_error], from_r)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
low, high = town_total.interval(0.90)
page.say(f"""All three agree. The **standard error**, the square root of the variance, is
{town_total.standard_error:.0f}. Offices usually quote it as a share of the estimate, called the
**coefficient of variation** or CV. Here the CV is {town_total.cv:.1%}.

The US Census Bureau publishes 90% confidence intervals, which reach 1.645 standard errors to
each side. For the town that is {low:,.0f} to {high:,.0f}. With only six firms the normal
approximation behind 1.645 is rough. With hundreds it should do better, and we will check.""")

# %% [markdown]
# ## A sample of the economy
#
# To draw a sample we need a list to draw from, called the **frame**. It comes from the **business register**, which the office builds from tax records. The register does not know this month's sales. It does know what each firm declared for tax over the past year, and that is a good enough guide to size.
#
# `stratify` sorts the frame by industry and then by size. It takes very large firms with certainty, and also every chain of eleven stores or more. `draw_sample` then draws at random within each stratum.

# %%
register = Register(economy)
frame = register.frame(month)
plan = stratify(frame, sample_size).assign(sales=true_sales)
sample = draw_sample(plan, rng)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
first_industry = plan.loc[plan["subsector"] == subsector, "naics"].astype(str).min()
strata = plan[plan["naics"] == first_industry].groupby("stratum")
layout = pd.DataFrame(
    {
        "Median size (million dollars a year)": strata["size"].median() / 1e6,
        "Firms": strata.size(),
        "Sampled": strata["sampled"].first(),
    }
).sort_values("Median size (million dollars a year)")
layout["Weight"] = layout["Firms"] / layout["Sampled"]
page.table(
    layout.rename_axis("Stratum"),
    f"The strata of one industry: {economy.industries.loc[first_industry, 'label'].lower()}.",
    {"Median size (million dollars a year)": "{:,.1f}", "Weight": "{:.1f}"},
)

# %% [markdown]
# The bigger the firms, the smaller the weight. Large firms differ from each other by more dollars than small ones do, so a questionnaire sent to a large firm removes more uncertainty.
#
# Suppose for now that every sampled firm replies. We estimate each subsector, and then do what no office can: look up the truth.

# %%
estimates = {
    code: survey_total(firms, "sales", **design)
    for code, firms in sample.groupby("subsector")
}
truth = economy.totals().loc[month]

# %% tags=["hide-input"] jupyter={"source_hidden": true}
results = pd.DataFrame(
    {
        "Firms sampled": sample.groupby("subsector").size().to_dict(),
        "Estimate": {code: total.estimate / 1e6 for code, total in estimates.items()},
        "Truth": truth / 1e6,
        "CV": {code: total.cv for code, total in estimates.items()},
    }
)
results["Error"] = results["Estimate"] / results["Truth"] - 1
page.table(
    results.rename(index=SUBSECTORS).rename_axis("Subsector"),
    "Sales in January 2017, in millions of dollars, from one sample.",
    {"CV": "{:.2%}", "Error": "{:+.2%}"},
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
certain = sample[sample["certainty"]]
page.say(f"""We asked {len(sample) / len(frame):.0%} of the firms, and the worst subsector is off
by {results["Error"].abs().max():.1%}. The certainty strata do much of the work. Their
{len(certain):,} firms make {certain["sales"].sum() / truth.sum():.0%} of all sales, and those
sales are counted, not estimated. The smallest CV belongs to
{SUBSECTORS[results["CV"].idxmin()].lower()}, where little is left to chance.

Compare the last two columns. {(results["Error"] < 0).sum()} of the 11 errors are negative, and the
largest is {(results["Error"].abs() / results["CV"]).max():.1f} standard errors. One sample cannot show whether
chance is the only source of error. There is another, which we will meet shortly.""")

# %% [markdown]
# (repeated-sampling)=
# ## Does the interval keep its promise?
#
# One sample cannot tell us whether the method is right. "Unbiased" and "90%" are claims about all the samples we might have drawn. So let us draw many, from one subsector, and compare each with the total of the frame it came from.

# %%
firms = plan[plan["subsector"] == subsector]
frame_total = firms["sales"].sum()

totals = [
    survey_total(draw_sample(firms, rng), "sales", **design)
    for _ in range(replicates)
]
errors = np.array([total.estimate - frame_total for total in totals])
variances = np.array([total.variance for total in totals])
covered = np.abs(errors) <= 1.645 * np.sqrt(variances)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
shown = np.arange(60)
fig, ax = plt.subplots()
for hit, colour, marker, label in [
    (True, page.BLUE, "o", "Holds the frame's total"),
    (False, page.RED, "s", "Misses it"),
]:
    some = shown[covered[shown] == hit]
    margin = 1.645 * np.sqrt(variances[some]) / frame_total
    style = {"color": colour, "markersize": 3.5, "linewidth": 1.1, "label": label}
    ax.errorbar(some + 1, errors[some] / frame_total, margin, fmt=marker, **style)
ax.axhline(0, color=page.INK, linewidth=1)
ax.set(xlabel="Sample", ylabel="Error of the estimate")
ax.yaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    f"{SUBSECTORS[subsector]}: of the first 60 intervals, {covered[shown].sum()} hold the "
    "total. Nothing about a single interval shows whether it is one that missed.",
    alt="Sixty vertical 90% intervals scattered around a line at zero error.",
)


# %% [markdown]
# The share of intervals that hold the total is their **coverage**. A simulation is itself a sample, so its results have standard errors too. We report them, to avoid reading meaning into noise.
#
# We can also compute the true variance exactly, by putting the whole stratum's variance in place of $s_h^2$. That gives the variance estimator something to be checked against.


# %%
def exact_variance(firms):
    strata = firms.groupby("stratum")
    N, n = strata.size(), strata["sampled"].first()
    return (N**2 * (1 - n / N) * strata["sales"].var() / n)[n < N].sum()


true_variance = exact_variance(firms)

# %% tags=["hide-input", "evidence"] jupyter={"source_hidden": true}
outcomes = pd.DataFrame(
    {
        "Bias (% of the total)": 100 * errors / frame_total,
        "Mean squared error / exact variance": errors**2 / true_variance,
        "Estimated variance / exact variance": variances / true_variance,
        "Coverage of the 90% interval (%)": 100 * covered,
    }
)
summary = pd.DataFrame(
    {
        "Theory": [0, 1, 1, 90],
        "Simulation": outcomes.mean(),
        "Its standard error": outcomes.sem(),
    }
)
page.table(
    summary, f"{SUBSECTORS[subsector]}: {replicates:,} repeated samples.", "{:.3f}"
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
off = (summary["Simulation"] - summary["Theory"]).abs() > 3 * summary[
    "Its standard error"
]
verdict = (
    f"These lie more than three standard errors from the theory: {page.in_words(off.index[off])}. "
    "The usual cause is a stratum with a few firms far larger than the register believes."
    if off.any()
    else "All four results lie within three standard errors of the theory."
)
from_a_hat = firms.assign(
    stratum="all", sampled=len(sample[sample["subsector"] == subsector])
)
hat_cv = np.sqrt(exact_variance(from_a_hat)) / frame_total
design_cv = np.sqrt(true_variance) / frame_total
page.say(f"""{verdict}

The exact formula also shows what the strata bought us. The design's CV is {design_cv:.2%}. The
same number of firms drawn from a hat would give {hat_cv:.0%}.""")

# %% [markdown]
# (frame-ageing)=
# ## Where it breaks: the frame grows old
#
# Notice that we compared the estimates with the total *of the frame*. The argument for unbiasedness needs every firm to have some chance of selection. A firm that is not on the frame has none.
#
# That matters because a sample stays in use for five years. Firms that close are no trouble: they count as zero, and stand for other firms that closed. But firms that open, called **births**, are not represented at all. The remedy is to draw a small extra sample each month from the firms newly added to the register.
#
# We can measure the gap without any sampling, by adding up the true sales of the firms that each approach can reach.

# %%
months = pd.period_range(month, periods=60, freq="M")
sales = economy.firm_sales(months)
listed = register.firms["listed"]

first_frame = sales.loc[frame.index].sum() / sales.sum()
reached = pd.Series({t: sales.loc[listed <= t, t].sum() for t in months})
with_births = reached / sales.sum()

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots()
ax.plot(
    1 - first_frame.to_timestamp(), color=page.RED, label="January 2017 frame only"
)
ax.plot(
    1 - with_births.to_timestamp(),
    color=page.BLUE,
    label="With monthly birth samples",
)
ax.set(ylabel="Share of sales out of reach", ylim=(0, None))
ax.set_xticks(pd.date_range("2017", "2022", freq="YS"), range(2017, 2023))
ax.yaxis.set_major_formatter(page.percent)
ax.legend()
page.figure(
    fig,
    f"After five years an unrefreshed frame misses {1 - first_frame.iloc[-1]:.0%} of sales. "
    f"Birth samples hold the gap to about {1 - with_births.mean():.1%}.",
    alt="One line climbs steadily for five years. The other stays flat, just above zero.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
whole = survey_total(sample, "sales", **design)
page.say(f"""Even with birth samples a gap remains, because the register takes some months to hear
of a new firm. This **undercoverage** is {1 - first_frame.iloc[0]:.2%} of sales in the very first
month. The CV of total retail sales that month is {whole.cv:.2%}. The standard error knows nothing
about the gap, and a larger sample would not close it.""")

# %% [markdown]
# ## The real survey, and ours
#
# The US Monthly Retail Trade Survey works as this chapter does. It samples about 13,000 firms in one stratified stage, draws a new sample about every five years, and adds births each quarter {cite:p}`Census-2025`. Statistics Canada adds births monthly, as we do, and also scales its weights to match tax totals {cite:p}`Verret-Dochitoiu`.
#
# The sampling theory you have just checked does not depend on how we made the economy. The size of the undercoverage does: we chose how often firms open and how slowly the register learns. Take the pattern from that figure, and measure the size in your own office.
#
# We also assumed that every firm replies. Many do not, and the next three chapters are about them.
#
# ## Exercises
#
# ```{exercise} A bigger sample of small firms
# :label: more-small-firms
#
# The town's survey adds two more small firms, which report sales of 5 and 35. The small stratum now has five sampled firms out of thirty. What is the standard error of the town's total?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_standard_error = SelfCheck(
    np.sqrt(9600 + 30**2 * (1 - 5 / 30) * 162.5 / 5),
    {
        "That is the variance. Take its square root.": 33975,
        "Remember the finite population correction.": np.sqrt(14400 + 29250),
        "The small firms' weight is now 6, not 10.": np.sqrt(
            9600 + 24375 * (10 / 6) ** 2
        ),
        "The medium stratum adds variance too.": np.sqrt(24375),
        "Divide by n - 1 in the sample variance.": np.sqrt(9600 + 19500),
        "Divide by n - 1 in both sample variances.": np.sqrt(4800 + 19500),
    },
)

# %% tags=["answer"]
check_standard_error(None)

# %% [markdown]
# ```{solution-start} more-small-firms
# :class: dropdown
# ```
#
# Every small firm's weight falls from 10 to 6, including the three we already had.

# %% tags=["solution"] jupyter={"source_hidden": true}
extra = pd.DataFrame({"stratum": "small", "population": 30, "sales": [5, 35]})
larger = pd.concat([town, extra], ignore_index=True)
larger.loc[larger["stratum"] == "small", "weight"] = 30 / 5

answer = survey_total(larger, "sales", **design).standard_error
print(f"Standard error: {answer:.1f}")
check_standard_error(answer)

# %% [markdown]
# The standard error hardly fell. The new firms showed that the stratum is more varied than the first three suggested. An estimated variance is itself only an estimate.
#
# ```{solution-end}
# ```
#
# ```{exercise} Part of the population
# :label: domain-total
#
# Of the town's six sampled firms, the three with sales of 900, 160 and 30 are on the main street. You do not know how many firms the street has in all. Estimate the street's sales, and give the standard error. A part of the population that cuts across strata like this is called a **domain**.
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_domain = SelfCheck(
    np.sqrt(36 * (2 / 3) * 12800 / 2 + 900 * 0.9 * 300 / 3),
    {
        "That is the total. Now find its standard error.": 1680,
        "That is the variance. Take its square root.": 234600,
        "That is for the whole town. Count firms off the street as zero.": np.sqrt(
            36600
        ),
        "Remember the finite population correction.": np.sqrt(230400 + 90000),
    },
)

# %% tags=["answer"]
check_domain(None)

# %% [markdown]
# ```{solution-start} domain-total
# :class: dropdown
# ```
#
# Keep all six rows, and set sales to zero off the street. Dropping the other rows would give the same total, but it would hide one source of chance: how many of the street's firms fell into the sample.

# %% tags=["solution"] jupyter={"source_hidden": true}
street = town.assign(sales=[900, 0, 160, 0, 0, 30])
on_street = survey_total(street, "sales", **design)
print(f"Total: {on_street.estimate:,.0f}")
print(f"Standard error: {on_street.standard_error:.0f}")
check_domain(on_street.standard_error)

# %% [markdown]
# The street's standard error is larger than the whole town's. Strata only help with the totals they were designed for. This is why a national sample gives poor estimates for states.
#
# ```{solution-end}
# ```
#
# ```{exercise} A request for more money
# :label: double-the-sample
#
# A manager proposes to double the sample, "to halve the error in total retail sales". Work out what doubling would do to the standard error, and to the whole error once undercoverage is counted. What would you advise?
# ```
#
# ```{solution-start} double-the-sample
# :class: dropdown
# ```
#
# The whole error is measured by the **root mean squared error** (RMSE), which is $\sqrt{\text{variance} + \text{bias}^2}$. Here the bias is the undercoverage.

# %% tags=["solution"] jupyter={"source_hidden": true}
gap = truth.sum() - plan["sales"].sum()
options = {}
for size in (sample_size, 2 * sample_size):
    variance = exact_variance(stratify(frame, size).assign(sales=true_sales))
    options[f"{size:,} firms"] = np.sqrt([variance, gap**2, variance + gap**2])

options = pd.DataFrame(options, index=["Standard error", "Undercoverage", "RMSE"]).T
page.table(
    options / truth.sum(), "Errors as a share of total retail sales.", "{:.2%}"
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
fall = 1 - options.iloc[1] / options.iloc[0]
page.say(f"""In a textbook, doubling divides the standard error by √2, a cut of 29%. Here the cut is
{fall["Standard error"]:.0%}, because the certainty strata and the finite population corrections
change too. The RMSE falls by only {fall["RMSE"]:.0%}, since the undercoverage stays. Ask what it
would cost to hear of births sooner, before spending everything on questionnaires.""")

# %% [markdown]
# ```{solution-end}
# ```
