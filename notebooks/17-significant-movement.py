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
# # Did sales really move?
#
# Adjusted sales rose by 0.6% this month, and the draft release says that they "rose". You have to sign it. Can you stand behind the verb?
#
# Users who ask this usually have only each month's standard error, and fall back on a short cut. In this chapter you will compare two such short cuts with the proper test, across a whole survey, and repeat the study of {cite:t}`Verret-Dochitoiu`. Then you will word the release.
#
# :::{admonition} Before you start
# :class: tip
# You need the covariance of [chapter 14](14-longitudinal-bootstrap.ipynb) and the two variances of [chapter 16](16-adjusted-variance.ipynb). The samples are linked as in chapter 15. Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
replicates = 500  # bootstrap replicates

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import X13Warning, adjusted_variance, movement_tests, x13
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.variance_cases import SMALL_STATES, TwoSamples
from retailmethods.economy import REGIONS

page.use_style()
warnings.simplefilter("ignore", X13Warning)
page.require(replicates >= 50, "replicates must be at least 50.")
study = TwoSamples(seed, replicates)

# %% [markdown]
# ## One movement by hand
#
# Sales went from 100 to 103. Each estimate has a standard error of 2, and their correlation is 0.875.
#
# A **movement** is the difference between two months. With variances $V_s$ and $V_t$ and correlation $\rho$, its 95% margin of error is
#
# $$
# 1.96 \sqrt{V_s + V_t - 2 \rho \sqrt{V_s V_t}} .
# $$
#
# The movement is **significant** if it is larger than its margin. There are three ways to fill in $\rho$.
#
# The **ideal** test uses the estimated value. The variance is $4 + 4 - 7 = 1$, so the margin is 1.96, and our rise of 3 is significant.
#
# The **zero-correlation** test sets $\rho = 0$. The margin is $1.96\sqrt 8 = 5.5$, and the rise is not significant.
#
# The **overlapping-interval** test draws each month's interval, and calls the movement significant only if they do not touch. That needs a gap of $1.96 \times (2 + 2) = 7.8$. Put $\rho = -1$ in the formula and you get the same. So this popular test assumes that the two errors are perfect opposites.

# %%
margins = {rho: 1.96 * np.sqrt(4 + 4 - 2 * rho * 4) for rho in (0.875, 0, -1)}

two_months = pd.Series([100, 103], pd.period_range("2019-01", periods=2, freq="M"))
test = movement_tests(two_months, [[4, 3.5], [3.5, 4]]).iloc[0]
found = test[["ideal_margin", "zero_margin", "overlap_margin"]].astype(float)
assert np.allclose(found, list(margins.values()), rtol=1e-4)

# %% [markdown]
# ## The study
#
# The paper has 21 industries and 19 regions of Canada, from January 2013 to January 2019. We take the same months, with 19 industries and 13 regions. Here each firm reports its sales by state. The US survey does not ask for that, which is why chapters 10 to 13 needed a model.
#
# Like theirs, our list has three special cases. Department stores are a census. Alaska, Vermont and Wyoming play Canada's territories, and are surveyed almost in full. And electronics stores get a short seasonal filter.

# %%
industries = (
    "4411 4412 4413 4421 4422 443 444 4451 4452 4453 446 447 4481 4482 4483 451"
)
domains = {
    code: (code, None) for code in [*industries.split(), "45221", "4523", "453"]
}
domains |= {
    name: ("", list(states))
    for name, states in REGIONS.groupby(REGIONS).groups.items()
}
domains |= {
    state: ("", [state])
    for state in ["CA", "TX", "FL", "NY", "IL", "PA", *SMALL_STATES]
}


# %% [markdown]
# For each, we link the two samples, adjust the series, and estimate its covariance in four ways: before adjustment, after it with the plain and the robust irregular, and with the model part alone.


# %%
def adjust(sales, naics, **x11):
    return x13(
        sales,
        transform={"function": "log"},
        regression={"variables": ["td", "easter[8]"], "save": ["rmx"]},
        arima={"model": "(0 1 1)(0 1 1)"},
        outlier={},
        x11={
            "seasonalma": "s3x1" if naics == "443" else "msr",
            "save": ["c17"],
            **x11,
        },
    )


def analyse(naics, states, first="2013-01", last="2019-01", **x11):
    linked = study.linked(naics, states).between(first, last)
    fit = adjust(linked.estimate, naics, **x11)
    plain = adjusted_variance(fit, linked.covariance)
    robust = adjusted_variance(
        fit, linked.covariance, robust=True, linearization=plain.linearization
    )
    return linked, fit, plain, robust


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def results(naics, states, **span):
    """One row for each month, and for each of the four covariances one row for each movement."""
    linked, fit, plain, robust = analyse(naics, states, **span)
    adjusted = fit.adjusted
    outliers = [
        pd.Period(name[2:].replace(".", " "), "M") for name in fit.outliers.index
    ]
    true = study.economy.components(naics or None, states)["adjusted"][adjusted.index]
    months = pd.DataFrame(
        {
            "raw": np.sqrt(np.diag(linked.covariance)) / linked.estimate,
            "design": np.sqrt(np.diag(plain.design).clip(0)) / adjusted,
            "total": plain.standard_error / adjusted,
            "error": adjusted / true - 1,
            "outlier": adjusted.index.isin(outliers),
        }
    )
    tests = {"raw": movement_tests(linked.estimate, linked.covariance)}
    for name, covariance in {
        "plain": plain.total,
        "robust": robust.total,
        "model": robust.model,
    }.items():
        tests[name] = movement_tests(adjusted, covariance).assign(true=true.diff())
    return months, pd.concat(tests, names=["kind", "month"])


def gather(domains, **span):
    both = {name: results(*domain, **span) for name, domain in domains.items()}
    return (
        pd.concat({name: parts[k] for name, parts in both.items()}, names=["domain"])
        for k in (0, 1)
    )


cvs, tests = gather(domains)
raw, plain, robust, model = (
    tests.xs(kind, level="kind") for kind in ("raw", "plain", "robust", "model")
)

# %% [markdown]
# ### What the short cuts cost
#
# The first figure compares the margins for the unadjusted series. When the two months have equal variances, the ideal margin is $\sqrt{1 - \rho}$ times the zero-correlation one, and $\sqrt{(1-\rho)/2}$ times the overlapping one.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
known = raw.dropna(subset="correlation")
rho = np.linspace(-0.2, 1, 200)
fig, ax = plt.subplots(figsize=(6.2, 3.8))
for name, label, marker, colour, bound in [
    ("zero", "Against zero correlation", "s", page.RED, 1),
    ("overlap", "Against overlapping intervals", "o", page.BLUE, 2),
]:
    ax.plot(
        known["correlation"],
        known["ideal_margin"] / known[f"{name}_margin"],
        marker,
        color=colour,
        markersize=2,
        alpha=0.4,
        label=label,
    )
    ax.plot(rho, np.sqrt((1 - rho) / bound), color=page.INK, linewidth=0.8)
ax.set(
    xlabel="Correlation of the two months",
    ylabel="Ideal margin over the short cut's",
    ylim=(0, None),
)
ax.legend(loc="lower left", markerscale=3)
page.figure(
    fig,
    f"The paper's Figure 1, for our survey. In the median movement, the ideal margin is {(known['ideal_margin'] / known['overlap_margin']).median():.0%} of the "
    "overlapping intervals' margin. The curves are for equal variances.",
    alt="Two bands of points fall towards zero as the correlation nears 1, each resting on a curve.",
)

# %% [markdown]
# (raw-cv-proxy)=
# ### Will the unadjusted CV do?
#
# Offices often print the unadjusted CV beside the adjusted series. The next figure compares them, month by month. Both axes are estimates, so we fit a **Deming line**, which minimises the perpendicular distances and treats the two alike.

# %%
direction = np.linalg.svd(cvs[["raw", "design"]], full_matrices=False)[2][0]
deming = direction[1] / direction[0]

# %% tags=["hide-input"] jupyter={"source_hidden": true}
special = {
    "Census": (["45221"], "D", page.INK),
    "Small states": (list(SMALL_STATES), "s", page.RED),
    "Short filter": (["443"], "^", page.GREEN),
}
fig, axes = plt.subplots(1, 2, figsize=(6.8, 3.7), sharex=True, sharey=True)
for ax, column, title in zip(
    axes, ["design", "total"], ["Design part alone", "Both parts"], strict=True
):
    ax.plot(cvs["raw"], cvs[column], "o", color=page.SKY, markersize=1.8, alpha=0.5)
    ax.axline((0, 0), slope=1, color=page.INK, linewidth=0.8)
    ax.set(title=title, xlabel="Unadjusted CV")
    ax.xaxis.set_major_formatter(page.percent)
for label, (names, marker, colour) in special.items():
    axes[1].plot(
        cvs.loc[names, "raw"],
        cvs.loc[names, "total"],
        marker,
        color=colour,
        markersize=2.5,
        label=label,
    )
axes[0].axline(
    (0, 0),
    slope=deming,
    color=page.ORANGE,
    linestyle="--",
    linewidth=1.2,
    label="Deming line",
)
axes[0].set_ylabel("Adjusted CV")
axes[0].yaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=4, markerscale=2, columnspacing=1)
page.figure(
    fig,
    f"The paper's Figures 2 and 3. The Deming line has a slope of {deming:.2f}, against its 0.94. With both parts, the adjusted CV is "
    f"the larger in {(cvs['total'] > cvs['raw']).mean():.0%} of the months. The black lines mark equality.",
    alt="On the left the points hug the diagonal. On the right they lift above it, most of all near zero.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
means = cvs.groupby("domain").mean()
small = cvs.loc[list(SMALL_STATES)].median()
page.say(f"""The smaller the unadjusted CV, the worse it tends to serve. For department stores it is {means.loc["45221", "raw"]:.1%}, and the adjusted CV is
{means.loc["45221", "total"]:.1%}. In the small states' median month the figures are {small["raw"]:.1%} and {small["total"]:.1%}, and for electronics
{means.loc["443", "raw"]:.1%} and {means.loc["443", "total"]:.1%}.""")

# %% [markdown]
# (four-tables)=
# ### How many movements are significant?
#
# The paper's four tables count significant movements at the 5% level, by the correlation of the two months. Each of ours ends with their figures for the same three tests. We start before adjustment.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
CLASSES = ["−0.5 or less", "−0.5 to 0", "0 to 0.5", "Above 0.5", "No variance"]
PAPER = {
    1: ["100, 100, 100", "74, 69, 74", "66, 52, 63", "83, 45, 55"],
    2: [None, "7, 3, 7", "6, 1, 4", "7, 0, 0"],
    3: [None, "9, 5, 10", "10, 3, 7", "13, 0, 0"],
    4: ["0, 0, 0", "24, 15, 27", "28, 22, 28", "100, 100, 100"],
}
NAMES = {"ideal": "Ideal", "overlap": "Overlap", "zero": "Zero"}


def significance(number, tests, what):
    classes = pd.cut(
        tests["correlation"].fillna(3), [-2, -0.5, 0, 0.5, 2, 4], labels=CLASSES
    )
    groups = tests.groupby(classes, observed=False)
    table = (
        groups[list(NAMES)].mean().rename(columns=NAMES).rename_axis("Correlation")
    )
    table.insert(0, "Movements", groups.size())
    table["The paper's, in percent"] = [*PAPER[number], None]
    table = table[(table["Movements"] > 0) | table.iloc[:, -1].notna()]
    page.table(
        table,
        f"The paper's Table {number}: {what}.",
        dict.fromkeys(NAMES.values(), "{:.0%}"),
    )


significance(1, raw, "the unadjusted series")

# %% [markdown]
# Most unadjusted movements are significant, since most are seasonal. In a census there is no variance, so every one is. The short cuts lose most where the correlation is high. Now take the seasons out.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
significance(2, plain, "the adjusted series, with the plain irregular variance")
significance(3, robust, "the same, with the robust irregular variance")

# %% tags=["remove-input"] jupyter={"source_hidden": true}
into = plain["ideal"].reindex(cvs.index, fill_value=False)
seen = (into | into.groupby("domain").shift(-1, fill_value=False))[cvs["outlier"]]
page.say(f"""Only {plain["ideal"].mean():.0%} of the adjusted movements are significant, or {robust["ideal"].mean():.0%} with the robust variance. A series that never moved
would give 5% if the variances were exact, and a little more in practice. The overlapping intervals find {plain["overlap"].mean():.0%}, and the zero-correlation test {plain["zero"].mean():.0%}.
That test is not always the cautious one: it calls {(plain["zero"] & ~plain["ideal"]).sum()} movements significant that the ideal test does not.

As in the paper, we check that the test sees what regARIMA sees. Of {cvs["outlier"].sum()} outliers, {seen.sum()} are at one end of a significant movement.

Last, suppose that we could afford a census. We keep the same movements, and drop the design variance.""")

# %% tags=["hide-input"] jupyter={"source_hidden": true}
significance(4, model, "the adjusted series, with the robust model variance alone")


# %% [markdown]
# The correlations are now mostly slightly negative, so the zero-correlation test is no longer cautious.
#
# Treat this table with care. The movements still hold sampling noise, which a census would not have. And where that noise hides the irregular, its estimated variance is cut off at zero, so that every movement passes. The paper's row of 100% may have the same cause. We can do better, by adjusting the true sales.


# %%
def in_a_census(naics, states):
    sales = study.economy.components(naics or None, states)["sales"][
        "2013-01":"2019-01"
    ]
    fit = adjust(sales, naics)
    variance = adjusted_variance(fit, np.zeros((len(sales), len(sales))), robust=True)
    return movement_tests(fit.adjusted, variance.total)["ideal"].mean()


census = np.mean([in_a_census(*domain) for domain in domains.values()])

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(
    f"""A real census finds {census:.0%} of the movements significant. The table promised {model["ideal"].mean():.0%}, and the survey finds {robust["ideal"].mean():.0%}."""
)

# %% [markdown]
# (movement-truth)=
# ## Against the truth
#
# The paper had to stop there. We can ask whether each interval held the true adjusted movement, and whether a significant movement had the right sign.
#
# We also take up two cases that it leaves for later. One is a **longer span**, with all our months before the shutdown, scored on the same months as before. The other is **industries within regions**, where samples are thin.

# %%
longer = {name: domains[name] for name in list(domains)[::3]}
crossed = {
    (code, region): (code, domains[region][1])
    for code in ("442", "445", "448")
    for region in ("Northeast", "West", "TX", "VT")
}


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def verdict(cvs, tests):
    inside = (tests["movement"] - tests["true"]).abs() <= tests["ideal_margin"]
    called = tests[tests["ideal"]]
    return {
        "Median margin": tests["change_margin"].median(),
        "Significant": tests["ideal"].mean(),
        "Of those, right sign": (called["movement"] * called["true"] > 0).mean(),
        "Movements covered": inside.mean(),
        "Levels covered": (cvs["error"].abs() <= 1.96 * cvs["total"]).mean(),
        "noise": inside.groupby("domain").mean().sem(),
        "level noise": (cvs["error"].abs() <= 1.96 * cvs["total"])
        .groupby("domain")
        .mean()
        .sem(),
    }


def plain_only(cvs, tests):
    return cvs, tests.xs("plain", level="kind")


third = cvs.loc[list(longer)], plain.loc[list(longer)]
extended = plain_only(*gather(longer, first="2012-04", last="2020-02"))


rows = {
    "All 32, plain": verdict(cvs, plain),
    "All 32, robust": verdict(cvs, robust) | {"Levels covered": np.nan},
    "A third of them": verdict(*third),
    "The same, from 95 months": verdict(
        *(more.loc[same.index] for more, same in zip(extended, third, strict=True))
    ),
    "All 32, no value extreme": verdict(
        *plain_only(*gather(domains, sigmalim=[40, 50]))
    ),
    "Industry by region": verdict(
        *plain_only(*gather({" ".join(key): value for key, value in crossed.items()}))
    ),
}
truth = pd.DataFrame(rows).T
page.table(
    truth.drop(columns=["noise", "level noise"]),
    f"The ideal test at the 5% level, against the true adjusted series. Coverage has a standard error of at most {truth['noise'].max():.1%} for movements, and {truth['level noise'].max():.0%} for levels.",
    dict.fromkeys(truth.columns, "{:.0%}") | {"Median margin": "{:.1%}"},
)

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
whole = truth.iloc[0]
page.say(f"""Intervals for movements cover {whole["Movements covered"]:.0%} of the time, and a significant movement has the right sign
{whole["Of those, right sign"]:.0%} of the time. Chapter 16 traced a shortfall to X-11's shrinking of extreme values. With that switched off,
coverage goes from {whole["Movements covered"]:.1%} to {truth["Movements covered"].iloc[4]:.1%}.

The paper hoped that a longer span would narrow the margins. With two more years, ours go from {truth["Median margin"].iloc[2]:.2%} to {truth["Median margin"].iloc[3]:.2%}.
Chapter 16 tries twenty years on made-up series.""")

# %% [markdown]
# ## Where it breaks: the level
#
# Look at the last column. A level carries every error that lasts, and some of those are in neither variance. The register hears of new firms months late, so the survey always misses a little of the economy. That bias is small. A thinly sampled series has a margin wide enough to hide it, and a precise one does not. So it is the best-measured series whose levels are most at risk.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
precise = means["total"] <= means["total"].median()
fig, ax = plt.subplots(figsize=(6.2, 3.8))
ax.plot(means["total"], means["error"], "o")
reach = np.array([0, 1.05 * means["total"].max()])
ax.fill_between(
    reach, -1.96 * reach, 1.96 * reach, color=page.GREY, alpha=0.2, linewidth=0
)
ax.set(xlabel="Mean CV of the adjusted series", ylabel="Mean error of its level")
ax.xaxis.set_major_formatter(page.percent)
ax.yaxis.set_major_formatter(page.percent)
page.figure(
    fig,
    f"Each point is a series, and the wedge is its usual 95% margin. The more precise half have a mean error of {means.loc[precise, 'error'].mean():+.1%}, "
    f"against a mean CV of {means.loc[precise, 'total'].mean():.1%}.",
    alt="A grey wedge opens to the right. Near its tip, most points lie below zero.",
)

# %% [markdown]
# Such an error is almost the same in two neighbouring months, so it hardly touches a movement. That is one more reason to publish movements, and to benchmark levels to an annual survey.
#
# ## What the source found, and what we found
#
# The paper concludes that the unadjusted CV can understate the error of an adjusted series, above all where the sampling fraction is large. It also finds that tests without the covariance are far too cautious, in a survey where few movements are significant anyway.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""In our survey the ideal test finds {plain["ideal"].sum():,} significant adjusted movements, the zero-correlation test {plain["zero"].sum():,},
and the overlapping intervals {plain["overlap"].sum():,}. The share that is significant depends on how lively we made the economy, so do not expect it to
match Canada's. We also took the design part from $W$, where the paper adjusted every replicate. Chapter 16 compares the two.""")


# %% [markdown]
# (wording-a-release)=
# ## Wording the release
#
# A test has two outcomes, and neither is "no change". If a movement is not significant, we do not know its direction. So let the verb follow the test, and always print the margin.
#
# A release gives the change as a percentage, so it needs the margin of a percentage. Dividing the margin of the difference by last month's figure is not quite that, because last month's figure is an estimate too. With $\theta = y_t / y_s$, the Taylor variance of chapter 13 is $(V_t + \theta^2 V_s - 2 \theta \, \mathrm{Cov}) / y_s^2$. The two agree for a small change, and can be far apart for a large one. `movement_tests` gives this margin as `change_margin`.


# %%
def sentence(name, test):
    change, margin = 100 * test["change"], 100 * test["change_margin"]
    if test["ideal"]:
        verb = "rose" if change > 0 else "fell"
        return f"{name} {verb} by {abs(change):.1f}% (±{margin:.1f} points)."
    return (
        f"{name} changed by an estimated {change:+.1f}% (±{margin:.1f} points), "
        "so we cannot say whether they rose or fell."
    )


# %% tags=["remove-input"] jupyter={"source_hidden": true}
grocery = plain.loc["4451"]
strength = grocery["movement"].abs() / grocery["ideal_margin"]
for when in (strength.idxmax(), strength.sort_values().index[len(strength) // 3]):
    page.say(
        "> "
        + sentence(
            f"In {when.strftime('%B %Y')}, seasonally adjusted grocery sales",
            grocery.loc[when],
        )
    )

# %% [markdown]
# Four habits keep such sentences honest.
#
# 1. Say once, in a note, that the margins are at 95%. Say that they cover sampling and seasonal adjustment, and not nonresponse or gaps in the register.
# 2. Never write "flat" or "unchanged" for a movement that is merely not significant. With a wide margin, it could be large.
# 3. Do not lead with the biggest mover of thirty series without a second look. One or two will be significant by chance every month.
# 4. When one month says nothing, give the change over three months or a year, with its own margin.
#
# ## Exercises
#
# ```{exercise} How much correlation is enough?
# :label: enough-correlation
#
# In the example at the start, what is the smallest correlation at which the rise of 3 is significant?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_rho = SelfCheck(
    1 - (3 / 1.96) ** 2 / 8,
    {
        "That uses 1.645. This chapter's tests are at the 5% level.": 1
        - (3 / 1.645) ** 2 / 8,
        "That is one minus the correlation.": (3 / 1.96) ** 2 / 8,
    },
    tolerance=0.01,
)

# %% tags=["answer"]
check_rho(None)

# %% [markdown]
# ```{solution-start} enough-correlation
# :class: dropdown
# ```
#
# Solve $1.96 \sqrt{8 (1 - \rho)} = 3$.

# %% tags=["solution"] jupyter={"source_hidden": true}
least = 1 - (3 / 1.96) ** 2 / 8
print(f"{least:.3f}")
check_rho(least)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} Wait a little
# :label: wait-a-little
#
# For grocery stores (4451), test the movements over 1, 3 and 12 months, with the `lag` argument. How do the margins and the shares of significant movements compare?
# ```
#
# ```{solution-start} wait-a-little
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
_, fit, variance, _ = analyse(*domains["4451"])
for lag in (1, 3, 12):
    print(f"Lag {lag:>2}:", end=" ")
    for part in ("design", "model", "total"):
        test = movement_tests(fit.adjusted, getattr(variance, part), lag=lag)
        print(
            f"{part} {test['change_margin'].median():.2%},",
            end=" ",
        )
    print(f"significant {test['ideal'].mean():.0%}")

# %% [markdown]
# A trend builds up with time, and the margin grows much more slowly, if at all. Its design part grows, since sampling errors drift apart. Its model part shrinks at twelve months, where both months use nearly the same seasonal factor.
#
# ```{solution-end}
# ```
#
# ```{exercise} One number for users
# :label: one-number
#
# Your office will not publish a covariance matrix. It could publish one typical margin for each series' monthly change. Use each series' median margin, as a percentage, and compare the verdicts with the ideal ones. Is that good enough?
# ```
#
# ```{solution-start} one-number
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
typical = plain["change_margin"].groupby("domain").transform("median")
simple = plain["change"].abs() > typical
for name, verdicts in {
    "One typical margin": simple,
    "Zero correlation": plain["zero"],
}.items():
    print(
        f"{name}: finds {verdicts[plain['ideal']].mean():.0%} of the significant ones,"
    )
    print(
        f"  and calls {verdicts[~plain['ideal']].mean():.1%} of the others significant"
    )

# %% [markdown]
# A typical margin for the change serves users better than exact standard errors for the levels. It cannot follow a month whose sampling error is unusual, so use the exact one for the headline.
#
# ```{solution-end}
# ```
