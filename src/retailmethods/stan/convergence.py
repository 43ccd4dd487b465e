"""Judge whether Stan's chains can be trusted."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from retailmethods.survey.columns import Floats

HIGHEST_RHAT, LEAST_ESS = 1.01, 400


def summarise(chains: Mapping[str, Floats]) -> pd.DataFrame:
    """For each array of chains by iterations: its mean, 90% limits, R-hat and effective sizes."""
    from arviz_stats.base import array_stats

    draws = np.stack(list(chains.values()))
    low, high = np.quantile(draws, [0.05, 0.95], axis=(1, 2))
    table = {
        "mean": draws.mean(axis=(1, 2)),
        "sd": draws.std(axis=(1, 2)),
        "low": low,
        "high": high,
        "rhat": array_stats.rhat(draws),
        "ess_bulk": array_stats.ess(draws),
        "ess_tail": array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
    }
    return pd.DataFrame(table, index=pd.Index(list(chains), name="parameter"))


def problems(summary: pd.DataFrame, divergences: int) -> tuple[str, ...]:
    """What is wrong with a run, in words. A diagnostic that is NaN counts as wrong."""
    rhat, ess = summary["rhat"].fillna(np.inf), summary["ess_bulk"].fillna(0)
    found = {
        f"R-hat is {rhat.max():.3f} for {rhat.idxmax()}": rhat.max() > HIGHEST_RHAT,
        f"the effective sample size is {ess.min():.0f} for {ess.idxmin()}": ess.min() < LEAST_ESS,
        f"{divergences} of the steps diverged": divergences > 0,
    }
    return tuple(text for text, wrong in found.items() if wrong)
