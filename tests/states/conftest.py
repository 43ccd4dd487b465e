import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from retailmethods.geography import STATES
from retailmethods.states import icar_basis


@pytest.fixture(autouse=True)
def stanli_by_default(monkeypatch):
    monkeypatch.setenv("RETAILMETHODS_STAN", "stanli")


@pytest.fixture
def stores():
    """The data that reference.R builds."""
    i = np.arange(1, 601)

    def wobble(k, step):
        return norm.ppf((k * step % 1009 + 0.5) / 1009)

    state, naics, x = i * 7 % 30, i // 7 % 4, 12 + wobble(i, 389)
    z = 1 + 0.85 * x + 0.2 * wobble(state, 271) + 0.15 * (naics - 1.5) + 0.3 * wobble(i * i, 577)
    return pd.DataFrame({"state": state, "naics": naics, "x": x, "z": z})


@pytest.fixture(scope="session")
def simulate():
    """Establishments from the model itself. Half are observed, but none in TX or AK."""

    def frame(count, seed=0, bends=(), closed=0.0):
        rng = np.random.default_rng(seed)
        state, naics = rng.integers(51, size=count), rng.integers(4, size=count)
        tau, x = 0.25 * icar_basis().to_numpy() @ rng.normal(size=50), rng.normal(12, 1, count)
        z = 1 + 0.85 * x + tau[state] + rng.normal(0, 0.2, 4)[naics] + rng.normal(0, 0.3, count)
        z += sum(change * np.maximum(x - at, 0) for at, change in bends)
        true = np.expm1(z) * (rng.random(count) >= np.broadcast_to(closed, 51)[state])
        seen = (rng.random(count) < 0.5) & ~STATES[state].isin(["TX", "AK"])
        return pd.DataFrame(
            {"state": STATES[state], "naics": naics, "payroll": np.expm1(x), "true": true}
        ).assign(sales=np.where(seen, true, np.nan))

    return frame
