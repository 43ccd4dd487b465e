"""Time W beside one X-13 run a month, and the calibrated bootstrap beside R's survey package.

    python benchmarks/adjusted_variance.py

The second comparison needs Rscript with survey, and is skipped without it.
"""

import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from retailmethods import X13Warning, bootstrap_weights, linearize, x13
from retailmethods.seasonal.linear_run import linear_run
from retailmethods.survey import MonthlyWeights

UNITS, MONTHS, REPLICATES = 13_000, 60, 500
# subbootstrap is Rao and Wu's. svyratio is the quickest way to a calibrated total in survey.
PEER = """
suppressMessages(library(survey))
d <- read.csv(commandArgs(TRUE)[1])
start <- proc.time()[["elapsed"]]
design <- svydesign(~1, strata = ~stratum, weights = ~weight, data = d)
replicated <- as.svrepdesign(design, type = "subbootstrap", replicates = 500)
weighted <- proc.time()[["elapsed"]]
ratios <- lapply(0:59, function(t) svyratio(
  reformulate(paste0("y", t)), reformulate(paste0("x", t)), replicated, return.replicates = TRUE))
cat(weighted - start, proc.time()[["elapsed"]] - weighted, coef(ratios[[1]]), SE(ratios[[1]]))
"""


def seconds(task: Callable[[], object], repeats: int = 7) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return median(times)


def time_matrices() -> None:
    rng, t = np.random.default_rng(0), np.arange(408)
    logs = 5 + rng.normal(0.003, 0.01, 408).cumsum() + 0.2 * np.cos(np.pi * t / 6)
    sales = pd.Series(
        np.exp(logs + rng.normal(0, 0.02, 408)), pd.period_range("1992-01", periods=408, freq="M")
    )
    for months in (72, 144, 240, 408):
        fit = x13(
            sales.iloc[:months],
            transform={"function": "log"},
            regression={"variables": ["td", "easter[8]"], "save": "rmx"},
            arima={"model": "(0 1 1)(0 1 1)"},
            outlier={},
            x11={},
        )
        run = linear_run(fit)
        nudged = [run.series + 0.001 * column for column in np.eye(months)]
        ours, bare = (seconds(partial(linearize, fit, check=check)) for check in (True, False))
        peer = seconds(lambda run=run, nudged=nudged: [x13(z, **run.specs) for z in nudged], 3)
        print(f"W for {months} months: {ours:.3f} s against {peer:.2f} s, ratio {peer / ours:.0f}")
        print(f"  without the check: {bare:.3f} s, ratio {peer / bare:.0f}")


def time_bootstrap() -> None:
    rng = np.random.default_rng(0)
    sample = pd.DataFrame({"stratum": np.arange(UNITS) % 200}).assign(
        weight=lambda s: 2 + s["stratum"] % 30
    )
    months = pd.period_range("2017-01", periods=MONTHS, freq="M")
    x = pd.DataFrame(
        rng.lognormal(0, 1, (UNITS, 1)) * rng.lognormal(0, 0.1, (UNITS, MONTHS)), columns=months
    )
    y = x * rng.lognormal(0, 0.2, x.shape)

    def totals() -> tuple[float, float]:
        weights = bootstrap_weights(
            sample, weight="weight", stratum="stratum", replicates=REPLICATES, seed=0
        )
        calibrated = MonthlyWeights(
            sample["weight"], weights, auxiliary=x, totals=pd.Series(1.0, months)
        )
        result = calibrated.total(y)
        return result.estimate.iloc[0], result.covariance.iloc[0, 0] ** 0.5

    ours = seconds(totals)
    print(f"Bootstrap: {ours:.2f} s. First month's ratio and standard error: {totals()}")
    if not shutil.which("Rscript"):
        print("Rscript was not found, so there is no peer.")
        return
    with tempfile.TemporaryDirectory() as folder:
        parts = [
            table.set_axis(range(MONTHS), axis=1).add_prefix(name)
            for name, table in [("x", x), ("y", y)]
        ]
        pd.concat([sample, *parts], axis=1).to_csv(Path(folder, "sample.csv"))
        Path(folder, "peer.R").write_text(PEER, encoding="utf-8")
        output = subprocess.check_output(["Rscript", "peer.R", "sample.csv"], cwd=folder, text=True)
    weights, ratios, *first = map(float, output.split())
    print(
        f"R survey: {weights:.1f} s for weights and {ratios:.1f} s for totals. First month: {first}"
    )
    print(f"A ratio of {(weights + ratios) / ours:.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", X13Warning)
    time_matrices()
    time_bootstrap()
