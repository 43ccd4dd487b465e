"""Benchmark the Census Bureau's monthly sales to its annual survey, by each method.

The workbook of 2026 counts only employers, so it lies below the annual totals, which count every
retailer. The Bureau itself benchmarked the workbook of 2021 to those totals, in the early years.
"""

from pathlib import Path

import pandas as pd

from retailmethods import benchmark_series, read_series
from retailmethods.economy import SUBSECTORS
from retailmethods.files import read_totals

WORKBOOK, ANNUAL = "census/mrtssales92-present_{}.xlsx", "census/arts_sales.xls"
SETTINGS = {"Denton": {"rho": 1}, "Cholette–Dagum": {}, "With bias correction": {"bias": True}}
METHODS = ["Not benchmarked", "Pro-rating", *SETTINGS]
REVISED = range(1997, 2017)  # each has five earlier totals or more


def yearly(sales: pd.DataFrame) -> pd.DataFrame:
    return sales.groupby(sales.index.asfreq("Y")).sum()


def benchmarked(method: str, sales: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    if method == "Pro-rating":
        ratios = (totals / yearly(sales)).ffill()
        return sales * ratios.loc[sales.index.asfreq("Y")].to_numpy()
    if method in SETTINGS:
        return benchmark_series(sales, totals, **SETTINGS[method]).series
    return sales


def load(folder: Path, codes: list[str]) -> list[pd.DataFrame]:
    sales, official = (
        pd.DataFrame({c: read_series(folder / WORKBOOK.format(year), c) for c in codes})[:"2016"]
        for year in (2026, 2021)
    )
    totals = pd.DataFrame({code: read_totals(folder / ANNUAL, code) for code in codes})
    return [sales, official, totals]


def tables(
    sales: pd.DataFrame, official: pd.DataFrame, totals: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    # Twelve months and their total are each rounded to a million dollars.
    agree = ((yearly(official) - totals).abs() <= 6.5).all(axis=1)
    shared = agree.cummin()[sales.index.asfreq("Y")].to_numpy()

    scores = {}
    for method in METHODS:
        result = benchmarked(method, sales, totals)
        moved = (result / sales - 1).diff().abs()
        january = moved.index.month == 1
        revisions = pd.concat(
            benchmarked(method, sales, totals[: str(year)]).loc[str(year)]
            / benchmarked(method, sales, totals[: str(year - 1)]).loc[str(year)]
            - 1
            for year in REVISED
        )
        scores[method] = {
            "Into January": moved[january].mean().mean(),
            "Into other months": moved[~january].mean().mean(),
            "Size of revision": revisions.abs().mean(axis=None),
            "Mean revision": revisions.mean(axis=None),
            "From the Bureau's": (result / official - 1)[shared].abs().mean(axis=None),
        }
    gaps = (totals / yearly(sales) - 1).mean()
    facts = {"Least gap": gaps.min(), "Greatest gap": gaps.max()}
    facts["Last shared year"] = sales.index[shared][-1].year
    return {
        "real benchmarks": pd.DataFrame(scores).T,
        "real benchmark gaps": pd.DataFrame(facts, ["Census Bureau"]),
    }


def study(folder: Path) -> dict[str, pd.DataFrame]:
    figures = load(folder, list(SUBSECTORS.index))
    clothing = tables(*(table[["448"]] for table in figures))["real benchmarks"]
    return tables(*figures) | {"real benchmarks, clothing": clothing}
