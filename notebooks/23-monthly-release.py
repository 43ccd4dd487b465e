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
# Until now, we told you whenever we spoilt the data. This time you must find the faults. Some returns are wrong, and so is one feed, and you have time to ring only four firms. You will edit, impute, estimate, adjust, test and publish. Then you will see the truth, and what each problem that you missed has cost.
#
# :::{admonition} Before you start
# :class: tip
# You need chapters [7](07-seats-and-diagnostics.ipynb), [8](08-link-relative.ipynb), [13](13-state-release.ipynb), [15](15-sample-linking.ipynb) and [17](17-significant-movement.ipynb). Do not read "The truth" until you have signed your bulletin. Allow two hours.
# :::
#
# The last three settings are your decisions. Run the notebook, stop at the worklist, choose your calls, and run it again. Do the same at the feeds. The printed book shows a hurried colleague's attempt at `problems = 1`. Your own copy starts with other problems, no calls and the truth hidden.

# %% tags=["parameters"]
seed = 1
problems = 1  # a seed for what goes wrong
month = "2019-07"  # from 2019-01 to 2020-02
office_name = "The Statistical Office"  # for the bulletin
folder = None  # where to save the bulletin and the state files
calls = "top"  # up to four firms, as in "1204 877", or "top" for the highest scores
drop_feed = None  # a feed to leave out, as in "grocery 445"
signed = 1  # 1 shows the truth, and 0 hides it

# %% tags=["hide-input"] jupyter={"source_hidden": true}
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
from retailmethods.course import page
from retailmethods.course.capstone import CALLS, Desk, feed_names
from retailmethods.course.checks import SelfCheck
from retailmethods.course.maps import state_map
from retailmethods.economy import SUBSECTORS, run_survey
from retailmethods.states import release_files, state_release
from retailmethods.survey import MonthlyWeights, link_samples

page.use_style()
# This page reports X-13's checks itself. In your own work, leave the warning on.
warnings.simplefilter("ignore", X13Warning)
desk = Desk(seed, month, problems)
month, name_of_month = desk.month, desk.month.strftime("%B %Y")

# %% [markdown]
# ## Three returns by hand
#
# You can ring one of these firms. Which?
#
# | Firm | Weight | Expected | Reported |
# |---|---|---|---|
# | A kiosk | 20 | 2 | 8 |
# | A chain | 1 | 5,000 | 4,000 |
# | A garage | 10 | 100 | 130 |
#
# The kiosk is the strangest, at four times what we expected. But ask what each return would do to the total if it were wrong. That is its weight times its surprise: 120 for the kiosk, 1,000 for the chain and 300 for the garage. Ring the chain.
#
# Checking only the returns that could matter is called **selective editing**. With $\tilde y_i$ for the expected value, a return's **score** is
#
# $$
# \frac{w_i \, |y_i - \tilde y_i|}{\hat X} ,
# $$
#
# where $\hat X$ is last month's total for the firm's subsector. So the score is the share of a published figure that is at stake.
#
# ## Monday: the returns
#
# Start from the list of sampled firms, and join the returns to it. If you start from the returns, you will never notice who is absent. Our collection system leaves off any firm that has stopped trading, so a firm with no row counts as zero.

# %%
firms = desk.sample.join(desk.returns)
on_file = firms.index.isin(desk.returns.index)
firms["current"] = firms["sales"].where(on_file, 0)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""Of {len(firms):,} sampled firms, {firms["sales"].count():,} sent a figure and {firms["current"].isna().sum():,} did not reply. Another {(~on_file).sum():,} are not on the file, and
{(~on_file & (firms["previous"] > 0)).sum()} of those were trading last month.""")

# %% [markdown]
# We expect each firm to grow like the median firm in its industry. A mean would be dragged about by the very errors that we are looking for.

# %%
growth = (firms["current"] / firms["previous"]).where(firms["previous"] > 0)
expected = firms["previous"] * growth.groupby(firms["naics"]).transform("median")
last_month = (firms["weight"] * firms["previous"]).groupby(firms["subsector"]).sum()

surprise = firms["weight"] * (firms["current"] - expected).abs()
score = surprise / firms["subsector"].map(last_month)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
top = score.nlargest(10).index
ratio = (firms["current"] / expected).where(expected > 0)
fig, ax = plt.subplots(figsize=(6.2, 3.8))
stake = firms["weight"] * expected / firms["subsector"].map(last_month)
for rows, colour, size in [(firms.index, page.SKY, 2), (top, page.RED, 5)]:
    ax.loglog(
        stake[rows], ratio[rows].clip(0.05, 20), "o", color=colour, markersize=size
    )
ax.set(
    xlabel="The firm's weighted share of its subsector",
    ylabel="Reported over expected",
    xlim=(1e-5, None),
)
page.ratio_axis(ax)
ax.xaxis.set_major_formatter(page.percent)
page.figure(
    fig,
    "The ten highest scores are in red. They are far from 1, or far to the right, or both. Ratios beyond twenty times are drawn at the edge.",
    alt="A wide band of dots around a ratio of 1, with a few dots far above and below it.",
)
worklist = pd.DataFrame(
    {
        "Subsector": firms["subsector"].map(SUBSECTORS),
        "Weight": firms["weight"],
        "Expected": expected,
        "Reported": firms["current"].astype(object).where(on_file, "not on file"),
        "Score": score,
    }
)
page.table(
    worklist.loc[top].rename_axis("Firm"),
    "Your worklist, in dollars.",
    {"Score": "{:.2%}"},
)

# %% [markdown]
# A score says what is at stake, and not how likely the return is to be wrong. That part is your judgement. For each row, ask whether a real month could produce that figure, or whether a slip explains it better.
#
# Choose four firms, and set `calls`. Our hurried colleague just takes the top of the list.

# %%
answers = desk.call(score.nlargest(CALLS).index if calls == "top" else calls)
raw = firms["current"].copy()
firms.loc[answers.index, "current"] = answers

# %% tags=["hide-input"] jupyter={"source_hidden": true}
told = pd.DataFrame({"On our file": raw[answers.index], "On the phone": answers})
if len(told):
    page.table(
        told.rename_axis("Firm"),
        f"Your calls changed {(told.iloc[:, 0] != answers).sum()} of the {len(answers)} figures.",
    )
else:
    page.say("You have rung nobody.")


# %% [markdown]
# ## Tuesday: two estimates
#
# The advance estimate comes from the advance sample's early replies, by the link relative of chapter 8. In a real office it would have gone out a month before the preliminary one, with less editing behind it. We make both from the same edited file, with one link relative for each subsector.


# %%
def advance(firms):
    early = firms[firms["advance_weight"].notna()]
    in_time = early["early"].ne(False)  # a closure is known at once
    early = early.assign(current=early["current"].where(in_time))
    columns = {
        "current": "current",
        "previous": "previous",
        "weight": "advance_weight",
    }
    return pd.Series(
        {
            code: advance_total(rows, **columns, benchmark=last_month[code]).estimate
            for code, rows in early.groupby("subsector")
        }
    )


# %% [markdown]
# The full survey's preliminary estimate uses every reply. It imputes the rest by their industry's ratio, and keeps chapter 4's pseudo-values for the variance.

# %%
design = {"weight": "weight", "stratum": "stratum", "population": "population"}


def full(firms):
    return imputed_total(
        firms, current="current", previous="previous", cell="naics", **design
    )


def by_subsector(total):
    return (
        (firms["weight"] * total.imputation.values).groupby(firms["subsector"]).sum()
    )


early_estimate, total = advance(firms), full(firms)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
both = pd.DataFrame(
    {
        "Last month": last_month,
        "Advance": early_estimate,
        "Preliminary": by_subsector(total),
    }
).rename(SUBSECTORS)
both.loc["All retail"] = both.sum()
both = (both / 1e6).assign(Revision=both["Preliminary"] / both["Advance"] - 1)
page.table(
    both.rename_axis(None),
    "Sales in millions of dollars, before seasonal adjustment. A large revision is a reason to look at a subsector again.",
    {"Revision": "{:+.1%}"},
)


# %% [markdown]
# ## Wednesday: seasonal adjustment
#
# To adjust this month we need the years before it, and their covariance. So we bootstrap both samples as in chapter 14, and link them as in chapter 15. For past months we use every sampled firm's true sales, as if all had replied in the end, and we do not calibrate. A real office is less lucky with replies, so its margin would be wider.
#
# For this month we put in the pseudo-values, whose total is our estimate, so that the replicates feel the imputation too.


# %%
def replicated(survey, sales, seed):
    weights = bootstrap_weights(survey.sample, **design, seed=seed)
    firms = survey.sample
    monthly = MonthlyWeights(firms["weight"], weights, entered=firms["entered"])
    return monthly.total(sales / 1e6)


old, new = run_survey(desk.office.register, "old"), desk.office.survey
sales = new.sales.loc[:, :month].astype(float)
sales[month] = total.pseudo_values
linked = link_samples(
    replicated(old, old.sales, 1), replicated(new, sales, 2), tau=1, power=1
)

covariance = linked.covariance
# The bootstrap cannot see the part of the variance that a census would keep.
covariance.iloc[-1, -1] += total.nonresponse / 1e12

# %% [markdown]
# Release week is no time to search for a new model. We keep the office's ARIMA model and calendar, and let X-13 choose the outliers and filters. Then we make three of chapter 7's checks, and test the movement as in chapter 17. A real release needs the whole checklist.

# %%
fit = x13(
    linked.estimate,
    transform={"function": "log"},
    regression={"variables": ["td", "easter[8]"]},
    arima={"model": "(0 1 1)(0 1 1)"},
    outlier={},
    x11={},
)
test = movement_tests(fit.adjusted, adjusted_variance(fit, covariance).total).iloc[-1]
change, margin = test["change"], test["change_margin"]


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def draw_adjusted(size):
    fig, ax = plt.subplots(figsize=size)
    recent = fit.adjusted[-25:]
    dates = recent.index.to_timestamp()
    ax.plot(dates, recent)
    ax.errorbar(
        dates[-1],
        recent.iloc[-1],
        test["ideal_margin"],
        fmt="o",
        color=page.RED,
        capsize=4,
    )
    ax.set(ylabel="Millions of dollars")
    ax.yaxis.set_major_formatter(page.short_number)
    page.date_axis(ax)
    return fig


page.figure(
    draw_adjusted((6.2, 3.2)),
    f"Adjusted sales changed by {change:+.1%}. The bar is the margin of that change, which is {'significant' if test['ideal'] else 'not significant'}.",
    alt="Two years of adjusted sales, with an error bar on the last month.",
)
left = fit.qs["pvalue"].xs("adjusted", level="series").min()
latest_is_outlier = any(
    pd.Period(name[2:].replace(".", " "), "M") == month for name in fit.outliers.index
)
page.say(f"""QS {"finds" if left < 0.01 else "finds no"} seasonality left in the adjusted series ({page.p_value(left)}). And X-13
{"calls this month an outlier, so look at your worklist again" if latest_is_outlier else "does not call this month an outlier. That is no proof that the returns are right, only that no error is enormous"}.
{"The program warns: “" + page.plain(" ".join(fit.warnings)) + "”" if fit.warnings else "The program gave no warning."}""")


# %% [markdown]
# ## Thursday: the states
#
# Chapter 12's screen compares each feed's national total with the survey. But we buy the feeds for their *states*. So look at those too. A state's share of a feed should hardly move from one month to the next.


# %%
def shares(rows):
    sales = rows.groupby([feed_names(rows), "state"])["sales"].sum()
    return sales / sales.groupby(level=0).transform("sum")


shift = shares(desk.deliveries).sub(
    shares(desk.office.feeds.deliver(month - 1)), fill_value=0
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots(figsize=(6.2, 3.6))
ax.plot(shift, shift.index.get_level_values(0), "o", markersize=4, alpha=0.6)
ax.invert_yaxis()
ax.set(xlabel="Change in a state's share of the feed")
ax.xaxis.set_major_formatter(page.percent)
page.figure(
    fig,
    "Each dot is a state. Would you use all of these feeds?",
    alt="A row of dots for each feed, bunched at zero. In one row, two dots lie far out on opposite sides.",
)

# %% [markdown]
# If you distrust a feed, set `drop_feed`. It is then left out of last year's estimate as well. Otherwise the change of source would look like growth. Our colleague drops nothing.

# %%
office, latest = desk.state_office(firms["current"], drop_feed), month.year - 2
quick = {"draws": 250, "iterations": 500}
now, before = (office.estimate(when, latest, **quick) for when in (month, month - 12))
states = state_release(now, before, desk.office.correlation(month))

# %% tags=["hide-input"] jupyter={"source_hidden": true}
published = states["change"].where(states["suppressed"] == "")
fig, ax = plt.subplots(figsize=(6.2, 4.5))
state_map(
    ax, published["TOTAL"], centre=published["TOTAL", "USA"], pattern="{:+z.1f}"
)
page.figure(
    fig,
    f"Total sales, as a percentage change on the year. Orange states are above the national {published['TOTAL', 'USA']:+.1%}.",
    alt="A map with a square for each state, shaded by its growth.",
)
screen, fits = (
    office.third_party(month, latest).screen,
    pd.concat([now.fits, before.fits]),
)
page.say(f"""The automatic screen accepted {screen["accepted"].sum()} of the {len(screen)} feeds. Of the {len(fits)} Stan fits, {len(fits) - fits["failed"].sum()} passed their checks.
We use only 250 imputations to save time, and for a real release you would use the default.""")

# %% [markdown]
# ## Friday: the bulletin
#
# One page. Lead with the figure that people came for, let the verb follow the test, and say what the margin leaves out.

# %%
if test["ideal"]:
    news = f"{'rose' if change > 0 else 'fell'} by {abs(change):.1%}"
else:
    news = f"changed by an estimated {change:+z.1%}"
headline = f"Retail sales {news} in {name_of_month}"
headline += f", with a margin of {100 * margin:.1f} points."
if not test["ideal"]:
    headline += " We cannot say whether they rose or fell."


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def minus(text):
    return text.replace("-", "−")


picture = io.BytesIO()
small = draw_adjusted((6.2, 2))
small.savefig(picture, format="png", dpi=150)
plt.close(small)
nation = states.xs("USA", level="state").rename({**SUBSECTORS, "TOTAL": "All retail"})
lines = "".join(
    f"<tr><td>{name}</td><td>{both.loc[name, 'Preliminary']:,.0f}</td><td>{minus(format(row['change'], '+z.1%'))}</td><td>±{196 * row['change_se']:.1f}</td></tr>"
    for name, row in nation.iterrows()
)
largest = published["TOTAL"][
    states.loc["TOTAL", "estimate"].drop("USA").nlargest(5).index
].dropna()
revision = both.loc["All retail", "Revision"]
revised = minus(f"{revision:+.1%}") if abs(revision) >= 0.0005 else "less than 0.1%"
dropped = (
    f" The feed “{escape(drop_feed)}” was left out of both years."
    if drop_feed
    else ""
)
bulletin = f"""<div class="bulletin tex2jax_ignore mathjax_ignore">
<style>.bulletin {{max-width: 40rem; padding: 1.2rem; border: 1px solid #999; background: white; color: #222; font: 14px/1.4 sans-serif}}
.bulletin p {{margin: 0 0 .7em; color: inherit}} .bulletin table {{width: 100%; margin-bottom: .8em; color: inherit !important; font-size: 13px}}
.bulletin tr {{background: none !important}} .bulletin :is(td, th) {{padding: 1px 6px !important; text-align: right}}
.bulletin :is(td, th):first-child {{text-align: left !important}}</style>
<p>{escape(str(office_name))} · Monthly retail sales · A training exercise on synthetic data</p>
<p style="font-size: 19px"><b>{minus(headline)}</b></p>
<p>Seasonally adjusted sales were {fit.adjusted.iloc[-1]:,.0f} million dollars. They are not adjusted for prices.
The full survey revised the advance estimate by {revised}.</p>
<img src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}" alt="Adjusted sales over the last two years." style="width: 100%">
<table><tr><th>Not seasonally adjusted</th><th>Millions of dollars</th><th>On the year</th><th>Margin</th></tr>{lines}</table>
<p><b>The largest states,</b> on the year: {minus(", ".join(f"{state} {value:+z.1%}" for state, value in largest.items()))}.
State figures are experimental, and their standard errors are in the state files.{dropped}</p>
<p><b>Notes.</b> Margins are in points, at 95%. They cover sampling and imputation, and the headline's also covers seasonal adjustment. They do not cover reporting errors, bias from nonresponse or gaps in the register.
We imputed {1 - (firms["weight"] * firms["current"]).sum() / total.estimate:.0%} of sales. All figures may be revised.</p>
</div>"""
display(HTML(bulletin))
if folder:
    Path(folder).mkdir(parents=True, exist_ok=True)
    whole = f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Retail sales, {name_of_month}</title>{bulletin}</html>'
    for name, text in {
        "bulletin.html": whole,
        **release_files({month: states}),
    }.items():
        Path(folder, name).write_bytes(text.encode())

# %% [markdown]
# Would you sign it? When you would, set `signed` to 1.
#
# ## The truth
#
# Four returns were spoilt. One is usually too small to reach your worklist, so three is a good result. To price each one, we start from a file with all four put right, and put that one back.

# %%
planted, (bad_feed, *swapped) = desk.reveal()


def with_errors(wrong):
    figures = planted["wrong"].where(planted.index.isin(wrong), planted["right"])
    return firms.assign(current=figures.combine_first(firms["current"]))


clean = with_errors([])

# %% tags=["hide-input"] jupyter={"source_hidden": true}
clean_full, clean_advance = by_subsector(full(clean)), advance(clean).sum()
costs = {}
for firm, problem in planted["problem"].items():
    spoilt, code = with_errors([firm]), firms.loc[firm, "subsector"]
    estimate = by_subsector(full(spoilt))
    costs[problem] = {
        "Firm": str(firm),
        "Caught": "yes" if firm in answers.index else "no",
        "Its subsector": estimate[code] / clean_full[code] - 1,
        "All retail": estimate.sum() / clean_full.sum() - 1,
        "The advance": advance(spoilt).sum() / clean_advance - 1,
    }
costs = pd.DataFrame(costs).T
if signed:
    page.table(
        costs,
        "What each problem does to the estimates if it is missed. A cost can exceed its score, because a wrong return is also a donor. A return that is late, or outside the advance sample, never reaches the advance estimate.",
        "{:+.2%}",
    )
    missed = costs.index[costs["Caught"] == "no"]
    harm = total.estimate / clean_full.sum() - 1
    if len(missed):
        page.say(
            f"""You missed {page.in_words(f"“{name.lower()}”" for name in missed)}. That moved the total by {harm:+.2%}, against a margin of {margin:.2%}."""
        )
    else:
        page.say("You caught all four.")
else:
    page.say("The truth stays hidden until you sign.")

# %% tags=["hide-input"] jupyter={"source_hidden": true}
code = bad_feed.split()[1]


def state_changes(drop, sound):
    one = desk.state_office(firms["current"], drop, sound=sound).only([code])
    first, second = (
        one.estimate(when, latest, **quick).table["estimate"][code]
        for when in (month, month - 12)
    )
    return (first / second - 1)[swapped]


if signed:
    effects = pd.DataFrame(
        {
            "With the bad feed": state_changes(None, False),
            "Dropping it": state_changes(bad_feed, False),
            "Had it been sound": state_changes(None, True),
            "The truth": (office.truth(month) / office.truth(month - 12) - 1)[code][
                swapped
            ],
        }
    )
    page.say(f"""The bad feed was “{bad_feed}”, which had swapped {page.in_words(swapped)}. Its total was right, so the screen had nothing to see.
    You {"dropped" if drop_feed == bad_feed else "kept"} it.{" The feed that you did drop was sound." if drop_feed and drop_feed != bad_feed else ""}""")
    page.table(
        effects.replace(np.inf, np.nan).rename_axis("State"),
        f"The change on the year for {SUBSECTORS[code].lower()}.",
        "{:+.0%}",
    )

# %% [markdown]
# And the headline? Its error has more than one source, and we can take them apart. Each bar below is what one more step adds to the error of the monthly change.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
true = desk.office.economy.components().loc[month - 1 : month]
true_change, true_raw = (
    true[name].pct_change().iloc[-1] for name in ("adjusted", "sales")
)
base = last_month.sum()
steps = pd.Series(
    {
        "The truth": true_raw,
        "Sampling and the register": (firms["weight"] * new.sales[month]).sum() / base
        - 1,
        "Imputation": clean_full.sum() / base - 1,
        "Problems that you missed": total.estimate / base - 1,
        "Seasonal adjustment": true_raw + change - true_change,
    }
).diff()[1:]
steps["All together"] = steps.sum()
assert np.isclose(steps["All together"], change - true_change)
if signed:
    fig, ax = plt.subplots(figsize=(6.2, 2.9))
    ax.axvspan(-100 * margin, 100 * margin, color=page.GREY, alpha=0.2, linewidth=0)
    bars = ax.barh(steps.index, 100 * steps, color=[page.BLUE] * 4 + [page.ORANGE])
    ax.bar_label(
        bars,
        [minus(f"{100 * value:+z.2f}") for value in steps],
        padding=3,
        fontsize=9,
    )
    ax.invert_yaxis()
    ax.margins(x=0.2)
    ax.set(xlabel="Error in the monthly change, in points")
    page.figure(
        fig,
        f"You published {change:+.1%}, and the truth was {true_change:+.1%}. That is {'inside' if abs(change - true_change) <= margin else 'outside'} your margin, which is the grey band.",
        alt="Four bars for the sources of error, and one for their sum, over a grey band.",
    )

# %% [markdown]
# One month proves little, and errors can cancel by luck. What carries over is the order of work. The variances in this book describe clean data. No formula covers a return that is simply wrong, so look at the returns first.
#
# ## Exercises
#
# ```{exercise} A score by hand
# :label: edit-score
#
# A firm with a weight of 8 was expected to sell 50,000, and reports 500,000. Its subsector sold 400 million last month. What is its score, in percent?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_score = SelfCheck(
    0.9,
    {
        "Multiply by the weight.": 0.1125,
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
percent = 100 * 8 * (500_000 - 50_000) / 400e6
print(f"{percent:.1f}%")
check_score(percent)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A better worklist
# :label: better-worklist
#
# Find where the four spoilt returns rank by the score, and by strangeness alone: the size of the log of reported over expected. Then try a rule that uses both.
# ```
#
# ```{solution-start} better-worklist
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
strangeness = np.log(ratio.clip(1e-6)).abs()
rules = {
    "Score": score,
    "Strangeness": strangeness,
    "Score, if off by half": score.where(strangeness > np.log(1.5)),
}
ranks = pd.DataFrame(rules).rank(ascending=False, method="min").loc[planted.index]
page.table(
    ranks.set_axis(planted["problem"]).rename_axis(None),
    "Each problem's place in the list. A dash means that it is not on it.",
)

# %% [markdown]
# Strangeness alone puts real closures and tiny erratic shops at the top. The score alone spends calls on large firms with ordinary surprises. A rule with both usually does best. An error that ranks low on the score may never be found, and by the same token does little harm.
#
# ```{solution-end}
# ```
#
# ```{exercise} The week after
# :label: week-after
#
# On Monday the large missing firm rings you, to ask why it is not in the figures. Suppose that you had missed it. Compare its cost with the margin, for all retail and for its subsector. Do you issue a correction, or wait for next month's revision?
# ```
#
# ```{solution-start} week-after
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
cost = costs.loc["A large firm is missing"]
print(f"All retail: {cost['All retail']:+.2%}, against a margin of {margin:.2%}")
print(f"Its subsector: {cost['Its subsector']:+.1%}")

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(
    "Here the cost is larger than the headline's margin, so correct at once."
    if abs(cost["All retail"]) > margin
    else "Here the cost is within the headline's margin, so the subsector decides."
)

# %% [markdown]
# Even an error that is small for the headline can be large for someone who follows that one subsector. Correct at once if it changes a published verb, or what a user would conclude from any table. Otherwise revise next month, and say why. Either way, the rule should be written down before the error happens, and the notice must not let anyone work out one firm's sales.
#
# ```{solution-end}
# ```
