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
# # Ratio imputation
#
# The deadline has come, and three in ten of the sampled businesses have not replied. Leaving them out would count their sales as zero. So we **impute**: we put in a value for each, made by a stated rule.
#
# We know something useful about most of them, namely what they sold last month. We also know how similar businesses have moved since then. The obvious rule is to multiply the one by the other. But "how they moved" can be measured in several ways, and a colleague is sure to ask why we use this one.
#
# {cite:t}`Huang` put that question to the US retail survey in the 1980s. In this chapter you will build her eight rules, compare them as she did, and find out where her formula for their error needs repair.
#
# :::{admonition} Before you start
# :class: tip
# You need weights and totals from [chapter 1](01-retail-economy.ipynb). You can also run this chapter on [a file of your own](../own-files.md). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
panel = None  # a file of units' monthly sales; None uses the book's sample
month = None  # such as "2016-12"; None is December 2016, or a panel's last month
industry = None  # the panel's column of industries, if it has one
rate = 0.3  # the share of units that do not respond
draws = 4000  # patterns of nonresponse in the simulation

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import (
    METHODS,
    imputation_error,
    impute,
    simulate_imputation,
    survey_total,
)
from retailmethods.course import page
from retailmethods.course.cases import load_case
from retailmethods.course.checks import SelfCheck

page.use_style()
page.require(0.05 < rate <= 0.7, "rate must be above 0.05 and at most 0.7.")
page.require(draws >= 20, "draws must be at least 20.")
rng = np.random.default_rng(seed)
case = load_case(seed, panel, month, industry)

# %% [markdown]
# ## Six shops by hand
#
# Four shops have replied and two have not. Sales are in thousands of dollars.

# %%
shops = pd.DataFrame(
    {
        "weight": [1, 1, 10, 10, 5, 10],
        "previous": [400, 200, 50, 30, 100, 20],
        "current": [560, 280, 55, 36, np.nan, np.nan],
    },
    index=list("ABCDEF"),
)

# %% [markdown]
# Shops A to D reported both months. We call them **donors**, because they lend their movement to the others. Estimate the donors' total for each month, and divide:
#
# $$
# \frac{560 + 280 + 10 \times 55 + 10 \times 36}{400 + 200 + 10 \times 50 + 10 \times 30} = \frac{1750}{1400} = 1.25 .
# $$
#
# This is the **ratio of identicals**, so named because the same shops stand above and below the line. Shop E gets $1.25 \times 100 = 125$ and shop F gets $1.25 \times 20 = 25$. The estimated total is $1750 + 5 \times 125 + 10 \times 25 = 2625$.
#
# The package's `impute` does the same, and flags each value. Never store an imputed value without its flag. Next month nobody will remember which numbers were real.

# %%
columns = {"current": "current", "previous": "previous", "weight": "weight"}
filled = impute(shops, **columns)
page.table(
    shops.assign(filled=filled.values, flag=filled.flags),
    f"The six shops after imputation. Their weighted total is {filled.total:,.0f}.",
)

# %% [markdown]
# ## Eight rules
#
# The large shops grew by 40%, and the small ones by 10% and 20%. Any single ratio is a compromise, and the rules differ in who gets the most say.
#
# Write $y_i$ for this month's sales, $x_i$ for last month's, and $w_i$ for the weight. Six of Huang's rules impute $\hat y_i = \hat R x_i$, with a ratio of the same form:
#
# $$
# \hat R = \frac{\sum_{\text{donors}} a_i \, y_i}{\sum_{\text{donors}} a_i \, x_i} .
# $$
#
# Only the multiplier $a_i$ changes. Since $y_i = x_i \times (y_i/x_i)$, each rule is an average of the donors' own growth, in which donor $i$ counts in proportion to $a_i x_i$.
#
# | Rule | $a_i$ | What it is | Who counts most |
# |---|---|---|---|
# | R1 | $w_i$ | Ratio of identicals | Those who stand for the most sales |
# | R2 | $1$ | Ratio of unweighted sums | Those with the most sales |
# | R3 | $w_i / x_i$ | Weighted mean of ratios | Those who stand for the most shops |
# | R4 | $1 / x_i$ | Mean of ratios | All alike |
# | R5 | $w_i^2 x_i$ | Least squares on weighted sales | As R1, but more so |
# | R6 | $x_i$ | Least squares through the origin | As R2, but more so |

# %%
donors = shops.dropna()
w, x, y = donors["weight"], donors["previous"], donors["current"]
multipliers = {"R1": w, "R2": 1, "R3": w / x, "R4": 1 / x, "R5": w**2 * x, "R6": x}
slopes = {rule: (a * y).sum() / (a * x).sum() for rule, a in multipliers.items()}

# %% [markdown]
# The seventh rule is Huang's **optimal ratio**, and we will see shortly where it comes from. With $m$ nonrespondents and $r$ donors, and sums over the donors,
#
# $$
# \hat R_{\text{opt}} = \frac{(1-c) \sum w_i^2 x_i y_i + c \sum w_i x_i \sum w_i y_i}{(1-c) \sum w_i^2 x_i^2 + c \left(\sum w_i x_i\right)^2}, \qquad c = \frac{m-1}{r-1} .
# $$
#
# It equals R5 when $c = 0$ and R1 when $c = 1$. The eighth rule is ordinary **regression**, $\hat y_i = \hat\alpha + \hat\beta x_i$, fitted without weights. It is the only one with an intercept.

# %%
c = (2 - 1) / (4 - 1)
wx, wy = w * x, w * y
top = (1 - c) * (wx * wy).sum() + c * wx.sum() * wy.sum()
slopes["Optimal"] = top / ((1 - c) * (wx**2).sum() + c * wx.sum() ** 2)
slopes["Regression"], intercept = np.polyfit(x, y, 1)

packaged = {
    rule: impute(shops, **columns, method=name) for name, rule in METHODS.items()
}
assert all(np.isclose(packaged[k].cells["slope"].item(), slopes[k]) for k in slopes)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.table(
    pd.DataFrame(
        {
            "Name in the package": list(METHODS),
            "Slope": pd.Series(slopes),
            "Total": pd.Series(
                {rule: result.total for rule, result in packaged.items()}
            ),
        }
    ),
    f"Eight rules give eight totals. The regression's intercept is {intercept:.1f}.",
    {"Slope": "{:.3f}"},
)

# %% [markdown]
# Two awkward cases come up every month. A nonrespondent that sold nothing last month gets zero from any ratio, and `impute` flags it `zero_previous`. One with no value last month cannot be carried forward at all, so `impute` stops and names it, unless you ask for a fallback.
#
# ## Judging a rule
#
# We cannot judge a rule on real nonrespondents, because we never see their sales. Huang's idea was to take the units that *did* report and treat them as **complete data**. Hide some at random, impute them, and compare the imputed total $\hat Y_I$ with the complete total $\hat Y$.
#
# Imputation is done within **cells**: groups of units that are expected to move alike. Our cells are each industry's two firm-size groups. In group II are the large chains. In group I are all other firms.
#
# In Huang's survey a chain reported store by store, so here a **unit** is either a store of a chain or a whole small firm. Like her, we hide units independently. We will come back to what happens when a whole chain is silent.

# %%
complete = case.complete
industries = dict(list(complete.groupby("industry", sort=False)))

# One cell to look at closely: the first group of the first industry.
focus = next(iter(industries))
cell = industries[focus][lambda units: units["group"] == units["group"].min()]
w, x, y = (cell[name].to_numpy() for name in ("weight", "previous", "current"))

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(case.description)
if (complete["weight"] == 1).all():
    page.say("With equal weights R1 is the same rule as R2, R3 as R4, and R5 as R6.")
if complete["group"].nunique() == 1:
    page.say(
        "There is only one firm-size group here, so each industry is a single cell."
    )


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def six_ratios(units):
    return {
        METHODS[name]: impute(units, **columns, method=name).cells["slope"].item()
        for name in list(METHODS)[:6]
    }


ratios = six_ratios(cell)
ceiling = 1.3 * max(np.quantile(y / x, 0.98), ratios["R1"])
fig, ax = plt.subplots()
areas = 4 + 150 * w * x / (w * x).max()
ax.scatter(x, (y / x).clip(max=ceiling), areas, page.BLUE, alpha=0.35, linewidth=0)
ax.axhline(
    ratios["R1"], color=page.RED, label=f"Ratio of identicals, {ratios['R1']:.3f}"
)
ax.set(
    xscale="log",
    xlabel="Last month's sales (log scale)",
    ylabel="This month / last month",
)
ax.xaxis.set_major_formatter(page.short_number)
fig.legend(loc="outside upper center", ncols=3)
lower, upper = np.quantile(y / x, [0.25, 0.75])
page.figure(
    fig,
    f"{focus}, one cell of {len(cell):,} units. The middle half have ratios from {lower:.2f} "
    f"to {upper:.2f}, and all must share one ratio. Larger dots have more weighted sales, "
    "and so more say in R1."
    + (
        f" Ratios above {ceiling:.1f} are drawn at the top."
        if (y / x).max() > ceiling
        else ""
    ),
    alt="A wide cloud of units' growth against their size, crossed by a level line.",
)

# %% [markdown]
# ### Huang's five lemmas
#
# Huang worked out the average over all possible patterns of nonresponse by algebra. Her reasoning is easiest to follow if we begin with her third lemma.
#
# Suppose the ratio $R$ is fixed in advance. Imputing unit $i$ then misses by its **residual**, $e_i = y_i - R x_i$. Hide $m$ of the cell's $n$ units, so that the nonresponse rate is $f = m/n$. The total misses by the hidden units' weighted residuals:
#
# $$
# \hat Y_I - \hat Y = -\sum_{\text{hidden}} w_i e_i .
# $$
#
# That is the sum of a simple random sample of $m$ out of $n$, or $m$ times a sample mean. By chapter 1 its variance is $m^2 (1-f) S^2/m$, which is $n f (1-f) S^2$. So we have **Lemma 3**, for the bias and the **mean squared error** (MSE):
#
# $$
# \text{Bias} = -f \sum_{i=1}^n w_i e_i , \qquad \text{MSE} = \text{Bias}^2 + n f (1-f) \, S^2_{we} .
# $$
#
# Here $S^2_{we}$ is the variance of the $n$ values $w_i e_i$, with divisor $n-1$. Huang writes the MSE as a double sum over pairs of units, which is the same thing.

# %%
n = len(cell)
f = round(rate * n) / n


def lemma(R):
    weighted_residuals = w * (y - R * x)
    bias = -f * weighted_residuals.sum()
    return bias, bias**2 + n * f * (1 - f) * weighted_residuals.var(ddof=1)


# %% [markdown]
# The other four lemmas follow from this one.
#
# - **Lemmas 1 and 2** cover R1 to R6 and regression. With many donors, an estimated ratio is close to its value in the complete data. So use that value for $R$: Lemma 1 is the bias and Lemma 2 the MSE.
# - The MSE is a parabola in $R$, so it has a lowest point. **Lemma 4** gives the bias and MSE there.
# - That lowest point depends on the hidden sales, so it must be estimated from the donors. The estimate is the optimal ratio above, and **Lemma 5** says that with many donors it does as well as Lemma 4.
#
# One consequence is immediate. R1 is the ratio that makes $\sum w_i e_i$ zero, so its bias vanishes. Every other rule pays for a squared bias.

# %%
R1 = (w * y).sum() / (w * x).sum()
formulas = imputation_error(cell, **columns, rate=rate)
assert np.isclose(formulas.lemma_mse, lemma(R1)[1])

# %% tags=["hide-input"] jupyter={"source_hidden": true}
reach = 1.25 * max(abs(value - R1) for value in ratios.values()) or 0.01
grid = np.linspace(R1 - reach, R1 + reach, 200)
fig, ax = plt.subplots()
ax.plot(grid, [lemma(R)[1] / lemma(R1)[1] for R in grid], color=page.GREY)
for (rule, R), marker in zip(ratios.items(), "os^vD*", strict=True):
    ax.plot(
        R, lemma(R)[1] / lemma(R1)[1], marker, label=rule, markersize=8, alpha=0.85
    )
ax.set(xlabel="Ratio used for imputation", ylabel="MSE by the lemma, relative to R1")
fig.legend(loc="outside upper center", ncols=6, columnspacing=1, handletextpad=0.1)
best = imputation_error(cell, **columns, rate=rate, method="optimal").lemma_mse
page.figure(
    fig,
    f"In the same cell, the lemma's lowest point is {1 - best / lemma(R1)[1]:.3%} below its "
    "value at R1. The further a ratio strays from R1, the more it costs.",
    alt="A parabola of MSE against the ratio, with six rules marked and R1 at the bottom.",
)

# %% [markdown]
# (huang-tables)=
# ## Huang's study, rerun
#
# Huang applied the lemmas to nine kinds of business in December 1982, cell by cell, and added up the results. We do the same for every industry and rule.

# %%
study = {**columns, "cell": "group", "rate": rate}
by_formula = pd.DataFrame(
    {
        (name, rule): vars(imputation_error(units, **study, method=method))
        for name, units in industries.items()
        for method, rule in METHODS.items()
    }
).T

# %% tags=["hide-input"] jupyter={"source_hidden": true}
RULES = list(METHODS.values())
# From Huang's Tables 1.1 and 1.2, by Standard Industrial Classification (SIC) code.
SIC = {
    "Clothing": "562", "Building materials": "521", "Department stores": "531",
    "Grocery": "541", "Auto dealers": "551", "Electronics": "572",
    "Eating places": "5812", "Drinking places": "5813", "Liquor": "592",
}  # fmt: skip
HUANG_BIAS = pd.DataFrame(
    [
        [0, 0.290, 1.118, 1.787, -1.136, -3.026, -0.030, 4.495],
        [0, 0.377, 0.739, 1.286, -0.307, -0.044, -0.007, 0.418],
        [0, 0.001, 0.487, 0.490, -0.528, -0.531, -0.002, 0.003],
        [0, 0.418, -0.113, 0.201, -0.016, 0.481, -0.003, 0.316],
        [0, 0.100, 0.410, 0.423, -0.365, -0.035, -0.022, 0.392],
        [0, 1.203, 0.511, 1.039, -0.712, 2.277, -0.047, -0.449],
        [0, -0.033, 0.513, 0.792, -0.310, -0.692, -0.012, 0.409],
        [0, -0.026, -0.101, -0.024, 0.165, 0.099, 0.009, -0.325],
        [0, -0.190, 0.229, 0.096, -0.157, -1.040, -0.020, 0.154],
    ],
    index=list(SIC),
    columns=RULES,
)
HUANG_MSE = pd.DataFrame(
    [
        [1, 1.2223, 3.9680, 4.4386, 2.0835, 11.327, 0.9992, 18.293],
        [1, 1.3613, 1.7002, 2.1702, 1.0858, 1.1410, 0.9999, 1.2926],
        [1, 1.0004, 36.204, 36.206, 41.697, 41.710, 0.9996, 0.8223],
        [1, 2.8017, 1.4188, 2.5563, 1.3402, 2.9765, 0.9999, 2.4007],
        [1, 1.1105, 1.8794, 1.9258, 1.5697, 1.0276, 0.9975, 1.9190],
        [1, 2.3677, 1.6108, 2.0573, 1.3833, 5.2638, 0.9984, 3.2438],
        [1, 1.1631, 2.7614, 3.2618, 1.3434, 2.8433, 0.9993, 1.6309],
        [1, 1.0133, 1.1303, 1.0382, 1.2599, 1.1030, 0.9987, 2.1184],
        [1, 1.3637, 1.6635, 1.0744, 1.0863, 3.8833, 0.9982, 1.3092],
    ],
    index=list(SIC),
    columns=RULES,
)


def by_rule(values):
    return values.unstack().loc[list(industries), RULES]


def beside_huang(ours, hers):
    rows = {}
    for name in ours.index.union(hers.index, sort=False):
        if name in ours.index:
            rows[name, "Ours"] = ours.loc[name]
        if name in hers.index:
            rows[name, f"Huang, {SIC[name]}"] = hers.loc[name]
    return pd.DataFrame(rows).T.drop(columns="R1")


relative_bias = by_rule(100 * by_formula["bias"] / by_formula["total"])
page.table(
    beside_huang(relative_bias, HUANG_BIAS),
    "Bias as a percentage of the complete total, beside Huang's Table 1.1 with her industry "
    "codes. R1 is zero in every row.",
    "{:.2f}",
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
lemma_mse = by_rule(by_formula["lemma_mse"])
by_lemma = lemma_mse.div(lemma_mse["R1"], axis=0)
page.table(
    beside_huang(by_lemma, HUANG_MSE),
    "MSE by the lemma, relative to R1, beside Huang's Table 1.2. Below 1 is better than R1.",
    dict.fromkeys(RULES, "{:.2f}") | {"Optimal": "{:.4f}"},
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
rivals = ["R2", "R3", "R4", "R5", "R6"]
page.say(f"""Do not expect the rows to match. Her shops, year, cells and nonresponse rates all
differ from ours. Look at the pattern instead. Rules R2 to R6 have a median MSE of
{np.median(by_lemma[rivals]):.2f} times R1's in our table, and {np.median(HUANG_MSE[rivals]):.2f}
times in hers. The optimal ratio can hardly be told from R1 in hers, and in ours it is at most
{1 - by_lemma["Optimal"].min():.3%} better.""")


# %% [markdown]
# (lemma-understates)=
# ## Checking the lemma by simulation
#
# A formula that rests on an approximation deserves a test. We can do literally what the lemma describes: hide units at random, estimate the ratio from the rest, impute, and record the error.


# %%
def one_error(hidden):
    ratio = (w * y)[~hidden].sum() / (w * x)[~hidden].sum()
    return (w * (ratio * x - y))[hidden].sum()


errors = np.array(
    [one_error(rng.permutation(n) < round(f * n)) for _ in range(draws)]
)
excess = errors**2 / lemma(R1)[1]

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""If the lemma were right, `excess` would average 1. It averages
**{excess.mean():.2f}**, with a simulation standard error of {excess.std() / np.sqrt(draws):.2f}.""")

# %% [markdown]
# What went wrong? The lemma treats the ratio as known, but we estimate it from the donors, and its error is not independent of the rest. Suppose the hidden units happened to grow unusually fast. We lose their growth. And the donors who remain grew unusually slowly, so the ratio is too low as well. The two errors always push the same way.
#
# For R1 the algebra is exact. The weighted residuals sum to zero over the cell, so the donors' sum is minus the hidden units' sum. Putting that into the estimated ratio gives
#
# $$
# \hat Y_I - \hat Y = -\left(\sum_{\text{hidden}} w_i e_i\right) \frac{\sum_{\text{all}} w_i x_i}{\sum_{\text{donors}} w_i x_i} .
# $$
#
# The lemma keeps the first factor and drops the second, which is about $1/(1-f)$. More donors do not make it go away. So the MSE should be about $1/(1-f)^2$ times the lemma's.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
rates = [0.1, 0.2, 0.3, 0.4, 0.5]
only_r1 = {"methods": ["weighted_ratio"], "draws": draws, "seed": rng}
scaled = pd.DataFrame(
    {
        share: simulate_imputation(cell, **columns, rate=share, **only_r1).squeeze()
        ** 2
        / imputation_error(cell, **columns, rate=share).lemma_mse
        for share in rates
    }
)
grid = np.linspace(0, 0.53)
fig, ax = plt.subplots()
ax.plot(grid, np.ones_like(grid), color=page.ORANGE, linestyle="--", label="Lemma 2")
ax.plot(grid, 1 / (1 - grid) ** 2, label="Corrected: 1 / (1 − f)²")
ax.errorbar(
    rates,
    scaled.mean(),
    2 * scaled.sem(),
    fmt="o",
    color=page.INK,
    label="Simulation",
)
ax.set(
    xlabel="Nonresponse rate, f",
    ylabel="MSE of R1, relative to Lemma 2",
    ylim=(0, None),
)
ax.xaxis.set_major_formatter(page.percent)
ax.legend()
page.figure(
    fig,
    f"The simulated MSE is {scaled[0.1].mean():.2f} times the lemma's at 10% nonresponse, and "
    f"{scaled[0.5].mean():.2f} times at 50%. Bars show two simulation standard errors.",
    alt="Simulated points climb along the corrected curve, far above the lemma's level line.",
)

# %% [markdown]
# ### A correction for every rule
#
# The same reasoning works for the other ratios. A hidden unit does harm twice: directly, with its weight $w_i$, and by leaving the ratio. Its leaving moves the ratio by about $a_i e_i$ over the donors' sum, $(1-f) \sum a_j x_j$. That change is then applied to the hidden units' sales, about $f \sum w_j x_j$. So to first order, we only need to replace $w_i e_i$ in the lemma's variance by
#
# $$
# u_i = \left( w_i + \frac{f}{1-f} \, \frac{\sum_j w_j x_j}{\sum_j a_j x_j} \, a_i \right) e_i ,
# $$
#
# with sums over the whole cell. For R1, $a_i = w_i$ and this is $w_i e_i/(1-f)$, as before. The optimal ratio and regression have [multipliers of their own](../departures.md#the-corrected-mse). Here is R6, for which $a_i = x_i$.

# %%
a = x
R6 = (a * y).sum() / (a * x).sum()
u = (w + f / (1 - f) * (w * x).sum() / (a * x).sum() * a) * (y - R6 * x)
corrected = lemma(R6)[0] ** 2 + n * f * (1 - f) * u.var(ddof=1)

formulas = imputation_error(cell, **columns, rate=rate, method="least_squares")
assert np.isclose(formulas.corrected_mse, corrected)

# %% [markdown]
# (cell-biases)=
# There is a second repair. Huang adds up the MSEs of the cells. Variances add, but biases must be added *before* they are squared. Her own tables show the slip: for women's clothing under R6, the bias of 49.5 million squares to $2.45 \times 10^{15}$, yet the MSE is given as $1.38 \times 10^{15}$. An MSE cannot be less than the squared bias. This repair can work either way, since biases of opposite sign cancel.
#
# `corrected_mse` makes both repairs. Now we simulate every rule in every industry, with the same hidden units for all eight rules.

# %%
simulated = {}
for name, units in industries.items():
    errors = simulate_imputation(units, **study, draws=draws, seed=rng)
    simulated[name] = errors.rename(columns=METHODS)
simulated_mse = pd.DataFrame({name: (e**2).mean() for name, e in simulated.items()}).T

# %% tags=["hide-input"] jupyter={"source_hidden": true}
corrected_mse = by_rule(by_formula["corrected_mse"])
side_by_side = pd.DataFrame(
    {
        "Lemma": lemma_mse.loc[focus],
        "Corrected": corrected_mse.loc[focus],
        "Simulation": simulated_mse.loc[focus],
        "Its standard error": (simulated[focus] ** 2).sem(),
    }
)
page.table(
    side_by_side / lemma_mse.loc[focus, "R1"],
    f"{focus}: the MSE three ways, in units of the lemma's value for R1.",
    "{:.2f}",
)

# %% tags=["hide-input", "evidence"] jupyter={"source_hidden": true}
fig, ax = plt.subplots()
for predicted, shift, colour, marker, label in [
    (lemma_mse, -0.15, page.ORANGE, "s", "Lemma"),
    (corrected_mse, 0.15, page.BLUE, "o", "Corrected"),
]:
    places = np.tile(np.arange(8) + shift, len(industries))
    values = (predicted / simulated_mse).to_numpy().ravel()
    ax.plot(places, values, marker, color=colour, alpha=0.6, label=label)
ax.axhline(1, color=page.INK, linewidth=1)
ax.set_xticks(range(8), [*RULES[:6], "Opt.", "Regr."])
ax.set(ylabel="Formula / simulated MSE", ylim=(0, None))
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    f"One point per industry. The lemma gives a median {np.median(lemma_mse / simulated_mse):.0%} "
    f"of the simulated MSE, and the corrected formula {np.median(corrected_mse / simulated_mse):.0%}. "
    "Being first-order, the correction can fall short where a few units dominate a ratio.",
    alt="For each of eight rules, most corrected points lie near 1 and most of the lemma's lie lower.",
)

# %% [markdown]
# (optimum-gain)=
# ### Does the optimum gain at most 0.002?
#
# The correction is not the same for every rule, so the ranking can change. Huang's headline was that the optimal ratio lowers R1's MSE by a fraction of at most 0.002. We can measure so small a difference because both rules saw the same hidden units.

# %%
gains = pd.DataFrame(
    {
        name: (e["R1"] ** 2 - e["Optimal"] ** 2) / (e["R1"] ** 2).mean()
        for name, e in simulated.items()
    }
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
by_simulation = simulated_mse.div(simulated_mse["R1"], axis=0)
page.table(
    pd.DataFrame(
        {
            "Gain by lemma": 1 - by_lemma["Optimal"],
            "Gain by simulation": gains.mean(),
            "Its standard error": gains.sem(),
            "Best rule": by_simulation.round(9).idxmin(axis=1),
            "Its MSE / R1's": by_simulation.min(axis=1),
        }
    ),
    "The optimal ratio's gain over R1, and the best of all eight rules in the simulation. "
    "A negative gain is a loss.",
    dict.fromkeys(
        ["Gain by lemma", "Gain by simulation", "Its standard error"], "{:.4f}"
    )
    | {"Its MSE / R1's": "{:.2f}"},
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
above = gains.columns[gains.mean() - 2 * gains.sem() > 0.002]
losses = (gains.mean() + 2 * gains.sem() < 0).sum()
beaten = by_simulation.index[by_simulation.min(axis=1) < 0.95]
by_her_measure = (1 - by_lemma["Optimal"] > 0.002).sum()
claim = (
    f"By Huang's own measure, the lemma, the gain is above 0.002 in "
    f"{page.how_many(by_her_measure, len(industries))}. By simulation it is clearly above 0.002 in "
    f"{page.how_many(len(above), len(industries))}. "
    + (
        "**So the bound does not always hold.**"
        if by_her_measure or len(above)
        else "**So the bound survives.**"
    )
)
cost = (
    f"But in {page.how_many(losses, len(industries))} the optimum clearly *loses* to R1. It is optimal "
    "for a known ratio, and it has to be estimated."
    if losses
    else ""
)
others = (
    f"Another rule beats R1 by more than 5% for {page.in_words(beaten)}. A rule with less "
    "variance can repay a small bias."
    if len(beaten)
    else "No rule beats R1 by more than 5% here."
)
page.say(f"""{claim} {cost}

{others} When choosing one rule for every industry, look at the worst case. R1's MSE is at worst
{(1 / by_simulation.min(axis=1)).max():.2f} times that of the best rule, while the worst choice in
the table costs {(by_simulation.max(axis=1) / by_simulation.min(axis=1)).max():.1f} times.""")


# %% [markdown]
# ### How much does it matter?
#
# So far we have measured the distance to the complete sample's total. That total has its own error, from sampling and from the register. Where the true total is known, we can set the two side by side. We can also drop the assumption that a chain's stores go missing independently, and hide whole firms.


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def root_mse_by_firm(units):
    sales = units[["previous", "current"]].mul(units["weight"], axis=0)
    firms = sales.groupby([units["group"], units["firm"]]).sum()
    errors = np.zeros(draws)
    for _, group in firms.groupby("group"):
        hidden = rng.random((draws, len(group))) < rate
        hidden[hidden.all(axis=1)] = False  # someone must reply
        kept, lost = ~hidden @ group.to_numpy(), hidden @ group.to_numpy()
        errors += kept[:, 1] / kept[:, 0] * lost[:, 0] - lost[:, 1]
    return np.sqrt(np.mean(errors**2))


if case.synthetic:
    survey, true_totals = (
        case.survey,
        case.register.economy.totals("naics").loc[case.month],
    )
    firms = survey.sample.assign(sales=survey.sales[case.month]).dropna(
        subset="sales"
    )
    sizes = {}
    for name, units in industries.items():
        code = units["naics"].iloc[0]
        inside = firms.assign(sales=firms["sales"] * (firms["naics"] == code))
        total = survey_total(
            inside,
            "sales",
            weight="weight",
            stratum="stratum",
            population="population",
        )
        sizes[name] = {
            "Full response: actual error": total.estimate / true_totals[code] - 1,
            "Full response: CV": total.cv,
            "R1: stores missing": np.sqrt(simulated_mse.loc[name, "R1"])
            / total.estimate,
            "R1: firms missing": root_mse_by_firm(units) / total.estimate,
        }
    sizes = pd.DataFrame(sizes).T
    page.table(
        sizes,
        "Errors as shares of the total. The last two are the root MSE that R1 adds.",
        "{:.1%}",
    )
    typical, factor = sizes.median(), sizes.iloc[:, 3] / sizes.iloc[:, 2]
    page.say(f"""The typical CV is {typical.iloc[1]:.1%}. It need not match chapter 1, because these are
    single industries, and this sample is {(case.month - survey.sales.columns[0]).n} months old.
    Imputation typically adds {typical.iloc[2]:.1%}. But a sample keeps much the same error from month
    to month, while imputation error is new each time, so it weighs more in the monthly change.

    Hiding whole firms multiplies the error by {factor.max():.1f} for {factor.idxmax().lower()}. A
    chain's stores share their luck, so their errors do not average out when they go missing together.
    Chapter 4 works with firms for that reason.""")
else:
    page.skipped("the comparison with the true total, and the hiding of whole firms")


# %% [markdown]
# ## Where it breaks: one bad report
#
# Every rule assumes that the donors' figures are right. A common mistake is to report in thousands. Let us give that mistake to one middle-sized donor, first in last month's figure and then, the other way round, in this month's.


# %%
def ratios_after(column, factor):
    spoiled = cell.copy()
    spoiled.loc[cell["previous"].sort_values().index[n // 2], column] *= factor
    return six_ratios(spoiled)


damage = pd.DataFrame(
    {
        "Correct data": six_ratios(cell),
        "Last month 1,000 times too small": ratios_after("previous", 0.001),
        "This month 1,000 times too large": ratios_after("current", 1000),
    }
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.table(
    damage, f"The cell's ratio when one of its {n:,} reports is wrong.", "{:.3f}"
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
moved = damage.div(damage["Correct data"], axis=0) - 1
page.say(f"""A tiny denominator moves the mean of ratios, R4, by {moved.iloc[3, 1]:.0%}. It moves
R1 by {moved.iloc[0, 1]:.2%}, because R1 adds before it divides. But a huge numerator moves R1 by
{moved.iloc[0, 2]:.0%}, and passes that error to every nonrespondent in the cell. No rule replaces
checking the reports before they become donors.""")

# %% [markdown]
# ## What Huang found, and what we found
#
# Huang recommended keeping the ratio of identicals: it is unbiased by her first lemma, simple, and all but optimal by her second. Her own Table 1.2 has one gain of 0.0025, so read "at most 0.002" as a rounded figure.
#
# Her comparison stands on an MSE that treats the ratio as known. Use the corrected formula or a simulation whenever the size of the error matters. Remember too that R1 is unbiased only to first order, and only if nonresponse is random within each cell. The next chapter asks how to choose the cells, and how to tell whether it is.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
if case.synthetic:
    page.say("""Some of what we found was built in. In the synthetic economy, larger stores feel the
    seasons more and small ones are noisier, and that is what sets the rules apart. The gap between
    the lemma and the simulation was not built in. It follows from the algebra, on any data.""")

# %% [markdown]
# ## Exercises
#
# ```{exercise} A late reply
# :label: late-reply
#
# Shop E replies after all, with sales of 160. Impute shop F again by R1. What is the new total for the six shops?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_total = SelfCheck(
    2550 + 10 * 20 * 2550 / 1900,
    {
        "Shop E is now a donor, so the ratio changes.": 2550 + 250,
        "Use the weights in the ratio.": 2550 + 200 * 1091 / 780,
        "That is shop F's value. Now add up the weighted total.": 20 * 2550 / 1900,
        "Shop F has a weight of 10.": 2550 + 20 * 2550 / 1900,
    },
    tolerance=0.001,
)

# %% tags=["answer"]
check_total(None)

# %% [markdown]
# ```{solution-start} late-reply
# :class: dropdown
# ```
#
# The ratio becomes $(1750 + 5 \times 160)/(1400 + 5 \times 100)$.

# %% tags=["solution"] jupyter={"source_hidden": true}
late = shops.copy()
late.loc["E", "current"] = 160
revised = impute(late, **columns)
print(f"Shop F: {revised.values['F']:.1f}. Total: {revised.total:,.1f}")
check_total(revised.total)

# %% [markdown]
# The total rises for two reasons: E's own sales are higher, and so is the ratio applied to F. This is the double effect that the lemma leaves out.
#
# ```{solution-end}
# ```
#
# ```{exercise} Correcting an old report
# :label: old-report
#
# An old report used Lemma 2 to put the root MSE of R1 at 4 million dollars, with 20% nonresponse. What should it have said, in millions?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_root_mse = SelfCheck(
    4 / 0.8,
    {
        "That factor is for the MSE. You have its square root.": 4 / 0.8**2,
        "The lemma understates the error, so the answer is above 4.": 4 * 0.8,
        "Divide by the response rate, not the nonresponse rate.": 4 / 0.2,
        "The factor is 1/(1 - f), which is more than 1 + f.": 4 * 1.2,
    },
)

# %% tags=["answer"]
check_root_mse(None)

# %% [markdown]
# ```{solution-start} old-report
# :class: dropdown
# ```
#
# The MSE grows by $1/(1-f)^2$, so its root grows by $1/(1-f)$.

# %% tags=["solution"] jupyter={"source_hidden": true}
answer = 4 / (1 - 0.2)
print(f"{answer:.1f} million dollars")
check_root_mse(answer)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A colleague's proposal
# :label: median-ratio
#
# Having seen what one bad report can do, a colleague proposes to use the *median* of the donors' ratios. Simulate that rule in the cell we studied, and compare it with R1. Would you adopt it?
# ```
#
# ```{solution-start} median-ratio
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
outcomes = []
for _ in range(draws):
    hidden = rng.permutation(n) < round(f * n)
    median = np.median((y / x)[~hidden])
    outcomes.append([one_error(hidden), (w * (median * x - y))[hidden].sum()])

outcomes = pd.DataFrame(outcomes, columns=["R1", "Median"]) / (w * y).sum()
verdict = pd.DataFrame(
    {"Bias": outcomes.mean(), "Root MSE": (outcomes**2).mean() ** 0.5}
)
page.table(verdict, "Errors as shares of the cell's total.", "{:.2%}")

# %% tags=["remove-input"] jupyter={"source_hidden": true}
better = verdict["Root MSE"].idxmin()
page.say(f"""In this cell {"the median" if better == "Median" else "R1"} has the smaller root MSE.
The median describes the typical *unit*, while the total depends on the typical *dollar*. Where the
two differ, the median is biased, and more donors will not cure it. One cell in one month is too
little to decide on. A safer use of the idea is to screen out wild ratios, and apply R1 to the
rest.""")

# %% [markdown]
# ```{solution-end}
# ```
