import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from retailmethods import InputError, StanWarning, impute_establishments
from retailmethods.stan import convergence, engines
from retailmethods.states.stan_files import PROGRAMS

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]


@pytest.mark.parametrize("seed", range(4))
def test_chains_mix_first_time_on_a_us_size_industry(simulate, seed):
    """With this many rows, chains that start anywhere can be flung to the edge of the prior."""
    fit = impute_establishments(simulate(150_000, seed), draws=2, seed=seed, reruns=0)
    assert fit.converged
    assert fit.summary["ess_bulk"].min() > 1000
    assert fit.parameters["sigma"].between(0.29, 0.31).all()


def test_a_failed_fit_is_run_again_for_longer(simulate):
    frame, short = simulate(600), {"draws": 40, "iterations": 100, "seed": 0}
    with pytest.warns(StanWarning, match="effective sample size"):
        assert not impute_establishments(frame, **short).converged
    fit = impute_establishments(frame, **short, reruns=2)
    assert fit.converged
    assert len(fit.parameters) == 4 * 100 * 3**fit.reruns > 400


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({}, None),
        ({"divergences": 2}, "2 of the steps diverged"),
        ({"cut_short": 3}, "3 of the steps reached the greatest tree depth"),
        ({"ebfmi": 0.2}, "E-BFMI is 0.20 in one chain"),
    ],
)
def test_the_samplers_own_faults_are_reported(fault, message):
    summary = convergence.summarise({"x": np.random.default_rng(0).normal(size=(4, 1000))})
    run = engines.Chains(**{"draws": {}, "divergences": 0} | fault)
    assert convergence.problems(summary, run) == ((message,) if message else ())


def test_a_chain_that_sticks_in_its_tails_is_reported():
    draws = np.random.default_rng(0).normal(size=(4, 2000))
    for chain in draws:
        for half in chain.reshape(2, -1):
            # The same values, with each half's highest twentieth side by side.
            order = np.argsort(half)
            half[:] = np.append(half[np.sort(order[:950])], half[order[950:]])
    found = convergence.problems(convergence.summarise({"x": draws}), engines.Chains({}, 0))
    assert any("in the tails" in text for text in found)


def test_tree_depth_and_ebfmi_come_from_the_samplers_record(monkeypatch):
    energy = np.random.default_rng(0).normal(size=(4, 20_000))
    energy[2] = lfilter([1], [1, -0.9], energy[2])
    depth = np.where(np.arange(energy.size) < 7, 10, 3)
    record = {"energy__": energy.ravel(), "treedepth__": depth, "divergent__": 0 * depth}
    monkeypatch.setattr(engines, "_with_stanli", lambda *_: record)
    run = engines.sample(PROGRAMS["zeros"], {}, [], engine="stanli", seed=1, iterations=20_000)
    # For an autoregression, the E-BFMI is twice one minus the coefficient.
    assert (run.cut_short, run.ebfmi) == (7, pytest.approx(0.2, abs=0.02))


def test_redrawn_stores_inform_the_model_and_are_imputed_too(simulate):
    frame = simulate(800).assign(again=lambda f: f["sales"].notna() & (f["state"] < "M"))
    plain, redrawn = (impute_establishments(frame, seed=0, redraw=name) for name in (None, "again"))
    pd.testing.assert_frame_equal(plain.priors, redrawn.priors)
    assert redrawn.values.index.equals(frame.index[frame["sales"].isna() | frame["again"]])
    ratio = redrawn.values[frame["again"]].sum() / frame.loc[frame["again"], "sales"].sum()
    assert ratio == pytest.approx(1, abs=0.1)
    with pytest.raises(InputError, match="'again' must be true or false"):
        impute_establishments(frame.assign(again=np.nan), redraw="again")


def test_a_seed_gives_each_store_the_same_draws_in_any_row_order(simulate):
    frame = simulate(400)
    one, other = (
        impute_establishments(rows, draws=50, seed=0)
        for rows in (frame, frame.sample(frac=1, random_state=0))
    )
    assert one.totals.equals(other.totals)
    assert one.values.equals(other.values.sort_index())
