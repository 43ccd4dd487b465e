import pandas as pd
import pytest

from retailmethods import FileFormatError, read_covariance, read_replicates

MONTHS = pd.period_range("2016-01", periods=3, freq="M")
SQUARE = pd.DataFrame([[4, 1.5, 0], [1.5, 9, -2], [0, -2, 1200]], MONTHS, MONTHS, dtype=float)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        SQUARE.to_csv(),
        SQUARE.iloc[[2, 0, 1], [1, 2, 0]].to_csv(index_label="month"),
        "Covariance\n\n;Jan 2016;Feb 2016;Mar 2016\n"
        "2016M01;4;1,5;0\n2016M02;1,5;9;-2\n2016M03;0;-2;1.200\n",
    ],
)
def test_a_covariance_as_people_save_it(saved, text):
    pd.testing.assert_frame_equal(read_covariance(saved(text)), SQUARE)


def test_a_workbook(tmp_path):
    SQUARE.to_timestamp().to_timestamp(axis=1).to_excel(tmp_path / "table.xlsx")
    pd.testing.assert_frame_equal(read_covariance(tmp_path / "table.xlsx"), SQUARE)


@pytest.mark.parametrize("names", [["1", "2", "3"], ["b1", "b2", "b3"]])
def test_replicates_run_either_way(saved, names):
    table = SQUARE.set_axis(names, axis=1)
    for text in (table.to_csv(), table.T.to_csv()):
        pd.testing.assert_frame_equal(read_replicates(saved(text)), table)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_covariance, "1,2,3\n4,5,6\n", "No months"),
        (read_covariance, "month,a,b\n2016-01,1,2\n", "both across the top and down"),
        (read_replicates, SQUARE.to_csv(), "on one side only"),
        (read_replicates, "2016-01,1,2\n2016-02,3,4\n", "needs a header row"),
        (read_replicates, "month,a,b\n2016-01,1,\n", "Line 2, column 'b' has no value"),
        (read_replicates, "month,a,b\n2016-01,1,2\n2016-02,3\n", "Line 3 has 2 cells"),
        (
            read_replicates,
            "month,a,b\n2016-01,1,2\nJan 2016,3,4\n",
            "Line 3: 2016-01 appears a second",
        ),
        (read_replicates, "month,a,b\n2016-01,1,2\nTotal,3,4\n", "Line 3.*Total"),
        (read_replicates, "month,a,a\n2016-01,1,2\n", "'a' appears twice"),
    ],
)
def test_bad_files(saved, reader, text, message):
    with pytest.raises(FileFormatError, match=f"table.csv: .*{message}"):
        reader(saved(text))
