"""A map with one square for each state, so that small states are as easy to read as large ones."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Rectangle

from retailmethods.course.page import INK, percent

_GRID = """
AK .  .  .  .  .  .  .  .  .  ME
.  .  .  .  .  WI .  .  .  VT NH
WA ID MT ND MN IL MI .  NY MA .
OR NV WY SD IA IN OH PA NJ CT RI
CA UT CO NE MO KY WV VA MD DE .
.  AZ NM KS AR TN NC SC DC .  .
.  .  .  OK LA MS AL GA .  .  .
HI .  .  TX .  .  .  .  FL .  .
"""
TILES = {
    state: (column, row)
    for row, line in enumerate(_GRID.strip().splitlines())
    for column, state in enumerate(line.split())
    if state != "."
}


def state_map(
    axes: Axes,
    shares: pd.Series,
    *,
    centre: float = 0.0,
    reach: float | None = None,
    pattern: str = "{:+z.0f}",
    label: str = "Percent",
) -> None:
    """Print each state's value as a percentage, purple below ``centre`` and orange above it.

    A state with no value is grey and marked S. ``reach`` is the gap at which colour is fullest.
    ``label`` names the values on the colour key.
    """
    reach = reach or float((shares - centre).abs().quantile(0.95)) or 1.0
    scale = Normalize(centre - 1.6 * reach, centre + 1.6 * reach)
    for state, (column, row) in TILES.items():
        value = shares.get(state, np.nan)
        shade = scale(np.clip(value, centre - reach, centre + reach))
        known = np.isfinite(value)
        colour = colormaps["PuOr_r"](shade) if known else "#cccccc"
        axes.add_patch(Rectangle((column, row), 0.94, 0.94, facecolor=colour, edgecolor="#bbbbbb"))
        number = pattern.format(100 * value).replace("-", "−") if known else "S"
        ink = "white" if known and shade < 0.25 else INK
        axes.text(column + 0.47, row + 0.38, state, ha="center", size=8, color=ink)
        axes.text(column + 0.47, row + 0.78, number, ha="center", size=9, color=ink)
    axes.set(xlim=(-0.05, 11), ylim=(8, -0.05), aspect="equal")
    axes.set_axis_off()

    gaps = np.linspace(-reach, reach, 101)
    colours = ListedColormap(colormaps["PuOr_r"](scale(centre + gaps)))
    key = ScalarMappable(Normalize(centre - reach, centre + reach), colours)
    axes.figure.colorbar(key, ax=axes, label=label, format=percent, extend="both", shrink=0.7)
