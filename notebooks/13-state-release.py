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
# The estimates are made, and now someone has to publish them. Users want to know how each state compares with a year ago, and how sure that figure is. You will want to know something more: whether the method works.
#
# This chapter answers four questions.
#
# - How does a change on the year get a standard error, and what goes into a release?
# - Do the composite's intervals hold the truth, and how much does that depend on how we read the source?
# - How far does a finding on our economy carry over to real figures?
# - Can we build a better estimator from the same data?
#
# :::{admonition} Before you start
# :class: tip
# You need [chapter 10](10-top-down.ipynb) and [chapter 12](12-composite.ipynb). This is a long chapter. Allow two hours to read it, with a break before the verdict. The notebook fits about a hundred Stan models, which takes a minute or two.
# :::

# %% tags=["parameters"]
seed = 1
month = "2019-07"  # from 2019-01 to 2021-12
scale = 1.0  # 10 is the size of the US, and takes much longer
draws = 1000  # imputations of each missing store in the release
samples = 4  # repeated samples for the verdict
subsectors = "441 447 448 452"  # those in the verdict, or "all"
folder = None  # where to write the release's three files
sample_file = None  # for the last section: the paths of your own sample,
frame_file = None  # your frame,
neighbors_file = None  # and, if you have one, a list of neighbouring areas

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import estimate_areas, run_tasks
from retailmethods.course import evidence, page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.maps import state_map
from retailmethods.course.own_survey import frame_for_areas, own_files
from retailmethods.course.state_cases import SIZES, Office, state_month
from retailmethods.states import (
    lag12_correlation,
    release_files,
    state_release,
    year_change,
)

page.use_style()
page.require(samples >= 3, "samples must be at least 3.")
own = own_files(sample_file, frame_file, neighbors_file, needs_frame=True)
month = state_month(month)
latest = month.year - 2  # the last year whose payroll has arrived
office = Office(seed, scale)
codes = str(subsectors).replace(",", " ").split()
studied = office.only(office.subsectors if subsectors == "all" else codes)

# %% [markdown]
# ## A change by hand
#
# The Census Bureau publishes only the change from the same month a year before {cite:p}`Census-2025`. It does not say why, but there are two good reasons. Comparing July with July removes most of the seasons. And an error that is the same in both years cancels.
#
# Suppose a state's estimate is 110 now, with a variance of 9. A year ago it was 100, with a variance of 4. The covariance of the two is 3. Their ratio is $\hat\theta = 1.1$, which is growth of 10%.
#
# If this year's figure is 1% too high, so is the ratio. If last year's is 1% too high, the ratio is 1% too low. So the ratio's relative error is the difference of the two relative errors, and that gives its **Taylor variance**:
#
# $$
# v(\hat\theta) = \hat\theta^2 \left[ \frac{v(\hat Y_t)}{\hat Y_t^2} + \frac{v(\hat Y_{t-12})}{\hat Y_{t-12}^2}
# - 2 \, \frac{\operatorname{Cov}(\hat Y_t, \hat Y_{t-12})}{\hat Y_t \, \hat Y_{t-12}} \right] .
# $$

# %%
variance = 1.1**2 * (9 / 110**2 + 4 / 100**2 - 2 * 3 / (110 * 100))

given = [pd.Series([value]) for value in (110, 9, 100, 4, 3)]
assert np.isclose(year_change(*given)["variance"].item(), variance)

# %% [markdown]
# The variance is 0.000724, so the growth of 10% has a standard error of 2.7 points.
#
# (lag-12)=
# ## The covariance
#
# Chapter 12 gave us the two variances, but not the covariance. The source takes the two years' bottom-up errors to be independent, since each month has its own model. The top-down estimates are not independent, because they come from the same sample of firms. So only the top-down share of each composite counts:
#
# $$
# \operatorname{Cov}(\hat Y^C_t, \hat Y^C_{t-12}) = f_t f_{t-12} \, (1 - \phi_t)(1 - \phi_{t-12})
# \sqrt{v(\hat Y^T_t) \, v(\hat Y^T_{t-12})} \;\, \gamma_{12} .
# $$
#
# Here $\phi$ is the compositing factor and $f$ is the benchmarking factor. The source leaves out $f$, and we put it in because the variances have it. The **lag-12 autocorrelation** $\gamma_{12}$ says how alike the survey's errors are a year apart. It is estimated for each subsector from the last 24 national totals:
#
# $$
# \gamma_{12} = \frac{\sum_{t=1}^{12} \widehat{\operatorname{Cov}}(\hat Y_t, \hat Y_{t+12})}{\sum_{t=1}^{24} v(\hat Y_t)} .
# $$
#
# A program that gives only variances can still give these covariances, because $\operatorname{Cov}(a, b) = \tfrac12 [v(a + b) - v(a) - v(b)]$. To see the formula at work, take ten firms from a hundred, and let each sell exactly the same in both years.

# %%
span = pd.period_range(end=month, periods=24)
one_year = np.arange(120).reshape(10, 12) ** 2
sales = pd.DataFrame(np.hstack([one_year, one_year]), columns=span)


def v(values):
    """The variance of a total from a simple random sample of 10 in 100."""
    return 100**2 * (1 - 10 / 100) * values.var() / 10


covariances = []
for t in span[:12]:
    a, b = sales[t], sales[t + 12]
    covariances.append((v(a + b) - v(a) - v(b)) / 2)
by_hand = sum(covariances) / v(sales).sum()

firms = pd.DataFrame({"weight": [10] * 10, "stratum": 1, "naics": "448"})
design = {"weight": "weight", "stratum": "stratum"}
packaged = lag12_correlation(firms, sales, **design, domain="naics")
assert np.allclose([by_hand, packaged.item()], 0.5)

# %% [markdown]
# A perfect correlation has come out as one half. Count the terms, and you will find twelve above the line and 24 below. That is the textbook autocorrelation, which is meant for series much longer than the lag. It errs on the safe side, since a smaller covariance gives a wider interval.
#
# A real sample needs three more rules. The totals use only the firms that were active in all 24 months, and a nonrespondent adds nothing to them. The sampling fraction is the number of firms that reported every month, over the stratum's sum of weights. And any month before 2020 uses the mean $\gamma_{12}$ of January to March 2020, which is where the Bureau's own estimates of it begin. Our `office` follows all three.

# %%
gamma = office.correlation(month)

# %% [markdown]
# ## The release
#
# We run chapter 12's estimator for both months, and compare them.

# %%
now = office.estimate(month, latest, draws=draws)
before = office.estimate(month - 12, latest, draws=draws)
release = state_release(now, before, gamma)

# %% [markdown]
# The release has four levels: each subsector in each state, each subsector for the nation, each state's total, and the national total. A state's total adds up its subsectors' variances.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
printed = release["change"].where(release["suppressed"] == "")
nation = printed["TOTAL", "USA"]
fig, ax = plt.subplots(figsize=(6.2, 4.5))
state_map(ax, printed["TOTAL"], centre=nation, pattern="{:+z.1f}")
page.figure(
    fig,
    f"Total retail sales in {month.strftime('%B %Y')}, as a percentage change on the year. Orange states are above the "
    f"national {nation:+.1%}, and purple ones below.",
    alt="A map with a square for each state, shaded by its growth.",
)

# %% [markdown]
# (quality-measures)=
# ### How good is each figure?
#
# Each figure comes with measures of its quality. The **margin of error** is 1.645 standard errors, and the 90% limits lie that far on either side. If they include zero, there is no evidence of change. That happens when the change's CV is above $1/1.645 = 0.608$.
#
# Users also ask how much of a figure rests on sales that were really observed in the state. Only the bottom-up part has any. So a cell's **directly collected share** is $\phi_g D_g / \hat Y^B_g$, and that of a sum of cells is $\sum \phi_g D_g / \sum \hat Y^C_g$. The Bureau's data files give it as a grade. A is under 10%, B is under 25%, C is under 50%, and D is the rest, so D is the best.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
examples = {
    ("448", "OH"): "Clothing, Ohio",
    ("448", "USA"): "Clothing, US",
    ("TOTAL", "OH"): "Total, Ohio",
    ("TOTAL", "USA"): "Total, US",
}
measures = {
    "change": "Change", "change_margin": "Margin", "cv": "CV of level",
    "phi": "Phi", "direct_share": "Direct", "grade": "Grade",
}  # fmt: skip
shown = release.loc[list(examples), list(measures)].set_axis(list(examples.values()))
page.table(
    shown.rename(columns=measures),
    "One row from each level of the release.",
    dict.fromkeys(measures.values(), "{:.1%}") | {"Phi": "{:.2f}"},
)

# %% [markdown]
# We can rebuild the first row from the formulas above.

# %%
new = now.table.loc["448", "OH"]
old = before.table.loc["448", "OH"]


def top_down_part(cell):
    return cell["factor"] * (1 - cell["phi"]) * cell["top_down_variance"] ** 0.5


covariance = top_down_part(new) * top_down_part(old) * gamma["448"]
theta = new["estimate"] / old["estimate"]
spread = new["variance"] + theta**2 * old["variance"] - 2 * theta * covariance

ohio = release.loc["448", "OH"]
assert np.isclose(ohio["change_se"], spread**0.5 / old["estimate"])
assert np.isclose(ohio["direct_share"], new["phi"] * new["direct"] / new["bottom_up"])

# %% [markdown]
# (national-error)=
# The source does not say which standard error the nation gets. Our release gives it the survey's own, because the states were scaled to the survey's total, and so the national figure *is* that total. The other choice is to add up the states' variances, and `national_variance="states"` does that.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
real_nation = evidence.stored("real national errors").iloc[0]
page.say(f"""The Bureau appears to make the second choice. In its file for July 2019, the median subsector's national standard error is
{real_nation["Over the sum of states"]:.2f} times the square root of the states' summed variances.""")

# %% [markdown]
# (suppression)=
# ### What not to print
#
# Some cells are too weak to print. The source mentions **suppression** but gives no rule, so this one is ours. We withhold a cell if, in either month, it has no sales, fewer than three firms, or a level whose CV is above 30%. A real office would add its rules on confidentiality.
#
# `release_files` writes the changes, their standard errors and the grades in the layout of the Bureau's three files, with an S for each suppressed figure. Set `folder` at the top to save them.

# %%
files = release_files({month: release})
if folder:
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        Path(folder, name).write_bytes(text.encode())

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(
    f"""This release withholds {(release["suppressed"] != "").sum()} of its {len(release)} figures. The file of changes begins like this."""
)
page.listing("\n".join(files["state_retail_yy.csv"].splitlines()[:4]), "text")

# %% [markdown]
# (state-verdict)=
# ## The verdict
#
# The source says that the bias of these estimates cannot be measured, since nobody knows the true sales by state. In our economy we do know them. So we can draw the survey again and again, rerun everything for both months, and compare with the truth.
#
# There is a choice to make first. {ref}`Chapter 12 <two-readings>` found two ways to read the source on the stores of a chain that reports one figure for several states. They can be *drawn* from the model, or their pro-rated sales can be kept as *exact*. We will score both, with the top-down estimate beside them. To keep the page quick, we use four subsectors and fewer imputations.

# %%
truth = pd.DataFrame(
    {"true": studied.truth(month), "before": studied.truth(month - 12)}
)
truth = truth[(truth["true"] > 0) & (truth["before"] > 0)]
truth["true_change"] = truth["true"] / truth["before"] - 1
quick = {"draws": 250, "iterations": 400}


def one_sample(number):
    desk = studied.another_sample(number)  # fresh firms, and fresh nonresponse
    tables = {
        "Top-down": desk.top_down(month, latest),
        "Composite, exact": desk.composite(month, latest, prorated="exact", **quick),
        "Composite, drawn": desk.composite(month, latest, prorated="drawn", **quick),
        "Recommended": desk.recommended(month, latest, draws=200),  # for later
    }
    return pd.concat(tables, names=["method"])


results = run_tasks(one_sample, range(samples), label="Samples")
runs = pd.concat(results, keys=range(samples), names=["sample"])
runs = runs.join(truth, on=["subsector", "state"], how="inner")

# %% [markdown]
# `desk.composite` does what we did above: it estimates both months, and passes them to `state_release`. Each row of `runs` is now one subsector in one state, by one method, in one sample. We ask two things of it. How far is it from the truth? And does its 90% interval reach that far?

# %%
runs["level_error"] = runs["estimate"] / runs["true"] - 1
runs["change_error"] = runs["change"] - runs["true_change"]
level_margin = 1.645 * runs["se"] / runs["true"]
change_margin = 1.645 * runs["change_se"]

sizes = pd.DataFrame(
    {
        "Error of level": runs["level_error"].abs(),
        "Error of change": runs["change_error"].abs(),
    }
)
hits = pd.DataFrame(
    {
        "Levels covered": runs["level_error"].abs() <= level_margin,
        "Changes covered": runs["change_error"].abs() <= change_margin,
    }
)
# Medians, because a few tiny cells would rule a mean.
scores = sizes.groupby("method").median().join(hits.groupby("method").mean())
by_sample = hits.groupby(["method", "sample"]).mean()
noise = by_sample.groupby("method").sem()

# %% tags=["hide-input"] jupyter={"source_hidden": true}
BUREAU = ["Top-down", "Composite, exact", "Composite, drawn"]
METHODS = [*BUREAU, "Recommended"]


def show_scores(table, caption):
    formats = dict.fromkeys(sizes.columns, "{:.1%}") | dict.fromkeys(
        hits.columns, "{:.0%}"
    )
    names = [None] * table.index.nlevels
    page.table(table[list(formats)].rename_axis(names), caption, formats)


show_scores(
    scores.loc[BUREAU],
    f"Median errors, ignoring sign, and the coverage of 90% intervals in {samples} samples. The error of a change is in "
    f"percentage points. A coverage has a simulation standard error of at most {noise.max(axis=None):.1%}.",
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
state_size = office.state_sizes().reindex(hits.index, level="state")
covered = hits.groupby(["method", state_size]).mean()
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(6.6, 3.4))
for ax, name in zip(axes, hits.columns, strict=True):
    for method, offset, colour, ink in [
        ("Composite, exact", -0.2, page.ORANGE, page.INK),
        ("Composite, drawn", 0.2, page.BLUE, "white"),
    ]:
        heights = covered.loc[method, name]
        bars = ax.bar(
            np.arange(3) + offset, heights, 0.38, color=colour, label=method
        )
        ax.bar_label(bars, fmt="{:.0%}", label_type="center", fontsize=9, color=ink)
    ax.axhline(0.9, color=page.INK, linewidth=1)
    ax.set_xticks(range(3), [size.replace(" ", "\n") for size in SIZES])
    ax.set(title=name, ylim=(0, 1), xlabel="States")
axes[0].set_ylabel("Coverage of the 90% interval")
axes[0].yaxis.set_major_formatter(page.percent)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
page.figure(
    fig,
    "One method, read in two ways. The reading decides whether the interval for a change comes near the line at 90%.",
    alt="Pairs of bars for three sizes of state. The drawn reading's bars are the taller, and for changes they are near the line.",
)

# %% [markdown]
# The reading matters a great deal. Kept as exact, the pro-rated stores add nothing to the variance, though we never saw what any of them sold. The intervals are then far too narrow. Drawn from the model, those stores bring their uncertainty with them, and the interval for a change does about what it promises.
#
# Had we tried only the exact reading, we would have reported that the Bureau's intervals fail. That would have been a finding about our own guess. When a published method seems to fail, suspect your reading of it first.
#
# ### Why changes fare better than levels
#
# Under either reading, the interval for a level covers far too seldom. Chapter 12 showed the reason: the ratio adjustment puts the independent shops in the wrong states, and no variance counts that. But it should misplace them in the same way each year. We can check.

# %%
drawn = runs.xs("Composite, drawn", level="method")
estimate_before = drawn["estimate"] / (1 + drawn["change"])
error_before = estimate_before / drawn["before"] - 1
persistence = drawn["level_error"].corr(error_before)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""A cell's errors a year apart have a correlation of {persistence:.2f}, where the source assumes none for the bottom-up part. So two
simplifications work against each other. The variance of a level leaves out a large error, and the variance of a change ignores that most of this
error cancels. The Bureau publishes only changes, and this is a good reason not to work out levels from them.""")

# %% [markdown]
# (state-realism)=
# ## Does this carry over?
#
# So far we have a few samples of a small economy that we built ourselves. Before saying anything about a real agency, we should try a larger study, compare our release with the real one, and find a real truth.
#
# Those studies need files and time that this page does not have. Their results are stored, and do not follow your settings. [The evidence page](../evidence.ipynb) says how they were made.
#
# ### At full size

# %% tags=["hide-input"] jupyter={"source_hidden": true}
full_size = evidence.stored("full size")
show_scores(
    full_size.loc[BUREAU],
    f"The same study for July 2019 at the size of the US, with all eleven subsectors and {full_size['Samples'].min():.0f} samples.",
)

# %% [markdown]
# The larger study agrees about the two readings. It also shows what the composite is for. Its changes are a little closer to the truth than the top-down ones, and its levels are about as far off.
#
# The top-down intervals are not right either. At this size they are too narrow for a level, and too wide for a change.
#
# ### Beside the real release
#
# We cannot know the Bureau's errors, but it does publish its standard errors and its grades. If we have read the method rightly, and our economy is like the real one, then ours should look like theirs.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
quality = pd.concat([evidence.stored("real quality"), evidence.stored("our quality")])
fig, ax = plt.subplots()
for name, label, colour, style in [
    ("Census Bureau", "The Census Bureau's", page.INK, "o-"),
    ("Composite, drawn", "Ours, drawn", page.BLUE, "s--"),
    ("Composite, exact", "Ours, exact", page.ORANGE, "^--"),
]:
    ax.plot(SIZES, 100 * quality.loc[name, SIZES], style, color=colour, label=label)
ax.set(
    xlabel="States",
    ylabel="Median standard error\nof a change, in points",
    ylim=(0, None),
)
fig.legend(loc="outside upper center", ncols=3)
page.figure(
    fig,
    "Subsectors within states in July 2019. Drawing the pro-rated stores brings our standard errors nearer to the real ones, "
    "which is why it is the default.",
    alt="Three lines rise from large states to small ones. The Bureau's is the highest, and the exact reading's is the lowest.",
)
page.table(
    quality[["A", "B", "C", "D", "D in 452"]],
    "The share of cells with each grade. The last column is for general merchandise alone. Every row but the first is ours, at full size.",
    "{:.0%}",
)

# %% [markdown]
# Our standard errors rise from large states to small ones as the real ones do. But even when drawn, they are only a little over half as large. So either real stores are harder to predict than ours, or the Bureau counts something that we do not. Either way, our coverage is no estimate of theirs.
#
# The grades are alike at the two ends, and differ in between. Our feeds are concentrated: they cover so much of general merchandise that nearly every state gets a D there, and few cells anywhere get a C. The real release has far fewer Ds in that subsector, and more Cs overall.
#
# Does the verdict depend on feeds that we made up? The sternest check is to take them all away.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
show_scores(
    full_size.loc[["Top-down", "Composite, drawn", "Composite, drawn, no feeds"]],
    "The full-size study with our feeds, and with none.",
)

# %% [markdown]
# The coverage hardly moves, so what we said about the intervals does not rest on the feeds. The composite's lead over the top-down estimate does. Without feeds it is gone.
#
# (texas-counties)=
# ### Against a real truth
#
# Texas taxes the mixed drinks that its bars and restaurants sell, and publishes every outlet's monthly receipts. That is a real population with a known truth by county. We let an earlier year's receipts stand in for payroll, and grouped outlets into firms by their trade names. Then we drew samples of about 1,000 firms, and estimated the counties from those alone.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
texas = pd.concat(
    {
        "All counties": evidence.stored("counties"),
        "50 or more outlets": evidence.stored("large counties"),
    }
)
show_scores(
    texas.loc[:, BUREAU, :].reindex(texas.index.unique(0), level=0),
    f"Texas counties in three months of 2016, from {texas['Samples'].min():.0f} samples. There are no feeds.",
)

# %% [markdown]
# The real data tell the same story about the intervals. Drawn, the composite's interval for a change covers well, and its interval for a level does not.
#
# They add something too. With no feeds, the composite's levels are worse than the top-down ones, and its changes are no better. Most of these outlets are independents, so this is the case that the source itself warns of. It is no test of the Bureau's figures, which do have feeds. But it is a warning to any office that would copy the method without them.
#
# (recommended-estimator)=
# ## A better estimator
#
# :::{admonition} This section is ours
# :class: note
# What follows is this book's own proposal. It is no part of the Census Bureau's method, and no office has adopted it.
# :::
#
# The bottom-up estimator has one clear fault. It puts the unseen independent shops wherever the chains are, although the frame gives every one of them an address and a payroll. The top-down estimator uses those payrolls, but throws away the sales that we did see. We can keep the good half of each.
#
# ### Six stores by hand
#
# Firm A is a chain, and was taken with certainty. Firms B and C were sampled from the four independents, so each has a weight of 2. D and E were not sampled.

# %%
stores = pd.DataFrame(
    {
        "firm": ["A", "A", "B", "C", "D", "E"],
        "area": ["North", "South", "North", "South", "North", "South"],
        "payroll": [20, 20, 10, 10, 5, 15],
    }
)
sample = pd.DataFrame(
    {
        "sales": [220, 50, 60],
        "previous": [200, 50, 50],
        "weight": [1, 2, 2],
        "stratum": ["chains", "others", "others"],
    },
    index=["A", "B", "C"],
)

# %% [markdown]
# The survey's total is $220 + 2 \times (50 + 60) = 440$. Start with what we know. Firm A's 220 splits evenly by payroll, so the North has $110 + 50 = 160$ and the South has $110 + 60 = 170$.
#
# That leaves a **remainder** of 110, which D and E must have sold between them. D has a quarter of their payroll, so the North gets 27.5 more and the South gets 82.5.
#
# In general, write $K_g$ for the known sales of area $g$, which include any feeds. Write $m_k$ for what we expect of an unseen store $k$, which for now is just its payroll. With $\hat Y$ for the national total, the **recommended estimate** is
#
# $$
# \hat Y^R_g = K_g + \Big(\hat Y - \sum_h K_h\Big) \, \frac{\sum_{k \in g} m_k}{\sum_k m_k} .
# $$


# %%
def share_out(stores, expected, reported, total):
    """Split each report among its firm's stores, and the remainder among the others."""
    within_firm = expected / expected.groupby(stores["firm"]).transform("sum")
    known = stores["firm"].map(reported) * within_firm  # blank for an unseen store
    remainder = total - known.sum()
    unseen = expected[known.isna()]
    sales = known.fillna(remainder * unseen / unseen.sum())
    return sales.groupby(stores["area"]).sum()


by_hand = share_out(stores, stores["payroll"], sample["sales"], total=440)

months = {"current": "sales", "previous": "previous"}
packaged = estimate_areas(stores, sample, **months, **design, area_effects=False)
assert np.allclose([by_hand, packaged["estimate"]], [187.5, 252.5])

# %% [markdown]
# Do the same for the year before, and divide, to get the change.
#
# ### How wrong might it be?
#
# The estimate is wrong because stores do not sell in proportion to their payroll. The sample shows us by how much, since we know both numbers for its independent shops. Call a shop's sales, over what its payroll suggested, its **luck**.
#
# So we can make up a truth. Give every store the luck of a sampled shop, chosen at random, and share out the same reports and the same total again. That truth agrees with everything we know. Make many of them, and see how far our estimate is from each. Here it is for gasoline stations, which have no feeds.

# %%
gasoline = office.only(["447"])
stations = gasoline.frame(month, latest).rename(columns={"state": "area"})
stations = stations.dropna(subset="payroll")
reported = gasoline.reported(month)
total = gasoline.published(month, latest).item()
estimate = share_out(stations, stations["payroll"], reported, total)

shops = stations[~stations["firm"].duplicated(keep=False)]
per_dollar = (shops["firm"].map(reported) / shops["payroll"]).dropna()
luck = per_dollar / per_dollar.mean()
luck = luck.clip(lower=1e-9)  # never zero, so every report can be split

# %%
rng = np.random.default_rng(seed)
misses = []
for _ in range(200):
    lucky = stations["payroll"] * rng.choice(luck, len(stations))
    made_up_truth = share_out(stations, lucky, reported, total)
    misses.append(estimate - made_up_truth)

margin = pd.DataFrame(misses).abs().quantile(0.9)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
true = gasoline.truth(month)["447"][estimate.index]
order = true.sort_values(ascending=False).index
miss, reach = ((x / true)[order] for x in (estimate - true, margin))
fig, ax = plt.subplots()
rank = np.arange(1, len(order) + 1)
ax.bar(
    rank,
    2 * reach,
    1,
    -reach,
    color=page.SKY,
    alpha=0.5,
    label="Simulated 90% margin",
)
ax.plot(rank, miss, "o", color=page.INK, markersize=4, label="True error")
ax.set(
    xlabel="States, from the largest to the smallest", ylabel="Share of true sales"
)
ax.yaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    f"Gasoline stations. The margins were made without the truth, and hold it in {(miss.abs() <= reach).sum()} of the {len(order)} states.",
    alt="A band around zero widens from large states to small ones. Most of the points lie inside it.",
)

# %% [markdown]
# We took the 90th percentile, and not 1.645 standard deviations, because these errors are far from normal. In a small area, one closure can halve the total. The package reports this margin divided by 1.645 as its standard error, so use it for 90% intervals only.
#
# ### Four refinements
#
# The package's version adds four things to the code above.
#
# **Areas differ.** If the shops that we did see in an area all beat their payroll, its unseen ones probably did too. Let $r_g$ be their mean luck less 1, and $v_g$ its variance. A few shops prove little, so we multiply $m_k$ by
#
# $$
# 1 + \frac{s^2}{s^2 + v_g} \, r_g ,
# $$
#
# where $s^2$ is the variance of the true **area effects**. This is the Fay–Herriot model {cite:p}`Fay-Herriot-1979`. Given a list of neighbours, we shrink an area towards them, with chapter 11's ICAR prior, and not towards zero. One such effect is fitted for the level, and another for the growth.
#
# **A firm that replied in only one of the two months** is carried to the other at its industry's growth. Otherwise it would be known in one year and guessed in the next, and the gap would look like growth.
#
# **A store with no payroll** is taken to be new. It gets its area's mean payroll, scaled by what the sampled new stores sell. But a new bar often replaces an old one, which stays on the frame with its payroll. In a small place there is seldom room for both. So in an area with $n$ old stores, we count only the share $\tfrac12 n / (n + 15)$ of its sales as extra, except that new stores never replace more trade than the old ones had. We chose the two constants on the Texas data. If a blank on your frame means only that the payroll is unknown, pass `no_payroll="unknown"` to switch this rule off.
#
# **The made-up truths** take a store's luck in both months from one of the 40 sampled shops nearest to it in size. They also draw the area effects and the national totals, since those are estimates too.
#
# ### Does it work?
#
# We designed the estimator while looking at other months and other samples. These results are from ones that played no part in that.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
everywhere = {
    "This page's study": scores,
    "Full size": full_size,
    "Full size, no feeds": full_size.filter(regex="Top|no feeds", axis=0).rename(
        lambda method: method.removesuffix(", no feeds")
    ),
    "Texas, all counties": texas.loc["All counties"],
    "Texas, large counties": texas.loc["50 or more outlets"],
}
rivals = ["Top-down", "Composite, drawn", "Recommended"]
show_scores(
    pd.concat({name: table.loc[rivals] for name, table in everywhere.items()}),
    "The recommended estimator beside the other two. Only the first three rows follow your settings.",
)

# %% [markdown]
# In the stored studies, its levels are clearly the best, and both of its intervals cover between 85% and 95% of the time.
#
# For changes there is little to choose, since payroll's errors mostly cancel in a change anyway. With feeds, it beats the top-down estimate and is about level with the composite, which can come out ahead where feeds are large. Without feeds, it gains only in the small Texas counties. On the economy and in the large counties it is fractionally behind.
#
# It has limits. The Texas months that we held back have the same outlets as those we tuned on, so the rule for new stores has met only one real population. The simulation lends chain stores the luck of independents, which is too wild for them. It also knows nothing of stores that are missing from the frame. Those two faults pull in opposite directions on our economy, and need not balance on yours.
#
# ## What the source says, and what we found
#
# The source calls its figures experimental. It says that their bias cannot be measured, that the bottom-up estimator is poor for single units, and that it improves as more sales are observed.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
ours = full_size.loc["Composite, drawn"]
page.say(f"""We agree with all of that. Under the reading that comes nearer to the Bureau's own standard errors, the 90% interval for a change covered
{ours["Changes covered"]:.0%} of the time on our full-size economy, and {texas.loc[("All counties", "Composite, drawn"), "Changes covered"]:.0%} on the Texas counties.
In the shutdown of May 2020, on a smaller economy, it fell to {evidence.stored("economy 2020-05").loc["Composite, drawn", "Changes covered"]:.0%}.
The interval for a level did much worse, but the Bureau does not publish levels.

The source also treats the two estimators as independent, and calls that conservative. It would be, if their errors pulled in opposite directions. On our economy they
tend to pull the same way, since both rest on the same payrolls and the same national total. An exercise measures this.

None of this measures the Bureau's own errors. We do not have its program, its feeds or its returns.""")

# %% [markdown]
# ## On your own frame and sample
#
# Set `sample_file` and `frame_file` at the top to [files of your own](../own-files.md). The areas can be counties, provinces or anything else, and `neighbors_file` says which of them touch. The change is measured from the sample's column `previous`, so put the same month of last year there for a change on the year. One call runs each method, and the results are in `mine`.

# %%
if own:
    mine = {}
    for method in ("top_down", "composite", "recommended"):
        mine[method] = estimate_areas(
            frame_for_areas(own),
            own.sample,
            current="sales",
            previous="previous",
            weight="weight",
            stratum="stratum",
            population="population",
            neighbors=own.neighbors,
            method=method,
            seed=seed,
        )

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if own:
    page.say(own.description)
    largest = mine["recommended"]["estimate"].nlargest(10)
    headings = {
        "estimate": "Sales", "se": "Its error", "change": "Change",
        "change_se": "Its error ", "flag": "Flag",
    }  # fmt: skip
    for method, table in mine.items():
        shown = table.loc[largest.index[largest > 0]].rename(columns=headings)
        page.table(
            shown.rename_axis(["Area", "Industry"][: shown.index.nlevels]),
            f"The {method.replace('_', '-')} estimates and standard errors of your largest cells. "
            f"Of all {len(table):,} cells, {(table['flag'] != '').sum():,} have a flag.",
            {"Change": "{:+.1%}", "Its error ": "{:.1%}"},
        )

# %% [markdown]
# ## Key points
#
# - An error that lasts from year to year spoils a level, and cancels in a change. That is a good reason to publish only changes.
# - A variance counts only the errors that it was told about. Treating a guess as exact makes the intervals too narrow.
# - Where a source is silent, try each reading, and compare with what the agency publishes, before you say that its method fails.
# - The composite needs feeds to beat the top-down estimate. Sharing the remainder among all the unseen stores gives better levels even without them.
#
# ## Exercises
#
# ```{exercise} Is it news?
# :label: is-it-news
#
# In the example at the start, suppose that the covariance is zero. What is the margin of error of the 10% growth, in percentage points? Is there still evidence of growth?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
independent = 100 * (9e-4 + 1.21 * 4e-4) ** 0.5
check_margin = SelfCheck(
    1.645 * independent,
    {
        "That is the standard error. Multiply by 1.645.": independent,
        "The Bureau's margins are at 90%, not 95%.": 1.96 * independent,
        "Remember the factor of theta squared.": 1.645 * independent / 1.1,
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
points = 100 * 1.645 * np.sqrt(1.1**2 * (9 / 110**2 + 4 / 100**2))
print(f"{points:.1f} points")
check_margin(points)

# %% [markdown]
# The limits exclude zero, so there is still evidence of growth. But the interval is over a third wider than before.
#
# ```{solution-end}
# ```
#
# ```{exercise} The North's growth
# :label: north-growth
#
# Go back to the six stores. Make the recommended estimate for the year before, with no area effects. By what percentage did the North grow?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_north = SelfCheck(
    100 * (187.5 / 175 - 1),
    {
        "That is the national growth, which the top-down estimate gives every area.": 10,
        "That is the growth of the known sales. Add the remainder.": 100
        * (160 / 150 - 1),
        "Give it as a percentage.": 187.5 / 175 - 1,
        "That is the South's.": 100 * (252.5 / 225 - 1),
    },
    tolerance=0.01,
)

# %% tags=["answer"]
check_north(None)

# %% [markdown]
# ```{solution-start} north-growth
# :class: dropdown
# ```
#
# The total was 400, and each area had known sales of 150. The North gets a quarter of the remaining 100.

# %% tags=["solution"] jupyter={"source_hidden": true}
earlier = share_out(stores, stores["payroll"], sample["previous"], total=400)
growth = 100 * (187.5 / earlier["North"] - 1)
print(f"{growth:.1f}%")
check_north(growth)

# %% [markdown]
# The North grew more slowly than the nation, because its one sampled shop stood still.
#
# ```{solution-end}
# ```
#
# ```{exercise} The best blend
# :label: best-blend
#
# The compositing factor minimises the variance, and ignores bias. Take the columns `top_down` and `bottom_up` of `now.table`, and find their relative errors from `office.truth(month)`, leaving out any cell with no true sales. Try every weight from 0 to 1 on the bottom-up level. Which gives the smallest median error? Should the office use it?
# ```
#
# ```{solution-start} best-blend
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
true_sales = office.truth(month)
levels = now.table[["top_down", "bottom_up"]].div(true_sales, axis=0)
errors = levels[true_sales > 0] - 1
typical = {}
for weight in np.linspace(0, 1, 11):
    blend = (1 - weight) * errors["top_down"] + weight * errors["bottom_up"]
    typical[weight] = blend.abs().median()

page.say(f"""The best weight is {min(typical, key=typical.get):.1f}, where the formula's median is {now.table["phi"].median():.1f}.
Across the cells, the two estimators' errors have a correlation of {errors.corr().iloc[0, 1]:.2f}, though the formula takes them to be independent.""")

# %% [markdown]
# An office could not find this weight, since it has no truth. And the weight is the best only for levels. Most of the bias that spoils the bottom-up level cancels in the change, which is what gets published.
#
# ```{solution-end}
# ```
#
# ```{exercise} The annual revision
# :label: annual-revision
#
# Once a year the Bureau goes back over its estimates, with a newer frame, newer payroll and newly benchmarked totals. For us that means moving `latest` on by a year. Revise the clothing estimates, with `office.only(["448"]).composite`. How far do the changes move, and what would you tell users?
# ```
#
# ```{solution-start} annual-revision
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
clothing = office.only(["448"])
first = clothing.composite(month, latest)
revised = clothing.composite(month, latest + 1)
step = (revised["change"] - first["change"]).abs()

page.say(
    f"""The median change moves by {100 * step.median():.1f} points, against a median standard error of {100 * first["change_se"].median():.1f}."""
)

# %% [markdown]
# The first release used one frame for both years. The revised one uses two, so it sees the stores that opened and closed, but also any noise in the frame. Tell users the usual size of a revision when you first publish, so that it does not come as a surprise.
#
# ```{solution-end}
# ```
