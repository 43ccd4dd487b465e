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
# # The state release, and a verdict
#
# The estimates are made. Now someone has to publish them. Users want to know how each state compares with a year ago, how sure that figure is, and how much of it rests on real receipts. Some cells are too weak to print.
#
# In the first half of this chapter you will build that release, down to the files. In the second you will do what the Census Bureau says cannot be done {cite:p}`Census-2025`: compare the estimates with the truth, over repeated samples.
#
# :::{admonition} Before you start
# :class: tip
# You need [chapter 10](10-top-down.ipynb) and [chapter 12](12-composite.ipynb). This is the book's slowest notebook, since it fits some eighty Stan models. Allow an hour and a half.
# :::

# %% tags=["parameters"]
seed = 1
month = "2019-07"  # from 2019-01 to 2021-12
scale = 1.0  # 10 is the size of the US, and takes much longer
draws = 1000  # imputations of each missing store in the release
samples = 6  # repeated samples for the verdict
subsectors = "441 447 448 452"  # those in the verdict, or "all"
folder = None  # where to write the release's three files

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import StanWarning, run_tasks
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.maps import state_map
from retailmethods.course.state_cases import Office, state_month
from retailmethods.economy import SUBSECTORS
from retailmethods.states import (
    change_mse,
    lag12_correlation,
    payroll_reference,
    release_files,
    state_release,
    year_change,
)

page.use_style()
page.require(samples >= 3, "samples must be at least 3.")
# This page counts the fits that fail a check. In your own work, leave the warning on.
warnings.simplefilter("ignore", StanWarning)
month = state_month(month)
latest = month.year - 2
office = Office(seed, scale)
studied = office.only(
    office.subsectors
    if subsectors == "all"
    else str(subsectors).replace(",", " ").split()
)

# %% [markdown]
# ## A change by hand
#
# The Bureau publishes only the change from the same month a year before. Comparing July with July removes most of the seasons. And an error that is the same in both years cancels.
#
# Suppose a state's estimate is 110 now, with a variance of 9. A year ago it was 100, with a variance of 4. The covariance of the two is 3. Their ratio is $\hat\theta = 1.1$, which is growth of 10%.
#
# A ratio is not linear, so we use its **Taylor variance**. In relative terms, the two errors simply subtract:
#
# $$
# v(\hat\theta) = \hat\theta^2 \left[ \frac{v(\hat Y_t)}{\hat Y_t^2} + \frac{v(\hat Y_{t-12})}{\hat Y_{t-12}^2}
# - 2 \, \frac{\operatorname{Cov}(\hat Y_t, \hat Y_{t-12})}{\hat Y_t \, \hat Y_{t-12}} \right] .
# $$

# %%
variance = 1.1**2 * (9 / 110**2 + 4 / 100**2 - 2 * 3 / (110 * 100))

packaged = year_change(*(pd.Series([value]) for value in (110, 9, 100, 4, 3)))
assert np.isclose(packaged["variance"].item(), variance)
print(f"Growth of 10%, with a standard error of {100 * variance**0.5:.1f} points")

# %% [markdown]
# (lag-12)=
# ## The covariance
#
# The source takes the two years' bottom-up errors to be independent, as each month has its own model. The top-down estimates are not, because they come from the same sample of firms. So only the top-down share of each composite counts:
#
# $$
# \operatorname{Cov}(\hat Y^C_t, \hat Y^C_{t-12}) = f_t f_{t-12} \, (1 - \phi_t)(1 - \phi_{t-12})
# \sqrt{v(\hat Y^T_t) \, v(\hat Y^T_{t-12})} \;\, \gamma_{12} .
# $$
#
# We have added the two factors $f$, since the variances include them. The **lag-12 autocorrelation** $\gamma_{12}$ is estimated for each subsector from the national survey's last 24 months:
#
# $$
# \gamma_{12} = \frac{\sum_{t=1}^{12} \widehat{\operatorname{Cov}}(\hat Y_t, \hat Y_{t+12})}{\sum_{t=1}^{24} v(\hat Y_t)} .
# $$
#
# A program that gives only variances can still give these covariances. Total the sum of the two months, and use $\operatorname{Cov}(a, b) = \tfrac12 [v(a + b) - v(a) - v(b)]$.
#
# The totals use only firms that were active in all 24 months, and a nonrespondent counts as outside the industry. A **pseudo finite population correction** allows for that. Its sampling fraction is the number of firms that reported every month, over the stratum's sum of weights.
# To see the formula at work, take ten firms from a hundred, and let each sell exactly the same in both years.

# %%
span = pd.period_range(end=month, periods=24)
sales = pd.DataFrame(np.tile(np.arange(120).reshape(10, 12) ** 2, 2), columns=span)
firms = pd.DataFrame({"weight": [10] * 10, "stratum": 1, "naics": "448"})


def v(values):
    return 100**2 * (1 - 10 / 100) * values.var() / 10


pairs = [(sales[t], sales[t + 12]) for t in span[:12]]
by_hand = sum(v(a + b) - v(a) - v(b) for a, b in pairs) / 2 / v(sales).sum()
packaged = lag12_correlation(
    firms, sales, weight="weight", stratum="stratum", domain="naics"
)
assert np.isclose(by_hand, packaged.item())
print(f"{by_hand:.2f}")

# %% [markdown]
# A perfect correlation has come out as one half. Count the terms: there are twelve above the line and 24 below. That is the textbook autocorrelation, which is meant for series much longer than the lag. We follow the source, and exercise 13.2 asks whether doubling it would be better.

# %%
gamma = office.correlation(month)
print(f"In our survey it runs from {gamma.min():.2f} to {gamma.max():.2f}.")

# %% [markdown]
# ## The release
#
# We run the estimator for both months, and compare them.

# %%
now, before = (
    office.estimate(when, latest, draws=draws, iterations=500)
    for when in (month, month - 12)
)
release = state_release(now, before, gamma)

# %% [markdown]
# The release has four levels: each subsector in each state, each subsector for the nation, each state's total, and the national total. A state's total adds its subsectors' variances. The national rows are the published figures, with the survey's own variance.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
totals = release.loc["TOTAL"]
published = release["change"].where(release["suppressed"] == "")
fig, ax = plt.subplots(figsize=(6.2, 4.5))
state_map(
    ax, published["TOTAL"], centre=totals.loc["USA", "change"], pattern="{:+z.1f}"
)
page.figure(
    fig,
    f"Total retail sales in {month.strftime('%B %Y')}, as a percentage change on the year. Orange states are above the "
    f"national {totals.loc['USA', 'change']:+.1%}, and purple ones below.",
    alt="A map with a square for each state, shaded by its growth.",
)

# %% [markdown]
# (quality-measures)=
# ### How good is each figure?
#
# Each figure comes with measures of quality. We have met $\phi$ and the CV. The **margin of error** is 1.645 standard errors, and the 90% limits lie that far on either side. If they include zero, there is no evidence of change. That happens when the change's CV is above $1/1.645 = 0.608$.
#
# The **directly collected share** says how much of the composite rests on sales observed in the state. Only the bottom-up part has any. For one cell it is $\phi_g D_g / \hat Y^B_g$. For any sum of cells it is $\sum \phi_g D_g / \sum \hat Y^C_g$. The files give it as a grade: A is under 10%, B under 25%, C under 50%, and D is the rest.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
examples = {
    ("448", "OH"): "Clothing, Ohio",
    ("448", "USA"): "Clothing, US",
    ("TOTAL", "OH"): "Total, Ohio",
    ("TOTAL", "USA"): "Total, US",
}
measures = {
    "change": "Change", "change_margin": "Margin", "change_low": "From", "change_high": "To",
    "cv": "CV of level", "phi": "Phi", "direct_share": "Direct", "grade": "Grade",
}  # fmt: skip
shown = (
    release.loc[list(examples), list(measures)]
    .set_axis(list(examples.values()))
    .rename(columns=measures)
)
page.table(
    shown,
    "One row from each level of the release.",
    dict.fromkeys(shown.columns, "{:.1%}") | {"Phi": "{:.2f}", "Direct": "{:.1%}"},
)

# %% [markdown]
# We can rebuild the first row from the formulas above.

# %%
a, b = (one.table.loc["448", "OH"] for one in (now, before))
top_a, top_b = (
    c["factor"] * (1 - c["phi"]) * c["top_down_variance"] ** 0.5 for c in (a, b)
)
covariance, theta = top_a * top_b * gamma["448"], a["estimate"] / b["estimate"]
spread = a["variance"] + theta**2 * b["variance"] - 2 * theta * covariance

ohio = release.loc["448", "OH"]
assert np.isclose(ohio["change_se"], spread**0.5 / b["estimate"])
assert np.isclose(ohio["direct_share"], a["phi"] * a["direct"] / a["bottom_up"])

# %% tags=["remove-input"] jupyter={"source_hidden": true}
surer = (
    release["change_se"]
    .drop("TOTAL")
    .unstack()
    .pipe(lambda se: se.drop(columns="USA").lt(se["USA"], axis=0))
    .mean(axis=None)
)
page.say(f"""Here is a warning sign that needs no truth to see. In {surer:.0%} of the cells, a state's change claims to be more precise than the national
change to which it was scaled. The state variances leave out the national survey's error.""")

# %% [markdown]
# (suppression)=
# ### What not to print
#
# The source mentions **suppression** but gives no rule. We withhold a cell if, in either month, it has no sales, fewer than three firms, or a level whose CV is above 30%. A real office would add its own rules on confidentiality.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots(figsize=(6.2, 4.5))
hidden = release["suppressed"] != ""
weakest = hidden.drop("TOTAL").groupby("naics").sum().idxmax()
state_map(ax, published[weakest], centre=release.loc[(weakest, "USA"), "change"])
page.figure(
    fig,
    f"The percentage change for {SUBSECTORS[weakest].lower()}. Suppressed states are marked S, and no subsector has more. "
    f"The whole release withholds {hidden.sum()} of its {len(release)} figures.",
    alt="A map with a square for each state. Suppressed states are grey.",
)

# %% [markdown]
# `release_files` writes the changes, their standard errors and the grades in the layout of the Bureau's three files. Give it several months, and each gets a column. Set `folder` at the top to save them.

# %%
files = release_files({month: release})
for name, text in files.items():
    print(name, *text.splitlines()[:2], text.splitlines()[13], sep="\n  ")
    if folder:
        Path(folder).mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(text.encode())

# %% [markdown]
# ### A year later: the annual revision
#
# Once a year the Bureau goes back over its estimates, with a newer frame, newer payroll and newly benchmarked national totals. For us, that means moving `latest` on by a year.

# %%
revised = state_release(
    *(
        studied.estimate(when, latest + 1, draws=draws, iterations=250)
        for when in (month, month - 12)
    ),
    gamma,
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
true_change = office.truth(month) / office.truth(month - 12) - 1
both = pd.DataFrame(
    {"first": published, "revised": revised["change"], "se": release["change_se"]}
)
both = (
    both.assign(true=true_change.rename_axis(["naics", "state"]))
    .replace(np.inf, np.nan)
    .dropna()
)
step = (both["revised"] - both["first"]).abs()
first_miss, later_miss = (
    (both[name] - both["true"]).abs().median() for name in ("first", "revised")
)
page.say(f"""We revised {page.in_words(SUBSECTORS[studied.subsectors].str.lower().map("“{}”".format))}. The median published change
moves by {100 * step.median():.1f} points, and {(step > 1.645 * both["se"]).mean():.0%} move by more than their margin of error. The median
error goes from {100 * first_miss:.1f} points to {100 * later_miss:.1f}. A revision need not help a *change*. The first release
used one frame for both years, and the revised one uses two, so it sees openings and closures but also any noise in the frame.""")


# %% [markdown]
# (state-verdict)=
# ## The verdict
#
# Now we draw the survey again and again, with fresh nonresponse, and rerun everything for both months. The economy and the feeds stay fixed. To keep the page quick we use fewer imputations, and only the subsectors that we revised. You can ask for all eleven at the top.


# %%
def one_run(number):
    other = studied.another_sample(number)
    quick = {"draws": 250, "iterations": 100}
    pair = [other.estimate(when, latest, **quick) for when in (month, month - 12)]
    return pair, other.correlation(month), other.survey.sample["weight"]


repeats = run_tasks(one_run, range(samples), label="Samples")


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def tabulate(pair, gamma, weights):
    """One row for each cell, with every estimate of its level and change, and their variances."""
    new, old = (one.table.replace(np.inf, np.nan) for one in pair)
    change = state_release(*pair, gamma).rename_axis(["subsector", "state"])
    references = [payroll_reference(one, weights) for one in pair]
    table = new.join(references[0].table).assign(
        estimate_change=change["change"],
        estimate_change_variance=change["change_se"] ** 2,
        change_mse=change_mse(*references),
        bottom_up_before=old["bottom_up"],
    )
    for name, correlation in [("top_down", gamma), ("bottom_up", 0 * gamma)]:
        variances = [t[f"{name}_variance"].fillna(0) for t in (new, old)]
        covariance = np.sqrt(variances[0] * variances[1]).mul(
            correlation, level="subsector"
        )
        year = year_change(
            new[name],
            variances[0],
            old[name],
            variances[1],
            covariance.reindex(new.index),
        )
        table[[f"{name}_change", f"{name}_change_variance"]] = year
    return table


runs = pd.concat(
    {number: tabulate(*run) for number, run in enumerate(repeats)}, names=["sample"]
)
known = pd.DataFrame(
    {
        "truth": office.truth(month),
        "truth_before": office.truth(month - 12),
        "true_change": true_change,
    }
).replace(np.inf, np.nan)
runs = runs.join(known, on=["subsector", "state"]).join(
    office.state_sizes(), on="state"
)
runs = runs[(runs["truth"] > 0) & runs["true_change"].notna()].replace(
    [np.inf, -np.inf], np.nan
)
IN_WORDS = ["none", "one", "two", "each"]
CELL = ["size", "subsector", "state"]


def score(error, variance):
    """Summarise errors and their claimed variances, by the size of the state."""
    data = pd.DataFrame(
        {"error": error, "variance": variance, "size": runs["size"]}
    ).dropna()
    data["covers"] = data["error"].abs() <= 1.645 * np.sqrt(data["variance"])
    cells = data.groupby(CELL)["error"]
    bias = (
        (cells.transform("mean") ** 2 - cells.transform("sem").fillna(0) ** 2)
        .groupby(data["size"])
        .mean()
        .clip(0)
    )
    return pd.DataFrame(
        {
            "Bias": np.sqrt(bias),
            "RMSE": np.sqrt((data["error"] ** 2).groupby(data["size"]).mean()),
            "Claimed error": np.sqrt(data.groupby("size")["variance"].median()),
            "Coverage": data.groupby("size")["covers"].mean(),
            "noise": data.groupby(["size", "sample"])["covers"]
            .mean()
            .groupby("size")
            .sem(),
        }
    )


def level(estimate, variance):
    return score(
        runs[estimate] / runs["truth"] - 1, runs[variance] / runs["truth"] ** 2
    )


levels = pd.concat(
    {
        "Top-down": level("top_down", "top_down_variance"),
        "Bottom-up": level("bottom_up", "bottom_up_variance"),
        "Composite": level("estimate", "variance"),
    },
    names=["Estimator", "States"],
)
page.table(
    levels.drop(columns="noise"),
    f"Levels of sales in {samples} samples, relative to the truth. Bias is the root mean square of the cells' own biases. The "
    f"claimed error is the median standard error. Coverage should be 90%, and its simulation standard error is at most {levels['noise'].max():.1%}. "
    "The bottom-up rows leave out any cell where that estimate has no usable variance.",
    "{:.0%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
rmse, cover = (levels[name].unstack(0) for name in ("RMSE", "Coverage"))
better = (rmse["Composite"] < rmse["Top-down"]).sum()
share = (
    levels.loc["Composite", "Bias"] ** 2 / levels.loc["Composite", "RMSE"] ** 2
).mean()
page.say(f"""The composite's intervals cover between {cover["Composite"].min():.0%} and {cover["Composite"].max():.0%} of the time. About
{share:.0%} of its squared error is bias, which another sample would only repeat. It is more accurate than the top-down
estimate in {IN_WORDS[better]} of the three groups of states.""")

# %% [markdown]
# The source's method rests on some assumptions that we can now test, one at a time.
#
# ### Are the two estimators independent?

# %%
errors = runs[["top_down", "bottom_up"]].div(runs["truth"], axis=0) - 1
biases = errors.groupby(["subsector", "state"]).transform("mean")
luck, lasting = ((part.corr().iloc[0, 1]) for part in (errors - biases, biases))

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""Both are scaled to the same national estimate, and both lean on payroll. From sample to sample their errors have
a correlation of {luck:.2f}. Across cells, their biases have a correlation of {lasting:.2f}. The source calls independence
a conservative assumption. That holds for a negative correlation. A positive one makes the blend's variance too small, though by little while
$\\phi$ is near 1.""")

# %% [markdown]
# ### Are the two years independent?
#
# This assumption is in every published standard error. The source gives the bottom-up errors of the two years no covariance at all.

# %%
a_year_ago = runs["bottom_up_before"] / runs["truth_before"] - 1
persistence = errors["bottom_up"].corr(a_year_ago)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""Their correlation is {persistence:.2f}. The same stores are misplaced in the same way in both years. So two mistakes work against each other: the
level's variance leaves out most of the error, and the change's variance ignores that most of it cancels.""")

# %% [markdown]
# ### Does it matter that the ratio is treated as fixed?

# %% tags=["hide-input"] jupyter={"source_hidden": true}
usable = runs.dropna(subset="bottom_up_variance")
stretched = usable["prorated"] + usable["imputed"]
ratios = runs["ratio"].groupby(["subsector", "sample"]).first()
wobble = ratios.groupby("subsector").std().reindex(usable.index, level="subsector")
omitted = (
    (stretched * wobble / np.sqrt(usable["bottom_up_variance"]))
    .groupby(usable["size"])
    .median()
)
page.say(f"""The ratio moves from sample to sample, with a CV of up to
{(ratios.groupby("subsector").std() / ratios.groupby("subsector").mean()).max():.0%}. On its own, that movement is {omitted.iloc[0]:.1f} times the
claimed bottom-up standard error in a large state, and {omitted.iloc[-1]:.1f} times in a small one. Some of it offsets changes in the
sales that it scales. The ratio was negative in {(ratios < 0).sum() or "none"} of the {len(ratios)} runs of a subsector.""")

# %% [markdown]
# ### Is the compositing factor near the best one?
#
# It minimises the variance, and ignores bias. With the truth in hand, we can try every value.

# %%
phis = np.linspace(0, 1, 21)
blends = pd.DataFrame({phi: errors @ [1 - phi, phi] for phi in phis}).loc[
    usable.index
]
curves = np.sqrt((blends**2).groupby(usable["size"]).mean())

# %% tags=["hide-input"] jupyter={"source_hidden": true}
used = usable["phi"].groupby(usable["size"]).median()
best = curves.idxmin(axis=1)
fig, ax = plt.subplots()
for (size, curve), colour, style in zip(
    curves.iterrows(),
    [page.BLUE, page.ORANGE, page.GREEN],
    ["-", "--", "-."],
    strict=True,
):
    ax.plot(curve, style, color=colour, label=size)
    (lowest,) = ax.plot(
        best[size], curve.min(), "o", color=page.INK, markerfacecolor="white"
    )
    (chosen,) = ax.plot(
        used[size], np.interp(used[size], phis, curve), "D", color=page.INK
    )
lowest.set_label("The best"), chosen.set_label("The median used")
ax.set(
    xlabel="Weight on the bottom-up estimate", ylabel="Relative RMSE", ylim=(0, None)
)
ax.yaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=3)
page.figure(
    fig,
    f"The best single weight is between {best.min():.2f} and {best.max():.2f}. The formula's median is at least {used.min():.2f} in every group of states.",
    alt="A curve of error against weight for each size of state, with its lowest point and the weight in use marked.",
)

# %% [markdown]
# (better-variance)=
# ## A better measure of error
#
# The published variance counts one thing, the scatter of the stores that the model imputed. It leaves out three others. The ratio adjustment misplaces the independent shops, as chapter 12 showed. Pro-rated stores are treated as exact. And the national total has an error of its own.
#
# An office can estimate all three without knowing the truth. First it builds a **reference** estimate $A_g$. This keeps the direct and pro-rated sales, and shares the rest of the total among *all* the other stores by payroll, independents included. The gap between the composite and the reference measures the misplacement.
#
# The reference is wrong too, because sales are not proportional to payroll. The survey's single units show by how much, since we know both numbers for them. Their scatter has a part of each store's own, with relative variance $c^2$, and a part that a state shares, $s^2$. Let $m_k$ be the amount that payroll gave to store $k$, and $q_g$ the state's share of what was shared out. Then
#
# $$
# \widehat{\operatorname{MSE}}(\hat Y^C_g) = (\hat Y^C_g - A_g)^2
# + c^2 \sum_k m_k^2 + s^2 \Big(\sum_k m_k\Big)^2 + q_g^2 \, v(\hat Y) .
# $$
#
# For a change we do the same with the two growth rates, and take the correlation between years from the single units. The package has these as `payroll_reference` and `change_mse`. They are this book's proposal, and no part of the Bureau's method.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
change_error = runs["estimate_change"] - runs["true_change"]
results = {
    "Level": {
        "Published": levels.loc["Composite"],
        "Proposed": level("estimate", "mse"),
    },
    "Change on the year": {
        "Published": score(change_error, runs["estimate_change_variance"]),
        "Proposed": score(change_error, runs["change_mse"]),
    },
}
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(6.6, 3.4))
for ax, (title, pair) in zip(axes, results.items(), strict=True):
    for (label, scores), offset in zip(pair.items(), [-0.2, 0.2], strict=True):
        bars = ax.bar(np.arange(3) + offset, scores["Coverage"], 0.38, label=label)
        ax.bar_label(
            bars,
            fmt="{:.0%}",
            label_type="center",
            fontsize=9,
            color="white" if offset < 0 else page.INK,
        )
    ax.axhline(0.9, color=page.INK, linewidth=1)
    ax.set_xticks(range(3), [size.replace(" ", "\n") for size in scores.index])
    ax.set(title=title, ylim=(0, 1))
axes[0].set_ylabel("Coverage of the 90% interval")
axes[0].yaxis.set_major_formatter(page.percent)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
means = {
    (title, label): scores["Coverage"].mean()
    for title, pair in results.items()
    for label, scores in pair.items()
}
page.figure(
    fig,
    "The same composite estimates, with two measures of error. Mean coverage goes from {:.0%} to {:.0%} for levels, and from {:.0%} to {:.0%} "
    "for changes. The line marks 90%.".format(*means.values()),
    alt="Pairs of bars for three sizes of state. In each pair the proposed measure is nearer the line at 90%.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
widths = {
    title: (
        pair["Proposed"]["Claimed error"] / pair["Published"]["Claimed error"]
    ).mean()
    for title, pair in results.items()
}
page.say(
    f"""Honesty has a price. The proposed intervals are about {widths["Level"]:.0f} times as wide for levels, and {widths["Change on the year"]:.1f} times as wide for changes."""
)

# %% [markdown]
# The proposal has limits. Chain stores are steadier than the single units from which we measure $c$. Stores that opened since the frame was made are not counted at all, and they matter most for changes. And $s$ is hard to estimate from a sample, so it often comes out as zero.
#
# (change-verdict)=
# ## The figure that is published
#
# Levels are not published, so the last question is the one that matters most. Which estimator gives the best *change*?

# %% tags=["hide-input"] jupyter={"source_hidden": true}
names = {"Top-down": "top_down", "Bottom-up": "bottom_up", "Composite": "estimate"}
misses = pd.DataFrame(
    {
        label: runs[f"{name}_change"] - runs["true_change"]
        for label, name in names.items()
    }
)
typical = misses.abs().groupby(runs["size"]).median()
changes = pd.concat(
    {
        label: score(misses[label], runs[f"{name}_change_variance"])
        for label, name in names.items()
    },
    names=["Estimator", "States"],
)
changes.insert(0, "Median error", typical.T.stack())
page.table(
    changes.drop(columns="noise"),
    "The change on the year, in percentage points. The median error ignores sign.",
    dict.fromkeys(changes.columns, "{:.1%}") | {"Coverage": "{:.0%}"},
)

# %% [markdown]
# A few small cells can dominate the bias and the RMSE, so read the median error first. A bias that is the same in both years cancels in a change. What is left is whether an estimator can see a state's own movement, and only the bottom-up one has any data on that.

# %% [markdown]
# ## What the source says, and what we found
#
# The source calls its figures experimental. It says that their bias cannot be estimated, and expects its variance to err on the high side.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
fits = pd.concat([now.fits, before.fits])
page.say(f"""We found that its 90% interval for a change covers {means["Change on the year", "Published"]:.0%} of the time. The composite's
change is closer to the truth than the top-down one in {IN_WORDS[(typical["Composite"] < typical["Top-down"]).sum()]} of the three groups of states, by the median error.
Of the release's {len(fits)} fits, {(fits["problems"] != "").sum() or "none"} failed a convergence check. This page uses short runs to
save time. For a real release, use the default length, and rerun any failure for longer.""")

# %% [markdown]
# Read this as a test of the method on our economy, and not as a measurement of the Bureau's errors. We chose how unequal stores are and how much the feeds cover. We also had to decide where pro-rated sales belong. And at scale 1 our states are a tenth of their real size, so openings and closures make their true growth much noisier than it should be. What carries over is the reasoning: a variance that omits a source of error will also mislead any weight that is built from it.
#
# ## Exercises
#
# ```{exercise} Is it news?
# :label: is-it-news
#
# In the example at the start, suppose that the covariance is zero. What is the margin of error of the 10% growth, in percentage points? Is there still evidence of growth?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_margin = SelfCheck(
    164.5 * (9e-4 + 1.21 * 4e-4) ** 0.5,
    {
        "That is the standard error. Multiply by 1.645.": 100
        * (9e-4 + 1.21 * 4e-4) ** 0.5,
        "The Bureau's margins are at 90%, not 95%.": 196
        * (9e-4 + 1.21 * 4e-4) ** 0.5,
        "Remember the factor of theta squared.": 164.5
        * (9e-4 + 1.21 * 4e-4) ** 0.5
        / 1.1,
    },
    tolerance=0.01,
)

# %% tags=["answer"]
check_margin(None)

# %% [markdown]
# ```{solution-start} is-it-news
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
margin = 100 * 1.645 * np.sqrt(1.1**2 * (9 / 110**2 + 4 / 100**2))
print(f"{margin:.1f} points")
check_margin(margin)

# %% [markdown]
# The limits exclude zero, so there is still evidence of growth. But the interval is over a third wider than before.
#
# ```{solution-end}
# ```
#
# ```{exercise} Double the correlation
# :label: double-correlation
#
# Since $\gamma_{12}$ cannot pass one half, a colleague proposes to double it. Which standard errors would change most, those of the states or those of the nation? Use the repeated samples to see whether the new ones are right.
# ```
#
# ```{solution-start} double-correlation
# :class: dropdown
# ```
#
# A state's covariance is multiplied by $(1 - \phi)$ twice, so $\gamma_{12}$ hardly reaches it. The nation's has no such factor.

# %% tags=["solution"] jupyter={"source_hidden": true}
true = (
    office.truth(month).groupby("subsector").sum()
    / office.truth(month - 12).groupby("subsector").sum()
    - 1
)
rows = []
for pair, found, _ in repeats:
    usual, doubled = (
        state_release(*pair, k * found).xs("USA", level="state").drop("TOTAL")
        for k in (1, 2)
    )
    row = {
        "True error": usual["change"] - true[usual.index],
        "As published": usual["change_se"],
        "Doubled": doubled["change_se"],
    }
    rows.append(pd.DataFrame(row))
national = (pd.concat(rows) ** 2).groupby(level=0).mean() ** 0.5
page.table(
    national.rename(SUBSECTORS).rename_axis(None),
    "The national change: its root mean squared error, and two standard errors.",
    "{:.2%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
short = (national["Doubled"] < national["True error"]).sum()
page.say(f"""The doubled correlation gives too small a standard error in {short or "none"} of the {len(national)} subsectors. One likely reason is that it describes only firms that traded
throughout, while the real totals also gain and lose firms. The way to get this right is to estimate the covariance of the
actual totals, which is the subject of [chapter 14](14-longitudinal-bootstrap.ipynb).""")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Why not publish the yardstick?
# :label: publish-reference
#
# We built the reference only to measure the composite's error. Score it as an estimator in its own right. What would you recommend to your office, and what would you want to check first?
# ```
#
# ```{solution-start} publish-reference
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
rivals = {
    "Composite": levels.loc["Composite"],
    "Reference": level("reference", "reference_variance"),
}
page.table(
    pd.concat(rivals)[["RMSE", "Coverage"]].rename_axis([None, None]),
    "Levels of sales.",
    "{:.0%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
wins = (rivals["Reference"]["RMSE"] < rivals["Composite"]["RMSE"]).sum()
page.say(f"""The reference has the smaller RMSE in {IN_WORDS[wins]} of the three groups of states. It uses the payroll of the
independent shops, which the bottom-up estimator ignores. But it has no state effects, so it cannot see a local
shutdown except through the direct sales. Try a month like April 2020 before recommending it. Then test both on a census year,
the one time that an office does see sales by state.""")

# %% [markdown]
# ```{solution-end}
# ```
