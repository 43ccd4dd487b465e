"""Measure the time and the peak memory of reading a large panel, beside pandas' own reader.

Run it with ``python benchmarks/read_panel.py [MEGABYTES]``, on Linux or macOS. Each reading has a
process of its own. The peer only parses, reshapes and sorts: it checks nothing, and it is told
the layout.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

MONTHS = pd.period_range("2017-01", periods=36, freq="M", name="month")
UNITS_AT_ONCE = 5000


def blocks(layout: str) -> Iterator[str]:
    """Invented stores, a tenth of whose months are blank, for as long as they are wanted."""
    rng = np.random.default_rng(1)
    for first in count(0, UNITS_AT_ONCE):
        units = pd.Index([f"U{n:07}" for n in range(first, first + UNITS_AT_ONCE)], name="unit")
        sales = pd.DataFrame(rng.lognormal(10, 1, (len(units), len(MONTHS))), units, MONTHS)
        sales = sales.mask(rng.random(sales.shape) < 0.1).round().astype("Int64")
        if layout == "long":
            sales = sales.stack().to_frame("sales")
        yield sales.assign(county="057").to_csv(header=first == 0)


def write(path: Path, layout: str, megabytes: float) -> None:
    with path.open("w", encoding="utf-8") as file:
        for text in blocks(layout):
            if file.tell() + len(text) > megabytes * 1e6:
                return
            file.write(text)


def with_pandas(path: Path, layout: str) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={"unit": "str", "county": "str"})
    if layout == "wide":
        table = table.melt(["unit", "county"], var_name="month", value_name="sales")
    codes, months = table["month"].factorize()
    table["month"] = pd.PeriodIndex(months, freq="M")[codes]
    return table.sort_values(["unit", "month"], ignore_index=True)


def read_here(reader: str, path: str, layout: str) -> None:
    from retailmethods import read_panel

    started = time.process_time()
    table = read_panel(path) if reader == "ours" else with_pandas(Path(path), layout)
    seconds = time.process_time() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024), table["sales"].sum())


def measure(reader: str, path: Path, layout: str) -> list[float]:
    command = [sys.executable, __file__, reader, str(path), layout]
    return [float(word) for word in subprocess.check_output(command, text=True).split()]


def main(largest: float) -> None:
    print("layout     MB  CPU s  s/100 MB  peak GB  time/pandas  memory/pandas")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "panel.csv")
        for layout in ("wide", "long"):
            for megabytes in (largest / 5, largest):
                write(path, layout, megabytes)
                size = path.stat().st_size / 1e6
                seconds, peak, total = measure("ours", path, layout)
                peer_seconds, peer_peak, peer_total = measure("pandas", path, layout)
                assert total == peer_total
                print(
                    f"{layout:6}{size:7.0f}{seconds:7.1f}{100 * seconds / size:10.1f}{peak:9.2f}"
                    f"{seconds / peer_seconds:13.2f}{peak / peer_peak:15.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    if len(sys.argv) == 4:
        read_here(*sys.argv[1:])
    else:
        main(float(sys.argv[1]) if len(sys.argv) > 1 else 250)
