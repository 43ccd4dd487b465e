"""Imputation against the test vectors of the ONS Statistical Methods Library, version 13.3.2."""

import pandas as pd
import pytest

from retailmethods import impute

METHOD = {"ons_ratio_of_means": "ratio", "ons_mean_of_ratios": "mean_ratio"}


def test_one_published_value_with_no_files():
    shops = pd.DataFrame({"x": [7476, 7818, 1761, 2113], "y": [2003, 4897, 6492, None], "w": 1})
    filled = impute(shops, current="y", previous="x", weight="w", method="ratio")
    assert filled.values.iloc[3] == pytest.approx(1659.178892, abs=1e-6)
    filled = impute(shops, current="y", previous="x", weight="w", method="mean_ratio")
    assert filled.values.iloc[3] == pytest.approx(3226.438865, abs=1e-6)


def steps(folder, case):
    """For each month and marker: the rows to impute, and the respondents that give their link."""
    given, expected = (
        pd.read_csv(folder / f"{case}_{side}.csv", encoding="utf-8-sig").set_index(
            ["date", "identifier"]
        )
        for side in ("input", "output")
    )
    table = given.join(expected[["output", "marker"]]).assign(w=1)
    dates = sorted(table.index.unique("date"))
    for (date, marker), wanted in table[table["marker"] != "R"].groupby(["date", "marker"]):
        rows = table.loc[date]
        rows = rows[(rows["marker"] == "R") | (rows["marker"] == marker)]
        if marker == "C":
            yield marker, rows.assign(guide=rows["other"]), wanted.loc[date]
            continue
        other = table.loc[dates[dates.index(date) + (1 if marker == "BI" else -1)]]
        # A link uses only reports, and is applied to the other month's value however it was made.
        guide = other["question"].reindex(rows.index)
        guide = guide.where(rows["marker"] == "R", other["output"].reindex(rows.index))
        yield marker, rows.assign(guide=guide), wanted.loc[date]


@pytest.mark.parametrize("name", METHOD)
def test_every_case_that_has_our_rules(real_data, name):
    folder = real_data / "reference" / name
    cases = pd.read_csv(folder / "parameters.csv", index_col="case")
    # We neither trim ratios, nor filter units out of a link, nor take zero over zero to be 1.
    special = (cases.notna() & cases.ne(False)).any(axis=1)
    checked = set()
    for case in cases.index[~special]:
        for marker, rows, wanted in steps(folder, case):
            filled = impute(
                rows,
                current="question",
                previous="guide",
                weight="w",
                cell="group",
                method="ratio" if marker == "C" else METHOD[name],
                empty_cell="carry_forward",
            )
            # The files have six decimals, and a link multiplies the rounding of a guide.
            rounding = 5e-7 * (1 + (filled.values / rows["guide"]).abs().fillna(0))
            gap = (filled.values - wanted["output"]).abs()
            assert (gap <= rounding + 1e-9)[wanted.index].all(), case
            checked.add(marker)
    assert checked == {"FIR", "BI", "C", "FIC"}
