"""Check that each row below a header is one business, and that none is the sum of others."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from retailmethods.errors import FileFormatError
from retailmethods.files.grid import Grid, Rows, header_width

_SUM = r"(?:sub-?|grand )?(?:total[set]?|totaal|sum|summe|suma|(?:ins)?gesamt|zusammen|ensemble)"
_EVERYTHING = r"all|of|the|for|retail|sales|units|stores|shops|firms|businesses|outlets|general"
_ONLY_A_TOTAL = rf"(?i)(?:{_SUM}|all(?:\W+(?:{_EVERYTHING})))(?:\W+(?:{_EVERYTHING}))*\W*"
_PERHAPS_A_TOTAL = rf"(?i)\b(?:{_SUM}|all)\b"

Floats = NDArray[np.float64]


def rows_below(grid: Grid, header: int) -> Rows:
    rows = grid.rows().below(header)
    if not len(rows):
        raise FileFormatError("There are no rows below the header.")
    rows.require_width(header_width(grid.top[header]))
    return rows


def require_units(names: pd.Index, lines: NDArray[Any]) -> None:
    """Refuse a row whose name is blank, or can only be that of a total."""
    if (blank := names == "").any():
        raise FileFormatError(f"Line {lines[blank.argmax()]} names no unit.")
    if (total := np.asarray(names.str.fullmatch(_ONLY_A_TOTAL))).any():
        raise FileFormatError(
            f"Line {lines[total.argmax()]} is a total, not a unit. Remove it, or if "
            f"{names[int(total.argmax())]!r} is a business, give it a fuller name."
        )


def refuse_sums(
    names: pd.Index,
    lines: NDArray[Any],
    totals: Floats,
    by_month: Callable[[NDArray[np.intp]], Floats],
) -> None:
    """Refuse a unit that is the sum of the others, or a "total" of those next to it in the file.

    ``totals`` are the units' sums over all months, and ``by_month`` adds up some of the units.
    A shop may be called "Total Sports", so the figures decide.
    """
    order = np.argsort(lines, kind="stable")
    running = np.concatenate([[0], totals[order].cumsum()])
    suspects = np.flatnonzero(np.asarray(names.str.contains(_PERHAPS_A_TOTAL))[order])
    largest = int(totals[order].argmax())
    for n in dict.fromkeys([largest, *suspects]):
        unit, target = order[n], totals[order[n]]
        groups = [np.delete(order, n)] if n == largest else []
        if n in suspects:
            start = _nearest(running, running[n] - target)
            end = _nearest(running, running[n + 1] + target)
            groups += [order[start:n], order[n + 1 : end]]
        for group in groups:
            if len(group) < 2 or not target or abs(totals[group].sum() / target - 1) > 0.01:
                continue
            own = by_month(np.array([unit]))
            enough_months = np.count_nonzero(own) >= (1 if n in suspects else 4)
            if enough_months and _equal_but_for_rounding(own, by_month(group), len(group)):
                raise FileFormatError(
                    f"Line {lines[unit]} is a total, not a unit: {names[unit]!r} is the sum of "
                    f"{len(group):,} others. Remove it."
                )


def _nearest(running: Floats, target: float) -> int:
    after = min(int(running.searchsorted(target)), len(running) - 1)
    return min(max(after - 1, 0), after, key=lambda n: abs(running[n] - target))


def _equal_but_for_rounding(total: Floats, parts: Floats, count: int) -> bool:
    rounding = np.minimum((count + 1) / 2, 0.005 * np.abs(total))
    return bool((np.abs(total - parts) <= rounding).all())
