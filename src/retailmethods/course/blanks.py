"""Fill the blanks that a panel really has, for the results of chapters 2, 3, 8 and 9."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from retailmethods.course import page
from retailmethods.survey import collapse_classes, impute, quantile_classes

NOT_FILLED = "not_filled"
SHOWN = 10


@dataclass(frozen=True)
class Returns:
    """Every unit, whether a chapter's study took it or not.

    Attributes
    ----------
    units : DataFrame
        Each unit's ``industry``, ``group`` and ``weight``, and why the study ``set_aside`` any.
    sales : DataFrame
        Units by months, as reported, up to the month under study.
    """

    units: pd.DataFrame
    sales: pd.DataFrame


def fill_last_month(returns: Returns, cell: str | list[str]) -> pd.DataFrame:
    """Fill the last month from the one before, by the weighted ratio in each ``cell``."""
    last, month = returns.sales.columns[-2:]
    previous, reported = returns.sales[last], returns.sales[month]
    step = _fill(returns.units, previous, previous.notna(), reported, cell)
    return _table(returns, {month: step})


def fill_every_month(
    returns: Returns, *, classes: int, minimum: int, longest_silence: int
) -> pd.DataFrame:
    """Fill each month from the one before, whether that was reported or filled.

    The cells are ``classes`` size classes in each industry and group, collapsed until each has
    ``minimum`` donors. A unit whose record ends in more than ``longest_silence`` blank months is
    taken to have closed.
    """
    units, sales = returns.units, returns.sales
    months = sales.columns[sales.notna().any()]  # the chain steps over a month that is absent
    begun = sales.notna().cummax(axis=1)
    returning = sales.notna().iloc[:, ::-1].cummax(axis=1)
    closed = ~returning[months[max(len(months) - 1 - longest_silence, 0)]]
    nothing = pd.Series(np.nan, units.index)
    steps = {
        month: _fill(units, nothing, nothing.notna(), sales[month], "industry")
        for month in [months[0], *sales.columns.difference(months)]
    }
    for last, month in pairwise(months):
        gone = closed & ~returning[month]
        previous = steps[last]["filled"].mask(gone)
        step = _fill(
            units,
            previous,
            sales[last].notna(),
            sales[month],
            ["industry", "group"],
            classes,
            minimum,
        )
        step.loc[gone, "note"] = "taken to have closed"
        steps[month] = step
    for month, step in steps.items():
        if month not in months:
            step["note"] = "no unit has a value this month"
        step.loc[~begun[month], "note"] = "before its first report"
    return _table(returns, dict(sorted(steps.items())))


def _fill(
    units: pd.DataFrame,
    previous: pd.Series,
    was_reported: pd.Series,
    reported: pd.Series,
    cell: str | list[str],
    classes: int = 1,
    minimum: int = 1,
) -> pd.DataFrame:
    """One month's values, flags and notes. A value that was itself filled makes no donor."""
    blank = reported.isna()
    step = pd.DataFrame({"previous": previous, "reported": reported, "filled": reported})
    step["flag"] = np.where(blank, NOT_FILLED, "reported")
    step["donors"] = pd.Series(index=step.index, dtype="Int64")
    wanted, donor = blank & (previous >= 0), ~blank & was_reported & (previous >= 0)
    if wanted.any() and (donor & (previous > 0)).any():
        rows = units.assign(previous=previous, current=reported)[wanted | donor]
        rows["class"] = quantile_classes(rows, "previous", classes=classes, within=cell)
        rows["class"] = collapse_classes(
            rows, "class", current="current", previous="previous", minimum=minimum, within=cell
        )
        cells = [*np.atleast_1d(cell).tolist(), "class"]
        found = impute(
            rows,
            current="current",
            previous="previous",
            weight="weight",
            cell=cells,
            empty_cell="pool",
        )
        step.loc[wanted, "filled"] = found.values
        step.loc[wanted, "flag"] = found.flags
        step.loc[wanted & ~was_reported, "flag"] += "+chained"
        step.loc[wanted, "donors"] = rows.groupby(cells)["current"].transform("count")
    step["note"] = np.select(
        [step["filled"].notna(), previous.isna(), previous < 0],
        ["", "no value last month", "negative sales last month"],
        "no unit has sales in both months",
    )
    return step


def _table(returns: Returns, steps: dict[Any, pd.DataFrame]) -> pd.DataFrame:
    # As categories, a unit's labels take little room in each of its many rows.
    labels = returns.units[["industry", "group", "set_aside"]].astype("category")
    before = labels[["industry", "group"]].assign(weight=returns.units["weight"])
    months = {
        month: pd.concat([before, step, labels["set_aside"]], axis=1)
        for month, step in steps.items()
    }
    return pd.concat(months, names=["period", "unit"])


def show_filled(filled: pd.DataFrame) -> None:
    """Show the last month of a filled table: each industry's total, and the largest imputes."""
    month = filled.index.get_level_values("period").max()
    rows = filled[filled.index.get_level_values("period") == month].droplevel("period")
    imputed = rows["filled"].notna() & rows["reported"].isna()
    weighted = rows["weight"] * rows["filled"]
    parts = {
        "Reported": rows["reported"].notna(),
        "Filled": imputed,
        "Left blank": rows["filled"].isna(),
        "Weighted total": weighted,
        "Share filled": weighted.where(imputed, 0),
    }
    sums = pd.DataFrame(parts).groupby(rows["industry"].astype(str)).sum()
    sums = sums.sort_values("Weighted total", ascending=False, kind="stable")
    blocks = [sums[:SHOWN]]
    if len(sums) > SHOWN:
        blocks.append(sums[SHOWN:].sum().to_frame(f"The other {len(sums) - SHOWN:,}").T)
    if len(sums) > 1:
        blocks.append(sums.sum().to_frame("All together").T)
    shown = pd.concat(blocks).rename_axis("Industry")
    shown["Share filled"] /= shown["Weighted total"].where(shown["Weighted total"] > 0)
    page.table(
        shown,
        f"Your units in {month.strftime('%B %Y')}, and their total once the blanks are filled.",
        {"Share filled": "{:.1%}"},
    )
    if len(reasons := rows.loc[rows["filled"].isna(), "note"].value_counts()):
        counts = "; ".join(f"{reason} ({count:,})" for reason, count in reasons.items())
        page.say(f"A unit that is left blank adds nothing to the total. The reasons: {counts}.")
    if not imputed.any():
        page.say("There was nothing to fill in this month.")
        return
    largest = rows.loc[weighted[imputed].nlargest(SHOWN).index]
    headings = {"weight": "Weight", "previous": "Last month", "filled": "Filled", "flag": "Flag"}
    page.table(
        largest[list(headings)].rename(columns=headings).rename_axis("Unit"),
        "The filled values that add most to the total. Check these first: if a unit has closed, "
        "its blank should be a zero.",
        {"Weight": "{:g}"},
    )
