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
# # State sales from the top down
#
# A governor's office rings to ask how the shops did in Ohio last month. You have a good national figure, and no idea. The survey samples firms, and a chain sends one number for all its stores. Nothing in the design says where the money was spent.
#
# The Census Bureau answers with its **Monthly State Retail Sales** {cite:p}`Census-2025`, which the next four chapters build. It blends two estimates. This chapter makes the simpler one, which shares out the national total. You will give it a variance, and see each of its four known weaknesses for yourself.
#
# :::{admonition} Before you start
# :class: tip
# You need the register from [chapter 1](01-retail-economy.ipynb) and the Kim–Rao variance from [chapter 4](04-imputation-variance.ipynb). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
month = "2019-07"  # from 2019-01 to 2021-12
scale = 1.0  # 10 is the size of the US, and takes some minutes
sample_file = None  # for the last section: the paths of your own sample
frame_file = None  # and frame

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods.course import evidence, page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.maps import state_map
from retailmethods.course.own_survey import own_survey
from retailmethods.course.state_cases import Office, state_month
from retailmethods.states import CROSSWALK, payroll_year, top_down

page.use_style()
own = own_survey(sample_file, frame_file, needs_frame=True)
month = state_month(month)
office = Office(seed, scale)

# %% [markdown]
# ## Six stores by hand
#
# We do know one thing about every store. Employers report their wages for tax, so the register has each establishment's address and its annual payroll. A store with twice the payroll probably has about twice the sales.
#
# Here is a country of two states, with four clothing stores (code 4481) and two shoe stores (4482). Beside it are the survey's national estimates for the month.

# %%
stores = pd.DataFrame(
    {
        "naics": ["4481", "4481", "4481", "4481", "4482", "4482"],
        "state": ["OH", "OH", "IN", "IN", "OH", "IN"],
        "payroll": [15, 25, 25, 35, 5, 15],
    }
)
survey = pd.DataFrame(
    {"estimate": [500, 80], "variance": [100, 64]}, ["4481", "4482"]
)

# %% [markdown]
# Ohio has 40 of the 100 in clothing payroll, so it gets 40% of 500, which is 200. It has a quarter of the shoe payroll, so it gets 20 more. Its estimate is 220, and Indiana has the other 360.
#
# Why not pool the two industries? A dollar of payroll brings 5 dollars of sales in clothing and 4 in shoes. Pooling would ignore that, and would flatter a state with many shoe stores. So we share out the finest industries that the survey can estimate, and add them afterwards.
#
# ## The estimator
#
# Write $X_{jg}$ for the payroll of industry $j$ in state $g$, and $X_j$ for its national payroll. Let $\hat Y_j$ be the survey's estimate of its sales. The **top-down estimate** for a subsector in state $g$ is
#
# $$
# \hat Y^T_g = \sum_j \frac{X_{jg}}{X_j} \, \hat Y_j ,
# $$
#
# summed over the industries in the subsector. It is called a **synthetic** estimate, because no sale in the state was observed to make it. The states add to the national estimate by construction.

# %%
payroll = stores.pivot_table("payroll", "state", "naics", aggfunc="sum")
shares = payroll / payroll.sum()
estimate = shares @ survey["estimate"]

packaged = top_down(stores, survey).loc["448"].loc[estimate.index]
assert np.allclose(packaged["estimate"], estimate)
print(estimate.to_dict())

# %% [markdown]
# (top-down-variance)=
# ## Its variance
#
# Two things in the formula are uncertain. The first is the survey's estimate, whose variance $v(\hat Y_j)$ is the Kim–Rao one from chapter 4. A state takes its share of that error.
#
# The second is the payroll. That may seem odd, since the register lists every store. But the list is a snapshot of a population in which stores open, close and get misfiled. The Bureau therefore treats a state's $n_{jg}$ payrolls as independent draws. Their sum has variance $n_{jg} s^2_{jg}$, where $s^2_{jg}$ is their sample variance.
#
# The Bureau treats the national payroll $X_j$ as fixed, which is nearly right for one state among 51. A dollar more of payroll then moves the estimate by $\hat Y_j / X_j$. Putting the two together,
#
# $$
# v(\hat Y^T_g) = \sum_j \left(\frac{X_{jg}}{X_j}\right)^2 v(\hat Y_j)
# + \sum_j \left(\frac{\hat Y_j}{X_j}\right)^2 n_{jg} \, s^2_{jg} .
# $$
#
# For Ohio's clothing stores the **survey part** is $0.4^2 \times 100 = 16$. Their payrolls have a variance of 50, so the **payroll part** is $5^2 \times 2 \times 50 = 2{,}500$.
#
# In these chapters a **cell** is an industry or subsector within one state. A cell with one store has no sample variance, and the source does not say what to do. We borrow the variance of the whole industry, and flag the cell. A cell with no store gets zero, and a flag too.

# %%
cell = stores.groupby(["state", "naics"])["payroll"]
spread = cell.var().unstack().fillna(stores.groupby("naics")["payroll"].var())
per_dollar = survey["estimate"] / payroll.sum()

survey_part = shares**2 @ survey["variance"]
payroll_part = (cell.count().unstack() * spread) @ per_dollar**2
assert np.allclose(packaged["variance"], survey_part + payroll_part)

# %% [markdown]
# ## On the economy
#
# Two pieces of bookkeeping come first.
#
# The survey estimates forty **estimation industries**. The release shows eleven subsectors, which the source calls **tabulation industries**. Its Appendix One is the **crosswalk** between them. For example:

# %%
print(CROSSWALK[CROSSWALK == "452"].index.tolist())

# %% [markdown]
# The other is the payroll's **vintage**, the year that it describes. A month should use the year before's payroll, with the stores that were on the register then. But tax records arrive late. When a month is first published, the latest payroll is usually two years old, and a later revision puts that right.

# %%
latest = month.year - 2
print(
    f"{month} is first estimated with the payroll of {payroll_year(month, latest)},"
)
print(f"and revised with that of {payroll_year(month, latest + 1)}.")

# %% [markdown]
# `office` holds what an office would know: the frame, the survey's returns and its national estimates. It is a little luckier than a real one, since it always knows last month's sales when it imputes, and hears at once when a sampled firm closes. It also keeps the truth, for us to check against.

# %%
frame, national = office.frame(month, latest), office.national(month)
states = top_down(frame, national).join(office.truth(month))

# %% tags=["hide-input"] jupyter={"source_hidden": true}
totals = states.groupby("state")[["estimate", "truth"]].sum()
miss = totals["estimate"] / totals["truth"] - 1
fig, ax = plt.subplots(figsize=(6.2, 4.5))
state_map(ax, miss)
page.figure(
    fig,
    f"The error of the top-down estimate of all retail sales in {month.strftime('%B %Y')}, in percent. It "
    f"runs from {miss.min():+.0%} to {miss.max():+.0%}, while the error of the national total is "
    f"{totals['estimate'].sum() / totals['truth'].sum() - 1:+.1%}.",
    alt="A map with a square for each state, purple where the estimate is too low and orange where it is too high.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The frame has {len(frame):,} establishments. Of these, {states["no_payroll"].sum():,} have no
payroll on record and so get no share. Among the {len(states)} cells of subsector by state,
{(states["flag"] == "borrowed_variance").sum()} borrowed a variance for at least one industry, and
the number with no store at all is {(states["flag"] == "empty").sum()}.""")

# %% [markdown]
# Do the intervals hold the truth? We check each subsector in each state, with and without the payroll part, and group the states by their sales.

# %%
cells = states[states["truth"] > 0].join(office.state_sizes(), on="state")
error = (cells["estimate"] - cells["truth"]).abs()
covers = (1.645 * np.sqrt(cells[["survey_part", "variance"]])).ge(error, axis=0)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
by_size = (
    pd.DataFrame(
        {
            "Mean error": error / cells["truth"],
            "Mean standard error": np.sqrt(cells["variance"]) / cells["truth"],
            "Coverage, survey part alone": covers["survey_part"],
            "Coverage, both parts": covers["variance"],
        }
    )
    .groupby(cells["size"].rename("States"))
    .mean()
)
page.table(
    by_size,
    "Subsectors within states, in one month of one sample. Errors ignore sign, and the intervals are meant to cover 90%.",
    "{:.0%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""In the median cell the payroll part is {(cells["payroll_part"] / cells["variance"]).median():.0%} of the
variance. Without it the intervals cover {covers["survey_part"].mean():.0%} of the cells, and with it
{covers["variance"].mean():.0%}. The Bureau added it for much this reason: without it, the variance looked far too small.""")

# %% [markdown]
# Be careful what you conclude. The payroll part measures how unequal the stores' payrolls are. The real error comes from something else: stores that sell more or less than their payroll suggests. Both shrink as a state gets more stores, so one can stand in for the other. But an error that a whole state shares does not shrink, and the formula knows nothing of it.
#
# (four-weaknesses)=
# ## Four weaknesses
#
# The source lists four. To see them without the survey's noise, we give the estimator the *true* national totals.

# %%
true_national = office.economy.totals("naics").T


def with_perfect_survey(month, latest):
    exact = pd.DataFrame({"estimate": true_national[month], "variance": 0})
    return top_down(office.frame(month, latest), exact)["estimate"]


# %% [markdown]
# ### Payroll is not sales
#
# The method assumes that a dollar of payroll brings the same sales in every state. But some stores sell more for their wages than others, and wages differ by region. Either gives a state a bias, and the sign of a bias is that it comes back. So we compare each cell's error with its error a year later, when the payroll has been updated too.

# %%
first = with_perfect_survey(month - 12, latest - 1) / office.truth(month - 12) - 1
second = with_perfect_survey(month, latest) / office.truth(month) - 1

# %% tags=["hide-input"] jupyter={"source_hidden": true}
pairs = pd.DataFrame({"first": first, "second": second}).loc[cells.index]
pairs = pairs[cells["size"] != "Smallest 20"].replace(np.inf, np.nan).dropna()
fig, ax = plt.subplots(figsize=(6.2, 3.8))
ax.plot(pairs["first"], pairs["second"], "o", markersize=3, alpha=0.6)
ax.axline((0, 0), slope=1, color=page.GREY, linewidth=1)
ax.set(
    xlabel=f"Error in {(month - 12).strftime('%B %Y')}", ylabel="Error a year later"
)
ax.xaxis.set_major_formatter(page.percent)
ax.yaxis.set_major_formatter(page.percent)
page.figure(
    fig,
    f"A cell's errors a year apart have a correlation of {pairs.corr().iloc[0, 1]:.2f}. "
    "Each point is a subsector in one of the 31 larger states.",
    alt="A cloud of points stretched along the rising diagonal.",
)

# %% [markdown]
# How much of that is geography? We can remove geography altogether, by dealing the stores of each industry out to the states at random.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
everyone = office.economy.establishments
dealt = (
    everyone.groupby("naics")["state"]
    .transform(np.random.default_rng(seed).permutation)
    .astype(str)
)
exact = pd.DataFrame({"estimate": true_national[month], "variance": 0})
sold = (
    office.economy.sales(month)[month]
    .groupby([everyone["subsector"].astype(str), dealt])
    .sum()
)
shuffled = top_down(frame.assign(state=dealt), exact)["estimate"] / sold - 1
page.say(f"""In these cells the mean error is {pairs["second"].abs().mean():.1%}. With the stores dealt at random it is
{shuffled[pairs.index].abs().mean():.1%}. That much comes from nothing more than which stores a state happens to have, and the rest from regional differences.""")

# %% [markdown]
# ### Every state grows alike
#
# While the payroll year stays the same, a state's share of an industry is fixed. So its growth *is* the national growth. Gasoline shows this most plainly, because that subsector has only one industry.

# %%
ours = with_perfect_survey(month, latest) / with_perfect_survey(month - 12, latest)
true = office.truth(month) / office.truth(month - 12)
growth = pd.DataFrame({"Top-down": ours["447"], "True": true["447"]}) - 1

# %% tags=["remove-input"] jupyter={"source_hidden": true}
middle = growth["True"].quantile([0.1, 0.9])
page.say(f"""The top-down growth over the year is {growth["Top-down"].min():+.1%} in the slowest state and
{growth["Top-down"].max():+.1%} in the fastest. In truth, a tenth of the states were below
{middle[0.1]:+.1%} and a tenth above {middle[0.9]:+.1%}.""")

# %% [markdown]
# In a subsector with several industries, states differ a little, but only because their mix of industries differs. When the payroll year changes, the shares jump, and the jump is old news. This weakness is the serious one, since growth is the only thing that the Bureau publishes.
#
# ### Every state has the same seasons
#
# For the same reason, a state cannot have its own summer. We follow two large states through a year, and plot each one's share of national sales against its average.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
year = pd.period_range(f"{month.year - 1}-01", periods=12, freq="M")
estimated = pd.DataFrame(
    {when: with_perfect_survey(when, latest).groupby("state").sum() for when in year}
).T
actual = office.economy.totals("state").loc[year]
estimated, actual = (
    t.div(t.sum(axis=1), axis=0).pipe(lambda s: s / s.mean() - 1)
    for t in (estimated, actual)
)
larger = office.state_sizes().loc[lambda size: size != "Smallest 20"].index
swing = (actual.iloc[5:8].mean() - actual.iloc[[0, 1, 11]].mean())[larger]
fig, ax = plt.subplots()
for state, colour, marker in [
    (swing.idxmax(), page.ORANGE, "o"),
    (swing.idxmin(), page.BLUE, "s"),
]:
    ax.plot(
        year.strftime("%b"),
        actual[state],
        marker=marker,
        color=colour,
        label=f"{state}, true",
    )
    ax.plot(
        year.strftime("%b"),
        estimated[state],
        "--",
        color=colour,
        label=f"{state}, top-down",
    )
ax.set(ylabel="Share of national sales,\nrelative to its yearly average")
ax.yaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=4, columnspacing=1)
page.figure(
    fig,
    f"The top-down estimate misses the seasons of {swing.idxmax()} and {swing.idxmin()}. Of the 31 larger "
    f"states, these two lean most towards summer and towards winter in {year[0].year}.",
    alt="Two solid lines swing in opposite directions over the year, while two dashed lines move much less.",
)

# %% [markdown]
# ### A better survey would not help
#
# The source says that this estimator cannot be improved, because its reliability is set by the survey's design and response. We can go further, since we have just given it a perfect survey.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
perfect = second[cells.index].abs().mean()
page.say(f"""With the real survey, the mean error of a cell is {(error / cells["truth"]).mean():.1%}. With
a census of every firm it would be {perfect:.1%}. Almost all the error is in the shares, and a
survey of firms says nothing about those.""")


# %% [markdown]
# ## Where it breaks: a shock that differs by state
#
# In April 2020 some states shut their shops more firmly than others. Payroll from an earlier year cannot know that. We compare the error in the year's growth for clothing in that month with the error in an ordinary one.


# %%
def growth_error(month):
    latest = month.year - 2
    ours = with_perfect_survey(month, latest) / with_perfect_survey(
        month - 12, latest
    )
    return (ours / (office.truth(month) / office.truth(month - 12)) - 1)["448"]


calm, shut = growth_error(pd.Period("2019-04")), growth_error(pd.Period("2020-04"))

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""In April 2019, the ratio to a year before is wrong by {calm.abs().median():.0%} in the median
state. In April 2020 it is wrong by {shut.abs().median():.0%}. The estimator is at its worst just
when people most want state figures, and its variance gives no warning.""")

# %% [markdown]
# ## What the source says, and what we found
#
# The source calls this estimator a useful fallback, and says that its bias cannot be measured, since no true state figures exist. We have them.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
whole = frame.groupby("subsector")["payroll"].sum()
industry = frame.groupby("naics")["payroll"].sum()
shrunk = (industry / whole[CROSSWALK[industry.index]].to_numpy()).median()
page.say(f"""We found a mean error of {by_size["Mean error"].iloc[0]:.0%} for a subsector in a large state, and
{by_size["Mean error"].iloc[-1]:.0%} in a small one. We built the economy with regional differences in wages,
climate and growth, and with stores that differ from one another, so the four weaknesses were bound to appear. Their sizes are our assumptions. At
scale 1 a state also has a tenth of its real number of stores, which makes every state figure noisier.

We depart from the source in one place. In the text we worked from, the payroll part divides by the
subsector's payroll, where the derivation gives the industry's. That would cut the median industry's
payroll standard error to {shrunk:.0%} of its proper size.""")

# %% [markdown]
# (payroll-on-real-data)=
# ### Is real payroll any better?
#
# Our economy could be too hard on payroll, or too kind. We can check, because once every five years the Economic Census does count sales by state. Take its sales for 2017, share each subsector's total by that year's payroll from County Business Patterns, and compare. Then do just the same on the economy. These figures come from [a stored study](../evidence.ipynb), and do not follow your settings.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
real = evidence.stored("real payroll shares")
made_up = evidence.stored("our payroll shares")
page.table(
    pd.concat(
        [real, made_up.rename("The economy, {}".format).rename(str.capitalize)]
    ),
    "The error of sharing a year's sales by payroll, over subsectors within states, ignoring sign.",
    "{:.1%}",
)

# %% [markdown]
# At scale 10, which is the size of the US, the economy is a little too kind to payroll, and most of all in the worst cells. At scale 1 its errors are larger, because a state has only a tenth as many stores over which luck can average out. That happens to bring them near the real ones. Keep that in mind for every state figure in these chapters.
#
# To do better we need sales that were observed in the state. The next two chapters go and find some.
#
# ## On your own frame and sample
#
# Set `sample_file` and `frame_file` at the top to [files of your own](../own-files.md). The sample gives each industry's national total, as in chapter 4, and the frame's payroll shares it out. The areas need not be US states. The result is the table `mine`.

# %%
if own:
    mine = top_down(own.frame, own.national, domains=own.domains)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if own:
    page.say(own.description)
    summed = (
        mine.groupby("state")[
            ["estimate", "variance", "establishments", "no_payroll"]
        ]
        .sum()
        .query("establishments + no_payroll > 0")
    )
    summed["variance"] = summed["variance"] ** 0.5 / summed["estimate"]
    page.table(
        summed.set_axis(
            ["Sales", "CV", "Stores", "With no payroll"], axis=1
        ).rename_axis("Area"),
        "Your top-down estimates, added over the subsectors.",
        {"CV": "{:.1%}"},
    )

# %% [markdown]
# ## Exercises
#
# ```{exercise} A new store
# :label: new-store
#
# A shoe store with a payroll of 20 is added to the frame in Indiana. The survey's estimates stay the same. What is Ohio's estimate now?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_store = SelfCheck(
    210,
    {
        "Ohio's share of shoe payroll falls, though nothing happened in Ohio.": 220,
        "Share out each industry separately.": 580 * 45 / 140,
    },
)

# %% tags=["answer"]
check_store(None)

# %% [markdown]
# ```{solution-start} new-store
# :class: dropdown
# ```
#
# Ohio now has 5 of the 40 in shoe payroll, so it gets 10 of the shoe sales.

# %% tags=["solution"] jupyter={"source_hidden": true}
more = pd.concat(
    [stores, pd.DataFrame([{"naics": "4482", "state": "IN", "payroll": 20}])]
)
ohio = top_down(more, survey).loc[("448", "OH"), "estimate"]
print(f"{ohio:.0f}")
check_store(ohio)

# %% [markdown]
# An error on the frame in one state moves every other state.
#
# ```{solution-end}
# ```
#
# ```{exercise} Equal stores
# :label: equal-stores
#
# Go back to the six stores, and take clothing alone. Suppose Ohio's two stores each had a payroll of 20. What would the standard error of its clothing estimate be? Would you believe it?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_equal = SelfCheck(
    4,
    {
        "That is the variance.": 16,
        "The survey part remains.": 0,
        "The share is squared in the variance.": 40**0.5,
    },
)

# %% tags=["answer"]
check_equal(None)

# %% [markdown]
# ```{solution-start} equal-stores
# :class: dropdown
# ```
#
# The payroll part vanishes, which leaves $\sqrt{16}$.

# %% tags=["solution"] jupyter={"source_hidden": true}
equal = stores[:4].assign(payroll=[20, 20, 25, 35])
standard_error = top_down(equal, survey[:1]).loc[("448", "OH"), "variance"] ** 0.5
print(f"{standard_error:.1f}")
check_equal(standard_error)

# %% [markdown]
# The estimate is still 200, and we know no more about these stores' sales than before. Yet the standard error has fallen from 50 to 4. Do not trust the payroll part in a cell with a handful of stores.
#
# ```{solution-end}
# ```
#
# ```{exercise} How much is fresh payroll worth?
# :label: fresh-payroll
#
# Your director could pay to get the tax records a year sooner. Measure the mean error of a cell with payroll that is one, two and five years old. What do you advise?
# ```
#
# ```{solution-start} fresh-payroll
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
ages = {}
for age in (1, 2, 5):
    guess = with_perfect_survey(month, month.year - age)
    ages[age] = (guess / office.truth(month) - 1)[cells.index].abs().mean()
    print(f"Payroll from {month.year - age}: {ages[age]:.1%}")

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""A year's speed changes the mean error from {ages[2]:.1%} to {ages[1]:.1%}. Most of the error
stays, because even current payroll is not sales. And no payroll, however fresh, gives a state its own
monthly movement. The same money might buy sales by store from a few large chains.""")

# %% [markdown]
# ```{solution-end}
# ```
