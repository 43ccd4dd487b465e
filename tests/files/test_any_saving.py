"""However a table is saved, each reader gives what it gives for a clean copy."""

import csv
import io
import warnings

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from retailmethods import read_frame, read_panel, read_sample, read_series

MONTHS = pd.period_range("2016-11", periods=4, freq="M")
CLEAN = {
    "separator": ",",
    "marks": (".", ""),
    "date": "%Y-%m",
    "case": str.lower,
    "title": [],
    "end": "\n",
    "encoding": "utf-8",
    "quoting": csv.QUOTE_MINIMAL,
    "order": range(4),
    "gaps": set(),
}
savings = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from([(".", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]),
        "date": st.sampled_from(["%Y-%m", "%Y%m", "%YM%m", "%m/%Y", "%b %Y", "%B %Y", "%Y-%m-%d"]),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        "title": st.sampled_from([[], [["Café sales, by month"], []]]),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "order": st.permutations(range(4)),
        "gaps": st.sets(st.integers(0, 3)),
    }
)
# Each reader's header, and its row for a number, a month and an amount.
TABLES = {
    "series": (read_series, ["month", "sales"], lambda k, month, x: [month, x]),
    "panel": (read_panel, ["unit", "month", "sales"], lambda k, month, x: [f"0{k}é", month, x]),
    "sample": (
        read_sample,
        ["firm", "naics", "weight", "sales"],
        lambda k, month, x: [f"0{k}", "0448", "2", x],
    ),
    "frame": (
        read_frame,
        ["establishment", "firm", "naics", "state", "payroll"],
        lambda k, month, x: [f"0{k}", "007", "448", "OH", x],
    ),
}


@pytest.mark.parametrize("kind", TABLES)
@given(saving=savings, cents=st.lists(st.integers(0, 10**11), min_size=4, max_size=4))
@pytest.mark.slow
def test_the_same_result_as_a_clean_file(tmp_path_factory, kind, saving, cents):
    reader, header, row = TABLES[kind]
    path = tmp_path_factory.getbasetemp() / "table.csv"

    def read(separator, marks, date, case, title, end, encoding, quoting, order, gaps):
        text = io.StringIO(newline="")
        writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
        writer.writerows([*title, map(case, header)])
        for k in order:
            amount = f"{cents[k] / 100:,.2f}".translate({46: marks[0], 44: marks[1]})
            writer.writerow(row(k, case(MONTHS[k].start_time.strftime(date)), amount))
            writer.writerows([[""] * len(header)] * (k in gaps))
        path.write_bytes(text.getvalue().encode(encoding))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The file is not UTF-8")
            found = reader(path)
        return found.to_frame("sales") if kind == "series" else found

    clean = read(**CLEAN)
    assert clean.select_dtypes("number").iloc[:, -1].tolist() == [x / 100 for x in cents]
    pd.testing.assert_frame_equal(read(**saving), clean, check_exact=True)
