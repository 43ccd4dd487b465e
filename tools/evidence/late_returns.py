"""Imputation and the link relative on Texas outlets, with the returns that really were late."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from retailmethods import advance_total, imputed_total, run_tasks, survey_total
from retailmethods.economy.sampling import draw_sample, stratify
from retailmethods.survey import Total

SAMPLES, OUTLETS = 40, 1000
DESIGN = {"weight": "weight", "stratum": "stratum", "population": "population"}
MONTHS = {"current": "on_time", "previous": "previous"}


def populations(folder: Path) -> Iterator[pd.DataFrame]:
    """For each month, the outlets that filed for it and for the month before, sooner or later."""
    sales = pd.read_csv(folder / "texas/outlets.csv", index_col="unit").iloc[:, 2:]
    late = pd.read_csv(folder / "texas/months_late.csv", index_col="unit") > 0
    for before, month in zip(sales.columns, sales.columns[1:], strict=False):
        outlets = pd.DataFrame({"previous": sales[before], "sales": sales[month]}).dropna()
        # An office stratifies on an old measure of size, so we take the first that each has.
        size = sales.where(sales > 0).loc[outlets.index, :before].bfill(axis=1).iloc[:, 0]
        yield outlets.assign(on_time=outlets["sales"].mask(late[month]), size=size.fillna(0))


def covers(total: Total, truth: float) -> bool:
    low, high = total.interval()
    return bool(low <= truth <= high)


def census(outlets: pd.DataFrame) -> dict[str, float]:
    """With every outlet asked, all the error comes from the late ones."""
    everyone = outlets.assign(weight=1, stratum=1, population=len(outlets))
    total, truth = imputed_total(everyone, **MONTHS, **DESIGN), outlets["sales"].sum()
    late = outlets["on_time"].isna()
    return {
        "Outlets late": late.mean(),
        "Sales late": outlets["sales"][late].sum() / truth,
        "Error of the total": total.estimate / truth - 1,
        "Error of the imputed sales": (total.estimate - truth) / outlets["sales"][late].sum(),
        "Kim–Rao covers, census": covers(total, truth),
    }


def sampled(outlets: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
    plan = stratify(outlets.assign(naics="722", establishments=1), OUTLETS)
    truth, base, rows = outlets["sales"].sum(), outlets["previous"].sum(), []
    for _ in range(SAMPLES):
        sample = draw_sample(plan, rng)
        imputed = imputed_total(sample, **MONTHS, **DESIGN)
        advance = advance_total(sample, **MONTHS, weight="weight", benchmark=base)
        full, before = sample["weight"] @ sample[["sales", "previous"]]
        rows.append(
            {
                "Full response covers": covers(survey_total(sample, "sales", **DESIGN), truth),
                "Naive covers": covers(imputed.naive, truth),
                "Kim–Rao covers": covers(imputed, truth),
                "Jackknife covers": covers(advance, truth),
                "Revision": full / before / advance.ratio - 1,
                "Size of revision": abs(full / before / advance.ratio - 1),
            }
        )
    return pd.DataFrame(rows).mean()


def summary(by_month: pd.DataFrame) -> pd.DataFrame:
    """The same outlets are late in every sample, so the error comes from the spread of months."""
    by_month = by_month.astype(float)
    return pd.DataFrame({"Mean": by_month.mean(), "Its standard error": by_month.sem()})


def study(folder: Path) -> dict[str, pd.DataFrame]:
    months = list(populations(folder))
    return {
        "late returns, census": summary(pd.DataFrame(map(census, months))),
        "late returns, samples": summary(pd.DataFrame(run_tasks(sampled, months, seed=2016))),
    }
