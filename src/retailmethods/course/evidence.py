"""Results of studies that a build cannot repeat, since they need real files or take too long."""

from pathlib import Path

import pandas as pd

from retailmethods.errors import InputError, listed

FILE = Path(__file__).with_suffix(".csv")


def stored(name: str) -> pd.DataFrame:
    """One of the tables that ``tools/evidence`` derives, in the order in which it was made."""
    values = pd.read_csv(FILE, dtype={"row": str}, encoding="utf-8")
    rows = values[values["table"] == name]
    if rows.empty:
        raise InputError(f"No table {name!r}. They are {listed(values['table'].unique(), 30)}.")
    table = rows.pivot(index="row", columns="column", values="value")
    table = table.loc[rows["row"].unique(), rows["column"].unique()]
    return table.rename_axis(index=None, columns=None)
