"""Time benchmark_series on many series beside a loop over statsmodels' dentonm.

    python benchmarks/benchmarking.py

The times are CPU seconds on one thread, so other work on the machine hardly moves them.
"""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
import pandas as pd
from statsmodels.tsa.interp.denton import dentonm
from threadpoolctl import threadpool_limits

from retailmethods import benchmark_series

SERIES, YEARS = 1000, 30


def timed(task: Callable[[], object], repeats: int = 5) -> tuple[float, object]:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = task()
        times.append(time.process_time() - start)
    return median(times), result


def made_up(years: int, freq: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    rng = np.random.default_rng(0)
    periods = pd.period_range("1700-01", f"{1699 + years}-12", freq=freq)
    series = pd.DataFrame(rng.lognormal(5, 0.2, (len(periods), SERIES)), periods)
    sums = series.groupby(periods.asfreq("Y")).sum()
    return series, sums * rng.lognormal(0.02, 0.01, sums.shape)


def loop(series: pd.DataFrame, totals: pd.DataFrame) -> np.ndarray:
    pairs = zip(series.to_numpy().T, totals.to_numpy().T, strict=True)
    return np.column_stack([dentonm(y, a, freq="other", k=len(y) // len(a)) for y, a in pairs])


def one_at_a_time(series: pd.DataFrame, totals: pd.DataFrame) -> list:
    return [benchmark_series(series[name], totals[name], rho=1) for name in series]


def against_the_peer(freq: str) -> None:
    series, totals = made_up(YEARS, freq)
    ours, result = timed(partial(benchmark_series, series, totals, rho=1))
    singly, _ = timed(partial(one_at_a_time, series, totals), 1)
    peer, expected = timed(partial(loop, series, totals), 3)
    apart = np.abs(result.series.to_numpy() / expected - 1).max()
    print(
        f"{SERIES:,} series of {YEARS} years, {freq}: {ours:.3f} s against {peer:.2f} s, ratio "
        f"{peer / ours:.0f}. They differ by {apart:.0e}. One call a series takes {singly:.2f} s."
    )


def by_length() -> None:
    for years in (15, 30, 60, 120, 240):
        series, totals = made_up(years, "M")
        seconds, _ = timed(partial(benchmark_series, series, totals))
        print(f"{years} years: {seconds:.3f} s, or {1e9 * seconds / series.size:.0f} ns a value")


if __name__ == "__main__":
    with threadpool_limits(1):
        against_the_peer("M")
        against_the_peer("Q")
        by_length()
