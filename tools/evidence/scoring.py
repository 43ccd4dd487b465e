"""Score estimates of areas against the truth."""

import pandas as pd

from retailmethods.states.change import Z90


def score(runs: pd.DataFrame) -> pd.Series:
    """Median errors and coverage, over rows with ``true`` and ``true_before`` beside the estimates.

    A cell with no sales in one of the two months has no relative error, so it is left out. An
    estimate with no change counts as the worst error, and as not covered.
    """
    runs = runs[(runs["true"] > 0) & (runs["true_before"] > 0)]
    level = (runs["estimate"] - runs["true"]).abs()
    change = (runs["change"] + 1 - runs["true"] / runs["true_before"]).abs().fillna(float("inf"))
    hits = pd.DataFrame(
        {"level": level <= Z90 * runs["se"], "change": change <= Z90 * runs["change_se"]}
    )
    return pd.Series(
        {
            "Error of level": (level / runs["true"]).median(),
            "Error of change": change.median(),
            "Levels covered": hits["level"].mean(),
            "Changes covered": hits["change"].mean(),
            "Standard error of change": runs["change_se"].median(),
            "Noise in coverage": hits.groupby(runs["sample"].to_numpy()).mean().sem().max(),
            "Samples": runs["sample"].nunique(),
        }
    )


def by_method(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.groupby("method", sort=False).apply(score)


def quality(cells: pd.DataFrame) -> pd.Series:
    """What a release says of itself: median standard errors by ``size`` of state, and grades."""
    errors = cells.groupby("size")["change_se"].median()
    grades = cells["grade"].value_counts(normalize=True).reindex(list("ABCD"), fill_value=0)
    general = cells.loc[cells["subsector"] == "452", "grade"]
    return pd.Series(
        {
            **errors,
            "All states": cells["change_se"].median(),
            **grades,
            "D in 452": (general == "D").mean(),
        }
    )
