"""An economy that comes from a build's scratch folder is the one that would be generated."""

import pandas as pd
import pytest

from retailmethods import InputError
from retailmethods.economy import Economy, Register, run_survey, sharing, surveys, truth

pytestmark = pytest.mark.slow


def tables(seed, scale=0.02, **options):
    economy = Economy(seed, scale)
    survey = run_survey(Register(economy), **options)
    return [economy.components("448"), economy.establishments, *vars(survey).values()]


def test_a_second_user_gets_the_same_tables_without_generating_them(tmp_path, monkeypatch):
    cases = [
        {"seed": 3},
        {"seed": 4},
        {"seed": 3, "scale": 0.03},
        {"seed": 3, "sample": "old"},
        {"seed": 3, "small_states": ["TX"]},
    ]
    alone = [tables(**case) for case in cases]
    monkeypatch.setenv(sharing.FOLDER, str(tmp_path))
    for case in cases:
        tables(**case)
    monkeypatch.delattr(truth, "simulate")
    monkeypatch.delattr(surveys, "stratify")
    for case, expected in zip(cases, alone, strict=True):
        for found, table in zip(tables(**case), expected, strict=True):
            pd.testing.assert_frame_equal(found, table, check_exact=True)


def test_a_failure_or_a_large_economy_leaves_nothing_to_reuse(tmp_path, monkeypatch):
    monkeypatch.setenv(sharing.FOLDER, str(tmp_path))
    with pytest.raises(InputError, match="seed must be"):
        Economy(-1)
    assert sharing.made_once(lambda: "large", 1, 10) == "large"
    assert {path.suffix for path in tmp_path.iterdir()} <= {".lock"}
