"""Turn observed establishments into each Stan program's data, and collect its draws."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from retailmethods.geography import STATES
from retailmethods.stan import engines
from retailmethods.states.appendices import Model
from retailmethods.states.breakpoints import find_breakpoints, segments
from retailmethods.states.icar import icar_basis
from retailmethods.states.priors import indicators, reml
from retailmethods.states.stan_files import PROGRAMS
from retailmethods.survey.columns import Codes, Floats, Mask


@dataclass(frozen=True)
class Rows:
    """Establishments as the model sees them. ``industries`` counts the detailed codes."""

    z: Floats
    x: Floats
    state: Codes
    industry: Codes
    industries: int

    def take(self, which: Mask | Codes) -> "Rows":
        parts = (part[which] for part in (self.z, self.x, self.state, self.industry))
        return Rows(*parts, self.industries)  # type: ignore[arg-type, call-arg]


@cache
def _basis() -> Floats:
    return icar_basis().to_numpy()


def design(x: Floats, model: Model, breaks: Floats) -> Floats:
    """The regression's columns: an intercept, then any segments of payroll."""
    return segments(x, breaks)[:, : 1 if model.breakpoints is None else None]


def find_priors(rows: Rows, model: Model, rng: np.random.Generator) -> pd.DataFrame:
    """The normal prior of each coefficient and breakpoint."""
    breaks = pd.DataFrame({"estimate": [], "standard_error": []})
    if model.breakpoints:
        breaks = find_breakpoints(rows.x, rows.z, model.breakpoints, seed=rng).breakpoints
    columns = design(rows.x, model, breaks["estimate"].to_numpy())
    line = reml(rows.z, columns, [rows.state, rows.industry][: 1 + model.naics])
    slopes = ["beta"] if len(line) == 2 else [f"beta_{k}" for k in range(1, len(line))]
    names = ["alpha", *slopes, *(f"break_{k + 1}" for k in range(len(breaks)))]
    return pd.concat([line, breaks]).set_axis(names)


def fit_sales(
    rows: Rows, model: Model, priors: pd.DataFrame, program: str, **run: Any
) -> engines.Chains:
    """Sample the model for log sales."""
    line = priors.drop(index=priors.filter(like="break", axis=0).index)
    data: dict[str, Any] = {
        "N": len(rows.z),
        "G": len(STATES),
        "S": _basis().shape[1],
        "prior_mean": line["estimate"].to_numpy(),
        "prior_sd": line["standard_error"].to_numpy(),
    }
    variables = ["coefficients", "sigma", "sigma_state", "tau"]
    variables += ["sigma_naics", "delta"] * model.naics + ["breaks"] * bool(model.breakpoints)
    if program == "rows":
        data |= {"D": rows.industries, "naics": int(model.naics), "basis": _basis()}
        data |= {"z": rows.z, "x": rows.x, "state": rows.state + 1, "industry": rows.industry + 1}
        return engines.sample(PROGRAMS["rows"], data, variables, **run)

    # A rotation of the basis leaves the prior as it was, and makes the state columns orthogonal.
    counts = np.bincount(rows.state, minlength=len(STATES))
    squares, turn = np.linalg.eigh(_basis().T * counts @ _basis())
    basis, effects = _basis() @ turn, rows.industries * model.naics
    data |= {"D": effects, "basis": basis, "squares": squares.clip(0)}
    if model.breakpoints:
        data |= _cell_data(rows, basis, effects) | _break_data(rows.x, priors[len(line) :])
        return engines.sample(PROGRAMS["piecewise"], data, variables, **run)
    X = design(rows.x, model, np.empty(0))
    industry = indicators(rows.industry, rows.industries).toarray()[:, :effects]
    W = np.column_stack([X, industry, rows.z - X @ data["prior_mean"]])
    by_state = indicators(rows.state, len(STATES)).T @ W
    data |= {"P": X.shape[1], "own": W.T @ W, "shared": basis.T @ by_state}
    return engines.sample(PROGRAMS["collapsed"], data, variables, **run)


def fit_zeros(rows: Rows, **run: Any) -> engines.Chains:
    """Sample the model for the chance of a zero."""
    data = {
        "G": len(STATES),
        "S": _basis().shape[1],
        "basis": _basis(),
        "observed": np.bincount(rows.state, minlength=len(STATES)),
        "zeros": np.bincount(rows.state[rows.z == 0], minlength=len(STATES)),
    }
    variables = ["alpha_zero", "sigma_zero", "log_odds"]
    return engines.sample(PROGRAMS["zeros"], data, variables, **run)


def _cell_data(rows: Rows, basis: Floats, effects: int) -> dict[str, Any]:
    cell = rows.state * rows.industries + rows.industry * (effects > 0)
    order = np.argsort(cell, kind="stable")
    rows = rows.take(order)
    _, first, count = np.unique(cell[order], return_index=True, return_counts=True)
    return {
        "z": rows.z,
        "x": rows.x,
        "C": len(first),
        "first": first + 1,
        "count": count,
        "cell_states": basis[rows.state[first]].T,
        "cell_industry": np.eye(rows.industries)[:effects, rows.industry[first]],
    }


def _break_data(x: Floats, priors: pd.DataFrame) -> dict[str, Any]:
    """Keep each breakpoint among the payrolls, on its own side of any other, and near its prior."""
    mean, spread = priors.to_numpy().T
    fences = np.array([x.min(), *(mean[1:] + mean[:-1]) / 2, x.max()])
    return {
        "B": len(mean),
        "break_mean": mean,
        "break_sd": spread,
        "break_low": np.maximum(fences[:-1], mean - 6 * spread),
        "break_high": np.minimum(fences[1:], mean + 6 * spread),
    }
