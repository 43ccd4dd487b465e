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
# # One month's release
#
# This month, the release is yours. The returns are on your desk, the feeds have arrived, and the bulletin goes out on Friday.
#
# In earlier chapters we told you whenever we spoilt the data. This time you must find the faults yourself. Some returns are wrong, and so is one feed, and you have time to ring only four firms. You will edit, impute, estimate, adjust, test and publish. Then you will see the truth, and what each problem that you missed has cost.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
from retailmethods.course.process import STEPS, show_process

show_process(
    *STEPS,
    caption="This chapter goes through the whole of a month's work. The frame and the sample are handed to you, and every later step is yours.",
)

# %% [markdown]
# :::{admonition} Questions
# - Can you get from raw returns to a bulletin, and catch what is wrong?
# - With time to check only a few returns, which should you choose?
# - What should a bulletin say, and what should it admit?
# - Which errors does the margin cover, and which does it leave out?
# :::
#
# :::{admonition} Before you start
# :class: tip
# You need chapters [7](07-seats-and-diagnostics.ipynb), [8](08-link-relative.ipynb), [13](13-state-release.ipynb), [15](15-sample-linking.ipynb) and [17](17-significant-movement.ipynb). Do not read "The truth" until you have signed your bulletin. Allow about two hours, since you will run the notebook several times.
# :::
#
# The last three settings below are your decisions, and you will make them one at a time.
#
# 1. Run the notebook as far as Monday's worklist, and choose your `calls`.
# 2. Run it again as far as Thursday's feeds, and decide on `drop_feed`.
# 3. Run it as far as Friday's bulletin. When you are content with that, set `signed` to 1 and run it to the end.
#
# The printed book shows a hurried colleague's attempt at `problems = 1`. Your own copy starts with other problems, with no calls made, and with the truth hidden.

# %% tags=["parameters"]
seed = 1
problems = 1  # a seed for what goes wrong
month = "2019-07"  # from 2019-01 to 2020-02
office_name = "The Statistical Office"  # for the bulletin
folder = None  # where to save the bulletin and the state files
calls = "top"  # up to four firms, as in "1204 877", or "top" for the highest scores
drop_feed = None  # a feed to leave out, as in "grocery 445"
signed = 1  # 1 shows the truth, and 0 hides it

# %%
import base64
import io
import warnings
from html import escape
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import HTML, display

from retailmethods import (
    X13Warning,
    adjusted_variance,
    advance_total,
    bootstrap_weights,
    imputed_total,
    movement_tests,
    x13,
)
from retailmethods.course import page, results
from retailmethods.course.capstone import CALLS, Desk, feed_names
from retailmethods.course.checks import SelfCheck
from retailmethods.course.maps import state_map
from retailmethods.economy import SUBSECTORS, run_survey
from retailmethods.states import release_files, state_release
from retailmethods.survey import MonthlyWeights, link_samples

page.use_style()

# %% [markdown]
# Everything that reaches you this month is on the `desk`. Its `sample` lists the sampled firms, with their weights and their final figures for the `previous` month. Its `returns` are this month's figures, just as they came in. Its `deliveries` are the third parties' files.

# %%
desk = Desk(seed, month, problems)
month = desk.month
month_name = month.strftime("%B %Y")

# %% [markdown]
# ## Three returns by hand
#
# No office has the staff to check every {term}`return <Return>`, so it has to choose. Suppose that you have time to ring just one of these three firms. Which should it be?
#
# | Firm | Weight | Expected | Reported |
# |---|---|---|---|
# | A kiosk | 20 | 2 | 8 |
# | A chain | 1 | 5,000 | 4,000 |
# | A garage | 10 | 100 | 130 |
#
# The kiosk's return is the strangest, at four times what we expected. But our job is to get the total right, so ask what each return would do to the total if it were wrong. That is the firm's weight times the gap between what it reported and what we expected. It comes to 120 for the kiosk, 1,000 for the chain and 300 for the garage. So you should ring the chain.
#
# Checking only the returns that could matter is called **{term}`selective editing <Selective editing>`**. To compare firms in different subsectors, we divide each one's effect by the size of its subsector. The result is the return's **{term}`score <Score>`**,
#
# $$
# \frac{w_i \, |y_i - \tilde y_i|}{\hat X} . \tag{23.1}
# $$
#
# Here $w_i$ is the weight of firm $i$, $y_i$ is what it reported, and $\tilde y_i$ is what we expected. The divisor $\hat X$ is last month's estimated total for its subsector. So a score of 2% means that 2% of a published figure rests on whether this one surprise is real.
#
# ## Monday: the returns
#
# Always start from the list of sampled firms, and join the returns to it. If you start from the returns, you will never notice who is absent.
#
# A firm can lack a figure in two ways. If it has not replied, it has a row with a blank, and we will impute its sales tomorrow. If it has stopped trading, our collection system leaves it off the file altogether. So a firm with no row counts as zero.

# %%
firms = desk.sample.join(desk.returns)
on_file = firms.index.isin(desk.returns.index)
firms["current"] = firms["sales"].where(on_file, 0)

sent_a_figure = firms["sales"].notna()
no_reply = firms["current"].isna()
was_trading = firms["previous"] > 0
newly_absent = was_trading & ~on_file

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""Of {len(firms):,} sampled firms, {sent_a_figure.sum():,} sent a figure and {no_reply.sum():,} did not reply. Another {(~on_file).sum():,} are not on the file, and
{newly_absent.sum()} of those were trading last month.""")

# %% [markdown]
# To score the returns we need an expected value for each. We expect a firm to have grown since last month like the median firm in its industry, among those that were trading then and have a figure now, even if it is zero. We use the median because a mean would be dragged about by the very errors that we are looking for.

# %%
growth = (firms["current"] / firms["previous"]).where(was_trading)
usual_growth = growth.groupby(firms["naics"]).transform("median")
expected = firms["previous"] * usual_growth

against_expected = (firms["current"] / expected).where(expected > 0)

# %% [markdown]
# Now we can apply equation (23.1), and put the ten highest scores on a worklist. A firm that did not reply has no score, and nor does one that is new to the sample this month.


# %%
def subsector_totals(sales):
    """Weight up the sampled firms' sales to a total for each subsector."""
    return (firms["weight"] * sales).groupby(firms["subsector"]).sum()


last_month = subsector_totals(firms["previous"])
size_of_subsector = firms["subsector"].map(last_month)

surprise = (firms["current"] - expected).abs()
score = firms["weight"] * surprise / size_of_subsector
worklist = score.nlargest(10).index

# %% [markdown]
# Figure 23.1 shows the two ways in which a return can earn a high score. It can be far from what we expected, which puts it near the top or the bottom. Or it can come from a firm that carries much of its subsector, which puts it on the right. Table 23.1 is the worklist itself.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
across = firms["weight"] * expected / size_of_subsector
up = against_expected.clip(0.05, 20)
fig, ax = plt.subplots(figsize=(6.2, 3.8))
ax.loglog(across, up, "o", color=page.SKY, markersize=2)
ax.loglog(across[worklist], up[worklist], "D", color=page.RED, markersize=5)
ax.set(xlabel="The firm's weighted share of its subsector", xlim=(1e-5, None))
ax.set_ylabel("Reported over expected")
page.ratio_axis(ax)
ax.xaxis.set_major_formatter(page.percent)
page.figure(
    fig,
    "Each dot is a return, and the red diamonds are the ten highest scores. Ratios above 20, or below a twentieth, are drawn at the edge.",
    alt="A wide band of dots around a ratio of 1, with a few dots far above and below it.",
    number="23.1",
)
shown = pd.DataFrame(
    {
        "Subsector": firms["subsector"].map(SUBSECTORS),
        "Weight": firms["weight"],
        "Expected": expected,
        "Reported": firms["current"].astype(object).where(on_file, "not on file"),
        "Score": score,
    }
)
page.table(
    shown.loc[worklist].rename_axis("Firm"),
    "Your worklist, with sales in dollars.",
    {"Score": "{:.2%}"},
    number="23.1",
)

# %% [markdown]
# A score says how much is at stake. It does not say how likely the return is to be wrong, and that part is left to your judgement. Go down the list, and ask of each row whether a real month's trading could produce that figure, or whether a slip would explain it better.
#
# **This is your first decision.** Choose up to four firms, and put their numbers in `calls`. Our hurried colleague just takes the top of the list (the constant `CALLS` is 4). A firm that you ring tells you its right figure, which goes into the `edited` file. Once you have made your calls, Table 23.2 shows what you were told.

# %%
to_ring = worklist[:CALLS] if calls == "top" else calls
answers = desk.call(to_ring)

edited = firms.copy()  # always keep the returns as they came in
edited.loc[answers.index, "current"] = answers

# %% tags=["hide-input"] jupyter={"source_hidden": true}
told = pd.DataFrame({"On our file": firms["current"], "On the phone": answers})
if len(answers):
    page.table(
        told.loc[answers.index].rename_axis("Firm"),
        "Your calls, in dollars. Where the two figures agree, the return was right all along.",
        number="23.2",
    )
else:
    page.say("You have rung nobody.")

# %% [markdown]
# ## Tuesday: two estimates
#
# The office makes two estimates of each month. The first is the {term}`advance estimate <Advance estimate>` of chapter 8, which uses only the early replies of a subsample. For each subsector, it multiplies last month's total by the {term}`link relative <Link relative>`, which is those firms' weighted sales this month over their weighted sales last month. A firm counts only if it has a figure for both months, and zero is a figure.
#
# In a real office it would have gone out a month before the second estimate, with less editing behind it. We make both from the same edited file, so here we must blank out the replies that came late.


# %%
def advance_estimate(returns):
    """Each subsector's total, from the advance sample's early replies."""
    subsample = returns[returns["advance_weight"].notna()].copy()
    # A firm with no row has closed. We know that at once, so it is never late.
    late = subsample["early"].eq(False)
    subsample["current"] = subsample["current"].mask(late)

    totals = {}
    for code, rows in subsample.groupby("subsector"):
        result = advance_total(
            rows,
            current="current",
            previous="previous",
            weight="advance_weight",
            benchmark=last_month[code],
        )
        totals[code] = result.estimate
    return pd.Series(totals)


# %% [markdown]
# The second is the {term}`preliminary estimate <Preliminary estimate>`, which uses every reply in the full sample. A firm that did not reply gets its last month's sales times the same kind of ratio, taken over the firms in its industry that have both figures. `imputed_total` fills the gaps in that way, and it also works out chapter 4's variance, which we will need tomorrow.


# %%
def preliminary_estimate(returns):
    """The total of the full sample, after ratio imputation within industries."""
    return imputed_total(
        returns,
        current="current",
        previous="previous",
        cell="naics",
        weight="weight",
        stratum="stratum",
        population="population",
    )


# %% [markdown]
# We make both estimates, and set them side by side. The gap between them is the {term}`revision <Revision>` that users will see.

# %%
preliminary = preliminary_estimate(edited)
totals = pd.DataFrame(
    {
        "Last month": last_month,
        "Advance": advance_estimate(edited),
        "Preliminary": subsector_totals(preliminary.imputation.values),
    }
)
totals.loc["TOTAL"] = totals.sum()
revision = totals["Preliminary"] / totals["Advance"] - 1

# %% [markdown]
# Read Table 23.3 as a second check on the returns. If a subsector has a large revision, or has moved further since last month than the season would explain, look at its firms on the worklist again.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
NAMES = {**SUBSECTORS, "TOTAL": "All retail"}
page.table(
    (totals / 1e6).assign(Revision=revision).rename(NAMES).rename_axis(None),
    "Sales in millions of dollars, before seasonal adjustment.",
    {"Revision": "{:+.1%}"},
    number="23.3",
)

# %% [markdown]
# ## Wednesday: seasonal adjustment
#
# The figure that people wait for is the seasonally adjusted change since last month. To adjust this month we need the years before it. To put a margin on the change, we also need the covariance of all those months' sampling errors.
#
# The {term}`bootstrap <Bootstrap>` of chapter 14 gives us that covariance. This function takes a sample and its firms' monthly sales. It returns the monthly totals, in millions of dollars, together with their replicates.


# %%
def bootstrap_totals(sample, sales, seed):
    """Each month's total, and the same total in every bootstrap replicate."""
    replicates = bootstrap_weights(
        sample, weight="weight", stratum="stratum", population="population", seed=seed
    )
    weights = MonthlyWeights(sample["weight"], replicates, entered=sample["entered"])
    return weights.total(sales / 1e6)


# %% [markdown]
# The office's history comes from two samples, an old one and the new one that replaced it. For past months we use every sampled firm's true sales, as if all of them had replied in the end, and we do not calibrate. A real office is less lucky with its replies, so its margin would be wider.
#
# This month needs more care. If we put in the imputed values, the bootstrap would treat them as reports, and the margin would be too narrow. So we put in chapter 4's {term}`pseudo-values <Pseudo-value>`. They add up to the same estimate, and they carry the error of the imputation into the replicates.

# %%
old_survey = run_survey(desk.office.register, "old")
new_survey = desk.office.survey

new_sales = new_survey.sales.loc[:, :month].astype(float)
new_sales[month] = preliminary.pseudo_values

# The two samples are independent, so each gets its own seed.
old_totals = bootstrap_totals(old_survey.sample, old_survey.sales, seed=1)
new_totals = bootstrap_totals(new_survey.sample, new_sales, seed=2)

# %% [markdown]
# We then link the two series as in chapter 15, spreading the gap between the samples evenly (`tau=1`) and in proportion to sales (`power=1`). One piece of the variance is still missing. Even a census would have an error from imputing its nonrespondents, and a bootstrap of the sample cannot see that part. So we add it to this month's variance ourselves.

# %%
linked = link_samples(old_totals, new_totals, tau=1, power=1)

covariance = linked.covariance
nonresponse_variance = preliminary.nonresponse / 1e6**2  # the series is in millions
covariance.loc[month, month] += nonresponse_variance

# %% [markdown]
# Now we can adjust. Release week is no time to search for a new model, so we keep the office's usual one: the {term}`airline model <Airline model>` in logs, with trading day and Easter effects. We let X-13 choose only the outliers and the filters. Any warnings are collected, so that we can read them with our other checks.

# %%
with warnings.catch_warnings(record=True) as warned:
    warnings.simplefilter("always", X13Warning)
    fit = x13(
        linked.estimate,
        transform={"function": "log"},
        regression={"variables": ["td", "easter[8]"]},
        arima={"model": "(0 1 1)(0 1 1)"},
        outlier={},
        x11={},
    )
    adjusted_covariance = adjusted_variance(fit, covariance).total

# %% [markdown]
# Before using the result, we make three of chapter 7's checks, though a real release needs the whole checklist. We ask whether the {term}`QS` test finds seasonality left in the adjusted series, whether X-13 took this month for an outlier, and whether it warned of anything. Table 23.4 has the answers.

# %%
# QS is run on the whole series and on its recent years. We take the worse result.
qs_p_value = fit.qs["pvalue"].xs("adjusted", level="series").min()

outliers_this_month = 0
for name in fit.outliers.index:  # a name looks like AO2019.Jul
    if name.endswith(month.strftime("%Y.%b")):
        outliers_this_month += 1

# %% tags=["hide-input"] jupyter={"source_hidden": true}
checks = {
    "QS p-value": [f"{qs_p_value:.3f}", "Below 0.01, some seasonality is left"],
    "Outliers in this month": [
        outliers_this_month,
        "If any, go back to the worklist",
    ],
    "Warnings": [len(warned), "If any, read them below"],
}
page.table(
    pd.DataFrame(checks, ["Result", "How to read it"]).T,
    "Three checks of the adjustment.",
    number="23.4",
)
for warning in warned:
    page.say(f"**Warning:** {page.plain(warning.message)}")

# %% [markdown]
# A warning does not stop the run, but it points to something in the model that you should understand before you sign. And do not take too much comfort from a clean table. A month that is not an outlier has no enormous error in it, but it may still have a large one.
#
# Last, we test the movement as in chapter 17. The final row of the result is this month's. Its column `ideal` says whether the movement is {term}`significant <Significant>` at 95%, allowing for the correlation between the two months' errors.

# %%
test = movement_tests(fit.adjusted, adjusted_covariance).iloc[-1]
change = test["change"]
margin = test["change_margin"]
significant = test["ideal"]

# %% [markdown]
# Figure 23.2 shows the same test as a picture. The movement is significant if last month's figure lies beyond the reach of the red bar.


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def draw_adjusted(height):
    fig, ax = plt.subplots(figsize=(6.2, height))
    recent = fit.adjusted[-25:]
    dates = recent.index.to_timestamp()
    ax.plot(dates, recent)
    bar = {"fmt": "o", "color": page.RED, "capsize": 4}
    ax.errorbar(dates[-1], recent.iloc[-1], test["ideal_margin"], **bar)
    ax.set_ylabel("Millions of dollars")
    ax.yaxis.set_major_formatter(page.short_number)
    page.date_axis(ax)
    return fig


page.figure(
    draw_adjusted(3.2),
    f"Adjusted sales changed by {change:+.1%}, with a margin of {100 * margin:.1f} points. The bar is that margin in dollars.",
    alt="Two years of adjusted sales, with an error bar on the last month.",
    number="23.2",
)

# %% [markdown]
# ## Thursday: the states
#
# The state estimates also use the {term}`feeds <Feed>`, so those need checking too. Chapter 12's automatic screen compares each feed's national total with the survey. But we buy the feeds for what they say about the *states*, so we should look at those as well.
#
# A chain's stores stay where they are, and so a state's share of a feed should move little from one month to the next, though a feed with few stores will be noisier. We work out the shares in this month's delivery and in last month's, and take the difference.


# %%
def state_shares(delivery):
    """Each state's share of each feed's sales."""
    feed = feed_names(delivery)  # a source and a subsector, as in "grocery 445"
    sales = delivery["sales"].groupby([feed, delivery["state"]]).sum()
    feed_total = sales.groupby(level=0).transform("sum")
    return sales / feed_total


shares_now = state_shares(desk.deliveries)
shares_before = state_shares(desk.office.feeds.deliver(month - 1))
shift = shares_now.sub(shares_before, fill_value=0)  # an absent state has no share

# %% [markdown]
# Figure 23.3 has a row for each feed. Look along each row, and ask whether real trading could have moved the shares that far.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots(figsize=(6.2, 3.6))
ax.plot(shift, shift.index.get_level_values(0), "o", markersize=4, alpha=0.6)
ax.invert_yaxis()
ax.set_xlabel("Change in a state's share of the feed")
ax.xaxis.set_major_formatter(page.percent)
page.figure(
    fig,
    "Each dot is a state. Would you use all of these feeds?",
    alt="A row of dots for each feed, bunched at zero. In one row, two dots lie far out on opposite sides.",
    number="23.3",
)

# %% [markdown]
# **This is your second decision.** If you distrust a feed, put its name in `drop_feed`. It is then left out of last year's estimate as well, because otherwise the change of source would look like growth. Our colleague drops nothing.
#
# `desk.state_office` gives us the office of chapter 13, supplied with your edited returns and the feeds that you kept. As we did there, we estimate this month and the same month a year before, and compare them. We use only 250 imputations and short chains to save time. For a real release you would keep the defaults. We then blank out the changes that the release suppresses, and see whether the feeds and the Stan fits passed their automatic checks.

# %%
office = desk.state_office(edited["current"], drop_feed)
latest = month.year - 2  # the last year whose payroll has arrived

now = office.estimate(month, latest, draws=250, iterations=500)
before = office.estimate(month - 12, latest, draws=250, iterations=500)
states = state_release(now, before, desk.office.correlation(month))
printable = states["change"].where(states["suppressed"] == "")

screen = office.third_party(month, latest).screen
fits = pd.concat([now.fits, before.fits])
passed = ~fits["failed"]

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(
    f"""The automatic screen accepted {screen["accepted"].sum()} of the {len(screen)} feeds, and {passed.sum()} of the {len(fits)} Stan fits passed their checks."""
)

# %% [markdown]
# Figure 23.4 is your last chance to notice something odd. If a state stands far apart from the rest, you should be able to say why before a journalist asks.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
mapped = printable["TOTAL"]
fig, ax = plt.subplots(figsize=(6.6, 4.2))
state_map(
    ax, mapped, centre=mapped["USA"], pattern="{:+z.1f}", label="Change on the year"
)
page.figure(
    fig,
    f"Total sales, as a percentage change on the year. Orange states are above the national {mapped['USA']:+.1%}, and purple ones below.",
    alt="A map with a square for each state, shaded by its growth.",
    number="23.4",
)

# %% [markdown]
# ## Friday: the bulletin
#
# The bulletin is one page, and most people will read only its first line. So lead with the figure that they came for, and let the test choose the verb. We may write "rose" or "fell" only if the movement is significant. Otherwise we give the estimate, and say plainly that we cannot tell its direction.

# %%
when = f"in {month_name}, with a margin of {100 * margin:.1f} points."
if significant and change > 0:
    headline = f"Retail sales rose by {change:.1%} {when}"
elif significant:
    headline = f"Retail sales fell by {abs(change):.1%} {when}"
else:
    headline = f"Retail sales changed by an estimated {change:+z.1%} {when}"
    headline += " We cannot say whether they rose or fell."

# %% [markdown]
# Below the headline go the subsectors and the five largest states, whose changes on the year all come from Thursday's state release. That release works at 90%, but one page should not mix two confidence levels, so we give the subsectors 95% margins like the headline's. If you have set `folder`, the state files are saved there, and the bulletin with them.

# %%
nation = states.xs("USA", level="state")
nation_margin = 1.96 * nation["change_se"]

state_sales = states.loc["TOTAL", "estimate"].drop("USA")
largest_states = state_sales.nlargest(5).index
largest_changes = printable["TOTAL"].loc[largest_states].dropna()

if folder:
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, text in release_files({month: states}).items():
        Path(folder, name).write_bytes(text.encode())

# %% [markdown]
# The folded cell only lays these figures out on a page. Read the notes at the foot with as much care as the headline, because they tell users what the margins leave out.


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def signed_percent(share):
    return f"{share:+z.1%}".replace("-", "−")


picture = io.BytesIO()
small = draw_adjusted(2)
small.savefig(picture, format="png", dpi=150)
plt.close(small)
lines = "".join(
    f"<tr><td>{NAMES[row]}</td><td>{totals.loc[row, 'Preliminary'] / 1e6:,.0f}</td>"
    f"<td>{signed_percent(share)}</td><td>±{100 * nation_margin[row]:.1f}</td></tr>"
    for row, share in nation["change"].items()
)
largest = [f"{row} {signed_percent(share)}" for row, share in largest_changes.items()]
dropped = f" The feed “{drop_feed}” was left out of both years." if drop_feed else ""
bulletin = f"""<div class="bulletin tex2jax_ignore mathjax_ignore">
<style>.bulletin {{max-width: 40rem; padding: 1.2rem; border: 1px solid #999; background: white; color: #222; font: 14px/1.4 sans-serif}}
.bulletin p {{margin: 0 0 .7em; color: inherit}} .bulletin table {{width: 100%; margin-bottom: .8em; color: inherit !important; font-size: 13px}}
.bulletin tr {{background: none !important}} .bulletin :is(td, th) {{padding: 1px 6px !important; text-align: right}}
.bulletin :is(td, th):first-child {{text-align: left !important}}</style>
<p>{escape(str(office_name))} · Monthly retail sales · A training exercise on synthetic data</p>
<p style="font-size: 19px"><b>{headline.replace("-", "−")}</b></p>
<p>Seasonally adjusted sales were {fit.adjusted.iloc[-1]:,.0f} million dollars. They are not adjusted for prices.
The full survey's revision to the advance estimate was {f"{revision['TOTAL']:+z.2%}".replace("-", "−")}.</p>
<img src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}" alt="Adjusted sales over the last two years." style="width: 100%">
<table><tr><th>Not seasonally adjusted</th><th>Millions of dollars</th><th>On the year</th><th>Margin</th></tr>{lines}</table>
<p><b>The largest states,</b> on the year: {", ".join(largest)}.
State figures are experimental, and their standard errors are in the state files.{escape(dropped)}</p>
<p><b>Notes.</b> Margins are in points, at 95%. They cover sampling and imputation, and the headline's also covers seasonal adjustment. They do not cover reporting errors, bias from nonresponse or gaps in the register.
We imputed {preliminary.imputed_share:.0%} of sales. All figures may be revised.</p>
</div>"""
display(HTML(bulletin))
if folder:
    head = f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Retail sales, {month_name}</title>'
    Path(folder, "bulletin.html").write_bytes(f"{head}{bulletin}</html>".encode())

# %% [markdown]
# **This is your last decision.** Would you put your name to this page? If not, go back and change your calls or your feeds. When you would, set `signed` to 1, run the notebook again, and read on.
#
# A run with [`--results`](../results.md) saves the figures behind your bulletin. They hold nothing of the truth.

# %%
kept = pd.DataFrame({"reported": firms["current"], "edited": edited["current"]})
kept["filled"] = preliminary.imputation.values
kept["flag"] = preliminary.imputation.flags
results.keep("filled", firms[["weight"]].join(kept).rename_axis("unit"))

kept = pd.DataFrame({"original": linked.estimate, "adjusted": fit.adjusted})
kept["se"] = np.sqrt(np.diag(adjusted_covariance))
results.keep("adjusted", kept.rename_axis("period") * 1e6)

kept = states.rename_axis(["industry", "area"])
kept["se"] = np.sqrt(kept["variance"])
results.keep(
    "estimates",
    kept[["estimate", "se", "change", "change_se", "grade", "suppressed"]],
)

# %% [markdown]
# ## The truth
#
# No real office ever gets to read this section. `desk.reveal` tells us which returns were spoilt, with their right and wrong figures, and which feed was spoilt in which states. Nothing below is worked out until you have signed.

# %%
if signed:
    planted, feed_problem = desk.reveal()
    bad_feed = feed_problem[0]
    bad_states = list(feed_problem[1:])
else:
    page.say("The truth stays hidden until you sign.")

# %% [markdown]
# ### The returns
#
# Four returns were spoilt. One of them is usually too small to reach the worklist, so catching three is a good result.
#
# We would like to know what each problem costs if it is missed. So we first make a `clean` file, with all four put right, and estimate from that. Comparing your own total with the clean one gives the harm done by whatever you missed.

# %%
if signed:
    clean = edited.copy()
    clean.loc[planted.index, "current"] = planted["right"]

    clean_sales = preliminary_estimate(clean).imputation.values
    clean_totals = subsector_totals(clean_sales)
    clean_advance = advance_estimate(clean)
    harm = preliminary.estimate / clean_totals.sum() - 1

# %% [markdown]
# Then we put the wrong figures back, one at a time, and see how far each one moves the estimates. Table 23.5 gives these costs, and says which problems you caught.

# %%
if signed:
    costs = {}
    for firm in planted.index:
        spoilt = clean.copy()
        spoilt.loc[firm, "current"] = planted.loc[firm, "wrong"]
        spoilt_sales = preliminary_estimate(spoilt).imputation.values
        spoilt_totals = subsector_totals(spoilt_sales)
        spoilt_advance = advance_estimate(spoilt)

        code = firms.loc[firm, "subsector"]
        costs[firm] = {
            "Its subsector": spoilt_totals[code] / clean_totals[code] - 1,
            "All retail": spoilt_totals.sum() / clean_totals.sum() - 1,
            "The advance": spoilt_advance.sum() / clean_advance.sum() - 1,
        }
    costs = pd.DataFrame(costs).T

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if signed:
    shown = costs.set_axis(planted["problem"]).rename_axis(None)
    shown.insert(0, "Firm", list(planted.index.astype(str)))
    shown.insert(
        1, "Caught", np.where(planted.index.isin(answers.index), "yes", "no")
    )
    page.table(
        shown,
        "What each problem does to the estimates if it is missed.",
        "{:+.2%}",
        number="23.5",
    )
    page.say(
        f"Taken together, whatever you missed moved the total by {harm:+.2%}, against a margin of {margin:.2%}."
    )

# %% [markdown]
# A problem can cost its subsector more than its score suggested. That is because a wrong return is also a {term}`donor <Donor>`: it distorts its industry's ratio, and so it spreads to the firms that we impute. On the other hand, a return that came late, or from outside the advance sample, costs the advance estimate nothing.
#
# ### The feed
#
# We can price the bad feed in the same way. This function estimates the change on the year in the feed's subsector, with a feed of our choice left out. With `sound=True`, the desk supplies the delivery as it should have been.


# %%
def state_changes(code, drop, sound):
    """Each state's change on the year in one subsector."""
    whole_office = desk.state_office(edited["current"], drop, sound=sound)
    one_subsector = whole_office.only([code])
    this_year = one_subsector.estimate(month, latest, draws=250, iterations=500)
    last_year = one_subsector.estimate(month - 12, latest, draws=250, iterations=500)
    ratio = this_year.table["estimate"] / last_year.table["estimate"]
    return ratio[code] - 1


# %% [markdown]
# We try it three ways, and Table 23.6 sets the results beside the truth for the states that were affected.

# %%
if signed:
    code = bad_feed.split()[1]  # a feed's name ends with its subsector
    true_ratio = office.truth(month) / office.truth(month - 12)
    feed_effects = pd.DataFrame(
        {
            "With the bad feed": state_changes(code, drop=None, sound=False),
            "Dropping it": state_changes(code, drop=bad_feed, sound=False),
            "Had it been sound": state_changes(code, drop=None, sound=True),
            "The truth": true_ratio[code] - 1,
        }
    )

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if signed:
    page.say(f"""The bad feed was “{bad_feed}”, which had swapped the figures of {bad_states[0]} and {bad_states[1]}. Its national total was
    still right, so the automatic screen had nothing to see. Unless you dropped this feed, the fault went out in your release.""")
    page.table(
        feed_effects.loc[bad_states].replace(np.inf, np.nan).rename_axis("State"),
        f"The change on the year for {SUBSECTORS[code].lower()}.",
        "{:+.0%}",
        number="23.6",
    )

# %% [markdown]
# The gap between the first and third columns of figures is what the fault costs. The gap between the second and third is what it costs to do without the feed. Dropping a feed throws away its good states along with its bad ones, so in a real office you would first ask the supplier for a corrected file.
#
# ### The headline
#
# Finally, how wrong was the headline, and why? Its error has several sources. We can separate them by starting from the true change in unadjusted sales, and moving towards your estimate one step at a time.
#
# 1. With a right answer from every sampled firm, the only errors would be those of sampling and of the register.
# 2. The clean file has nonrespondents too, so it adds the error of imputation.
# 3. Your own file adds the problems that you missed.

# %%
if signed:
    true_series = desk.office.economy.components()
    true_changes = true_series.loc[month] / true_series.loc[month - 1] - 1

    base = last_month.sum()
    all_replied = subsector_totals(new_survey.sales[month]).sum() / base - 1
    with_clean_file = clean_totals.sum() / base - 1
    with_your_file = preliminary.estimate / base - 1

# %% [markdown]
# Each source's share of the error is the difference between one step and the step before. The headline was seasonally adjusted as well, so whatever remains of its error belongs to that step. Figure 23.5 draws the four parts and their sum against your margin.

# %%
if signed:
    headline_error = change - true_changes["adjusted"]
    unadjusted_error = with_your_file - true_changes["sales"]
    parts = pd.Series(
        {
            "Sampling and the register": all_replied - true_changes["sales"],
            "Imputation": with_clean_file - all_replied,
            "Problems that you missed": with_your_file - with_clean_file,
            "Seasonal adjustment": headline_error - unadjusted_error,
        }
    )
    parts["All together"] = parts.sum()

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if signed:
    fig, ax = plt.subplots(figsize=(6.2, 2.9))
    ax.axvspan(-100 * margin, 100 * margin, color=page.GREY, alpha=0.2, linewidth=0)
    bars = ax.barh(parts.index, 100 * parts, color=[page.BLUE] * 4 + [page.ORANGE])
    labels = [f"{100 * part:+z.2f}".replace("-", "−") for part in parts]
    ax.bar_label(bars, labels, padding=3, fontsize=9)
    ax.invert_yaxis()
    ax.margins(x=0.2)
    ax.set_xlabel("Error in the monthly change, in points")
    page.figure(
        fig,
        f"You published {change:+.1%}, and the truth was {true_changes['adjusted']:+.1%}. The grey band is your margin. "
        "If the last bar ends inside it, your interval held the truth.",
        alt="Four bars for the sources of error, and one for their sum, over a grey band.",
        number="23.5",
    )

# %% [markdown]
# One month proves little, and errors can cancel by luck. What carries over to other months is the order of work. The margin allows for sampling, imputation and seasonal adjustment, and it assumes that the returns are right. No formula in this book covers a return that is simply wrong, so look at the returns first.
#
# ## Exercises
#
# ```{exercise} A score by hand
# :label: edit-score
#
# A firm with a weight of 8 was expected to sell 50,000 dollars, and reports 500,000. Its subsector sold 400 million dollars last month. What is its score? Give a percentage, to one decimal place.
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_score = SelfCheck(
    0.9,
    {
        "Multiply by the weight.": 0.1125,
        "Remember the firm's weight.": 0.1,
        "Subtract what was expected.": 1.0,
        "That is a share. Give it in percent.": 0.009,
    },
)

# %% tags=["answer"]
check_score(None)

# %% [markdown]
# ```{solution-start} edit-score
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
at_stake = 8 * (500_000 - 50_000)
percent = 100 * at_stake / 400_000_000

page.say(f"By equation (23.1), the score is {percent:.1f}%.")
check_score(percent)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A better worklist
# :label: better-worklist
#
# Once you have signed, the spoilt returns are in `planted`. Find where they rank among all the returns by their score. Then rank them by strangeness alone, which is the size of the log of reported over expected. Zero has no log, so count a zero return as the strangest of all. Can you make a better worklist with a rule that uses both?
# ```
#
# ```{solution-start} better-worklist
# :class: dropdown
# ```
#
# One simple rule ranks by score, but only among the returns that are out by a factor of more than 1.5, in either direction.

# %% tags=["solution"] jupyter={"source_hidden": true}
no_zeros = against_expected.clip(lower=1e-6)  # zero has no log
strangeness = np.log(no_zeros).abs()
rules = pd.DataFrame(
    {
        "Score": score,
        "Strangeness": strangeness,
        "Score, if strange": score.where(strangeness > np.log(1.5)),
    }
)
ranks = rules.rank(ascending=False, method="min")

if signed:
    places = ranks.loc[planted.index].set_axis(list(planted["problem"]))
    page.table(
        places, "Each problem's place in the list, or a dash if it is not on it."
    )

# %% [markdown]
# Strangeness alone fills the top of the list with real closures and with tiny, erratic shops. The score alone spends calls on large firms with ordinary surprises. A rule that uses both usually does best. An error with a low score may still never be found, but for the same reason it does little harm.
#
# ```{solution-end}
# ```
#
# ```{exercise} The week after
# :label: week-after
#
# Take the problem in Table 23.5 that moves all retail the most, and suppose that you had missed it. On the Monday after the release, the firm rings you to put its figure right. Compare the cost with the headline's margin, and look at what it does to its own subsector. Do you issue a correction, or wait for next month's revision?
# ```
#
# ```{solution-start} week-after
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
if signed:
    worst_firm = costs["All retail"].abs().idxmax()
    cost = costs.loc[worst_firm]
    page.say(f"""The problem moves all retail by {cost["All retail"]:+.2%}, against a
    margin of {margin:.2%}. It moves its subsector by {cost["Its subsector"]:+.1%}.""")

# %% [markdown]
# If the cost is larger than the headline's margin, correct at once. If it is smaller, the subsector decides, because an error that is small for the headline can be large for someone who follows that one kind of shop.
#
# A good rule is to correct whenever the error changes a published verb, or what a user would conclude from any table. Otherwise revise next month, and say why. Either way, the rule should be written down before the error happens, and the notice must not let anyone work out one firm's sales.
#
# ```{solution-end}
# ```
#
# ## Key points
#
# - A release goes from editing through imputation, estimation, adjustment and testing to the bulletin. Each step trusts the one before it, so look at the returns first.
# - Start from the list of sampled firms, so that you notice who is absent.
# - Spend your calls where the most is at stake, which is what the score measures. Then use your judgement on whether a surprise is more likely to be real or a slip.
# - An automatic check sees only what it was built to see. Check a feed in the detail at which you use it.
# - In the bulletin, let the test choose the verb, and say what the margin leaves out.
# - The margin covers sampling, imputation and seasonal adjustment. It does not cover a wrong return, bias from nonresponse or gaps in the register.
