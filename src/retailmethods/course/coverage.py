"""Judge a simulated coverage, allowing for the simulation's own error."""

import pandas as pd

SOUND, TOO_LOW, TOO_HIGH, UNCLEAR = "sound", "too low", "too high", "too close to call"


def judge(coverage: float, noise: float, low: float, high: float) -> str:
    """Say whether a coverage is inside a band, or outside it, by two standard errors ``noise``."""
    if pd.isna(coverage) or pd.isna(noise):
        return UNCLEAR
    least, most = coverage - 2 * noise, coverage + 2 * noise
    if low <= least and most <= high:
        return SOUND
    return TOO_LOW if most < low else TOO_HIGH if least > high else UNCLEAR


def verdicts(coverage: pd.Series, noise: pd.Series, low: float, high: float) -> pd.Series:
    """The same for each row."""
    return coverage.combine(noise, lambda share, error: judge(share, error, low, high))
