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
# # Linking an old sample to a new one
#
# After five years a sample is tired, and the office draws a new one. For a few months it runs both. They disagree, as two samples always will: for one industry, the new estimate is 8% higher.
#
# If you simply switch, the series jumps by 8%, and the papers report a boom. In this chapter you will remove that break by bending the old series to meet the new, as {cite:t}`Verret-Dochitoiu` describe. Then you will work out what the bending does to the variances.
#
# :::{admonition} Before you start
# :class: tip
# You need the replicates and the block-diagonal covariance of [chapter 14](14-longitudinal-bootstrap.ipynb). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
series = "4412"  # a subsector or industry of the economy
tau = 1.0  # from 0 to 1: how evenly the correction is spread
power = 1.0  # 0 for an additive link, 1 for a multiplicative one

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import minimize

from retailmethods import link_series
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.variance_cases import TwoSamples
from retailmethods.survey import (
    block_diagonal,
    link_samples,
    linked_covariance,
    linking_matrix,
)

page.use_style()
study = TwoSamples(seed)
truth = study.economy.components(series)["sales"]
options = {"tau": tau, "power": power}
page.require(
    study.old.total(series).covariance.any(axis=None),
    f"Every firm in industry {series} is surveyed, so the two samples agree and there is nothing to link. Choose another series.",
)

# %% [markdown]
# ## Five months by hand
#
# Here is a short old series. In its last month, the new sample says 135.

# %%
y = np.array([100, 110, 105, 120, 125])
z = 135


# %% [markdown]
# We believe the new figure more, because its frame is fresh. So the last month must become 135. We could raise every month by 10. But the first month was itself joined to the sample before, and moving it would open a break there.
#
# So both ends are pinned, and the correction must grow from 0 to 10 in between. Users care most about movements, so we disturb each as little as we can. That means four equal steps of 2.5. The **linked** series is 100, 112.5, 110, 127.5 and 135.
#
# ## What we are minimising
#
# Call the old series $y_1, \dots, y_T$, the new sample's figure $z_T$, and the linked series $\theta_t$. Measure each month's correction as
#
# $$
# c_t = \frac{\theta_t - y_t}{y_t^\lambda} .
# $$
#
# With $\lambda = 0$ that is in dollars, and the link is **additive**. With $\lambda = 1$ it is a proportion, and the link is **multiplicative**. The second suits sales, since a busy December should take a larger correction than a quiet January.
#
# Linking chooses the series that minimises
#
# $$
# \sum_{t=2}^{T} \left(c_t - \tau \, c_{t-1}\right)^2 ,
# \qquad \text{with } \theta_1 = y_1 \text{ and } \theta_T = z_T .
# $$
#
# With $\tau = 1$ this asks each correction to be like the one before, which is what we did by hand. With $\tau$ below 1 it also asks the corrections to be small. The paper's formula has one more term, in $c_1$, which the first constraint makes zero.
#
# We could hand this to an optimiser.


# %%
def by_search(y, z, tau, power):
    def cost(middle):
        c = (np.r_[y[0], middle, z] - y) / (y / y.mean()) ** power
        return np.sum((c[1:] - tau * c[:-1]) ** 2)

    return np.r_[y[0], minimize(cost, y[1:-1], tol=1e-10).x, z]


# %% [markdown]
# (linking-formula)=
# But the problem has an exact solution. Each month gets a share $f_t$ of the last month's correction:
#
# $$
# \theta_t = y_t + f_t \, \frac{z_T - y_T}{y_T^\lambda} \, y_t^\lambda ,
# \qquad
# f_t = \tau^{T-t} \; \frac{1 + \tau^2 + \dots + \tau^{2(t-2)}}{1 + \tau^2 + \dots + \tau^{2(T-2)}} .
# $$
#
# The top sum is empty for $t = 1$, so $f_1 = 0$. And $f_T = 1$. At $\tau = 1$ every term is 1, which leaves the straight line $(t-1)/(T-1)$. We keep the sums as they are, because the usual short form of a geometric series would divide by zero there.


# %%
def shares(T, tau):
    sums = np.r_[0, np.cumsum(tau ** (2 * np.arange(T - 1)))]
    return tau ** np.arange(T)[::-1] * sums / sums[-1]


for t in (0, 0.5, 0.9, 1):
    for p in (0, 0.5, 1):
        exact = y + shares(5, t) * (z - y[-1]) * (y / y[-1]) ** p
        assert np.allclose(exact, by_search(y, z, t, p), atol=1e-4)
        assert np.allclose(exact, link_series(y, z, tau=t, power=p))

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots()
for value, style in zip([1, 0.98, 0.9, 0.5], ["-", "--", "-.", ":"], strict=True):
    ax.plot(np.arange(1, 61), shares(60, value), style, label=f"τ = {value}")
ax.set(xlabel="Month of the old sample", ylabel="Share of the final correction")
ax.legend()
page.figure(
    fig,
    "The lower τ is, the more of the correction falls on the last few months.",
    alt="Four curves rise from 0 to 1. One is straight, and the others stay low and then climb steeply.",
)

# %% [markdown]
# So $\tau$ states a belief about how the gap arose. If the old sample drifted away slowly, choose 1. If its errors are short-lived, so that today's gap says little about two years ago, choose less. The paper does not give Statistics Canada's values.
#
# ## On the economy
#
# The old sample runs from April 2012 to March 2017, and the new one starts in January 2017. We link in the last month that they share.

# %%
old = study.old.total(series)
new = study.new.total(series).between("2017-03", "2019-12")
linked = link_samples(old, new, **options)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots()
for label, values, style, colour in [
    ("Old sample", old.estimate, "--", page.ORANGE),
    ("Linked", linked.estimate, "-", page.BLUE),
]:
    ax.plot(
        values.index.to_timestamp(),
        values / truth[values.index] - 1,
        style,
        color=colour,
        label=label,
    )
ax.axhline(0, color=page.INK, linewidth=1)
ax.axvline(pd.Timestamp("2017-03"), color=page.GREY, linewidth=1)
ax.set(ylabel="Error against the truth")
ax.yaxis.set_major_formatter(page.percent)
page.date_axis(ax)
ax.legend()
gap = new.estimate.iloc[0] / old.estimate.iloc[-1] - 1
page.figure(
    fig,
    f"Industry {page.plain(series)}. At the grey line the new sample differs from the old by {gap:+.1%}. After it, the linked series is the new sample's own.",
    alt="Two lines start together and part slowly. The dashed one stops at the change of sample, and the solid one carries on.",
)


# %% [markdown]
# Linking removes the jump. Does it also bring the series closer to the truth? We try it on all forty industries, and score the movement into April 2017 and the old sample's levels.


# %%
def scores(code):
    before, after = study.old.total(code).estimate, study.new.total(code).estimate
    true = study.economy.components(code)["sales"]
    joined = link_series(before, after["2017-03"], **options)
    result = {}
    for name, values in {"Spliced": before, "Linked": joined}.items():
        movement = (
            after["2017-04"] / values["2017-03"] - true["2017-04"] / true["2017-03"]
        )
        result[name, "Movement at the join"] = abs(movement)
        result[name, "Levels of the old sample"] = (values / true - 1).abs().mean()
    return pd.Series(result)


every = pd.DataFrame([scores(code) for code in study.economy.industries.index])

# %% tags=["hide-input"] jupyter={"source_hidden": true}
gain = every["Spliced"] - every["Linked"]
results = (
    every.mean()
    .unstack()
    .T[["Spliced", "Linked"]]
    .assign(Gain=gain.mean(), **{"Its standard error": gain.sem()})
)
page.table(
    results,
    "The mean error over forty industries, ignoring sign. Splicing just switches samples.",
    "{:.1%}",
)

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
level = results.loc["Levels of the old sample"]
verdict = (
    "clearly better"
    if level["Gain"] > 2 * level["Its standard error"]
    else "clearly worse"
    if level["Gain"] < -2 * level["Its standard error"]
    else "not clearly better or worse"
)
page.say(f"""Linking takes the error of the movement at the join from {results.loc["Movement at the join", "Spliced"]:.1%} to
{results.loc["Movement at the join", "Linked"]:.1%}. That is its job. The old levels come out {verdict}. Part of the gap is the *new*
sample's error, and linking copies that into the past.""")

# %% [markdown]
# (linking-variance)=
# ## The variance after linking
#
# The linked series now depends on both samples, so its variances must change. There are two ways to find them.
#
# The first follows the rule of chapter 14: whatever was done to the estimate, do to every replicate. Pair each old replicate with a new one, link the pair, and take the covariance of the results. `link_samples` has already done that.
#
# The second needs no replicates, only the two covariance matrices. Linking is nearly linear, so a small change in the inputs moves the result by a matrix $U$ of derivatives. Month $t$ depends on three numbers: its own $y_t$, and the two that make the gap.
#
# $$
# \frac{\partial \theta_t}{\partial z_T} = f_t \left(\frac{y_t}{y_T}\right)^\lambda = a_t ,
# \qquad
# \frac{\partial \theta_t}{\partial y_t} = 1 + \lambda \, a_t \frac{z_T - y_T}{y_t} ,
# \qquad
# \frac{\partial \theta_t}{\partial y_T} = -a_t \left(1 + \lambda \, \frac{z_T - y_T}{y_T}\right) .
# $$
#
# Then the covariance is $U \hat\Sigma \, U^\top$, where $\hat\Sigma$ is the block-diagonal covariance of $y_1, \dots, y_T$ and $z_T$. Here is $U$ for the five months, with the additive link.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
U = linking_matrix(y, z, tau=1, power=0)
page.table(
    U.set_axis([f"Linked {t}" for t in range(1, 6)]).set_axis(
        [*(f"Old {t}" for t in range(1, 6)), "New"], axis=1
    ),
    "Each linked month is its old value, plus a share of the gap between the last two columns.",
    "{:.2f}",
)


# %% [markdown]
# We can check any such matrix by nudging each input and watching the result.


# %%
def link(inputs):
    return link_series(inputs[:-1], inputs[-1], **options)


inputs = np.r_[y, z]
nudged = (
    np.column_stack([link(inputs + 1e-6 * e) - link(inputs) for e in np.eye(6)])
    / 1e-6
)
assert np.allclose(nudged, linking_matrix(y, z, **options), atol=1e-5)

by_matrix = linked_covariance(old, new, **options)
by_replicates = linked.covariance

# %% tags=["hide-input"] jupyter={"source_hidden": true}
spliced = block_diagonal(old.covariance, new.between("2017-04", None).covariance)
dates = linked.estimate.index.to_timestamp()
cvs = {
    "Before linking": np.sqrt(np.diag(spliced))
    / pd.concat([old.estimate, new.estimate.iloc[1:]]),
    "By the matrix U": np.sqrt(np.diag(by_matrix)) / linked.estimate,
    "By linking each replicate": np.sqrt(np.diag(by_replicates)) / linked.estimate,
}
fig, ax = plt.subplots()
for (label, values), style, colour in zip(
    cvs.items(), ["--", "-", "o"], [page.GREY, page.BLUE, page.ORANGE], strict=True
):
    ax.plot(dates, values, style, color=colour, markersize=3, label=label)
ax.set(ylabel="CV", ylim=(0, None))
ax.yaxis.set_major_formatter(page.percent)
page.date_axis(ax)
fig.legend(loc="outside upper center", ncols=3, fontsize=9.5, columnspacing=1)
apart = (
    (
        cvs["By linking each replicate"]
        / cvs["By the matrix U"].where(cvs["By the matrix U"] > 0)
        - 1
    )
    .abs()
    .fillna(0)
)
page.figure(
    fig,
    f"The two methods' standard errors differ by at most {apart.max():.0%}.",
    alt="A line and a row of dots lie together. They part from a dashed line before the link, and match it afterwards.",
)

# %% [markdown]
# The two differ a little because the matrix knows that the samples are independent, while paired replicates show a small chance correlation.
#
# ### What became of the blocks
#
# Every linked month now holds a share of the new sample's error. So the zeros between the blocks fill in, most of all near the join.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, axes = plt.subplots(1, 2, figsize=(6.8, 3.3), sharey=True)
before = page.correlation_image(axes[0], spliced, legend=False)
after = page.correlation_image(axes[1], by_matrix)
axes[0].set_title("Before linking")
axes[1].set_title("After linking")
march, april = pd.Period("2017-03"), pd.Period("2017-04")
page.figure(
    fig,
    f"Correlations between months. That of March and April 2017 goes from 0 to {after.loc[march, april]:.2f}.",
    alt="On the left, two separate squares. On the right, they have merged into one band along the diagonal.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
step = np.array([-1, 1])
errors = [
    np.sqrt(step @ matrix.loc[[march, april], [march, april]] @ step)
    / linked.estimate[march]
    for matrix in (spliced, by_matrix)
]
page.say(f"""An office that links its estimates but keeps its old variances would give the movement into April a standard error of
{errors[0]:.1%}. With the link counted, it is {errors[1]:.1%}.""")


# %% [markdown]
# Which of the two should we believe? For each of the forty industries, divide the true error of that movement by each standard error. If a standard error is right, the results are about standard normal, so their median size is near 0.67. We use the median because one or two skewed industries would dominate a mean.


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def standardised(code):
    before, after = (
        study.old.total(code),
        study.new.total(code).between("2017-03", "2017-04"),
    )
    true = study.economy.components(code)["sales"]
    error = after.estimate.diff().iloc[-1] - (true[april] - true[march])
    variances = {
        "kept": before.covariance.iloc[-1, -1] + after.covariance.iloc[-1, -1],
        "linked": step
        @ linked_covariance(before, after, **options).iloc[-2:, -2:]
        @ step,
    }
    return {
        name: error / np.sqrt(value) for name, value in variances.items() if value > 0
    }


spread = (
    pd.DataFrame(map(standardised, study.economy.industries.index)).abs().median()
)
page.say(f"""It is {spread["linked"]:.2f} with the link counted, and {spread["kept"]:.2f} with the old variances kept. A low figure means that the standard errors are too large.
With forty industries, a median like this is uncertain by about a fifth of itself.""")

# %% [markdown]
# ## Where it breaks: a bad month to link on
#
# The whole correction hangs on one month's gap. Suppose that in this month a newly sampled firm reports a year's sales by mistake, and the new estimate is 10% too high.

# %%
slip = link_series(old.estimate, 1.1 * new.estimate.iloc[0], **options)
damage = slip / linked.estimate[slip.index] - 1

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""One wrong figure has moved {(damage > 0.01).sum()} published months by more than 1%. And it has not even closed the break: the
error is gone in April, so the series drops there. This is why an office runs both samples until it trusts the new one, and checks the link
month more carefully than any other.""")

# %% [markdown]
# ## What the source says, and what we found
#
# The paper gives the closed form and the matrix, and reports that the two routes to the variance gave comparable results. We found the same, and both formulas passed every numerical check, including $\tau = 1$. It also notes that the survey's usual variances were not updated after a link.
#
# Our economy's old sample has no flaw except its age. A real one also loses touch with firms that change their business, which would give linking more to correct.
#
# ## Exercises
#
# ```{exercise} A multiplicative link
# :label: multiplicative-link
#
# Link the five months again with $\lambda = 1$ and $\tau = 1$. What is the third month's linked value?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_link = SelfCheck(
    105 * 1.04,
    {
        "That is the additive link.": 110,
        "The third month gets only half of the correction.": 105 * 1.08,
        "The share is (t - 1)/(T - 1), not t/T.": 105 * 1.048,
    },
    tolerance=0.0005,
)

# %% tags=["answer"]
check_link(None)

# %% [markdown]
# ```{solution-start} multiplicative-link
# :class: dropdown
# ```
#
# The last month rises by 8%. The third is halfway along, so it rises by 4%.

# %% tags=["solution"] jupyter={"source_hidden": true}
third = link_series(y, z, tau=1, power=1)[2]
print(f"{third:.1f}")
check_link(third)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A variance by hand
# :label: linked-variance-by-hand
#
# Use the additive matrix in the table above. Each old month has a variance of 4, and any two have a covariance of 3. The new figure has a variance of 4, and is independent of them. Find the variance of the third linked month.
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_variance = SelfCheck(
    3,
    {
        "The old third and fifth months are correlated.": 6,
        "Count the covariance term twice.": 4.5,
        "That is the variance before linking.": 4,
    },
)

# %% tags=["answer"]
check_variance(None)

# %% [markdown]
# ```{solution-start} linked-variance-by-hand
# :class: dropdown
# ```
#
# The month is $y_3 - \tfrac12 y_5 + \tfrac12 z$. Its variance is $4 + 1 + 1 - 2 \times \tfrac12 \times 3$.

# %% tags=["solution"] jupyter={"source_hidden": true}
covariance = np.zeros((6, 6))
covariance[:5, :5], covariance[5, 5] = 3 + np.eye(5), 4
row = linking_matrix(y, z, tau=1, power=0).loc[2]
print(row @ covariance @ row)
check_variance(row @ covariance @ row)

# %% [markdown]
# It is smaller than before. When errors last, a linked month is in effect an average of two samples.
#
# ```{solution-end}
# ```
#
# ```{exercise} Choosing τ
# :label: choosing-tau
#
# Link all forty industries with several values of $\tau$. Score the levels and the monthly movements of the old sample against the truth. Which would you use?
# ```
#
# ```{solution-start} choosing-tau
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
found = []
for code in study.economy.industries.index:
    before, after = study.old.total(code).estimate, study.new.total(code).estimate
    true = study.economy.components(code)["sales"][before.index]
    for value in (0.0, 0.5, 0.9, 0.98, 1.0):
        error = np.log(
            link_series(before, after["2017-03"], tau=value, power=1) / true
        )
        found.append(
            [f"τ = {value:g}", np.mean(error**2), np.mean(error.diff()[1:] ** 2)]
        )
found = (
    pd.DataFrame(found, columns=["tau", "Levels", "Movements"]).groupby("tau").mean()
    ** 0.5
)
page.table(found.rename_axis(None), "Root mean squared error.", "{:.2%}")

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""Levels are best with {found["Levels"].idxmin()} and movements with {found["Movements"].idxmin()}. With τ = 0 the break has only
been moved back a month. One redesign is thin evidence, so choose on principle and in advance. The variances above assume that
τ was not picked after seeing the data.""")

# %% [markdown]
# ```{solution-end}
# ```
