import re

import nbformat
import numpy as np
import pandas as pd
import pytest

from retailmethods.economy import read_tables
from retailmethods.publishing.cli import main

PANEL_CHAPTERS = ["ratio-imputation", "imputation-cells"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def prose(chapter, *parameters):
    """Run a chapter, and return its computed sentences, tables and captions."""
    arguments = [word for pair in parameters for word in ("-p", *map(str, pair))]
    assert main(["run", chapter, *arguments, "--out", "new/result.ipynb"]) == 0
    outputs = [
        out
        for cell in nbformat.read("new/result.ipynb", 4).cells
        for out in cell.get("outputs", [])
    ]
    assert not [out for out in outputs if out.get("name") == "stderr"]
    shown = [out.data for out in outputs if "data" in out]
    assert not any(
        "<script" in data.get("text/html", "") + data.get("text/markdown", "") for data in shown
    )
    text = "\n".join(data.get("text/markdown") or data["text/plain"] for data in shown)
    assert not re.search(r"\b(nan|inf)\b", text)
    return text


@pytest.mark.parametrize("chapter", PANEL_CHAPTERS)
def test_the_texas_panel(real_data, chapter):
    text = prose(
        chapter, ("panel", real_data / "texas/receipts_by_month.csv"), ("month", "2016-12")
    )
    assert "9,926 units" in text
    assert "Skipped" in text
    assert "known truth" in text


@pytest.mark.parametrize("chapter", PANEL_CHAPTERS)
@pytest.mark.parametrize(("units", "months"), [(30, 2), (150, 6)])
def test_a_small_panel_with_awkward_labels(chapter, units, months):
    rng = np.random.default_rng(0)
    sales = rng.lognormal(9, 1, (units, 1)) * rng.lognormal(0, 0.2, (units, months))
    panel = pd.DataFrame(
        sales.round(), columns=pd.period_range("2023-01", periods=months, freq="M")
    )
    kinds = ["<script>*$1$*</script>", "_{x}$"][: 1 + (units > 30)]
    panel = panel.assign(Kind=np.resize(kinds, units), weight=rng.integers(1, 9, units))
    if months > 2:
        panel = panel.drop(columns=panel.columns[1])
    name = 'my "{panel}".csv'
    panel.rename_axis("unit").to_csv(name)
    text = prose(chapter, ("panel", name), ("industry", "kind"), ("draws", 100))
    assert f"{units} units with positive sales" in text
    assert "Skipped" in text


def test_the_advance_estimate_on_the_texas_panel(real_data):
    panel = ("panel", real_data / "texas/receipts_by_month.csv"), ("draws", 50)
    assert "13,657 units" in prose("link-relative", *panel)
    longer = ("file", real_data / "census/mrtssales92-present_2026.xlsx"), ("series", "722")
    assert "fitted to “722 Food services" in prose("forecast-imputation", *panel, *longer)


@pytest.mark.parametrize(("chapter", "months"), [("link-relative", 4), ("forecast-imputation", 16)])
def test_the_advance_estimate_on_the_smallest_panel(chapter, months):
    rng = np.random.default_rng(0)
    sales = rng.lognormal(9, 1, (60, 1)) * rng.lognormal(0, 0.2, (60, months))
    panel = pd.DataFrame(
        sales.round(), columns=pd.period_range("2023-01", periods=months, freq="M")
    )
    kinds = np.resize(["<script>*$1$*</script>", "_{x}$"], 60)
    panel.assign(industry=kinds, weight=rng.integers(2, 9, 60)).rename_axis("unit").to_csv("p.csv")
    assert "60 units" in prose(chapter, ("panel", "p.csv"), ("draws", 50))


@pytest.mark.parametrize("chapter", ["x11-by-hand", "regarima", "seats-and-diagnostics"])
@pytest.mark.parametrize(
    ("file", "series", "span"),
    [
        ("census/mrtssales92-present_2026.xlsx", "448", "January 1992 to May 2026"),
        ("statcan/20100072.csv", "v108795018", "January 2016 to February 2022"),
    ],
)
def test_published_series(real_data, chapter, file, series, span):
    small = [] if chapter == "x11-by-hand" else [("replicates", 40)]
    text = prose(chapter, ("file", real_data / file), ("series", series), *small)
    assert span in text
    assert "known truth" in text
    assert ("Median gap" in text) == (chapter == "seats-and-diagnostics" and series == "448")


def test_the_variance_of_a_published_series(real_data):
    workbook = ("file", real_data / "census/mrtssales92-present_2026.xlsx"), ("series", "448")
    error = ("cv", 0.015), ("lag_correlation", 0.9), ("simulations", 10)
    text = prose("adjusted-variance", *workbook, *error)
    assert "January 1992 to May 2026" in text
    assert "against 1.50% before adjustment" in text


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("run nothing", 2, "no chapter 'nothing'.*ratio-imputation"),
        ("run 02 -p sede 3", 2, "Unknown parameter 'sede'.*seed.*panel.*month"),
        ("run 02 -p seed 1.5", 2, "'seed' must be a whole number"),
        ("run 02 -p rate nan", 2, "'rate' must be a number"),
        ("run 02 --out result.html", 2, r"ends in \.ipynb"),
        ("run 02 -p rate 30", 1, "rate must be above"),
        (
            "run 02 -p panel absent.csv",
            1,
            r"02-ratio-imputation failed in cell \d+(.|\n)*absent\.csv",
        ),
        ("data --scale 0", 2, "scale must lie between"),
        ("build --jobs 0", 2, "at least 1"),
    ],
)
def test_bad_commands_say_why(capsys, arguments, status, message):
    assert main(arguments.split()) == status
    assert re.search(message, capsys.readouterr().err)


def test_a_paired_notebook_is_never_overwritten(root, capsys):
    assert main(["run", "01", "--out", str(root / "notebooks/01-retail-economy.ipynb")]) == 2
    assert "paired" in capsys.readouterr().err


@pytest.mark.parametrize("chapter", ["composite", "state-release"])
def test_the_state_chapters_on_another_countrys_files(root, chapter):
    names = {"IN": "<script>*$1$*</script>", "MI": "Île du Nord", "OH": "=1+1"}
    for name in ("frame", "sample", "neighbors"):
        table = pd.read_csv(root / f"book/templates/{name}.csv", dtype=str).replace(names)
        table = table.drop(columns=["naics", "establishment"], errors="ignore")
        table.rename(columns={"state": "province"}).to_csv(f"{name}.csv", index=False)
    files = [(f"{name}_file", f"{name}.csv") for name in ("frame", "sample", "neighbors")]
    small = [("samples", 3), ("subsectors", 447)] if chapter == "state-release" else []
    text = prose(chapter, *files, ("scale", 0.5), ("draws", 100), *small)
    assert "3 pairs of neighbours" in text
    assert all(name in text for name in names.values())


def test_data(tmp_path):
    assert main(["data", "--seed", "5", "--scale", "0.02", "--out", "my data"]) == 0
    assert len(read_tables(tmp_path / "my data")["industries"]) == 40
    assert "--seed 5 --scale 0.02" in (tmp_path / "my data/README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "chapter",
    ["sarima-workbench", "state-space", "direct-filters", "mode-decomposition", "factor-models"],
)
def test_the_workbench_on_the_census_workbook(real_data, chapter):
    series = "441 442 448 451" if chapter == "factor-models" else "448"
    workbook = ("file", real_data / "census/mrtssales92-present_2026.xlsx"), ("series", series)
    assert "January 1992 to May 2026" in prose(chapter, *workbook)


def test_the_capstone_saves_a_bulletin_in_which_a_name_stays_text(tmp_path):
    unsolved = ("problems", 2), ("calls", ""), ("signed", 0)
    saved = ("office_name", "<script>A & B"), ("folder", "my release")
    text = prose("monthly-release", *unsolved, *saved)
    assert "rung nobody" in text
    assert not re.search("You published|bad feed|missed", text)
    bulletin = (tmp_path / "my release/bulletin.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;A &amp; B" in bulletin
    assert len(list((tmp_path / "my release").glob("state_retail_*.csv"))) == 3
