"""Estimate Texas counties from samples of firms, and compare them with the real totals."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from retailmethods import estimate_areas, run_tasks
from retailmethods.economy.sampling import draw_sample, stratify

from .scoring import by_method

#: The recommended estimator was tuned on August and October, so it is scored on other months.
MONTHS = ["2016-09", "2016-11", "2016-12"]
PAYROLL_YEAR = slice("2014-08", "2015-07")
SAMPLES, OLD_FIRMS, NEW_FIRMS, LARGE = 8, 900, 100, 50
METHODS: dict[str, dict[str, Any]] = {
    "Top-down": {"method": "top_down"},
    "Composite, exact": {"method": "composite", "prorated": "exact"},
    "Composite, drawn": {"method": "composite", "prorated": "drawn"},
    "Recommended": {"method": "recommended"},
}
QUICK = ["Top-down", "Recommended"]


def texas_frame(folder: Path, month: str, lag: int) -> pd.DataFrame:
    """Every outlet that had filed by the month. An earlier year's receipts stand in for payroll."""
    outlets = pd.read_csv(folder / "texas/outlets.csv", index_col="unit")
    outlets = outlets[outlets.loc[:, "2014-08":month].notna().any(axis=1)]
    payroll = outlets.loc[:, PAYROLL_YEAR].sum(axis=1)
    return pd.DataFrame(
        {
            "firm": outlets["firm"],
            "area": outlets["county"],
            "payroll": payroll.where(payroll > 0),
            # An outlet with no return had no permit that month.
            "true": outlets[month].fillna(0),
            "true_before": outlets[str(pd.Period(month) - lag)].fillna(0),
        }
    )


def draw_firms(frame: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Chapter 1's design, with a stratum for the firms that are too new to have a size."""
    firms = frame.groupby("firm")[["payroll", "true", "true_before"]].sum()
    firms = firms.assign(size=firms["payroll"], establishments=frame.groupby("firm").size())
    old, new = firms[firms["size"] > 0], firms[firms["size"] == 0]
    births = new.assign(stratum="new", population=len(new), sampled=NEW_FIRMS)
    plan = pd.concat([stratify(old.assign(naics="722"), OLD_FIRMS), births])
    return draw_sample(plan.astype({"stratum": str}), rng)


def trials(folder: Path, methods: list[str], lag: int = 12) -> pd.DataFrame:
    """A row for each county, method, month and sample."""
    neighbors = pd.read_csv(folder / "texas/county_neighbors.csv")
    frames = {month: texas_frame(folder, month, lag) for month in MONTHS}

    def one(number: int) -> pd.DataFrame:
        frame = frames[MONTHS[number % len(MONTHS)]]
        sample = draw_firms(frame, np.random.default_rng([2016, number]))
        truth = frame.groupby("area")[["true", "true_before"]].sum()
        truth = truth.assign(outlets=frame.groupby("area").size(), sample=number)
        design = {"current": "true", "previous": "true_before", "weight": "weight"}
        given = {**design, "stratum": "stratum", "neighbors": neighbors, "seed": number}
        known = frame[["firm", "area", "payroll"]]
        return pd.concat(
            truth.join(estimate_areas(known, sample, **given, **METHODS[name])).assign(method=name)
            for name in methods
        )

    return pd.concat(run_tasks(one, range(SAMPLES * len(MONTHS)), label="Samples"))


def scores(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {
        "counties": by_method(runs),
        "large counties": by_method(runs[runs["outlets"] >= LARGE]),
    }


def study(folder: Path) -> dict[str, pd.DataFrame]:
    monthly = by_method(trials(folder, QUICK, lag=1))
    return scores(trials(folder, list(METHODS))) | {"counties, month to month": monthly}
