import numpy as np
import pandas as pd
import pytest

from retailmethods import DesignError, InputError, score_returns

pytestmark = pytest.mark.filterwarnings("error")
SALES = {"current": "y", "previous": "x", "weight": "w"}
# Last month's weighted total is 2,000, and the median ratio is 1.1.
FIVE = pd.DataFrame(
    {"x": [100, 100, 200, 50, 500], "y": [110, 210, 220, 0, None], "w": [2, 4, 2, 10, 1]},
    index=list("ABCDE"),
)


def test_scores_by_hand():
    found = score_returns(FIVE, **SALES)
    assert found["expected"].tolist() == pytest.approx([110, 110, 220, 55, 550])
    assert found["score"].tolist() == pytest.approx([0, 0.2, 0, 0.275, np.nan], nan_ok=True)
    assert found["status"].tolist() == ["scored"] * 4 + ["blank"]


def test_a_score_is_what_putting_in_the_expected_value_would_do_to_its_domain(sixty):
    sample = sixty.rename(columns={"sales": "y", "previous": "x", "weight": "w"})
    found = score_returns(sample, **SALES, cell="stratum", domain="cell")
    for unit, row in sample.iterrows():
        domain = sample[sample["cell"] == row["cell"]]
        stratum = sample[sample["stratum"] == row["stratum"]]
        mended = domain["y"].mask(domain.index == unit, row["x"] * np.median(stratum.eval("y / x")))
        moved = abs(domain["w"] @ (mended - domain["y"])) / (domain["w"] @ domain["x"])
        assert found.loc[unit, "score"] == pytest.approx(moved, abs=1e-12)


def test_a_lone_return_is_not_its_own_expectation():
    found = score_returns(FIVE.assign(cell=list("abaaa")), **SALES, cell="cell")
    assert found.loc["B"].tolist() == [pytest.approx(110), pytest.approx(0.2), "scored+pooled"]
    alone = score_returns(FIVE.loc[["B"]], **SALES)
    assert alone.loc["B"].tolist() == [100, pytest.approx(1.1), "scored+assumed"]


def test_every_row_has_a_score_or_a_reason():
    odd = pd.DataFrame({"x": [0, None, -10, 0], "y": 40, "w": 1, "part": list("aaab")})
    found = score_returns(pd.concat([FIVE.assign(part="a"), odd]), **SALES, domain="part")[5:]
    assert found["status"].tolist() == ["scored", "blank_previous", "negative_previous", "no_total"]
    assert found["score"].tolist() == pytest.approx([40 / 1990, *[np.nan] * 3], nan_ok=True)


def test_given_expectations_replace_the_rule_only_where_they_are_given():
    sample = FIVE.assign(guess=[None, 200, None, None, None])
    sample.loc["new"] = [np.nan, 70, 2, 30]
    found = score_returns(sample, **SALES, expected="guess")["score"]
    assert found[["B", "D", "new"]].tolist() == pytest.approx([0.02, 0.275, 0.04])


def test_repeated_labels_are_kept():
    found = score_returns(FIVE.set_axis(list("AABBB")), **SALES)
    assert found["score"].tolist()[:2] == pytest.approx([0, 0.2])


def test_bad_input_is_named():
    with pytest.raises(DesignError, match="zero or negative in row 'E'"):
        score_returns(FIVE.assign(w=[1, 1, 1, 1, 0]), **SALES)
    with pytest.raises(InputError, match="No column 'forecast'"):
        score_returns(FIVE, **SALES, expected="forecast")
