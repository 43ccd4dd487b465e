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
# # From the bottom up, and a blend
#
# A data company has sent you last month's till receipts for some large chains, by state. The survey has returns from thousands of shops that trade in only one state. Chapter 11 can impute the other chains' stores. None of these covers everything, and some of them cover the same firms.
#
# In this chapter you will fit the pieces together so that no sale is counted twice. That gives a second estimate for each state. Then you will blend it with the top-down one, as the Census Bureau does {cite:p}`Census-2025`, and make the states add up to the published total.
#
# :::{admonition} Before you start
# :class: tip
# You need the top-down estimate from [chapter 10](10-top-down.ipynb), and the idea of multiple imputation from [chapter 11](11-spatial-imputation.ipynb). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
month = "2019-07"  # from 2019-01 to 2021-12
scale = 1.0  # 10 is the size of the US, and takes some minutes
draws = 1000  # imputations of each missing store
sample_file = None  # for the last section: the paths of your own sample,
frame_file = None  # your frame,
neighbors_file = None  # and, if you have one, a list of neighbouring areas

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import composite
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.own_survey import own_survey
from retailmethods.course.state_cases import Office, state_month
from retailmethods.economy import SUBSECTORS
from retailmethods.states import (
    bottom_up,
    estimate_states,
    period_factor,
    retail_period,
)

page.use_style()
own = own_survey(sample_file, frame_file, neighbors_file, needs_frame=True)
month = state_month(month)
latest = month.year - 2
office = Office(seed, scale)

# %% [markdown]
# ## Three states by hand
#
# Here is one subsector in a country of three states. The `direct` column holds sales that we know took place in the state. The `imputed` column is our estimate for the other chains' stores. The last two columns come from chapter 10.

# %%
states = pd.DataFrame(
    {
        "direct": [30, 10, 10],
        "imputed": [20, 20, 10],
        "imputed_variance": [1, 4, 4],
        "top_down": [80, 40, 30],
        "top_down_variance": [12, 16, 4],
    },
    index=["OH", "IN", "KY"],
)

# %% [markdown]
# The survey puts national sales at 150. We have seen 50 and imputed 50, so 50 are unaccounted for. They belong mostly to independent shops that were not sampled.
#
# We must put them somewhere. The Bureau's choice is to stretch the imputed sales until the total is right. Here that means doubling them. Ohio gets $30 + 2 \times 20 = 70$, Indiana 50 and Kentucky 30.
#
# ## The bottom-up estimator
#
# The **bottom-up estimate** for state $g$ has four parts:
#
# $$
# \hat Y^B_g = Z_g + Y^{\text{MU}}_g + Y^{\text{SU}}_g + \rho \, \tilde Y_g .
# $$
#
# $Z_g$ is third-party data. $Y^{\text{MU}}_g$ is what the survey got from **multi-unit** firms whose stores are all in the state, and $Y^{\text{SU}}_g$ is what it got from **single-unit** firms. These three are the **directly collected** sales, $D_g$. They carry no sampling weights, because a sampled shop in Ohio stands for shops all over the country.
#
# $\tilde Y_g$ is the imputed sales of the other chains' stores. With $\hat Y$ for the survey's national estimate, the **ratio adjustment** is
#
# $$
# \rho = \frac{\hat Y - \sum_g D_g}{\sum_g \tilde Y_g} .
# $$
#
# The source treats the direct sales as exact and $\rho$ as fixed. All the variance then comes from the imputations: $v(\hat Y^B_g) = \rho^2 \, v(\tilde Y_g)$.

# %%
direct, imputed = states["direct"], states["imputed"]
ratio = (150 - direct.sum()) / imputed.sum()
bottom, bottom_variance = (
    direct + ratio * imputed,
    ratio**2 * states["imputed_variance"],
)

packaged = bottom_up(direct, imputed, states["imputed_variance"], national_total=150)
assert np.allclose(packaged[["estimate", "variance"]].T, [bottom, bottom_variance])

# %% [markdown]
# (composite-formula)=
# ## The blend
#
# Ohio now has two estimates: 70 with a variance of 4, and 80 with a variance of 12. If both are unbiased and independent, the most precise blend weights each by one over its variance. The bottom-up estimate's weight is the **compositing factor**,
#
# $$
# \phi_g = \frac{v(\hat Y^T_g)}{v(\hat Y^T_g) + v(\hat Y^B_g)} .
# $$
#
# For Ohio it is $12/16 = 0.75$, so the blend is 72.5. Indiana's is 45, and Kentucky's 30.
#
# Those add to 147.5. Each estimator added to 150, but the states took them in different proportions. Besides, the figure that the office published may not be 150. It has been **benchmarked** to a larger annual survey. Say that it is 153.4. One factor $f$, here $153.4/147.5 = 1.04$, puts both things right. The **composite estimate** and its variance are
#
# $$
# \hat Y^C_g = f \left[\phi_g \hat Y^B_g + (1 - \phi_g) \hat Y^T_g\right] ,
# \qquad
# v(\hat Y^C_g) = f^2 \, \phi_g \, v(\hat Y^B_g) .
# $$
#
# The short variance formula is the usual $\phi^2 v^B + (1 - \phi)^2 v^T$, simplified for this choice of $\phi$.

# %%
top, top_variance = states["top_down"], states["top_down_variance"]
phi = top_variance / (top_variance + bottom_variance)
blend = phi * bottom + (1 - phi) * top
f = 153.4 / blend.sum()

result = composite(top, top_variance, bottom, bottom_variance, published_total=153.4)
assert np.allclose(
    result[["estimate", "variance"]].T, [f * blend, f**2 * phi * bottom_variance]
)
print(result["estimate"].round(1).to_dict())

# %% [markdown]
# ## Third-party data
#
# Now for the real ingredients. Our office buys from three sources. A source's monthly file for one subsector is a **feed**. One source, called `stores`, lists every store of some large chains. The other two give only state totals for a named set of chains. As in the Bureau's Appendix Two, they cover seven of the eleven subsectors.
#
# ### Weeks are not months
#
# Retailers keep their books in whole weeks, so that every period has the same number of Saturdays as it had last year. A quarter has periods of four, five and four weeks. The feeds follow that calendar, and we need calendar months.
#
# We give each day of the week a weight for its usual share of trade. The **period adjustment** multiplies by the month's total weight over the period's.

# %%
day_weights = np.array([0.85, 0.85, 0.85, 0.95, 1.15, 1.35, 1.0])  # Monday to Sunday
first, last = retail_period("2019-03")
in_period = day_weights[pd.date_range(first, last).day_of_week].sum()
in_month = day_weights[pd.date_range("2019-03-01", "2019-03-31").day_of_week].sum()

assert np.isclose(in_month / in_period, period_factor("2019-03", first, last))
print(f"{first:%d %B} to {last:%d %B}: multiply by {in_month:.1f} / {in_period:.1f}")

# %% tags=["hide-input"] jupyter={"source_hidden": true}
year = pd.period_range(f"{month.year}-01", periods=12, freq="M")
chains = office.feeds.members.query("source == 'stores' and subsector == '448'")[
    "firm"
]
true_sales = office.economy.firm_sales(year, chains).sum()
raw = pd.Series(
    {
        when: office.feeds.deliver(when)
        .query("source == 'stores' and subsector == '448'")["sales"]
        .sum()
        for when in year
    }
)
adjusted = raw * [period_factor(when, *retail_period(when)) for when in year]
gaps = (
    pd.DataFrame({"As delivered": raw, "After period adjustment": adjusted}).div(
        true_sales, axis=0
    )
    - 1
)
fig, ax = plt.subplots()
for (label, gap), style in zip(gaps.items(), ["s-", "o-"], strict=True):
    ax.plot(
        year.strftime("%b"),
        gap,
        style,
        label=label,
        color=page.ORANGE if style == "s-" else page.BLUE,
    )
ax.axhline(0, color=page.INK, linewidth=1)
ax.set(ylabel="Gap from the month's true sales")
ax.yaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    f"The clothing chains' feed in {month.year}. Adjustment cuts the mean gap from {gaps.iloc[:, 0].abs().mean():.1%} to "
    f"{gaps.iloc[:, 1].abs().mean():.1%}. What is left comes mainly from days borrowed from a busier or quieter month.",
    alt="The delivered figures zigzag, with a peak every third month. The adjusted ones stay near zero, except in December.",
)

# %% [markdown]
# (feed-screen)=
# ### The monthly screen
#
# A feed is somebody else's by-product, and one month it will arrive broken. The Bureau checks each delivery, and does without any that fails. It does not publish its checks, so these are ours.
#
# A feed must arrive, with no missing or negative values. It must cover the states where its chains have stores. And its total must be within 15% of what the survey has for the same firms. To see the screen work, we let the `grocery` source lose some of its stores.

# %%
screened = office.third_party(month, latest, faulty="grocery").screen

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.table(
    screened.assign(verdict=screened["reason"].replace("", "accepted"))[
        ["ratio", "absent", "verdict"]
    ]
    .set_axis(["Feed / survey", "Payroll in missing states", "Verdict"], axis=1)
    .rename_axis(["Source", "Subsector"]),
    f"The screen for {month.strftime('%B %Y')}, with a fault planted in one source.",
    {"Feed / survey": "{:.2f}", "Payroll in missing states": "{:.0%}"},
)

# %% [markdown]
# (one-part-each)=
# ## Each store counts once
#
# A large chain may be in a state total, in the store feed and in the survey, all at once. So we give every establishment exactly one **part**, the first on this list that applies.
#
# 1. Its firm is inside a third party's state totals. These come first because a firm cannot be taken out of them.
# 2. Its firm is in the store feed.
# 3. Its firm reported to the survey, and trades in one state.
# 4. Its firm reported, and trades in several. We know the firm's total, but not this store's share.
# 5. Its firm has several stores and did not report. The model imputes it.
# 6. It is left to the ratio adjustment. Most of these are single units.
#
# A figure that loses its place in the total can still help to fit the model.
#
# (two-readings)=
# ### Two readings of the fourth kind
#
# The source says that such a firm's report is pro-rated among its stores by payroll, so that they can inform the model. It does not say what those stores then add to the estimate. Its formula has no term for them but the imputed one, so we put them in $\tilde Y_g$. But with what values?
#
# One reading is that they are **drawn**. The pro-rated figures help to fit the model, and then the model imputes these stores like any others. Each adds its share to the variance.
#
# The other is that they are **exact**. The pro-rated figures stay as they are, and add no variance. That makes full use of each firm's report, and the source's wording can bear it, since it speaks of imputing only the stores whose sales are missing. But it treats a guess about the stores as a fact.
#
# Neither reading can be called the Bureau's. We use the first unless you pass `prorated="exact"`, because its standard errors are nearer to those that the Bureau publishes. [Chapter 13](13-state-release.ipynb) shows how much depends on the choice.
#
# ### The whole month
#
# Our published totals are benchmarked to the true annual sales, as if the annual survey had no error. `office.estimate` runs the whole month, with no fault this time: the screen, thirteen imputation models, both estimators and the blend.

# %%
estimates = office.estimate(month, latest, draws=draws)
table = estimates.table

# %% tags=["hide-input"] jupyter={"source_hidden": true}
sums = table.groupby("subsector").sum(numeric_only=True)
cut = table["ratio"].groupby("subsector").first().clip(upper=1)
sums[["prorated", "imputed"]] = sums[["prorated", "imputed"]].mul(cut, axis=0)
pieces = (
    pd.DataFrame(
        {
            "Third party": sums["third_party"],
            "Survey, one state": sums["single_state"] + sums["single_unit"],
            "Model, firm reported": sums["prorated"],
            "Model, no report": sums["imputed"],
            "Added by the ratio": (
                sums["bottom_up"]
                - sums[["direct", "prorated", "imputed"]].sum(axis=1)
            ).clip(0),
        }
    )
    .div(sums["bottom_up"], axis=0)
    .rename(SUBSECTORS)
    .sort_values("Added by the ratio", ascending=False)
)
fig, ax = plt.subplots(figsize=(6.6, 4.3))
pieces.plot.barh(
    ax=ax,
    stacked=True,
    width=0.75,
    legend=False,
    color=[page.BLUE, page.SKY, page.ORANGE, page.RED, "#cccccc"],
    edgecolor="white",
)
ax.set(xlabel="Share of the bottom-up estimate", ylabel="", xlim=(0, 1))
ax.xaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=3)
overall = sums.sum() / sums["bottom_up"].sum()
page.figure(
    fig,
    f"Of all sales, {overall['direct']:.0%} are directly collected and {overall['prorated'] + overall['imputed']:.0%} come from the model. "
    f"Stores of the fourth kind alone make {overall['prorated']:.0%}. "
    f"The ratio adjustment adds {1 - overall[['direct', 'prorated', 'imputed']].sum():.0%}. "
    "Where the model imputes too much, the ratio is below 1, and the bar shows what is left of the model's parts.",
    alt="A stacked bar for each subsector. The grey part, added by the ratio, is largest where independent shops dominate.",
)

# %%
published = office.published(month, latest)
assert np.allclose(
    table["estimate"].groupby("subsector").sum(), published, rtol=1e-12
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
ratios, fits = table["ratio"].groupby("subsector").first(), estimates.fits
page.say(f"""The states add exactly to the published totals. The ratio adjustment runs from {ratios.min():.2f} to
{ratios.max():.2f}. The median cell has $\\phi = {table["phi"].median():.2f}$. The models were fitted by
{fits["engine"].max()}, and {len(fits) - fits["failed"].sum()} of the {len(fits)} passed their checks. The table `estimates.fits` has the details.""")

# %% [markdown]
# (composite-rules)=
# ## When the formulas have no answer
#
# A program that runs every month will meet every awkward case. The source is silent on these, so each gets a rule of ours, and a flag in the result.
#
# | Case | Why it is awkward | Rule |
# |---|---|---|
# | No stores and no sales (`empty`) | $\phi$ is $0/0$ | The estimate is zero, and is not published. |
# | The model imputed nothing in the state (`no_imputation_variance`) | The bottom-up variance is zero. But its error is unmeasured, not absent. | Borrow the median CV of the other states. |
# | Direct sales exceed the national estimate (`negative_ratio`) | $\rho$ is negative, so imputed stores would *subtract* sales. | Use the top-down estimate in every state. |
# | No state has imputed sales (`nothing_imputed`) | $\rho$ divides by zero. | The same. |
# | A model's chains fail their checks, even after two longer runs (`failed_fit`) | The imputations cannot be trusted, and $\rho$ would pass their error to every state. | The same, with a warning. |
# | Sales but no payroll (`bottom_up_only`) | The top-down estimate claims to be exactly zero. | Use the bottom-up estimate. |
# | Both variances are zero (`zero_variance`) | $\phi$ is $0/0$ | Take half of each. |
#
# The third can happen because the national figure is only an estimate, and feeds have errors too. Here is our small example with a national estimate of 45.

# %%
broken = bottom_up(direct, imputed, states["imputed_variance"], national_total=45)
print(broken[["estimate", "ratio", "flag"]])

# %% tags=["remove-input"] jupyter={"source_hidden": true}
flags = table.loc[table["flag"] != "", "flag"].value_counts()
found = page.in_words(f"{count} marked {flag}" for flag, count in flags.items())
page.say(f"""The package gives these estimates an infinite variance, and so a weight of zero. On the economy this month, the flagged
cells among the {len(table)} are: {found}.""")

# %% [markdown]
# ## A month without a feed
#
# When a feed is dropped, its chains fall back to the next part on the list. Most have reported to the survey, so their stores become the fourth kind. We rerun food stores with the faulty delivery.

# %%
food = office.only(["445"])
without = food.estimate(month, latest, "grocery", draws=draws).table

# %% tags=["hide-input"] jupyter={"source_hidden": true}
true = office.truth(month)
runs = {"With the feed": table.loc[["445"]], "With the faulty delivery": without}
effect = pd.DataFrame(
    {
        name: {
            "Directly collected": run["direct"].sum() / run["bottom_up"].sum(),
            "Ratio adjustment": run["ratio"].iloc[0],
            "Median CV": (np.sqrt(run["variance"]) / run["estimate"]).median(),
            "Median error": (run["estimate"] / true[run.index] - 1).abs().median(),
        }
        for name, run in runs.items()
    }
).T
page.table(
    effect,
    "Food and beverage stores, over the states.",
    dict.fromkeys(effect.columns, "{:.1%}") | {"Ratio adjustment": "{:.2f}"},
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
jump = (without["estimate"] / table.loc[["445"], "estimate"] - 1).abs()
caught = not screened.loc[("grocery", "445"), "accepted"]
page.say(f"""The screen {"dropped the feed" if caught else "missed the fault"}. The median state's estimate moves by {jump.median():.1%}, and the
largest move is {jump.max():.0%}, though nothing changed in the shops. Set against a year ago, each move will look like
growth, and it will echo with the opposite sign next year. Tell users when a source drops out. A standard error will not tell them which way a figure has moved.

Losing a feed need not raise the median error. The feed's stores now join those that the ratio stretches, and that can help, as the next section shows.""")

# %% [markdown]
# (ratio-bias)=
# ## Where it breaks: independent shops
#
# The ratio adjustment puts the unseen independent shops wherever the imputed chain stores are. That is right only if the two are spread alike. A state with many imputed chain stores for its size will get too much.
#
# We can measure that from the frame. For each cell, compare its share of the payroll that gets *stretched* with its share of the payroll that the stretch *stands for*.

# %%
units = estimates.establishments
stretched = units["part"].isin(["prorated", "imputed"])
stood_for = stretched | (units["part"] == "left")


def payroll_share(which):
    payroll = (
        (units["payroll"] * which).groupby([units["subsector"], units["state"]]).sum()
    )
    return payroll / payroll.groupby("subsector").transform("sum")


excess = (payroll_share(stretched) / payroll_share(stood_for)).reindex(table.index)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
cells = table.assign(excess=excess, truth=true).join(office.state_sizes(), on="state")
cells = cells[cells["truth"] > 0]
larger = cells[(cells["size"] != "Smallest 20") & (cells["excess"] > 0)]
miss = larger["bottom_up"] / larger["truth"] - 1
fig, ax = plt.subplots(figsize=(6.2, 3.8))
ax.plot(larger["excess"], miss, "o", markersize=3, alpha=0.6)
ax.axhline(0, color=page.INK, linewidth=1)
ax.set(
    xlabel="Share of the stretched payroll, over share of what it stands for",
    ylabel="Error of the bottom-up estimate",
)
ax.yaxis.set_major_formatter(page.percent)
page.figure(
    fig,
    f"The bottom-up error follows the mix of chains and independents, with a correlation of {miss.corr(larger['excess']):.2f}. "
    "Each point is a subsector in one of the 31 larger states.",
    alt="A cloud of points rises from left to right, crossing zero error where the ratio is 1.",
)

# %% [markdown]
# This error is nowhere in the bottom-up variance, so $\phi$ gives the bottom-up level more weight than it has earned. But the mix of shops changes slowly. The error is much the same a year later, and mostly cancels in the change, which is all that the Bureau publishes.
#
# ## What the source says, and what we found
#
# The source prefers the bottom-up estimator, because it uses observed sales and improves as more arrive. It also warns that the estimator is poor for single units, and that this matters least where third parties cover most of the total.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
names = {"top_down": "Top-down", "bottom_up": "Bottom-up", "estimate": "Composite"}
errors = (
    (cells[list(names)].div(cells["truth"], axis=0) - 1).abs().rename(columns=names)
)
by_subsector = errors.groupby("subsector").median()
by_subsector.insert(0, "Ratio", ratios)
by_subsector["Median phi"] = cells["phi"].groupby("subsector").median()
page.table(
    by_subsector.rename(SUBSECTORS).sort_values("Ratio").rename_axis(None),
    "The median state's error under each estimator, ignoring sign, in order of the ratio adjustment.",
    dict.fromkeys(names.values(), "{:.0%}")
    | {"Ratio": "{:.2f}", "Median phi": "{:.2f}"},
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
wins = by_subsector["Composite"] < by_subsector["Top-down"]
page.say(f"""In this month the composite beats the top-down estimate in {wins.sum()} of the 11 subsectors. We chose
how much the feeds cover, and our states have few chain stores to stretch at scale 1, so do not read this as a mark for
the Bureau's own figures. [Chapter 13](13-state-release.ipynb) gives the full verdict, over repeated samples.""")

# %% [markdown]
# ## On your own frame and sample
#
# Set `sample_file` and `frame_file` at the top to [files of your own](../own-files.md). The areas can be counties, provinces or anything else, and `neighbors_file` says which of them touch. The whole estimator then runs on them, with no third parties, and with the sample's own totals as the published ones. The result is `mine`.

# %%
if own:
    survey = own.national["estimate"]
    mine = estimate_states(
        own.frame,
        own.national,
        own.sample["sales"].dropna(),
        month=month,
        published=survey.groupby(own.domains.subsector).sum(),
        models=own.models,
        domains=own.domains,
        draws=draws,
        seed=seed,
    )

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if own:
    page.say(own.description)
    names = {
        "direct": "Directly collected",
        "top_down": "Top-down",
        "bottom_up": "Bottom-up",
        "estimate": "Composite",
    }
    summed = (
        mine.table[list(names)]
        .groupby("state")
        .sum()
        .query("estimate > 0")
        .rename(columns=names)
    )
    page.table(
        summed.rename_axis("Area"), "Your estimates, added over the subsectors."
    )
    for code, problem in mine.fits["problems"][mine.fits["problems"] != ""].items():
        page.say(f"Industry {page.plain(code)}: {page.plain(problem)}")

# %% [markdown]
# ## Exercises
#
# ```{exercise} A firm counted twice
# :label: counted-twice
#
# In the three-state example, a chain with sales of 10 in Ohio is added to the direct sales a second time by mistake. The national estimate is still 150. What is Indiana's bottom-up estimate?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_twice = SelfCheck(
    46,
    {
        "The ratio adjustment changes, so every state moves.": 50,
        "That is Ohio's.": 76,
    },
)

# %% tags=["answer"]
check_twice(None)

# %% [markdown]
# ```{solution-start} counted-twice
# :class: dropdown
# ```
#
# The direct sales now add to 60, so the ratio falls to $90/50 = 1.8$.

# %% tags=["solution"] jupyter={"source_hidden": true}
twice = direct + np.array([10, 0, 0])
wrong = bottom_up(twice, imputed, states["imputed_variance"], national_total=150)
print(wrong["estimate"].to_dict())
check_twice(wrong.loc["IN", "estimate"])

# %% [markdown]
# The states still add to 150. A check on the total will never catch double counting.
#
# ```{solution-end}
# ```
#
# ```{exercise} A biased ingredient
# :label: biased-ingredient
#
# Ohio's variances are 12 for the top-down estimate and 4 for the bottom-up one. Suppose that the bottom-up estimate also has a bias of 4, and the top-down has none. Which $\phi$ gives the smallest mean squared error?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_phi = SelfCheck(
    0.375,
    {
        "That ignores the bias.": 0.75,
        "Square the bias.": 0.6,
        "That is the weight of the top-down estimate.": 0.625,
    },
)

# %% tags=["answer"]
check_phi(None)

# %% [markdown]
# ```{solution-start} biased-ingredient
# :class: dropdown
# ```
#
# Use each estimator's mean squared error in place of its variance. The bottom-up one's is $4 + 4^2 = 20$.

# %% tags=["solution"] jupyter={"source_hidden": true}
best = 12 / (12 + 4 + 4**2)
print(best)
check_phi(best)

# %% [markdown]
# A bias of under 6% has halved the weight that the estimate deserves.
#
# ```{solution-end}
# ```
#
# ```{exercise} Three rules for a zero variance
# :label: trust-zero
#
# Under the exact reading, some cells have no store for the model to impute, and are flagged `no_imputation_variance`. One colleague would trust the zero, and another would switch to the top-down estimate. Compare the two estimators in those cells, for general merchandise (452). What would each colleague's rule do to a published change on the year?
# ```
#
# ```{solution-start} trust-zero
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
exact = office.only(["452"]).estimate(month, latest, prorated="exact").table
flagged = exact[exact["flag"] == "no_imputation_variance"]
ratio_to_truth = flagged[["top_down", "bottom_up"]].div(true[flagged.index], axis=0)
sizes = (ratio_to_truth - 1).abs().agg(["median", "max"])
if len(flagged):
    page.table(
        sizes.set_axis(["Median", "Largest"]).set_axis(
            ["Top-down", "Bottom-up"], axis=1
        ),
        f"Errors in {len(flagged)} cells.",
        "{:.0%}",
    )
else:
    print("No cell has that flag in this run.")

# %% [markdown]
# Trusting the zero publishes a standard error of zero beside errors like these. Switching can give a better level or a worse one. And the flag depends on who happened to reply, so it can be on in one year and off in the next. The gap between the two estimators would then be published as growth. Borrowing a CV avoids both faults. To try the others, pass `zero_variance="trust"` or `"top_down"` to `office.estimate`.
#
# ```{solution-end}
# ```
