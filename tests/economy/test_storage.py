import json
import shutil

import pandas as pd
import pytest

from retailmethods import FileFormatError, InputError
from retailmethods.economy import Economy, read_tables, write_tables

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def small():
    return Economy(2, 0.01)


def test_the_kept_tables_are_the_books_economy(economy, root, tmp_path):
    kept = root / "data/synthetic"
    write_tables(economy, tmp_path)
    fresh, stored = read_tables(tmp_path), read_tables(kept)
    assert list(fresh) == list(stored)
    for name, table in fresh.items():
        pd.testing.assert_frame_equal(table, stored[name], check_exact=False, rtol=1e-6, obj=name)
    assert (tmp_path / "README.md").read_bytes() == (kept / "README.md").read_bytes()
    assert sum(path.stat().st_size for path in kept.iterdir()) < 15e6


def test_the_tables_agree_with_each_other(small, tmp_path):
    write_tables(small, tmp_path, establishment_sales=True)
    tables = read_tables(tmp_path)
    total = small.totals().loc["2016-12"].sum()
    assert tables["establishment_sales_2016"]["2016-12"].sum() == total
    assert tables["state_sales"].query("month == '2016-12'")["sales"].sum() == total
    december = tables["components"].query("month == '2016-12'")
    assert december.loc[december["naics"].str.len() == 3, "sales"].sum() == total
    assert len(tables["returns"].merge(tables["samples"], on=["sample", "firm"])) == len(
        tables["returns"]
    )


def test_a_folder_from_before_the_annual_survey_still_opens(root, tmp_path):
    shutil.copytree(root / "data/synthetic", tmp_path, dirs_exist_ok=True)
    (tmp_path / "annual_survey.parquet").unlink()
    manifest = json.loads((tmp_path / "economy.json").read_text())
    manifest["tables"].remove("annual_survey")
    (tmp_path / "economy.json").write_text(json.dumps(manifest | {"format": 1}))
    assert list(read_tables(tmp_path)) == manifest["tables"]


def test_writing_again_replaces_only_its_own_files(small, tmp_path):
    write_tables(small, tmp_path, establishment_sales=True)
    (tmp_path / "mine.parquet").write_text("mine")
    write_tables(small, tmp_path)
    assert not list(tmp_path.glob("establishment_sales*"))
    assert (tmp_path / "mine.parquet").read_text() == "mine"


def test_a_users_readme_is_not_overwritten(small, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(InputError, match=r"README\.md"):
        write_tables(small, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        ({"format": 99, "tables": []}, "format 99"),
        ({"format": 1, "tables": ["returns"]}, r"returns\.parquet"),
        ({}, "does not describe"),
    ],
)
def test_a_damaged_or_newer_folder_is_refused(tmp_path, manifest, message):
    (tmp_path / "economy.json").write_text(json.dumps(manifest))
    with pytest.raises(FileFormatError, match=message):
        read_tables(tmp_path)
