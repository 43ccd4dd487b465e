"""The same table, stored in each format that the readers open."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from retailmethods import FileFormatError, inspect_file, read_panel, read_series
from retailmethods.files.formats import archives

PANEL = pd.DataFrame(
    {
        "unit": ["007", "007", "Café", "Café"],
        "month": pd.PeriodIndex(["2016-11", "2016-12"] * 2, freq="M"),
        "sales": [1.234, np.nan, 0, 34000],
    }
)
DATED = PANEL.assign(month=PANEL["month"].dt.start_time)
TEXT = PANEL.to_csv(index=False).encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def as_sas(path):
    days = (DATED["month"] - pd.Timestamp("1960-01-01")).dt.days
    pyreadstat.write_xport(DATED.assign(month=days), path, variable_format={"month": "MONYY7."})


def as_zipped_workbook(path):
    workbook = io.BytesIO()
    DATED.to_excel(workbook, index=False)
    path.write_bytes(zipped({"data/panel.xlsx": workbook.getvalue()}))


WRITERS = {
    "parquet": PANEL.to_parquet,
    "parquet with an index": DATED.set_index(["unit", "month"]).to_parquet,
    "stata": lambda path: DATED.to_stata(
        path, write_index=False, convert_dates={"month": "tm"}, version=118
    ),
    "older stata": lambda path: DATED.to_stata(path, write_index=False, version=114),
    "sas": as_sas,
    "gzip": lambda path: path.write_bytes(gzip.compress(TEXT)),
    "zip with notes": lambda path: path.write_bytes(
        zipped({"1.csv": TEXT, "1_MetaData.csv": b"a,b\n", "README.txt": b"\xff", "a.pdf": b"%PDF"})
    ),
    "zipped workbook": as_zipped_workbook,
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_a_format(tmp_path, write):
    write(path := tmp_path / "no suffix")
    pd.testing.assert_frame_equal(read_panel(path), PANEL)
    assert read_series(path, "Café").tolist() == [0, 34000]
    assert "2 units" in str(inspect_file(path))


def test_long_codes_stored_as_floats_keep_their_digits(tmp_path):
    DATED.assign(unit=[123456789012345.0] * 2 + [7.0] * 2).to_parquet(tmp_path / "a.parquet")
    assert set(read_panel(tmp_path / "a.parquet")["unit"]) == {"123456789012345", "7"}


def test_the_files_of_an_archive_are_chosen_among_as_sheets_are(file_of):
    path = file_of(zipped({"old.csv": TEXT, "new.csv": TEXT.replace(b"34000", b"35000")}))
    with pytest.raises(FileFormatError, match=r"'old.csv', 'new.csv' each hold a panel"):
        read_panel(path)
    with pytest.raises(FileFormatError, match="matches 2 series"):
        read_series(path, "Café")
    assert read_series(path, "Café", sheet="new.csv").iloc[-1] == 35000
    assert read_series(path, "Café old.csv").iloc[-1] == 34000


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_the_limit_applies_to_the_unpacked_size(file_of, monkeypatch, pack):
    monkeypatch.setattr(archives, "LARGEST_FILE", 1000)
    with pytest.raises(FileFormatError, match="unpacks to more than the limit"):
        read_panel(file_of(pack(TEXT * 100)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(TEXT)[:-9], "cannot be unpacked"),
        (zipped({"a.pdf": b"%PDF"}), "holds no table, only 'a.pdf'"),
        (b"PAR1 and no more", "not readable as a Parquet dataset"),
        (b"<stata_dta><header>", "not readable as a Stata dataset"),
        (b'{"version": "2.0"}', "JSON. Download or save the table as CSV"),
        (b'CHARSET="ANSI";', "PC-Axis"),
        (b"<!DOCTYPE html>", "web page"),
    ],
    ids=range(7),
)
def test_what_cannot_be_opened_is_named(file_of, content, message):
    with pytest.raises(FileFormatError, match=f"table.csv: .*{message}"):
        read_series(file_of(content))
