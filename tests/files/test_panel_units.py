"""A panel's units are businesses: not row numbers, and not sums of other rows."""

import numpy as np
import pandas as pd
import pytest

from retailmethods import FileFormatError, inspect_file, read_panel, read_sample
from retailmethods.files import grid, panel

WIDE = pd.DataFrame(
    np.random.default_rng(0).integers(1000, 9000, (4, 5)),
    pd.Index(["Dock", "Hill", "Mill", "Total Sports"], name="store"),
    pd.period_range("2019-10", periods=5, freq="M", name="month"),
)
LONG = WIDE.stack().rename("sales").reset_index()
EXPECTED = LONG.rename(columns={"store": "unit"}).astype({"sales": float})
BY_MONTH = LONG.sort_values(["month", "sales"], ignore_index=True)


@pytest.mark.parametrize(
    "content",
    [
        LONG.set_axis(range(1, 21)).to_csv(index_label="id"),
        LONG.to_csv(index_label="unit_id"),
        LONG.rename(columns={"store": "Outlet"}).to_csv(index_label="id"),
        BY_MONTH.assign(id=np.tile([1, 2, 3, 4], 5)).to_csv(index=False),
        LONG.assign(unit="EUR").to_csv(index=False),
        WIDE.reset_index().to_csv(index_label="id"),
        WIDE.reset_index(names="Outlet").to_csv(),
        LONG.assign(Year=LONG["month"].dt.year, month=LONG["month"].dt.month).to_csv(index=False),
        LONG.assign(Jahr=LONG["month"].dt.year, month=LONG["month"].dt.strftime("%b")).to_csv(),
    ],
    ids=range(9),
)
def test_the_units_and_months_are_found(file_of, content):
    pd.testing.assert_frame_equal(read_panel(file_of(content)).iloc[:, :3], EXPECTED)


def test_numbers_that_follow_the_stores_are_their_names(file_of):
    numbered = LONG.assign(id=LONG["store"].factorize()[0] + 1).to_csv(index=False)
    assert read_panel(file_of(numbered))["unit"].unique().tolist() == ["1", "2", "3", "4"]


def test_row_numbers_alone_are_refused(file_of):
    with pytest.raises(FileFormatError, match="'id' does not follow a unit"):
        read_panel(file_of(LONG.drop(columns="store").to_csv(index_label="id")))
    two = LONG.rename(columns={"store": "name"}).assign(street=LONG["store"] + " Road")
    with pytest.raises(FileFormatError, match="could be in 'name', 'street'"):
        read_panel(file_of(two.to_csv(index_label="id")))
    assert read_panel(file_of(two.to_csv(index_label="id")), unit="name")["unit"].nunique() == 4


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    ("name", "position", "parts"),
    [
        ("Chain", 4, slice(0, 4)),
        ("Insgesamt", 0, slice(0, 4)),
        ("Total North", 2, slice(0, 2)),
        ("South total", 2, slice(2, 4)),
    ],
)
def test_a_sum_of_other_rows_is_refused(file_of, name, position, parts, long):
    rounded = WIDE[parts].sum().to_frame(name).T + 1
    table = pd.concat([WIDE[:position], rounded, WIDE[position:]]).rename_axis("store")
    content = table.stack().rename("sales").to_csv() if long else table.to_csv()
    line = 2 + position * (5 if long else 1)
    with pytest.raises(FileFormatError, match=f"Line {line} is a total"):
        read_panel(file_of(content))


def test_a_sum_in_a_sample(file_of):
    sample = "firm,weight,sales\na,2,100\nb,2,250\nTotal Wine,1,{}\n"
    assert len(read_sample(file_of(sample.format(400)))) == 3
    with pytest.raises(FileFormatError, match="sum of 2 others"):
        read_sample(file_of(sample.format(350)))


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("2016.3,2016.4,2017.1", "quarters"),
        ("2016-03,2016-06,2016-09", "quarters"),
        ("2016-12,2017-12,2018-12", "annual"),
    ],
)
def test_a_panel_is_monthly(file_of, dates, message):
    with pytest.raises(FileFormatError, match=message):
        read_panel(file_of(f"unit,{dates}\na,1,2,3\n"))
    assert len(read_panel(file_of("unit,2016-12,2017-12\na,1,2\n"))) == 2


def test_a_large_panel_is_read_in_blocks_and_kept_compact(file_of, monkeypatch):
    monkeypatch.setattr(grid, "BLOCK", 7)
    monkeypatch.setattr(panel, "MOST_TEXT_BYTES", 10)
    found = read_panel(file_of(WIDE[::-1].to_csv()))
    assert found["unit"].dtype == "category"
    pd.testing.assert_frame_equal(found.astype({"unit": "str"}), EXPECTED)
    with pytest.raises(FileFormatError, match="Line 21, column 'sales': 'lots'"):
        read_panel(file_of(LONG[:-1].to_csv(index=False) + "Total Sports,2020-02,lots\n"))


def test_inspect_says_how_a_panel_reads_or_why_it_does_not(file_of):
    assert "4 units ('Dock', 'Hill', 'Mill', …), 5 months" in str(
        inspect_file(file_of(WIDE.to_csv()))
    )
    report = str(inspect_file(file_of(WIDE.to_csv() + "Total,1,2,3,4,5\n")))
    assert "As a panel it is refused" in report
    assert "Line 6 is a total" in report
