"""The Census Bureau's time series download: lists of codes, and then data that point to them."""

import numpy as np
import pandas as pd

from retailmethods.errors import FileFormatError
from retailmethods.files.grid import Grid, Rows, coded
from retailmethods.files.long_table import Columns, Heading, LongTable, tidy
from retailmethods.files.versions import ADJUSTED, ORIGINAL

_LISTS = ["cat_idx", "dt_idx", "et_idx", "geo_idx"]


def census_sections(grid: Grid, rows: Rows, named: Columns) -> LongTable | None:
    if not any(row[0] == "cat_idx" for row in grid.top.values()):
        return None
    sections = {}
    titles = np.flatnonzero(rows.filled == 1)
    for title, end in zip(titles, [*titles[1:], len(rows)], strict=True):
        if end > title + 1:
            header = [name for name in rows.row(title + 1) if name]
            sections["data" if "val" in header else header[0]] = header, rows[title + 2 : end]
    if not {"data", "per_idx"} <= set(sections):
        raise FileFormatError("The Census download lacks its periods or data. Fetch it again.")
    header, data = sections.pop("data")
    data.require_width(len(header))
    pointers = pd.DataFrame({name: data.column(k) for k, name in enumerate(header)})
    lists = {
        name: {part.row(n)[0]: part.row(n)[1:4] for n in range(len(part))}
        for name, (_, part) in sections.items()
    }
    for name in set(header) & {"per_idx", *_LISTS}:
        # Zero stands for no data type, or for no error type.
        known = pointers[name].isin([*lists.get(name, ()), *"0" * (name in _LISTS)])
        if not known.all():
            raise FileFormatError(
                f"Line {data.lines[known.argmin()]} has a {name} that is unlisted."
            )

    keys = pointers[[name for name in (*_LISTS, "is_adj") if name in pointers]]
    series, distinct = pd.MultiIndex.from_frame(keys).factorize()
    return LongTable(
        "the Census Bureau's download in sections",
        [_heading(dict(zip(keys.columns, key, strict=True)), lists) for key in distinct],
        series,
        coded(pointers["per_idx"].map({k: v[0] for k, v in lists["per_idx"].items()})),
        data.cells([header.index("val")]),
        data.lines,
    )


def _heading(pointers: dict[str, str], lists: dict[str, dict[str, list[str]]]) -> Heading:
    used = [lists[name][pointers[name]] for name in _LISTS if pointers.get(name, "0") != "0"]
    (code, described, *_), *others = used
    name = tidy(described.removeprefix(f"{code}:"))
    return Heading(
        (code, name, *(tidy(word) for entry in others for word in entry[:2])),
        aliases=(described,),
        version=ADJUSTED if pointers.get("is_adj") == "1" else ORIGINAL,
        # Sampling errors and percent changes accompany the levels.
        secondary=pointers.get("et_idx", "0") != "0" or any(e[0][:3] == "MPC" for e in others),
    )
