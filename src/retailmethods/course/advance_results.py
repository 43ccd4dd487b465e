"""The last month's advance estimates and filled values, for the results of chapters 8 and 9."""

import numpy as np
import pandas as pd

from retailmethods.course import page
from retailmethods.course.advance_cases import AdvanceCase
from retailmethods.course.blanks import fill_last_month
from retailmethods.errors import InputError
from retailmethods.survey import advance_total


def advance_estimates(case: AdvanceCase, forecasts: pd.Series | None = None) -> pd.DataFrame:
    """Each industry's estimate from the replies in hand, or a note on why it has none."""
    sales, benchmarks = case.in_hand.sales, case.preliminary.T[case.month - 1]
    units = case.in_hand.units.assign(forecast=np.nan if forecasts is None else forecasts)
    units = units.assign(previous=sales[case.month - 1], current=sales[case.month])
    units["previous"] = units["previous"].where(units["previous"] >= 0)
    units["group"] = case.units["group"]
    rows = {}
    for name, members in units.groupby("industry"):
        row = {"period": case.month, "replies": members["current"].count(), "note": ""}
        rows[name] = row
        if name not in benchmarks.index:
            row["note"] = members["set_aside"].iloc[0]
            continue
        row["benchmark"] = benchmark = benchmarks[name]
        try:
            total = advance_total(
                members,
                current="current",
                previous="previous",
                weight="weight",
                benchmark=benchmark,
                group="group",
                forecast="forecast",
            )
        except InputError as error:
            row["note"] = str(error)
            continue
        row |= {"link_relative": total.ratio, "estimate": total.estimate}
        row["se"] = total.standard_error
    columns = ["period", "replies", "benchmark", "link_relative", "estimate", "se", "note"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="industry"), columns)


def advance_imputes(case: AdvanceCase, forecasts: pd.Series | None = None) -> pd.DataFrame:
    """Fill each blank with the unit's forecast, or else with its industry's ratio."""
    filled = fill_last_month(case.in_hand, "industry").drop(columns="group")
    if forecasts is not None:
        forecast = forecasts.reindex(filled.index.get_level_values("unit")).set_axis(filled.index)
        used = filled["reported"].isna() & forecast.notna()
        filled.loc[used, "filled"] = forecast[used]
        filled.loc[used, "flag"] = "forecast"
        filled.loc[used, "donors"] = pd.NA
        filled.loc[used, "note"] = ""
    return filled


def show_advance(estimates: pd.DataFrame, method: str) -> None:
    """Show the industries that have an estimate, and count the rest."""
    found = estimates.dropna(subset="estimate")
    shown = found[["replies", "benchmark", "estimate", "se"]].rename_axis("Industry")
    shown.columns = pd.Index(["Replies", "Last month", "Estimate", "Standard error"])
    shown["Change"] = found["link_relative"] - 1
    page.table(
        shown,
        f"Your advance estimates for {estimates['period'].iloc[0].strftime('%B %Y')}, {method}. "
        "Last month's total counts as known.",
        {"Change": "{:+.1%}"},
    )
    for note, count in estimates.loc[estimates["note"] != "", "note"].value_counts().items():
        page.say(f"Industries with no estimate: {count:,} ({page.plain(note).rstrip('.')}).")
