"""Read a Parquet, Stata or SAS dataset as a grid whose first line is its header."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from retailmethods.errors import FileFormatError
from retailmethods.files.grid import (
    BLOCK,
    MOST_CELLS,
    Cells,
    Grid,
    Line,
    Rows,
    block_of,
    joined,
)

_SAS_SECONDS = r"DATETIME|DATEAMPM|DT|[BE]8601D[NTZ]"
_SAS_DAYS = r"DATE|MONYY|YYM|YYQ|MMYY|MMDDYY|DDMMYY|WEEKDAT|WORDDAT|NLDATE|YEAR|[BE]8601DA|IS8601DA"


def grid(content: bytes, encoding: str | None) -> Grid | None:
    """The dataset's grid, or None if the content is not that of a dataset."""
    for signature, (form, read) in _FORMATS.items():
        if re.match(signature, content[:64], re.DOTALL):
            try:
                table = read(io.BytesIO(content), encoding)
            except FileFormatError:
                raise
            except Exception as error:  # each library has errors of its own for a damaged file
                raise FileFormatError(f"The file is not readable as {form}: {error}") from error
            _require_cells(table.size)
            return Grid(partial(_scan, table), form, load=lambda: joined(_blocks(table)))  # noqa: B023
    return None


def _require_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise FileFormatError(
            f"The dataset has {count:,} values, and the limit is {MOST_CELLS:,}. "
            "Keep only the rows and columns that you need."
        )


def _parquet(stream: io.BytesIO, encoding: str | None) -> pd.DataFrame:
    import pyarrow.parquet as pq

    about = pq.read_metadata(stream)
    _require_cells(about.num_rows * about.num_columns)
    table = pd.read_parquet(stream)
    only_numbers_rows = table.index.names == [None] and table.index.dtype.kind == "i"
    return table if only_numbers_rows else table.reset_index(allow_duplicates=True)


def _stata(stream: io.BytesIO, encoding: str | None) -> pd.DataFrame:
    return pd.read_stata(stream)


def _sas(reader: str, stream: io.BytesIO, encoding: str | None) -> pd.DataFrame:
    import pyreadstat

    read = getattr(pyreadstat, reader)
    table, about = read(stream, encoding=encoding, disable_datetime_conversion=True)
    # SAS counts from 1960, and only a column's display format says that it holds dates.
    for name, shown_as in about.original_variable_types.items():
        if re.match(_SAS_SECONDS, shown_as or ""):
            table[name] = pd.to_datetime(table[name], unit="s", origin="1960-01-01")
        elif re.match(_SAS_DAYS, shown_as or ""):
            table[name] = pd.to_datetime(table[name], unit="D", origin="1960-01-01")
    return pd.DataFrame(table)


_FORMATS: dict[bytes, tuple[str, Callable[[io.BytesIO, str | None], pd.DataFrame]]] = {
    rb"PAR1": ("a Parquet dataset", _parquet),
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00": ("a Stata dataset", _stata),
    rb"\x00{12}\xc2\xea\x81\x60": ("a SAS dataset", partial(_sas, "read_sas7bdat")),
    rb"HEADER RECORD\*{7}LIB": ("a SAS transport file", partial(_sas, "read_xport")),
}


def _scan(table: pd.DataFrame) -> Iterator[Line]:
    for block in _blocks(table, step=100):
        yield from ((int(line), block.row(n)) for n, line in enumerate(block.lines))


def _blocks(table: pd.DataFrame, step: int | None = None) -> Iterator[Rows]:
    width = table.shape[1]
    if not width:
        return
    names = pa.array([str(name) for name in table.columns])
    yield block_of(Cells(names, np.zeros(width, bool)), [1], [width])
    numeric = np.array([dtype.kind in "iuf" for dtype in table.dtypes])
    step = step or max(BLOCK // width, 1)
    for first in range(0, len(table), step):
        part = table.iloc[first : first + step]
        by_column = pa.concat_arrays([_text(column) for _, column in part.items()])
        by_row = by_column.take(np.arange(part.size).reshape(width, -1).T.ravel())
        lines = range(first + 2, first + 2 + len(part))
        yield block_of(Cells(by_row, np.tile(numeric, len(part))), lines, [width] * len(part))


def _text(column: pd.Series) -> Any:
    if column.dtype.kind == "M":
        column = column.dt.tz_localize(None).dt.to_period("D")
    if column.dtype.kind == "f":
        # Long codes are stored as floats too, and must not be written with an exponent.
        whole = column.dropna()
        if ((whole % 1 == 0) & (whole.abs() < 2**53)).all():
            column = column.astype("Int64")
    if column.dtype.kind in "iuf":
        text = pa.array(column, from_pandas=True)
    else:
        codes, distinct = column.factorize()
        words = [item.decode() if isinstance(item, bytes) else str(item) for item in distinct]
        text = pa.array(words, pa.string()).take(pa.array(codes, mask=codes < 0))
    return pc.fill_null(text.cast(pa.string()), "")
