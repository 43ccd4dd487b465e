import numpy as np
import openpyxl
import pandas as pd
import pytest

from retailmethods import FileFormatError, read_series

PLAIN = "date,shoes,hats\n2016-10-01,1200.5,1\n2016-11-01,(S),2\n2017-01-01,34000,3\n"
LONG = (
    '\ufeff"REF_DATE","GEO","Sales","VECTOR","VALUE","STATUS"\n'
    '"2016-01","Canada","Retail, unadjusted\n [44-45]","v1","10","A"\n'
    '"2016-01","Canada","Retail, seasonally adjusted\n [44-45]","v2","11","A"\n'
    '"2016-02","Canada","Retail, unadjusted\n [44-45]","v1","","x"\n'
    '"2016-02","Canada","Retail, seasonally adjusted\n [44-45]","v2","21","B"\n'
)


@pytest.fixture
def read(tmp_path):
    def from_content(content, *arguments, **options):
        (tmp_path / "sales.csv").write_bytes(content.encode())
        return read_series(tmp_path / "sales.csv", *arguments, **options)

    return from_content


def holds(series, start, values, frequency="M"):
    index = pd.period_range(start, periods=len(values), freq=frequency)
    return series.index.equals(index) and np.array_equal(series, values, equal_nan=True)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        "Sales in dollars\n\n" + PLAIN + "\nSource: the office\n",
        "hats;SHOES;Monat\n3;34.000;01.01.2017\n2;x;01.11.2016\n1;1.200,5;01.10.2016\n",
        "kind,Oct 2016,Nov 2016,Jan 2017 (p)\nshoes,1200.5,..,34000\nhats,1,2,3\n",
        "month,kind,value\n201610,shoes,1200.5\n201610,hats,1\n201701,shoes,34000\n",
        "kind,month,sales\nshoes,2016-10,1200.5\nShoes.,2017-01,34000\nhats,2016-10,1\n",
    ],
)
def test_layouts(read, content):
    assert holds(read(content, "Shoes"), "2016-10", [1200.5, np.nan, np.nan, 34000])


def test_one_series_needs_no_name_or_header(read):
    assert holds(read("2016-01,201601\n2016-02,201602\n"), "2016-01", [201601, 201602])
    assert holds(read("sales,month\n201605,2016-01\n201607,2016-02\n"), "2016-01", [201605, 201607])


@pytest.mark.parametrize(
    "dates", ["2016Q2 2016Q3 2016Q4", "Q2-2016 Q3-2016 Q4-2016", "2016-04-01 2016-07-01 2016-10-01"]
)
def test_quarters(read, dates):
    content = "when,gdp\n" + "".join(f"{date},{n}\n" for n, date in enumerate(dates.split()))
    assert holds(read(content), "2016Q2", [0, 1, 2], "Q")


def test_a_long_table_with_adjusted_series(read):
    for name in (None, "v1", "44-45", "retail"):
        assert holds(read(LONG, name), "2016-01", [10, np.nan])
    assert holds(read(LONG, "44-45", adjusted=True), "2016-01", [11, 21])
    assert holds(read(LONG, "v2"), "2016-01", [11, 21])


def test_a_workbook_with_a_sheet_a_year(tmp_path):
    workbook = openpyxl.Workbook()
    for header, label, values in [
        (["Jan. 2017(p)", "CY CUM"], "Shoe shops", [3, 3]),
        (["Nov. 2016", "Dec. 2016", "TOTAL"], "Shoe stores", [1, "(NA)", 1]),
    ]:
        sheet = workbook.create_sheet()
        for row in (
            ["Sales"],
            [None, None, *header],
            [None, "NOT ADJUSTED"],
            [4482, label, *values],
            [None, "ADJUSTED(2)"],
            [4482, label, *[9] * len(values)],
            ["(2) Estimates are adjusted for holidays."],
        ):
            sheet.append(row)
    workbook.save(path := tmp_path / "book.xlsx")
    assert holds(read_series(path, 4482), "2016-11", [1, np.nan, 3])
    assert holds(read_series(path, "shoe", adjusted=True), "2016-11", [9, 9, 9])
    with pytest.raises(FileFormatError, match=r"no series '448'(.|\n)*4482"):
        read_series(path, "448")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (PLAIN, {}, "holds 2 series.*\n  shoes\n  hats"),
        (PLAIN, {"series": "socks"}, "no series 'socks'.*\n  shoes\n  hats"),
        (PLAIN, {"series": "s"}, "'s' matches 2 series"),
        (PLAIN, {"series": "hats", "adjusted": True}, "marks no series"),
        (PLAIN.replace("shoes", "non-seasonally adjusted"), {}, "holds 2 series"),
        (PLAIN.replace("shoes", "inflation adjusted"), {"adjusted": True}, "marks no series"),
        ("date,seasonally adjusted\n2016-01,1\n", {}, "only adjusted"),
        (LONG, {"series": "44-4"}, "no series '44-4'"),
        (LONG, {"series": "v1", "adjusted": True}, "no adjusted version"),
        (PLAIN.replace("(S)", "lots"), {"series": "shoes"}, "Line 3, 2016-11-01: 'lots'"),
        (PLAIN.replace("2017-01", "2016-10"), {"series": "hats"}, "2016-10.*line 2.*line 4"),
        (PLAIN + "Total,1,6\n", {"series": "hats"}, "Line 5: 'Total' is not a month"),
        (PLAIN.replace("2016-10-01", "Ocb 2016"), {"series": "hats"}, "Line 2: 'Ocb 2016'"),
        (PLAIN.replace("2016-11-01", "soon"), {"series": "hats"}, "Line 3: 'soon'"),
        (PLAIN.replace("34000", "34,000"), {"series": "hats"}, "Line 4 has 4 cells"),
        ("kind,Sep 2016,Nov 2016,Dcb 2016\nshoes,1,2,3\n", {}, "'Dcb 2016'"),
        ("a,b\n1,2\n", {}, "No series found"),
    ],
)
def test_errors_name_the_cause(read, content, options, message):
    with pytest.raises(FileFormatError, match=f"sales.csv: .*{message}"):
        read(content, **options)


@pytest.mark.slow
def test_the_published_files(real_data):
    new, old = (real_data / f"census/mrtssales92-present_{year}.xlsx" for year in (2026, 2021))
    clothing = read_series(new, "448")
    assert (clothing["1992-01"], clothing["2019-12"], str(clothing.index[-1])) == (
        6734,
        34163,
        "2026-05",
    )
    fred = read_series(real_data / "fred/MRTSSM448USN.csv")
    assert fred[:"2019"].equals(clothing[:"2019"])
    assert (
        read_series(old, "Retail and food services sales, total", adjusted=True).iloc[0] == 164095
    )
    assert str(read_series(old, "448").index[-1]) == "2021-09"
    assert np.isnan(read_series(new, "722511")["2026-01"])
    canada = read_series(real_data / "statcan/20100072.csv", "v108795018")
    assert (canada["2016-01"], len(canada)) == (37415147, 74)
