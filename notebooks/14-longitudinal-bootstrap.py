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
# # A bootstrap that follows the sample
#
# The release says that sales rose by 0.8% this month. The table of standard errors says that the level is good to about 1.5%. A journalist asks whether the rise is just noise, and you cannot tell from those two numbers.
#
# The same firms answered in both months, so the two errors are alike, and part of the error cancels in the change. To say how much, you need the **covariance** between months. In this chapter you will estimate all the covariances at once, with the bootstrap of {cite:t}`Verret-Dochitoiu`. The next three chapters all rest on it.
#
# :::{admonition} Before you start
# :class: tip
# You need the stratified variance from [chapter 1](01-retail-economy.ipynb). The jackknife in [chapter 8](08-link-relative.ipynb) is a close relative, but is not required. Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
replicates = 500  # bootstrap replicates
samples = 400  # fresh samples in the test of coverage

# %% tags=["hide-input"] jupyter={"source_hidden": true}
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import (
    bootstrap_weights,
    imputed_total,
    reimputed_total,
    run_tasks,
    survey_total,
)
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.variance_cases import TwoSamples
from retailmethods.economy import draw_sample, stratify
from retailmethods.seasonal import x11_matrices
from retailmethods.survey import MonthlyWeights, block_diagonal

page.use_style()
page.require(
    replicates >= 50 and samples >= 20,
    "replicates must be at least 50, and samples at least 20.",
)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Four shops by hand
#
# We sampled four shops from a stratum of sixteen, and have their sales for two months.

# %%
shops = pd.DataFrame({"may": [10, 20, 30, 40], "june": [12, 21, 33, 42]})
shops = shops.assign(weight=4, stratum="only", population=16)
design = {"weight": "weight", "stratum": "stratum", "population": "population"}

# %% [markdown]
# The totals are 400 and 432. We would like to draw many more samples and watch them vary. We cannot, so the **bootstrap** draws from the sample instead, as if it were the population. Each redrawn sample is a **replicate**.
#
# Done naively, this gets two things wrong, and {cite:t}`Rao-Wu-1988` repair both. Drawing $n$ units with replacement gives a variance that is too small by $(n-1)/n$. So we draw only $n - 1$, and scale up. And our real sample was drawn *without* replacement, from only sixteen shops. So we shrink each replicate's departure from the real weights, by the square root of the finite population correction.
#
# If unit $i$ is drawn $m_i$ times, its **replicate weight** is
#
# $$
# w_i^* = w_i \left[ 1 + \sqrt{1 - \frac{n_h}{N_h}} \left( \frac{n_h}{n_h - 1} \, m_i - 1 \right) \right] .
# $$
#
# Say we draw the first shop twice and the last once. The square root is 0.866. A shop that was not drawn gets $4 \times (1 - 0.866) = 0.54$. The first gets 9.77 and the last 5.15. They still add to 16.
#
# In a take-all stratum the square root is zero, so the weights never move. That matters in a business survey, where such strata hold most of the sales.
#
# With four shops we need not draw at random. There are only $4^3 = 64$ possible replicates, so we can list them all.

# %%
times = np.array(
    [np.bincount(draw, minlength=4) for draw in product(range(4), repeat=3)]
)
weights = 4 * (1 + np.sqrt(1 - 4 / 16) * (4 / 3 * times - 1))
totals = weights @ shops[["may", "june"]]

covariance = totals.cov(ddof=0)
assert np.isclose(
    covariance.loc["may", "may"], survey_total(shops, "may", **design).variance
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
change = (totals["june"] - totals["may"]).std(ddof=0)
drawn = bootstrap_weights(shops, **design, seed=seed).to_numpy().T
assert set(map(tuple, drawn.round(6))) <= set(map(tuple, weights.round(6)))
page.say(f"""The variance among the replicates is exactly that of chapter 1's formula. Each month's standard error is about
{np.sqrt(np.diag(covariance)).mean():.0f}. But the change of 32 has a standard error of only {change:.1f}, because a replicate that is
high in May is high in June too. The package's `bootstrap_weights` draws at random from this same list of weights.""")

# %% [markdown]
# ## Following a real sample
#
# With $B$ replicates, write $y^{(b)}$ for replicate $b$'s whole series of monthly totals, and $\bar y$ for their mean. The covariance matrix of the months is
#
# $$
# \hat\Sigma = \frac{1}{B} \sum_{b=1}^{B} \left(y^{(b)} - \bar y\right)\left(y^{(b)} - \bar y\right)^\top .
# $$
#
# One rule makes this work: *a replicate must be treated exactly as the real sample was*. That has three consequences.
#
# **The same weights serve every month.** A firm is sampled once and stays for five years. So it gets its replicate weights once. This is called a **coordinated** bootstrap.
#
# **Births get their own.** Each month's new firms are sampled independently, so they form new strata with independent replicate weights. They count as zero before they enter.
#
# **Calibrate every replicate, every month.** We come to that next.
#
# The book's economy has an old sample and a new one. In this part both also take nearly every firm in three small states, for chapter 17. So they are larger than in chapter 1. Like the paper, we set nonresponse aside and use every sampled firm's true sales.

# %%
study = TwoSamples(seed, replicates)
survey = study.new.survey
firms = survey.sample
replicate_weights = bootstrap_weights(
    firms, **design, replicates=replicates, seed=seed
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
first = firms["entered"] == survey.sales.columns[0]
page.say(f"""The new sample starts with {first.sum():,} firms, and gains {(~first).sum():,} births over five years. In all,
{firms["certainty"].sum():,} are take-all, and have a weight of 1 in every replicate.""")

# %% [markdown]
# ### Calibration
#
# The tax office knows every firm's declared sales. They are not quite what the survey measures, but they are close. If our sample's weighted tax sales come out 3% too high, its survey sales are probably too high as well.
#
# **Calibration** corrects for that. Within each subsector, it scales the weights until they reproduce the known tax total $T$. Take-all firms speak only for themselves, so we leave them out of the scaling. With $x_i$ for tax sales, the factor for everyone else is
#
# $$
# g = \frac{T - \sum_{\text{take-all}} x_i}{\sum_{\text{others}} w_i x_i} .
# $$
#
# Each replicate gets its own $g$ in each month. Here are the furniture stores, for all months and replicates at once.

# %%
furniture = firms["subsector"] == "442"
sure, others = furniture & firms["certainty"], furniture & ~firms["certainty"]
y, x = survey.sales.fillna(0), survey.tax_sales.fillna(0)
T = survey.tax_totals.filter(regex="^442").sum(axis=1)

w = replicate_weights[others]
g = (x[others].T @ w).rdiv(T - x[sure].sum(), axis=0)
by_hand = (g * (y[others].T @ w)).add(y[sure].sum(), axis=0)


# %% [markdown]
# The package's `MonthlyWeights` keeps those factors, and will then total any variable or domain.


# %%
def calibrated(rows, weights, months):
    return MonthlyWeights(
        firms.loc[rows, "weight"],
        weights.loc[rows],
        auxiliary=survey.tax_sales.loc[rows, months],
        totals=T,
    ).total(survey.sales.loc[rows, months])


new = calibrated(firms.index[furniture], replicate_weights, survey.sales.columns)
assert np.allclose(new.replicates, by_hand)


# %% [markdown]
# (bootstrap-checks)=
# ### Does it agree with the formula?
#
# For a single month there is another way to get the variance. Linearise the calibrated total, as in chapter 4: it varies like the weighted total of the residuals $g \, (y_i - \hat R x_i)$, where $\hat R$ is the ratio of the weighted sums of $y$ and $x$.


# %%
def linearised(month):
    rows = firms[others & (firms["entered"] <= month)]
    sales, tax = y.loc[rows.index, month], x.loc[rows.index, month]
    ratio = rows["weight"] @ sales / (rows["weight"] @ tax)
    g = (T[month] - x.loc[sure, month].sum()) / (rows["weight"] @ tax)
    residuals = firms.assign(residual=g * (sales - ratio * tax)).fillna(
        {"residual": 0}
    )
    return survey_total(residuals, "residual", **design).standard_error


# %% tags=["hide-input"] jupyter={"source_hidden": true}
months = new.estimate.index[:36]
plain = MonthlyWeights(firms["weight"], replicate_weights).total(
    survey.sales.mul(furniture, axis=0)
)
errors = pd.DataFrame(
    {
        "Bootstrap, without calibration": np.sqrt(np.diag(plain.covariance))[:36],
        "Bootstrap": np.sqrt(np.diag(new.covariance))[:36],
        "Linearisation": [linearised(month) for month in months],
    },
    index=months,
).div(new.estimate[months], axis=0)
fig, ax = plt.subplots()
for (label, values), style, colour in zip(
    errors.items(), [":", "-", "o"], [page.GREY, page.BLUE, page.ORANGE], strict=True
):
    ax.plot(
        months.to_timestamp(),
        values,
        style,
        color=colour,
        markersize=3.5,
        label=label,
    )
ax.set(ylabel="CV of furniture sales", ylim=(0, None))
ax.yaxis.set_major_formatter(page.percent)
page.date_axis(ax)
ax.legend(loc="upper left")
agreement = errors["Bootstrap"] / errors["Linearisation"]
page.figure(
    fig,
    f"The bootstrap's standard error is between {agreement.min():.2f} and {agreement.max():.2f} times the formula's. Calibration "
    f"changes the mean CV from {errors.iloc[:, 0].mean():.1%} to {errors['Bootstrap'].mean():.1%}.",
    alt="A line and a row of dots follow each other closely. A dotted line, without calibration, lies apart from them.",
)

# %% [markdown]
# The package's tests make the same comparison with R's `survey`. Small gaps are expected, since a bootstrap standard error has a relative error of its own, about $1/\sqrt{2B}$.
#
# ## The whole matrix
#
# The old sample and the new were drawn independently, so the covariance between their months is zero. We could estimate it from the replicates, but would get only noise around zero. It is better to estimate each sample's block alone, and write zeros elsewhere. The result is **block-diagonal**.

# %%
old = study.old.total("442").between(None, "2016-12")
both = block_diagonal(old.covariance, new.between(None, "2019-12").covariance)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots(figsize=(5.6, 4.4))
correlations = page.correlation_image(ax, both)
within = correlations.loc["2017":, "2017":].to_numpy()
page.figure(
    fig,
    f"Correlations between the errors of the furniture estimates. In the new sample they average {np.diag(within, 1).mean():.2f} "
    f"for neighbouring months and {np.diag(within, 12).mean():.2f} a year apart. Across the change of sample they are zero.",
    alt="Two coloured squares lie along the diagonal of a grid, and the rest is blank.",
)


# %% [markdown]
# (adding-a-month)=
# ### Next month
#
# When a new month arrives, nothing in the past needs redoing. Its births get new weights, which leave everyone else's alone. The month is calibrated by itself, and adds one row to the replicates. The matrix gains a row and a column.


# %%
def weights_in(month):
    known = firms[firms["entered"] <= month]
    weights = bootstrap_weights(known, **design, replicates=replicates, seed=seed)
    return weights[known["subsector"] == "442"]


month = pd.Period("2018-06")
earlier, later = weights_in(month - 1), weights_in(month)
past = calibrated(earlier.index, earlier, pd.period_range("2017-01", month - 1))
updated = past.extend(calibrated(later.index, later, [month]))

assert later.loc[earlier.index].equals(earlier)
assert np.allclose(updated.covariance, new.between(None, month).covariance)

# %% [markdown]
# ## Against the truth
#
# A formula and a bootstrap can agree and both be wrong. This part uses 95% intervals, which reach 1.96 standard errors to each side. Earlier chapters used the Census Bureau's 90%. So we draw fresh samples of furniture stores, bootstrap each, and see whether its intervals hold the frame's true total and true change.

# %%
plan = stratify(study.register.frame("2017-01"), 6000).query("subsector == '442'")
pair = pd.period_range("2017-05", "2017-06", freq="M")
true, tax = (
    study.economy.firm_sales(pair, plan.index),
    study.register.tax_sales(pair, plan.index),
)


def one_sample(_, rng):
    sample = draw_sample(plan, rng)
    weights = bootstrap_weights(sample, **design, replicates=200, seed=rng)
    known = {"auxiliary": tax.loc[sample.index], "totals": tax.sum()}
    total = MonthlyWeights(sample["weight"], weights, **known).total(
        true.loc[sample.index]
    )
    return total.estimate - true.sum(), total.replicates


# %% tags=["hide-input"] jupyter={"source_hidden": true}
rows = []
for error, draws in run_tasks(one_sample, range(samples), seed=rng, label="Samples"):
    may, june = draws.to_numpy()
    rows.append(
        [
            error.iloc[1],
            june.std(),
            error.diff().iloc[1],
            (june - may).std(),
            (june - rng.permutation(may)).std(),
        ]
    )
trials = (
    pd.DataFrame(
        rows, columns=["level", "level_se", "change", "change_se", "shuffled_se"]
    )
    / true.sum().iloc[1]
)


def summary(error, claimed):
    covers = trials[error].abs() <= 1.96 * trials[claimed]
    return {
        "True standard error": np.sqrt((trials[error] ** 2).mean()),
        "Bootstrap's": np.sqrt((trials[claimed] ** 2).mean()),
        "Coverage": covers.mean(),
        "Its standard error": covers.sem(),
    }


checked = pd.DataFrame(
    {
        "June's level": summary("level", "level_se"),
        "Change from May": summary("change", "change_se"),
    }
).T
page.table(
    checked,
    f"Nominal 95% intervals in {samples} samples. Standard errors are shares of June's sales.",
    {
        "True standard error": "{:.2%}",
        "Bootstrap's": "{:.2%}",
        "Coverage": "{:.1%}",
        "Its standard error": "{:.1%}",
    },
)

# %% [markdown]
# ## Where it breaks: fresh weights every month
#
# It is natural to write a monthly program that makes new bootstrap weights on each run. Each month's variance is then right, and nothing looks amiss. But replicate 7 in May has nothing to do with replicate 7 in June, so the covariance comes out as zero.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
fresh = summary("change", "shuffled_se")
page.say(f"""Shuffling May's replicates imitates that. The standard error of the change goes from
{checked.loc["Change from May", "Bootstrap's"]:.2%} to {fresh["Bootstrap's"]:.2%}, and coverage to {fresh["Coverage"]:.1%}. An interval that is
too wide is a fault too, since it hides real movements. Keep the replicate weights, or the seed that made them.""")

# %% [markdown]
# (reimputing)=
# ## When some firms have not replied
#
# So far every firm has answered. If some were imputed, it is tempting to fill in the file once and then bootstrap it. That repeats the mistake of chapter 4, because it treats the imputed values as real.
#
# The bootstrap's own remedy is simple. A replicate stands for another sample, and another sample would have had other donors. So **impute again in each replicate**, with that replicate's weights. For the weighted ratio, replicate $b$'s total is
#
# $$
# \hat Y^{(b)} = \sum_{\text{replied}} w_i^{(b)} y_i + \hat R^{(b)} \sum_{\text{missing}} w_i^{(b)} x_i ,
# \qquad
# \hat R^{(b)} = \frac{\sum_{\text{replied}} w_i^{(b)} y_i}{\sum_{\text{replied}} w_i^{(b)} x_i} ,
# $$
#
# where $x_i$ is now last month's sales. We try it on the growth of sales from May to June, with 40% of the firms missing in June. Imputation matters more to a change than to a level, so we let $y_i$ be June's sales less May's. The ratio is then the respondents' rate of growth.

# %%
MONTHS = {"current": "change", "previous": "may"}


def with_gaps(plan, rng):
    sample = draw_sample(plan, rng)
    may, june = study.economy.firm_sales(pair, sample.index).T.to_numpy()
    missing = rng.random(len(sample)) < 0.4
    return sample.assign(may=may, change=np.where(missing, np.nan, june - may))


sample = with_gaps(plan, rng)
weights = bootstrap_weights(sample, **design, replicates=replicates, seed=rng)
replied = sample["change"].notna()

reported = sample["change"][replied] @ weights[replied]
ratios = reported / (sample["may"][replied] @ weights[replied])
totals = reported + ratios * (sample["may"][~replied] @ weights[~replied])

part_one = {"weight": "weight", "sampling_only": True}  # explained below
packaged = reimputed_total(sample, weights, **MONTHS, **part_one)
assert np.allclose(packaged.replicates, totals)

# %% [markdown]
# Is it right? We compare it with the Kim–Rao variance and with the truth, over fresh samples. Furniture stores are mostly sampled. General merchandise is almost a census.


# %%
def one_comparison(plan, rng):
    sample = with_gaps(plan, rng)
    weights = bootstrap_weights(sample, **design, replicates=100, seed=rng)
    again = reimputed_total(sample, weights, **MONTHS, **part_one)
    kim_rao = imputed_total(sample, **MONTHS, **design)
    variances = {
        "Bootstrap, imputing once": again.naive.variance,
        "Bootstrap, imputing again": again.variance,
        "Kim–Rao, sampling part": kim_rao.sampling,
        "Kim–Rao, both parts": kim_rao.variance,
    }
    return pd.Series({"estimate": again.estimate, **variances})


everyone = stratify(study.register.frame("2017-01"), 6000)
against_truth = {}
for code, name in [("442", "Furniture"), ("452", "General merchandise")]:
    part = everyone[everyone["subsector"] == code]
    true_change = study.economy.firm_sales(pair, part.index).sum().diff().iloc[-1]
    runs = pd.DataFrame(run_tasks(one_comparison, [part] * (samples // 2), seed=rng))
    true_mse = ((runs.pop("estimate") - true_change) ** 2).mean()
    against_truth[name] = np.sqrt(runs.mean() / true_mse)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.table(
    pd.DataFrame(against_truth),
    f"Each method's standard error of the change over the true error, in {samples // 2} samples. It should be 1. "
    f"The true error is itself uncertain by about {1 / np.sqrt(samples):.0%}, or more where a few firms dominate.",
    "{:.2f}",
)

# %% [markdown]
# Imputing again agrees with the *sampling part* of the Kim–Rao variance, and it needs no formula, so it works for any of chapter 2's rules. But these replicates leave take-all firms alone. When one of those is imputed, the bootstrap cannot see the error, and the package warns you unless you ask for `sampling_only`. Where take-all firms matter, add the nonresponse part from chapter 4, as the capstone does.
#
# Even that falls short for general merchandise. Chapter 4 met the same limit in department stores: a handful of giants make up the total, and those that replied say little about one that did not.

# %% [markdown]
# (household-panel)=
# ## A household survey
#
# The paper also considers a labour force survey. There a household stays for six months, and a sixth of the sample is replaced each month. The same bootstrap works: each entering group is a stratum of births, and it counts as zero after it leaves. The real survey also draws households in clusters and blends each month with the last. We leave both out.

# %%
span = pd.period_range("2015-01", periods=72, freq="M")
group = np.repeat(np.arange(-5, 72), 200)
age = np.arange(72) - group[:, None]
# Each month, one person in twenty has their job status drawn afresh.
status = np.where(rng.random(age.shape) < 0.05, rng.random(age.shape) < 0.6, np.nan)
status[:, 0] = rng.random(len(group)) < 0.6
employed = pd.DataFrame(status, columns=span).ffill(axis=1) * ((age >= 0) & (age < 6))

people = pd.DataFrame({"weight": 1000, "stratum": group, "population": 10**6 / 5})
weights = bootstrap_weights(people, **design, replicates=replicates, seed=seed)
jobs = MonthlyWeights(people["weight"], weights).total(employed)


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def by_lag(covariance):
    spread = np.sqrt(np.diag(covariance))
    correlation = covariance.to_numpy() / np.outer(spread, spread)
    return [np.diag(correlation, lag).mean() for lag in range(14)]


fig, ax = plt.subplots()
ax.plot(
    by_lag(new.between(None, "2019-12").covariance),
    "o-",
    label="Furniture stores: a five-year sample",
)
ax.plot(by_lag(jobs.covariance), "s-", label="Employment: six-month rotation")
ax.axhline(0, color=page.INK, linewidth=1)
ax.set(xlabel="Months apart", ylabel="Correlation of the errors")
fig.legend(loc="outside upper center", ncols=2, fontsize=9.5)
page.figure(
    fig,
    "In a rotating panel, the correlation falls with the overlap, and is gone after six months.",
    alt="One line stays high at every lag. The other falls steadily to zero at lag six.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
W, relative = (
    x11_matrices(72).adjusted,
    jobs.covariance.to_numpy() / jobs.estimate.mean() ** 2,
)
design_part = np.diag(W @ relative @ W.T).mean()
model_part = 0.002**2 * np.diag((np.eye(72) - W) @ (np.eye(72) - W).T).mean()
page.say(f"""[Chapter 16](16-adjusted-variance.ipynb) will add a second kind of error, which seasonal adjustment makes even in a census. It
grows with the series' own month-to-month noise. For households it matters little. They are sampled thinly, so sampling error is
large, and no single household can jolt the total as a chain can. Our small panel has a CV of {np.sqrt(np.diag(relative).mean()):.1%}. If the
true series had noise of 0.2%, that second error would be {model_part / (model_part + design_part):.2%} of the variance. With fifty times the sample
it would be {model_part / (model_part + design_part / 50):.0%}.""")

# %% [markdown]
# ## What the source says, and what we found
#
# The paper describes these steps for Statistics Canada's retail survey, whose usual variances covered one month at a time. It finds that most neighbouring months have a correlation above one half. For the labour force survey, it reports that the second kind of error is at most 5% of the variance.

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
page.say(f"""Our bootstrap's intervals covered {checked["Coverage"].iloc[0]:.0%} of the time for a level and {checked["Coverage"].iloc[1]:.0%} for a change.
The correlation of neighbouring months is {by_lag(plain.between(None, "2019-12").covariance)[1]:.2f} without calibration and {by_lag(new.between(None, "2019-12").covariance)[1]:.2f} with it. Calibration removes much of the lasting error, and we gave each
month's tax returns their own noise. The paper does not say how it treats take-all firms in calibration, so leaving them out was our choice.""")

# %% [markdown]
# ## Exercises
#
# ```{exercise} A larger sampling fraction
# :label: larger-fraction
#
# Suppose the four shops came from a stratum of only five, so each has a weight of 1.25. What is the replicate weight of a shop that is not drawn?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_weight = SelfCheck(
    1.25 * (1 - 0.2**0.5),
    {
        "That is the bootstrap without rescaling.": 0,
        "Take the square root of the correction.": 1.0,
        "Multiply by the shop's weight.": 1 - 0.2**0.5,
    },
)

# %% tags=["answer"]
check_weight(None)

# %% [markdown]
# ```{solution-start} larger-fraction
# :class: dropdown
# ```
#
# The correction is $1 - 4/5$, so the weight is $1.25 \times (1 - \sqrt{0.2})$.

# %% tags=["solution"] jupyter={"source_hidden": true}
nearly_all = shops.assign(weight=1.25, population=5)
least = bootstrap_weights(nearly_all, **design, seed=seed).min(axis=None)
print(f"{least:.3f}")
check_weight(least)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} The journalist's question
# :label: journalists-question
#
# Two months each have a standard error of 1.5%, and a correlation of 0.97. What is the standard error of the change, in percent? Is a rise of 0.8% significant at the 5% level?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_change = SelfCheck(
    1.5 * (2 * 0.03) ** 0.5,
    {
        "That ignores the covariance.": 1.5 * 2**0.5,
        "Subtract twice the covariance.": 1.5 * 1.03**0.5,
        "That is the variance.": 2.25 * 0.06,
    },
    tolerance=0.01,
)

# %% tags=["answer"]
check_change(None)

# %% [markdown]
# ```{solution-start} journalists-question
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
standard_error = np.sqrt(1.5**2 + 1.5**2 - 2 * 0.97 * 1.5 * 1.5)
print(f"{standard_error:.2f}%, so the margin is {1.96 * standard_error:.2f}%")
check_change(standard_error)

# %% [markdown]
# The rise is significant, although it is only half the standard error of either level.
#
# ```{solution-end}
# ```
#
# ```{exercise} How many replicates?
# :label: how-many-replicates
#
# A colleague wants to save storage by keeping 50 replicates. Split the furniture replicates into groups of 50, and compare the groups' standard errors for one month. Would you agree?
# ```
#
# ```{solution-start} how-many-replicates
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
values = new.replicates.loc["2018-06"]
groups = values.groupby(np.arange(len(values)) // 50).std() / values.std()
print(groups.dropna().round(2).tolist())

# %% [markdown]
# With 50 replicates a standard error is typically off by a tenth, which is enough to change the verdict on a borderline movement. A matrix estimated from 50 replicates is also singular once the series passes 49 months. Storage is cheap, and the weights can be remade from the seed.
#
# ```{solution-end}
# ```
