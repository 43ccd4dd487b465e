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
# # The variance after imputation
#
# The gaps are filled, and the file looks complete. It is tempting to hand it to the variance formula of chapter 1 and publish the result. The program will run without complaint.
#
# But an imputed value is not an observation. It is made from the other values, and it lacks the surprise that a real report would have brought. In this chapter you will see why the usual formula understates the error, build one that does not, and find out when even that one fails.
#
# :::{admonition} Before you start
# :class: tip
# You need the stratified variance from [chapter 1](01-retail-economy.ipynb) and the ratio of identicals from [chapter 2](02-ratio-imputation.ipynb). Allow about an hour.
# :::

# %% tags=["parameters"]
seed = 1
rate = 0.3  # the chance that a firm does not respond
replicates = 4000  # samples drawn for each result
sample_file = None  # the path of your own sample, for the last section

# %% tags=["hide-input"] jupyter={"source_hidden": true}
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import impute, imputed_total, run_tasks, survey_total
from retailmethods.course import page
from retailmethods.course.cases import INDUSTRIES
from retailmethods.course.checks import SelfCheck
from retailmethods.course.coverage import verdicts
from retailmethods.course.own_survey import own_survey
from retailmethods.economy import Economy, Register, draw_sample, stratify

page.use_style()
own = own_survey(sample_file)
page.require(0 < rate <= 0.6, "rate must be above 0 and at most 0.6.")
page.require(replicates >= 100, "replicates must be at least 100.")
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Six shops by hand
#
# We sampled six shops from a stratum of twelve, so each has a weight of 2. Four replied.

# %%
shops = pd.DataFrame(
    {
        "previous": [10, 20, 30, 40, 20, 30],
        "current": [10, 26, 33, 51, np.nan, np.nan],
        "weight": 2,
        "stratum": "only",
        "population": 12,
    },
    index=list("ABCDEF"),
)
columns = {"current": "current", "previous": "previous", "weight": "weight"}
design = {"stratum": "stratum", "population": "population"}

# %% [markdown]
# The ratio of identicals is $120/100 = 1.2$. Shops E and F get 24 and 36, and the total is $2 \times 180 = 360$.
#
# The donors' residuals, $y_i - 1.2\,x_i$, are $-2$, $2$, $-3$ and $3$. Real shops scatter around the line. The two imputed shops sit exactly on it.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
filled = impute(shops, **columns)
fig, ax = plt.subplots(figsize=(6.2, 3.2))
ax.axline((0, 0), slope=1.2, color=page.GREY, linewidth=1)
ax.vlines(
    shops["previous"],
    1.2 * shops["previous"],
    filled.values,
    color=page.BLUE,
    linewidth=1,
)
ax.plot(shops["previous"], shops["current"], "o", label="Reported")
ax.plot(shops["previous"], filled.values.where(filled.imputed), "s", label="Imputed")
for name, shop in shops.iterrows():
    side = -13 if name in "BF" else 7
    ax.annotate(
        name,
        (shop["previous"], filled.values[name]),
        (side, -3),
        textcoords="offset points",
    )
ax.set(
    xlabel="Last month's sales",
    ylabel="This month's sales",
    xlim=(5, 45),
    ylim=(5, 56),
)
ax.legend()
page.figure(
    fig,
    "Imputed values have no residuals, so the filled-in sample looks tidier than a real one.",
    alt="Four reported points lie above and below a straight line. Two imputed points lie on it.",
)

# %% [markdown]
# If we treat all six values as reported, we get the **naive variance**. It goes wrong in two ways.
#
# First, it sees four residuals where a full sample would have shown six. The sample looks less varied than it is.
#
# Second, it believes that each donor affects the total only through its own row. Suppose shop D had sold 10 more. Its own row would add $2 \times 10 = 20$ to the total. But the ratio would rise by $0.1$ too, which adds $2 \times 0.1 \times (20 + 30) = 10$ through E and F. The total moves by 30, one and a half times what the naive formula assumes.
#
# The clearest case is a census. Every finite population correction is zero, so the naive variance is zero. Yet the total is plainly uncertain if a third of it was imputed.
#
# ## Pseudo-values
#
# That factor of one and a half is the key. Write $x_i$ and $y_i$ for last month's and this month's sales, $w_i$ for the weight, and $\hat R$ for the ratio of identicals. Define
#
# $$
# \kappa = \frac{\sum_{\text{sample}} w_i x_i}{\sum_{\text{donors}} w_i x_i} .
# $$
#
# This says how much of last month's sales each donor's dollar must stand for. For the six shops, $\kappa = 150/100 = 1.5$.
#
# {cite:t}`Kim-Rao-2009` give a general method for turning such effects into a variance, and the Census Bureau uses it for retail sales {cite:p}`Census-2025`. The idea is **linearisation**: rewrite the imputed total as an ordinary weighted sum, of values that carry each unit's full effect. For ratio imputation these **pseudo-values** are
#
# $$
# \eta_i = \hat R x_i + \delta_i \, \kappa \, e_i ,
# $$
#
# where $e_i = y_i - \hat R x_i$ is the residual, and $\delta_i$ is 1 for a donor and 0 for a nonrespondent. A nonrespondent keeps its imputed value. A donor's residual is stretched by $\kappa$, to carry the residuals that we could not see.
#
# The donors' weighted residuals sum to zero, so stretching them leaves the total unchanged. It only changes the spread.

# %%
w, x, y = shops["weight"], shops["previous"], shops["current"]
donor = y.notna()

ratio = (w * y)[donor].sum() / (w * x)[donor].sum()
kappa = (w * x).sum() / (w * x)[donor].sum()
residual = (y - ratio * x).fillna(0)
pseudo = ratio * x + kappa * residual

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.table(
    pd.DataFrame(
        {
            "Reported": y,
            "Filled in": filled.values,
            "Residual": residual,
            "Pseudo-value": pseudo,
        }
    ),
    f"The filled-in values and the pseudo-values both sum to {pseudo.sum():.0f}.",
    "{:.1f}",
)

# %% [markdown]
# ## Two parts of the variance
#
# It helps to imagine events in reverse order. First every firm in the population decides whether it would respond. Then we draw the sample. The error now has two parts.
#
# The **sampling part** comes from which firms we drew. It is the ordinary stratified variance, with its finite population corrections, applied to the pseudo-values:
#
# $$
# \hat V_1 = \sum_h N_h^2 \left(1 - \frac{n_h}{N_h}\right) \frac{s_{\eta h}^2}{n_h} ,
# $$
#
# where stratum $h$ has $N_h$ firms, $n_h$ of them sampled, and $s_{\eta h}^2$ is the sample variance of its pseudo-values.
#
# The **nonresponse part** is the error that would remain in a census. There, each donor's residual is counted $\kappa - 1$ times too often, and each nonrespondent's is left out. If residuals are independent, the variance of that error is
#
# $$
# (\kappa - 1)^2 \sum_{\text{would respond}} \sigma_i^2 + \sum_{\text{would not}} \sigma_i^2 ,
# $$
#
# where $\sigma_i^2$ is the variance of unit $i$'s residual. We cannot see the nonrespondents' residuals. But they have $\kappa - 1$ times the donors' sales, so we take their sum to be $\kappa - 1$ times the donors' sum. That is right if $\sigma_i^2$ is proportional to $x_i$, and right on average if everyone is equally likely to respond. Since $(\kappa-1)^2 + (\kappa-1) = \kappa(\kappa-1)$, the estimate from the sample is
#
# $$
# \hat V_2 = \kappa (\kappa - 1) \sum_{\text{donors}} w_i \, e_i^2 .
# $$
#
# The weight appears once here, not squared, because we are estimating a sum over the population. So $\hat V_2$ is negligible when weights are large, and it is all there is when they are 1. The Kim–Rao variance is $\hat V_1 + \hat V_2$. With several imputation cells, each has its own $\hat R$ and $\kappa$.

# %%
sampling = survey_total(
    shops.assign(pseudo=pseudo), "pseudo", weight="weight", **design
)
nonresponse = kappa * (kappa - 1) * (w * residual**2).sum()

result = imputed_total(shops, **columns, **design)
assert np.isclose(result.variance, sampling.variance + nonresponse)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The package's `imputed_total` agrees. For the six shops the sampling part is
{result.sampling:,.1f} and the nonresponse part is {result.nonresponse:,.1f}, which make
{result.variance:,.1f}. The naive variance is {result.naive.variance:,.1f}.""")


# %% [markdown]
# The gap is modest here, because most of the spread comes from the shops' different sizes, which imputation preserves. A real design removes much of that spread by stratifying. The residuals are then most of what is left, and they are the part that the naive formula gets wrong.
#
# (kim-rao-coverage)=
# ## A fair test
#
# Test a method first where its assumptions hold. If it fails there, the formula or the code is wrong. So we make a population for the purpose: 4,000 firms of moderately varied size, none of them dominant, with independent residuals.
#
# The design is that of a business survey. There are four strata by size, and the top one is take-all.


# %%
def make_population(spread):
    previous = np.sort(rng.lognormal(0, spread, 4000))
    current = 1.2 * previous * rng.lognormal(0, 0.25, 4000)
    sizes = [2000, 1200, 600, 200]
    return pd.DataFrame({"previous": previous, "true": current}).assign(
        stratum=np.repeat(range(4), sizes),
        population=np.repeat(sizes, sizes),
        sampled=np.repeat([150, 150, 150, 200], sizes),
    )


gentle = make_population(spread=0.5)

# %% [markdown]
# One trial draws a sample, lets each firm fail to respond at random, and estimates the total.

# %%
sample = draw_sample(gentle, rng)
sample["current"] = sample["true"].mask(rng.random(len(sample)) < rate)
low, high = imputed_total(sample, **columns, **design).interval(0.90)
print(f"Interval: {low:,.0f} to {high:,.0f}. Truth: {gentle['true'].sum():,.0f}")


# %% [markdown]
# We need thousands of trials, so the folded cell does the same arithmetic on a matrix with one row per sample. It checks its first row against `imputed_total`. It also computes two tempting shortcuts: leaving out $\hat V_2$, and leaving out the finite population corrections.


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def trials(population, rate, count=replicates, inflate=False, rng=rng):
    """Return each trial's error, and its variance by four methods."""
    strata = [
        rows for _, rows in population.reset_index(drop=True).groupby("stratum")
    ]
    sizes = np.array([rows["sampled"].iloc[0] for rows in strata])
    fractions = sizes / [len(rows) for rows in strata]
    chosen = np.hstack(
        [
            rng.permuted(np.tile(rows.index, (count, 1)), axis=1)[:, :n]
            for rows, n in zip(strata, sizes, strict=True)
        ]
    )
    w = np.repeat(1 / fractions, sizes)
    x, y = (
        population["previous"].to_numpy()[chosen],
        population["true"].to_numpy()[chosen],
    )
    donor = rng.random(x.shape) >= rate
    # A month in which fewer than two trading firms reply would not be published.
    usable = (donor & (x > 0)).sum(axis=1) >= 2
    chosen, x, y, donor = chosen[usable], x[usable], y[usable], donor[usable]

    lent = (donor * x @ w)[:, None]
    ratio, kappa = (donor * y @ w)[:, None] / lent, (x @ w)[:, None] / lent
    residual = donor * (y - ratio * x)
    error = (ratio * x + residual) @ w - population["true"].sum()

    def stratified(values, corrections):
        parts = np.split(w * values, np.cumsum(sizes)[:-1], axis=1)
        spreads = [
            n * part.var(axis=1, ddof=min(n - 1, 1))
            for part, n in zip(parts, sizes, strict=True)
        ]
        return corrections @ np.array(spreads)

    naive = stratified(ratio * x + residual, 1 - fractions)
    if inflate:
        residual = residual / (1 - donor * w * x / lent)
    pseudo = ratio * x + kappa * residual
    sampling = stratified(pseudo, 1 - fractions)
    variances = {
        "Naive": naive,
        "Sampling part only": sampling,
        "Kim–Rao": sampling + (kappa * (kappa - 1) * residual**2) @ w,
        "No corrections": stratified(pseudo, np.ones(len(sizes))),
    }
    if not inflate:
        first = population.iloc[chosen[0]].assign(
            weight=w, current=np.where(donor[0], y[0], np.nan)
        )
        packaged = imputed_total(first, **columns, **design)
        assert np.isclose(packaged.variance, variances["Kim–Rao"][0])
        assert np.isclose(packaged.naive.variance, naive[0])
    return error, pd.DataFrame(variances)


def covers(error, variances):
    """Whether each 90% interval holds the true total."""
    return (1.645 * np.sqrt(variances)).ge(np.abs(error), axis=0)


# %% [markdown]
# We call a 90% interval **sound** if it covers between 87% and 93% of the time. But a simulated coverage is itself an estimate. So we give a verdict only when it lies at least two of its standard errors inside that band, or outside it.

# %%
error, variances = trials(gentle, rate)
hits = covers(error, variances)
verdict = verdicts(hits.mean(), hits.sem(), 0.87, 0.93)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fair = pd.DataFrame(
    {
        "Mean variance / true MSE": variances.mean() / np.mean(error**2),
        "Coverage": hits.mean(),
        "Its standard error": hits.sem(),
        "Verdict": verdict,
    }
)
page.table(
    fair,
    f"Nominal 90% intervals in {len(error):,} trials, with {rate:.0%} nonresponse.",
    {
        "Mean variance / true MSE": "{:.2f}",
        "Coverage": "{:.1%}",
        "Its standard error": "{:.1%}",
    },
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
coverage = fair["Coverage"]
page.say(f"""The Kim–Rao interval covers {coverage["Kim–Rao"]:.1%}. The naive variance is only
{fair.iloc[0, 0]:.0%} of the true mean squared error, and its interval covers
{coverage["Naive"]:.1%}.

The two shortcuts cover {coverage["Sampling part only"]:.1%} and {coverage["No corrections"]:.1%}. With
most of this population left to sampling, neither is far off, though the first column shows which way
each leans. The economy will give them a harder test.""")

# %% [markdown]
# How does this change as fewer firms respond? The package's `run_tasks` is a loop that can use every core. It gives each run its own random numbers, so the results are the same on any machine.

# %%
rates = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
results = run_tasks(lambda f, rng: trials(gentle, f, rng=rng), rates, seed=rng)
runs = dict(zip(rates, results, strict=True))
by_rate = pd.DataFrame({f: covers(*run).mean() for f, run in runs.items()}).T


# %% tags=["hide-input"] jupyter={"source_hidden": true}
def coverage_axes(ax):
    ax.axhspan(0.87, 0.93, color=page.GREY, alpha=0.2, linewidth=0)
    ax.set(ylabel="Coverage of the 90% interval")
    ax.yaxis.set_major_formatter(page.percent)


fig, ax = plt.subplots()
ax.plot(by_rate["Kim–Rao"], "o-", label="Kim–Rao")
ax.plot(by_rate["Naive"], "s-", label="Naive")
coverage_axes(ax)
ax.set(xlabel="Nonresponse rate", ylim=(None, 1))
ax.xaxis.set_major_formatter(page.percent)
ax.legend(loc="lower left")
page.figure(
    fig,
    f"The naive interval covers {by_rate['Naive'].iloc[-1]:.0%} at 60% nonresponse. Kim–Rao stays "
    f"between {by_rate['Kim–Rao'].min():.1%} and {by_rate['Kim–Rao'].max():.1%}. The band is 87% to "
    f"93%, and each point has a standard error of at most {np.sqrt(0.25 / replicates):.1%}.",
    alt="The Kim–Rao line stays level near 90%. The naive line starts there and falls steadily.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
widths = np.sqrt(runs[0.6][1].mean() / runs[0][1].mean()) - 1
page.say(f"""The naive interval has a perverse feature. The fewer firms respond, the more values sit on
the line. From full response to 60% nonresponse its width changes by {widths["Naive"]:+.0%}, while the
Kim–Rao interval's changes by {widths["Kim–Rao"]:+.0%}. The naive one claims more precision as we know less.""")

# %% [markdown]
# ## On the economy
#
# Now for a harder test. We take nine industries from the synthetic economy, with the design of chapter 1, and estimate December 2017 from November. Each industry is one imputation cell. The units are firms, so a chain's stores respond or go missing together. The target is the total of the frame, which keeps undercoverage out of the comparison.

# %%
economy = Economy(seed)
plan = stratify(Register(economy).frame("2017-01"), 6000)
plan[["previous", "true"]] = economy.firm_sales(["2017-11", "2017-12"], plan.index)

populations = {name: plan[plan["naics"] == code] for code, name in INDUSTRIES.items()}
results = run_tasks(
    lambda firms, rng: trials(firms, rate, rng=rng), populations.values(), seed=rng
)
outcomes = dict(zip(populations, results, strict=True))

# %% tags=["hide-input"] jupyter={"source_hidden": true}
on_economy = pd.DataFrame(
    {name: covers(*outcome).mean() for name, outcome in outcomes.items()}
).T
on_economy["Largest firm's share"] = [
    p["previous"].max() / p["previous"].sum() for p in populations.values()
]
on_economy["Nonresponse part"] = [
    1 - v["Sampling part only"].mean() / v["Kim–Rao"].mean()
    for _, v in outcomes.values()
]
on_economy = on_economy.sort_values("Largest firm's share")
noise = pd.DataFrame({name: covers(*run).sem() for name, run in outcomes.items()}).T
on_economy["Verdict on Kim–Rao"] = verdicts(
    on_economy["Kim–Rao"], noise["Kim–Rao"], 0.87, 0.93
)
page.table(
    on_economy[
        [
            "Largest firm's share",
            "Nonresponse part",
            *hits.columns,
            "Verdict on Kim–Rao",
        ]
    ],
    "The largest firm's share of sales, the nonresponse part's share of the variance, and then the "
    f"coverage of four 90% intervals. Standard errors of coverage are at most {np.sqrt(0.25 / replicates):.1%}.",
    "{:.0%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
worst = on_economy["Kim–Rao"].idxmin()
page.say(f"""Where sampling error dominates, the naive and Kim–Rao intervals differ little. Where the nonresponse
part is large, the naive interval fails, and so does the sampling part alone. Leaving out the
corrections is too cautious, because it charges sampling error to firms that were certain to be sampled.

 Department stores are a census,
so their naive interval has no width, and is right only when every firm happens to reply.

Kim–Rao is not perfect either. Its lowest coverage is {on_economy.loc[worst, "Kim–Rao"]:.0%}, for
{worst.lower()}, where one firm has {on_economy.loc[worst, "Largest firm's share"]:.0%} of the sales.""")

# %% [markdown]
# (skewness)=
# ## Where it breaks: a few firms dominate
#
# Linearisation assumes that no single firm matters much. Business populations are **skewed**: a few firms are vastly larger than the rest. We can turn that up on purpose, by widening the spread of sizes in our test population. Results now depend on which giants a population happens to contain, so we average over twenty populations at each setting.

# %%
skewed = []
for spread in [0.5, 1.0, 1.5, 2.0, 2.5, 3.0]:
    for _ in range(20):
        population = make_population(spread)
        error, variances = trials(population, rate, replicates // 20)
        share = population["previous"].max() / population["previous"].sum()
        skewed.append(
            {"spread": spread, "share": share, **covers(error, variances).mean()}
        )
by_spread = pd.DataFrame(skewed).groupby("spread")

# %% tags=["hide-input"] jupyter={"source_hidden": true}
mean, noise = by_spread.mean(), by_spread.sem()
fig, ax = plt.subplots()
for method, marker in [("Kim–Rao", "o-"), ("Naive", "s-")]:
    ax.errorbar(mean.index, mean[method], 2 * noise[method], fmt=marker, label=method)
coverage_axes(ax)
ax.set_xticks(
    mean.index, [f"{spread}\n{share:.1%}" for spread, share in mean["share"].items()]
)
ax.set(
    xlabel="Standard deviation of log size, and below,\nthe largest firm's share of sales",
    ylim=(0, 1),
)
ax.legend(loc="lower left")
page.figure(
    fig,
    f"From the gentlest population to the most skewed, Kim–Rao coverage goes from "
    f"{mean['Kim–Rao'].iloc[0]:.0%} to {mean['Kim–Rao'].iloc[-1]:.0%}. Bars show two standard errors.",
    alt="Both coverage lines fall as skewness rises, the naive one much further and sooner.",
)

# %% [markdown]
# To see why, plant a single giant in the gentle population. It has a quarter of last month's sales, and an ordinary good month: it grows by 45% where the others average about 24%. We split the trials by whether it replied.

# %%
giants, largest = gentle.copy(), gentle["previous"].idxmax()
giant_sales = gentle["previous"].sum() / 3
giants.loc[largest, ["previous", "true"]] = giant_sales, 1.45 * giant_sales

# %%
split = []
for _ in range(400):
    sample = draw_sample(giants, rng)
    sample["current"] = sample["true"].mask(rng.random(len(sample)) < rate)
    total = imputed_total(sample, **columns, **design)
    replied = pd.notna(sample.loc[largest, "current"])
    split.append(
        [replied, total.estimate - giants["true"].sum(), total.standard_error]
    )
split = pd.DataFrame(split, columns=["replied", "error", "standard_error"])

# %% tags=["hide-input"] jupyter={"source_hidden": true}
scale = giants["true"].sum()
fig, ax = plt.subplots()
covered = {}
for replied, marker, label in [
    (True, "o", "The giant replied"),
    (False, "s", "It did not"),
]:
    some = split[split["replied"] == replied]
    ax.plot(
        some["standard_error"] / scale,
        some["error"] / scale,
        marker,
        markersize=3.5,
        alpha=0.6,
        label=label,
    )
    covered[replied] = (some["error"].abs() <= 1.645 * some["standard_error"]).mean()
reach = np.array([0, 1.05 * split["standard_error"].max() / scale])
ax.fill_between(
    reach, -1.645 * reach, 1.645 * reach, color=page.GREY, alpha=0.2, linewidth=0
)
ax.set(
    xlabel="Kim–Rao standard error, as a share of the total", ylabel="Actual error"
)
ax.xaxis.set_major_formatter(page.percent)
ax.yaxis.set_major_formatter(page.percent)
fig.legend(loc="outside upper center", ncols=2, markerscale=1.6)
page.figure(
    fig,
    f"Intervals cover inside the grey wedge. Coverage is "
    f"{covered[True]:.0%} when the giant replies and {covered[False]:.0%} when it does not.",
    alt="Actual errors against estimated standard errors, in two groups, with a wedge between the limits.",
)

# %% [markdown]
# The errors come in two clumps, and a normal curve describes them badly. When the giant is missing, its good month is lost. When it replies, its good month is passed on to the nonrespondents.
#
# The estimated variance is unreliable too. When a giant is missing, its residual drives the error, and that is exactly the residual we cannot see. When it replies, we see the residual, though shrunken, because the giant pulls the ratio towards itself. So the interval is narrowest just when the error is largest.
#
# No formula recovers a number that was never collected. This is why offices have analysts who telephone the largest firms, and who impute them one by one from company reports when that fails.
#
# ## What the sources say, and what we found
#
# The Census Bureau's documentation names the method of Kim and Rao, without giving its formulas. The ones here are derived for ratio imputation along their lines. The package's sampling part is tested against R's `survey`, and the whole against simulations like these.

# %% tags=["remove-input", "evidence"] jupyter={"source_hidden": true}
page.say(f"""Where its assumptions hold, the Kim–Rao interval covered {coverage["Kim–Rao"]:.0%}, against
{coverage["Naive"]:.0%} for the naive one. On the economy its coverage ran from
{on_economy["Kim–Rao"].min():.0%} to {on_economy["Kim–Rao"].max():.0%}. We built the economy with a
few very large chains, as real retailing has, so we expected it to be the harder test.""")

# %% [markdown]
# Two limits remain. The method assumes that nonresponse is missing at random, and no variance measures the bias when it is not. It also treats last month's values as reported. If they were imputed too, as in chapter 3, there is more error than it counts.
#
# ## On your own sample
#
# Set `sample_file` at the top to [a month of your own survey](../own-files.md). Each industry is then imputed by its own ratio, and gets both standard errors. With full response they are the same, and are those of chapter 1.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
if own:
    page.say(own.description)
    totals = own.national["estimate"]
    mine = pd.DataFrame(
        {
            "Total": totals,
            "Naive error": own.national["naive"] ** 0.5,
            "Kim–Rao error": own.national["variance"] ** 0.5,
        }
    )
    page.table(
        mine.assign(CV=mine["Kim–Rao error"] / totals).rename_axis("Industry"),
        "Your totals after imputation, with their standard errors.",
        {"CV": "{:.1%}"},
    )

# %% [markdown]
# ## Exercises
#
# ```{exercise} A census with gaps
# :label: census-with-gaps
#
# Suppose the six shops are the whole population, so each has a weight of 1. The same two have not replied. What is the standard error of the imputed total?
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_census = SelfCheck(
    np.sqrt(1.5 * 0.5 * 26),
    {
        "That is the naive answer. The nonresponse part remains in a census.": 0,
        "That is the variance. Take its square root.": 1.5 * 0.5 * 26,
        "The weights are now 1.": np.sqrt(2 * 1.5 * 0.5 * 26),
        "The factor is kappa times (kappa - 1).": np.sqrt(1.5**2 * 26),
    },
)

# %% tags=["answer"]
check_census(None)

# %% [markdown]
# ```{solution-start} census-with-gaps
# :class: dropdown
# ```
#
# The sampling part is zero. The squared residuals sum to 26, so the nonresponse part is $1.5 \times 0.5 \times 26$.

# %% tags=["solution"] jupyter={"source_hidden": true}
census = imputed_total(shops.assign(weight=1, population=6), **columns, **design)
print(f"Kim–Rao: {census.standard_error:.2f}")
print(f"Naive: {census.naive.standard_error:.2f}")
check_census(census.standard_error)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} The change since last month
# :label: variance-of-change
#
# Users care more about the change than the level. Go back to the six shops with weights of 2. The estimated change is the weighted total of $y_i - x_i$. Find its Kim–Rao standard error, and compare it with the naive one.
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_change = SelfCheck(
    np.sqrt(12 * np.var([-1, 7, 1.5, 12.5, 4, 6], ddof=1) + 39),
    {
        "That is the naive answer. Use the pseudo-values.": np.sqrt(
            12 * np.var([0, 6, 3, 11, 4, 6], ddof=1)
        ),
        "Add the nonresponse part.": np.sqrt(
            12 * np.var([-1, 7, 1.5, 12.5, 4, 6], ddof=1)
        ),
        "That is for the level. Subtract last month's sales first.": np.sqrt(2512.2),
    },
)

# %% tags=["answer"]
check_change(None)


# %% [markdown]
# ```{solution-start} variance-of-change
# :class: dropdown
# ```
#
# Last month's sales are known for every sampled shop, so the pseudo-value of the change is $\eta_i - x_i$. The nonresponse part is as before.


# %% tags=["solution"] jupyter={"source_hidden": true}
def variance_of_change(values):
    changes = shops.assign(change=values - shops["previous"])
    return survey_total(changes, "change", weight="weight", **design).variance


kim_rao = np.sqrt(variance_of_change(result.pseudo_values) + result.nonresponse)
naive = np.sqrt(variance_of_change(result.imputation.values))
print(f"Change: Kim–Rao {kim_rao:.1f}, naive {naive:.1f}")
check_change(kim_rao)

# %% [markdown]
# Subtracting last month removes most of the differences in size and leaves the residuals. So the naive standard error, which was close for the level, is much further off for the change.
#
# ```{solution-end}
# ```
#
# ```{exercise} A repair for large donors
# :label: leverage-repair
#
# A large donor pulls the ratio towards itself. Its residual from a ratio fitted *without* it is $e_i/(1 - \ell_i)$, where $\ell_i$ is its share of the donors' weighted sales last month. Passing `inflate=True` to `trials` uses those residuals. Try it on the nine industries. Would you use it in production?
# ```
#
# ```{solution-start} leverage-repair
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
repaired = {
    name: covers(*trials(firms, rate, inflate=True))["Kim–Rao"].mean()
    for name, firms in populations.items()
}
comparison = pd.DataFrame({"Kim–Rao": on_economy["Kim–Rao"], "Repaired": repaired})
page.table(comparison.loc[on_economy.index], "Coverage of 90% intervals.", "{:.0%}")

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""The repair takes the lowest coverage from {comparison["Kim–Rao"].min():.0%} to
{comparison["Repaired"].min():.0%}. It changes little where no firm is large, so it costs little to
adopt. But it only deals with the giants that reply. In a concentrated industry, publish the share of
the total that was imputed beside the standard error, so that users can judge for themselves.""")

# %% [markdown]
# ```{solution-end}
# ```
