import re

import pytest

from retailmethods.economy import read_tables
from retailmethods.publishing.cli import main


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("run nothing", 2, "no chapter 'nothing'.*ratio-imputation"),
        ("run 02 -p sede 3", 2, "Unknown parameter 'sede'.*seed.*panel.*month"),
        ("run 02 -p seed 1.5", 2, "'seed' must be a whole number"),
        ("run 02 -p rate nan", 2, "'rate' must be a number"),
        ("run ratio-imputaton", 2, "Did you mean 'ratio-imputation'"),
        ("list seats", 2, "Did you mean 'seats-and-diagnostics'"),
        ("run 02 -p pannel x", 2, "Did you mean 'panel'"),
        ("run 02 --out result.pdf", 2, r"ends in \.html or \.ipynb"),
        ("run 02 -p rate 30", 1, "^retailmethods: rate must be above"),
        (
            "run 02 -p panel absent.csv",
            1,
            r"^retailmethods: .*absent\.csv.*\n02-ratio-imputation failed in cell \d+, on absent",
        ),
        ("data --scale 0", 2, "scale must lie between"),
        ("build --jobs 0", 2, "at least 1"),
    ],
)
@pytest.mark.slow
def test_bad_commands_say_why(capsys, arguments, status, message):
    assert main(arguments.split()) == status
    assert re.search(message, capsys.readouterr().err)


def test_a_paired_notebook_is_never_overwritten(root, capsys):
    assert main(["run", "01", "--out", str(root / "notebooks/01-retail-economy.ipynb")]) == 2
    assert "paired" in capsys.readouterr().err


def test_data(tmp_path):
    assert main(["data", "--seed", "5", "--scale", "0.02", "--out", "my data"]) == 0
    assert len(read_tables(tmp_path / "my data")["industries"]) == 40
    assert "--seed 5 --scale 0.02" in (tmp_path / "my data/README.md").read_text(encoding="utf-8")
