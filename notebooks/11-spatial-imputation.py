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
# # Imputing stores, with help from the neighbours
#
# You have this month's sales for some of the stores that belong to chains. For the rest you have a payroll, an industry and an address. In Texas you have hundreds of stores to learn from. In Wyoming you have three, and in Vermont perhaps none.
#
# One national line would ignore real differences between states. A separate line for each state would chase noise. In this chapter you will build the compromise that the Census Bureau uses {cite:p}`Census-2025`, fit it in Stan, and learn to check that the fit can be trusted.
#
# :::{admonition} Before you start
# :class: tip
# You need [chapter 10](10-top-down.ipynb) and linear regression. We explain the Bayesian ideas as they come. Nothing needs installing: the programs run under CmdStan if you have it, and otherwise under the interpreter stanli. Allow an hour and a half.
# :::

# %% tags=["parameters"]
seed = 1
draws = 1000  # imputations of each missing store
replicates = 60  # made-up industries in the test of coverage

# %%
import time
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from retailmethods import impute_establishments, run_tasks
from retailmethods.course import page
from retailmethods.course.checks import SelfCheck
from retailmethods.course.maps import state_map
from retailmethods.course.state_cases import Office
from retailmethods.states import (
    MODELS,
    assign_parts,
    icar_basis,
    model_for,
    stan_program,
)

page.use_style()
page.require(
    draws >= 100 and replicates >= 10,
    "draws must be at least 100, and replicates at least 10.",
)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The model
#
# Stores differ by factors, so we work in logs. Adding 1 first keeps a zero finite. Write $z_k = \ln(\text{sales} + 1)$ and $x_k = \ln(\text{payroll} + 1)$ for store $k$, which is in state $g$ and detailed industry $d$. That is the store's own NAICS code, which in our economy is one of chapter 10's forty. The model is
#
# $$
# z_k = \alpha + \beta x_k + \tau_g + \delta_d + \varepsilon_k .
# $$
#
# The line $\alpha + \beta x_k$ is national. The **state effect** $\tau_g$ lifts or lowers it for a whole state, and $\delta_d$ does the same for a detailed industry. The store's own $\varepsilon_k$ is normal, with standard deviation $\sigma$. The model is fitted afresh for each month and each **imputation industry**, which is usually a subsector.
#
# A **prior** says what values are plausible before we see the data. The industry effects get a normal prior with standard deviation $\sigma_\delta$, which pulls a thinly observed industry towards zero. The state effects get a prior that knows the map.
#
# ## Four states by hand
#
# Put four states in a row: A, B, C, D. We expect neighbours to be alike, so we penalise each border's squared difference. The prior's log density is, apart from a constant,
#
# $$
# -\frac{(\tau_A - \tau_B)^2 + (\tau_B - \tau_C)^2 + (\tau_C - \tau_D)^2}{2 \sigma_\tau^2} .
# $$
#
# Suppose we knew that $\tau_A = 0.3$ and $\tau_C = -0.1$. The best value for B is the one that makes its two differences smallest, which is their average, 0.1. In general a state's effect is normal around the mean of its neighbours, with variance $\sigma_\tau^2$ over their number. This is the **intrinsic conditional autoregression**, or ICAR {cite:p}`Morris-2019`.
#
# The sum of squares can be written $\tau^\top (D - A) \tau$. The matrix $A$ has a 1 for each pair of neighbours, and the diagonal matrix $D$ counts each state's neighbours.

# %%
A = np.eye(4, k=1) + np.eye(4, k=-1)
D = np.diag(A.sum(axis=1))
tau = np.array([0.3, 0.1, -0.1, -0.3])
assert np.isclose(tau @ (D - A) @ tau, 3 * 0.2**2)

# %% [markdown]
# (icar-constraint)=
# The source gives the covariance as $\sigma_\tau^2 (D - A)^{-1}$, but that inverse does not exist. Add 5 to every effect and no difference changes, so the prior has no opinion on their common level. We make them sum to zero, and leave the level to $\alpha$.
#
# The eigenvectors of $D - A$ do this neatly. We drop the constant one, whose eigenvalue is zero, and scale the others. The result is a **basis** $B$. If $u$ holds independent standard normals, then $\tau = \sigma_\tau B u$ has the ICAR prior.

# %%
values, vectors = np.linalg.eigh(D - A)
B = vectors[:, 1:] / np.sqrt(values[1:])

packaged = icar_basis(pd.DataFrame(A)).to_numpy()
assert np.allclose(B @ B.T, packaged @ packaged.T)
assert np.allclose(B.sum(axis=0), 0)

# %% [markdown]
# Alaska and Hawaii have no neighbours. They are **islands**: each gets its own independent effect, with the same $\sigma_\tau$.
#
# ## A test with known answers
#
# Before real data, try a model on data that it made itself. We hide half the stores at random, and every store in Colorado and Alaska.

# %%
basis = icar_basis()


def made_up(count, bend=0, rng=rng):
    tau = 0.25 * basis @ rng.normal(size=50)
    state, naics = rng.choice(basis.index, count), rng.integers(5, size=count)
    x = rng.normal(12, 1, count)
    z = 1 + 0.85 * x + bend * np.maximum(x - 12.5, 0) + tau[state].to_numpy()
    z += rng.normal(0, 0.2, 5)[naics] + rng.normal(0, 0.3, count)
    frame = pd.DataFrame({"state": state, "naics": naics, "payroll": np.expm1(x)})
    seen = (rng.random(count) < 0.5) & ~frame["state"].isin(["CO", "AK"])
    return frame.assign(
        true=np.expm1(z), sales=np.where(seen, np.expm1(z), np.nan)
    ), tau


stores, true_tau = made_up(2000)

# %% [markdown]
# ### The program
#
# Combining the priors with the data gives the **posterior**: how plausible each set of values is now. Stan explores it by simulation, and returns **draws** from it. Here is the model, with one term for each row of data. The last line of the `model` block is our equation.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.listing(stan_program("rows"), "stan")

# %% [markdown]
# The three standard deviations have uniform priors. For $\alpha$ and $\beta$, the Bureau first fits an ordinary mixed model by **REML**, restricted maximum likelihood. Each estimate and its standard error become a normal prior. The package does that step in statsmodels, and its tests check the result against R's lme4.

# %%
start = time.perf_counter()
by_rows = impute_establishments(stores, draws=draws, seed=rng, program="rows")
rows_seconds = time.perf_counter() - start

# %% tags=["hide-input"] jupyter={"source_hidden": true}
truth = pd.Series(
    {"alpha": 1, "beta": 0.85, "sigma": 0.3, "sigma_state": 0.25, "sigma_naics": 0.2}
)
headings = {
    "mean": "Mean",
    "low": "5%",
    "high": "95%",
    "rhat": "R-hat",
    "ess_bulk": "Effective draws",
}
shown = by_rows.summary[list(headings)].rename(columns=headings).rename_axis(None)
shown.insert(0, "Truth", truth)
page.table(
    shown,
    f"The posterior, from {len(by_rows.parameters):,} draws by {by_rows.engine}. The 90% interval holds the "
    f"truth for {truth.between(shown['5%'], shown['95%']).sum()} of the 5 parameters.",
    dict.fromkeys(shown.columns[:5], "{:.3f}"),
)

# %% [markdown]
# (stan-diagnostics)=
# ### Did the simulation work?
#
# Stan runs four **chains**, each from its own starting point. A chain moves by the No-U-Turn sampler, a kind of Hamiltonian Monte Carlo, which follows the slope of the posterior. It always returns numbers, whether or not it found the posterior, so you must check them.
#
# **R-hat** compares the spread between chains with the spread within them. If they all found the same distribution, it is close to 1. Ask for 1.01 or less.
#
# The **effective sample size** allows for each draw resembling the one before. It is the number of independent draws that would be as informative. Ask for 400 or more. Ask the same of the **tail** effective sample size, which does that job for the 5% and 95% points. An interval depends on those.
#
# A **divergence** is a step at which Stan's numerical path broke down, usually in a narrow corner of the posterior. That corner is then under-explored, and more draws will not cure it. Smaller steps often will, and `acceptance` sets those. Ask for none.
#
# Two more checks look at how the sampler moved. It gives up on a path after about a thousand steps, which is called reaching the greatest **tree depth**. That should never happen. And **E-BFMI** measures how freely it passes between the likely and the unlikely parts of the posterior. Ask for 0.3 or more in every chain.
#
# The package makes all these checks. If one fails, it runs the chains again, three times as long and with smaller steps, and then once more if need be. If they still fail, it warns you. Never switch that warning off.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, ax = plt.subplots(figsize=(6.2, 2.8))
for chain, values in by_rows.parameters["sigma_state"].groupby("chain"):
    ax.plot(values.to_numpy()[:300], linewidth=0.7, label=f"Chain {chain + 1}")
ax.set(xlabel="Iteration", ylabel="sigma_state")
fig.legend(loc="outside upper center", ncols=4)
page.figure(
    fig,
    "A trace plot. Sound chains overlap in one band, with no drift and no flat stretches.",
    alt="Four jagged lines cover the same horizontal band.",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""In this fit the highest R-hat is {by_rows.summary["rhat"].max():.3f}, and the smallest effective sample
sizes are {by_rows.summary["ess_bulk"].min():,.0f} in the bulk and {by_rows.summary["ess_tail"].min():,.0f} in the tails.
The number of divergences is {by_rows.divergences}, and the number of reruns that it took is {by_rows.reruns}.""")

# %% [markdown]
# (collapsed-program)=
# ## The same model, much faster
#
# That program visits every store at every step, and steers through about sixty unknowns. A real month has tens of thousands of stores in thirteen industries.
#
# There is a short cut. If we knew the three standard deviations, the rest would be an ordinary normal regression, which has an exact solution. It needs only sums of squares and products, which we can compute once. So we **integrate out** the line and the effects. Stan explores just three numbers, and draws the others exactly afterwards.
#
# One precaution matters at full size. With 70,000 stores, $\sigma$ is known to a fraction of a percent, so its posterior is a needle. A chain that starts far from the needle meets an enormous slope. It can be flung to the top of the prior's range, where there is no slope to bring it back, and its few wild draws then swamp every imputed total. So the program starts each standard deviation near a rough `guess`, and measures it in units of our `doubt` about that guess. This changes how the chains move, and not the posterior.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.listing(stan_program("collapsed"), "stan")

# %% [markdown]
# The three functions that it calls are the algebra of that regression. You can read them here, or take them on trust and check the result.

# %% tags=["remove-input", "hide-output"] jupyter={"source_hidden": true}
page.listing(stan_program("gaussian"), "stan")

# %%
start = time.perf_counter()
fit = impute_establishments(stores, draws=draws, seed=rng)
seconds = time.perf_counter() - start

# %% tags=["hide-input"] jupyter={"source_hidden": true}
both = {"Row by row": by_rows.summary, "Integrated": fit.summary}
page.table(
    pd.DataFrame(
        {
            f"{name}: {what}": s[what]
            for what in ("mean", "sd")
            for name, s in both.items()
        }
    ).rename_axis(None),
    f"The two programs' posterior means and standard deviations. They took {rows_seconds:.1f} and {seconds:.1f} "
    "seconds here, with any compiling. Only the first slows down as stores are added.",
    "{:.3f}",
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
effects = fit.state_effects.quantile([0.05, 0.5, 0.95]).T
fig, ax = plt.subplots(figsize=(6.2, 3.8))
for states, colour, marker, label in [
    (effects.index.drop(["CO", "AK"]), page.GREY, "o", "States with data"),
    (["CO"], page.BLUE, "s", "Colorado: no data, seven neighbours"),
    (["AK"], page.RED, "^", "Alaska: no data, no neighbours"),
]:
    low, middle, high = effects.loc[states].to_numpy().T
    ax.errorbar(
        true_tau[states],
        middle,
        [middle - low, high - middle],
        fmt=marker,
        color=colour,
        linewidth=1,
        label=label,
    )
ax.axline((0, 0), slope=1, color=page.INK, linewidth=1)
ax.set(xlabel="True state effect", ylabel="Estimate, with 90% interval")
fig.legend(loc="outside upper center", ncols=2, fontsize=9)
width = effects[0.95] - effects[0.05]
page.figure(
    fig,
    f"Neighbours stand in for missing data. Colorado's interval is {width['CO']:.2f} wide and Alaska's is "
    f"{width['AK']:.2f}, against {width.median():.2f} for a typical state.",
    alt="Points with error bars follow the diagonal. Alaska's bar is much the longest, and is centred on zero.",
)

# %% [markdown]
# ## From parameters to imputations
#
# For each draw of the parameters, we give every missing store a fresh $\varepsilon_k$, turn its $z_k$ back into dollars, and add up each state. Doing this many times is **multiple imputation**. Here is one draw, for Colorado.

# %%
missing = stores[stores["state"] == "CO"]
p, tau, delta = (
    t.iloc[0] for t in (fit.parameters, fit.state_effects, fit.naics_effects)
)

z = p["alpha"] + p["beta"] * np.log1p(missing["payroll"]) + tau["CO"]
z += delta.to_numpy()[missing["naics"]] + rng.normal(0, p["sigma"], len(missing))
print(f"One draw: {np.expm1(z).sum():,.0f}")
totals = fit.totals["CO"]
print(f"All draws: mean {totals.mean():,.0f}, sd {totals.std():,.0f}")


# %% [markdown]
# A store's impute is its mean over the draws. A state's variance is the variance of its totals. Multiple imputation usually adds a second term, for the sampling variance within each completed file. Our completed file is the whole frame, so that term is zero {cite:p}`Vink-van-Buuren-2014`.
#
# (imputation-coverage)=
# Now the test that matters. We make many industries, and count how often the middle 90% of the draws holds the true total of the hidden stores.


# %%
def one_industry(_, rng):
    frame, _ = made_up(1500, rng=rng)
    trial = impute_establishments(
        frame, draws=400, iterations=400, reruns=2, seed=rng
    )
    hidden = frame[frame["sales"].isna()].groupby("state")["true"].sum()
    inside = hidden.between(
        *trial.totals[hidden.index].quantile([0.05, 0.95]).to_numpy()
    )
    slope = trial.summary.loc["beta"]
    return {**inside, "slope": slope["low"] <= 0.85 <= slope["high"]}


hits = run_tasks(one_industry, range(replicates), seed=rng, label="Industries")

# %% tags=["hide-input"] jupyter={"source_hidden": true}
hits = pd.DataFrame(hits).astype(float)
kinds = pd.DataFrame(
    {
        "Totals of states with data": hits.drop(columns=["CO", "AK", "slope"]).mean(
            axis=1
        ),
        "Total of Colorado, with none": hits["CO"],
        "Total of Alaska, with none": hits["AK"],
        "The slope": hits["slope"],
    }
)
page.table(
    pd.DataFrame({"Coverage": kinds.mean(), "Its standard error": kinds.sem()}),
    f"Nominal 90% intervals in {replicates} made-up industries.",
    "{:.1%}",
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
narrow = fit.summary.loc["beta", "sd"] / fit.priors.loc["beta", "standard_error"]
page.say(f"""The last row has a lesson of its own. The priors for the line came from the same data that we then
fitted, so those data count more than once. The slope's posterior standard deviation is {narrow:.0%} of
its honest REML standard error. State totals hardly suffer, because little of their error comes from the line.""")

# %% [markdown]
# (piecewise-model)=
# ## When the line bends
#
# Large stores may follow a different slope from small ones. The Bureau allows up to two **breakpoints**. With one, at $c$, the line becomes
#
# $$
# \alpha + \beta_1 \min(x_k, c) + \beta_2 \max(x_k - c, 0) .
# $$
#
# The breakpoint needs a prior too, and it comes from least squares. That search can stop in a dip that is not the lowest. **Bootstrap restarting** shakes it loose {cite:p}`Wood-2001`: fit a resample of the data, whose dips lie elsewhere, and restart from there. The package's search is tested against R's segmented.

# %%
bent, _ = made_up(1200, bend=-0.5)
piecewise = impute_establishments(
    bent, model="reg1 state naics", draws=draws, iterations=500, reruns=2, seed=rng
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
found = piecewise.summary
page.say(f"""We put the break at 12.5, between slopes of 0.85 and 0.35. The fit puts it at
{found.loc["break_1", "mean"]:.2f}, where the search's standard error is
{piecewise.priors.loc["break_1", "standard_error"]:.2f}, between slopes of {found.loc["beta_1", "mean"]:.2f} and
{found.loc["beta_2", "mean"]:.2f}. Its program is folded here.""")

# %% tags=["remove-input", "hide-output"] jupyter={"source_hidden": true}
page.listing(stan_program("piecewise"), "stan")

# %% [markdown]
# (zero-model)=
# ## When stores are shut
#
# A store that sold nothing has $z_k = 0$, far below the line. A few of those would wreck the fit. So while zeros are no more than 1% of the observed stores, they are dropped as outliers.
#
# Above 1% they are part of the story, and the model gets two stages. The first is a logistic regression for the chance of a zero, with its own ICAR effect for each state. The second is our line, fitted to the stores that sold something.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.listing(stan_program("zeros"), "stan")

# %% [markdown]
# The source's Appendix Two names the model for each industry and month. `reg0` is a line with no breakpoint, `state` and `naics` are the effects, and `zero` is the first stage. The package holds it as the table `MODELS`, which you can copy and edit.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
page.table(
    MODELS[["general", "2020-04"]]
    .set_axis(["Usual model", "April 2020"], axis=1)
    .rename_axis("Industry"),
    "Part of Appendix Two. A dash means the usual model. The row for 446 leaves out pharmacies (44611), and the row "
    "for 451, which we added, leaves out sporting goods (45111).",
)

# %% [markdown]
# The data can overrule the table. The 1% rule always applies, and industry effects are used only if most of the detailed industries have some sales data.
#
# ## On the economy
#
# Where do a store's sales come from? Some are bought from a third party, as [chapter 12](12-composite.ipynb) explains. Most are **pro-rated**: a firm's reported total is shared among its stores by payroll. Firms that the survey imputed by machine are left out, since their figures are guesses already. `assign_parts` does this bookkeeping.
#
# Here are the clothing chains in the shutdown. We fit them as the office must, and again as if it had every observed store's true sales.

# %%
office = Office(seed)


def chain_stores(subsector, month):
    month = pd.Period(month)
    desk, latest = office.only([subsector]), month.year - 1
    feeds = desk.third_party(month, latest)
    bought = feeds.stores if feeds else None
    units = assign_parts(
        desk.frame(month, latest), desk.reported(month), stores=bought
    )
    units["true"] = office.economy.sales(month, units.index)[month]
    return units[units["informs"] | (units["part"] == "imputed")]


april = chain_stores("448", "2020-04")
by_store = april.assign(sales=april["true"].where(april["informs"]))
shutdown, ideal = (
    impute_establishments(
        frame, model=model_for("448", "2020-04"), draws=draws, seed=rng
    )
    for frame in (april, by_store)
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
chances, office_chances = ideal.zero_chances.mean(), shutdown.zero_chances.mean()
fig, ax = plt.subplots(figsize=(6.2, 4.5))
state_map(ax, chances, centre=chances.median(), reach=0.1, pattern="{:.0f}")
page.figure(
    fig,
    f"The chance, in percent, that a clothing store sold nothing in April 2020, fitted to true sales. The office's own fit gives only "
    f"{office_chances.min():.0%} to {office_chances.max():.0%}.",
    alt="A map with a square for each state, shaded by the chance of a zero.",
)

# %% [markdown]
# The gap has a simple cause. Pro-rating gives every store a slice of its firm's sales, shut or not. Only data by store can show a closed door. The second stage makes up for much of this, because the open stores' slices are too small, but it cannot say which states were shut.
#
# (prorating)=
# ## Where it breaks: the data were made from payroll
#
# That is one symptom of a deeper problem. We share out sales by payroll, and then regress the result on payroll. Gasoline stations show the effect best, as no third party covers them. We fit them twice: once as the office must, and once with the same stores' true sales.

# %%
gasoline = chain_stores("447", "2019-07")
honest = gasoline.assign(sales=gasoline["true"].where(gasoline["informs"]))
fits = {
    name: impute_establishments(frame, model="reg0 state", draws=draws, seed=rng)
    for name, frame in {"Pro-rated sales": gasoline, "True sales": honest}.items()
}

# %% [markdown]
# Sound chains show that Stan solved the model. They do not show that the model suits the data. For that we use a **posterior predictive check**: simulate new data from the fit, and see whether the real data look like them.

# %% tags=["hide-input"] jupyter={"source_hidden": true}
fig, axes = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(6.6, 3.2))
edges = np.linspace(-1.5, 1.5, 61)
for ax, (name, result), frame in zip(
    axes, fits.items(), [gasoline, honest], strict=True
):
    seen, mean = frame[frame["sales"] > 0], result.summary["mean"]
    line = mean["alpha"] + mean["beta"] * np.log1p(seen["payroll"])
    line += seen["state"].map(result.state_effects.mean())
    for k in rng.integers(len(result.parameters), size=20):
        p = result.parameters.iloc[k]
        again = (
            p["alpha"]
            + p["beta"] * np.log1p(seen["payroll"])
            + seen["state"].map(result.state_effects.iloc[k])
        )
        again += rng.normal(0, p["sigma"], len(seen))
        simulated = ax.stairs(
            np.histogram(again - line, edges)[0], edges, color=page.SKY, alpha=0.4
        )
    observed = ax.stairs(
        np.histogram(np.log1p(seen["sales"]) - line, edges)[0],
        edges,
        color=page.INK,
        linewidth=1.4,
    )
    ax.set(title=name, xlabel="Residual, in logs")
axes[0].set_ylabel("Stores")
fig.legend(
    [observed, simulated],
    ["The data", "20 simulations from the fit"],
    loc="outside upper center",
    ncols=2,
)
page.figure(
    fig,
    "Pro-rated data fail the check. All of a chain's stores have nearly the same residual, so the residuals bunch together.",
    alt="On the left, the observed histogram rises well above a smooth simulated bell in places. On the right the two are much closer.",
)

# %% tags=["hide-input"] jupyter={"source_hidden": true}
hidden = gasoline[~gasoline["informs"]].groupby("state")["true"].sum()
comparison = {}
for name, result in fits.items():
    totals, mean = result.totals[hidden.index], result.summary["mean"]
    comparison[name] = {
        "Slope": mean["beta"],
        "Store sd": mean["sigma"],
        "State sd": mean["sigma_state"],
        "Imputed / true": totals.mean().sum() / hidden.sum(),
        "Median CV": (totals.std() / totals.mean()).median(),
        "Coverage": hidden.between(
            totals.quantile(0.05), totals.quantile(0.95)
        ).mean(),
    }
comparison = pd.DataFrame(comparison).T
page.table(
    comparison,
    f"Two fits to the same {gasoline['informs'].sum():,} stations. The last three columns describe the imputed totals of {len(hidden)} states.",
    dict.fromkeys(comparison.columns[:4], "{:.2f}")
    | dict.fromkeys(comparison.columns[4:], "{:.0%}"),
)

# %% tags=["remove-input"] jupyter={"source_hidden": true}
ours, theirs = comparison.iloc[0], comparison.iloc[1]
page.say(f"""Within a firm, pro-rated sales have a slope of exactly 1, no scatter and no state effect. Overall the slope is
{ours["Slope"]:.2f} against {theirs["Slope"]:.2f} for the true sales, and the stores' standard deviation is
{ours["Store sd"]:.2f} against {theirs["Store sd"]:.2f}. The imputed totals claim a CV of {ours["Median CV"]:.0%} where true
sales would give {theirs["Median CV"]:.0%}.""")

# %% tags=["remove-input"] jupyter={"source_hidden": true}
chain = (
    gasoline.groupby("firm")["firm"]
    .transform("size")
    .groupby(gasoline["informs"])
    .median()
)
page.say(f"""Even with true sales, some of the model's assumptions fail, and the harm can be large or small. The typical observed station belongs to a chain of {chain[True]:.0f}, and the typical missing one to a
chain of {chain[False]:.0f}, because large firms are always sampled. The model assumes that such stores sell alike for their payroll, and in our economy they
do not. Some missing stores have also closed since the frame was made. And a chain's stores rise and fall together, where the model takes them to be independent.""")

# %% [markdown]
# ## What the source says, and what we found
#
# The source gives the model and its priors, and notes that pro-rating mimics the top-down estimator inside a firm. It does not say what that does to the fit.

# %% tags=["remove-input"] jupyter={"source_hidden": true}
page.say(f"""On data from the model, 90% intervals for state totals covered {kinds.iloc[:, 0].mean():.0%} of the time.
On the economy's gasoline stations they covered {ours["Coverage"]:.0%}, or {theirs["Coverage"]:.0%} without pro-rating. We built the economy so that stores differ within a
firm and firms differ from each other, as real ones surely do.""")

# %% [markdown]
# Those last figures describe the model alone, on our economy. They are not the coverage of anything that the Bureau publishes. The imputed totals have still to be scaled, blended and turned into changes, and much of their error cancels on the way. [Chapter 13](13-state-release.ipynb) scores the finished figures.

# %% [markdown]
# ## Exercises
#
# ```{exercise} Data against neighbours
# :label: data-against-neighbours
#
# A state has three neighbours, whose effects are 0.1, 0.2 and 0.3. It has four stores, whose mean residual from the national line is $-0.1$. Take $\sigma_\tau = 0.2$ and $\sigma = 0.4$. The estimate of its effect is the mean of these two opinions, each weighted by one over its variance. Find it.
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_effect = SelfCheck(
    0.125,
    {
        "That is the neighbours' opinion alone.": 0.2,
        "Divide each variance by its count: three neighbours, four stores.": (
            25 * 0.2 - 6.25 * 0.1
        )
        / 31.25,
        "The two opinions do not have equal weight.": 0.05,
    },
)

# %% tags=["answer"]
check_effect(None)

# %% [markdown]
# ```{solution-start} data-against-neighbours
# :class: dropdown
# ```
#
# The neighbours say 0.2, with weight $3/0.2^2 = 75$. The stores say $-0.1$, with weight $4/0.4^2 = 25$.

# %% tags=["solution"] jupyter={"source_hidden": true}
effect = np.average([0.2, -0.1], weights=[3 / 0.2**2, 4 / 0.4**2])
print(f"{effect:.3f}")
check_effect(effect)

# %% [markdown]
# It would take twelve stores to match the three neighbours.
#
# ```{solution-end}
# ```
#
# ```{exercise} Why not just use the line?
# :label: why-not-the-line
#
# A colleague skips the draws, and imputes $e^{\hat z} - 1$ from the fitted line. If $\sigma = 0.5$, by what percentage is the total too low? The mean of $e^\varepsilon$ is $e^{\sigma^2/2}$.
# ```

# %% tags=["remove-input", "self-check"] jupyter={"source_hidden": true}
check_line = SelfCheck(
    100 * (1 - np.exp(-0.125)),
    {
        "That is how much must be added. The shortfall is measured from the right total.": 100
        * np.expm1(0.125),
        "Square sigma first.": 100 * (1 - np.exp(-0.25)),
    },
    tolerance=0.01,
)

# %% tags=["answer"]
check_line(None)

# %% [markdown]
# ```{solution-start} why-not-the-line
# :class: dropdown
# ```
#
# The line gives the median store, and totals need the mean.

# %% tags=["solution"] jupyter={"source_hidden": true}
shortfall = 100 * (1 - np.exp(-(0.5**2) / 2))
print(f"{shortfall:.1f}%")
check_line(shortfall)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} A rushed fit
# :label: rushed-fit
#
# The release is due, and someone suggests 25 iterations a chain and 100 imputations. Fit `stores` that way, and again with long chains and the same 100. When you give `iterations`, the package does not rerun a failed fit. Look at its warning, and at the variances. Would you publish?
# ```
#
# ```{solution-start} rushed-fit
# :class: dropdown
# ```

# %% tags=["solution"] jupyter={"source_hidden": true}
for iterations in (25, 1000):
    # This fit is meant to fail, so we catch its warning and show it below.
    with warnings.catch_warnings(record=True, action="always") as caught:
        quick = impute_establishments(
            stores, draws=100, iterations=iterations, seed=rng
        )
    moved = (quick.variance / fit.variance - 1).abs().max()
    page.say(
        f"With {iterations} iterations, the variances move by up to {moved:.0%}."
    )
    for warning in caught:
        page.say(f"> {page.plain(warning.message)}")

# %% [markdown]
# There are two separate faults. Short chains fail the checks, so you cannot tell whether they found the posterior. And 100 imputations give noisy variances even from sound chains, with no warning. Those variances decide each estimate's weight in the next chapter. Run it properly.
#
# ```{solution-end}
# ```
