"""Each kind of layout, in a small invented file. Most hold shoes at 10.5, 11.5 and 12.5."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from retailmethods import FileFormatError, inspect_file, read_panel, read_series, read_totals

MONTHS = pd.period_range("2019-11", periods=3, freq="M")
SHOES = [10.5, 11.5, 12.5]


def lines(pattern, *columns):
    return "".join(pattern.format(*row) + "\n" for row in zip(*columns, strict=True))


def each_month(pattern, spelling="%Y-%m", values=SHOES):
    return lines(pattern, MONTHS.strftime(spelling), values)


ONS = (
    '"Title","Shoes: VAL NSA","Shoes: VAL SA"\n"CDID","AB1C","AB1D"\n"PreUnit","£","£"\n'
    '"Release date","17-01-2020","17-01-2020"\n"Important notes",\n"2019","130","131"\n'
    '"2019 Q3","30","31"\n"2019 Q4","33","34"\n'
) + each_month('"{}","{}","7"', "%Y %b").upper()
CENSUS = (
    'CATEGORIES\ncat_idx,cat_code,cat_desc,cat_indent\n1,4482,"4482: Shoes",0\n\n'
    "DATA TYPES\ndt_idx,dt_code,dt_desc,dt_unit\n1,SM,Sales,MLN$\n2,MPCSM,Change,PCT\n\n"
    "ERROR TYPES\net_idx,err_code,err_desc,err_unit\n1,E_SM,CV,PCT\n\n"
    "TIME PERIODS\nper_idx,per_name\n1,Nov-2019\n2,Dec-2019\n3,Jan-2020\n\n"
    'NOTES\n"Seasonally adjusted, where marked"\n\nDATA\nper_idx,cat_idx,dt_idx,et_idx,is_adj,val\n'
) + lines("{0},1,1,0,0,{1}\n{0},1,1,0,1,7\n{0},1,2,0,0,3\n{0},1,0,1,0,(S)", "123", SHOES)
SDMX = "DATAFLOW,LAST UPDATE,s_adj,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n" + each_month(
    "X:Y(1.0),06/02/20 11:00:00,NSA,CA,{0},{1},p\nX:Y(1.0),06/02/20 11:00:00,SCA,CA,{0},7,\n"
    "X:Y(1.0),06/02/20 11:00:00,CA,CA,{0},8,\nX:Y(1.0),06/02/20 11:00:00,NSA,SA,{0},9,"
)
EUROSTAT = (
    "freq,s_adj,geo\\TIME_PERIOD\t2019-11 \t2019-12 \t2020-01 \n"
    "M,NSA,FI\t10.5 \t11.5 bp\t12.5 e\nM,SA,FI\t7 \t7 \t7 \nM,NSA,EE\t: c\t: \t: \n"
)
GENESIS = (
    "Tabelle: 1-2\nUmsatz: Original- und bereinigte Daten;;;;;\n"
    ";;;Originalwerte;X13 kalenderbereinigt;X13 kalender- und saisonbereinigt;BV4.1 Trend\n"
    "Schuhe;2019;November;10,5;8;7;6\n;;Dezember;11,5;8;7;6\n;2020;Januar;12,5;8;7;6\n"
    "Hüte;2019;November;1;1;1;1\n;;Dezember;1;1;1;1\n;2020;Januar;...;...;...;...\n"
    "__________\n© 2020\n"
)

LAYOUTS = {
    "ons": (ONS, "AB1C"),
    "ons by words": (ONS, "shoes"),
    "census": (CENSUS, "4482"),
    "sdmx": (SDMX, "NSA CA"),
    "eurostat tsv": (EUROSTAT, "FI"),
    "genesis": (GENESIS, "Schuhe"),
    "genesis across": (
        "Tabelle: 1-2\n;2019;;2020\n;November;Dezember;Januar\nSchuhe;10,500;11,500;12,500\n",
        "Schuhe",
    ),
    "genesis flat, older form": (
        "Statistik_Code;Zeit;1_Merkmal_Code;1_Auspraegung_Code;1_Auspraegung_Label;"
        "UMS__Umsatz;UMS__q\n"
        "45212;2020;MONAT;MONAT01;Januar;12,5;p\n45212;2019;MONAT;MONAT11;November;10,5;e\n"
        "45212;2019;MONAT;MONAT12;Dezember;11,5;e\n",
        None,
    ),
    "insee": (
        '"Libellé";"Chaussures";"Codes";"Chapeaux";"Codes"\n"idBank";"0101";"";"0102";""\n'
        '"Dernière mise à jour";"28/02/2020 08:45";"";"28/02/2020 08:45";""\n'
        '"Période";"";"";"";""\n' + each_month('"{}";"{}";"A";"1";"P"'),
        "0101",
    ),
    "insee across": (
        "Libellé;idBank;Dernière mise à jour;Période;2019-11;2019-12;2020-01\n"
        "Chaussures;0101;28/02/2020 08:45;;10.5;11.5;12.5\nCodes;;;;A;A;P\n",
        "0101",
    ),
    "ine": (
        "Sector;Periodo;Total\n"
        + lines("Calzado;{};{}", MONTHS.strftime("%YM%m"), ["10,500", "11,500", "12,500"]),
        "calzado",
    ),
    "stats nz": (
        "Series_reference,Period,Data_value,STATUS,Magnitude,Series_title_1\n"
        + each_month("RTTM.A,{0},{1},F,6,Actual\nRTTM.B,{0},7,R,6,Seasonally adjusted", "%Y.%m"),
        None,
    ),
    "statcan web table": (
        '"Retail trade"\n"Table: 20-10-0056-01"\n"Geography","Canada",,\n'
        '"Industry","November 2019","December 2019","January 2020"\n,"Dollars",,\n'
        '"Shoe retailers  [4582]","10.5A","11.5B","12.5Ap"\n"Footnotes:"\n'
        '1,"Since 2017, it is so."\n',
        "4582",
    ),
    "px-web with two measures": (
        '"kind";'
        + ";".join(
            f'"{what} {m.strftime("%YM%m")}"' for what in ("Value", "Volume") for m in MONTHS
        )
        + '\n"47.72 Shoes";10.5;11.5;12.5;1;2;..\n',
        "47.72 value",
    ),
    "measures above the dates": (
        ",Value,,,Volume,,\nkind,2019M11,2019M12,2020M01*,2019M11,2019M12,2020M01*\n"
        "Shoes,10.5,11.5,12.5,1,2,3\n",
        "Shoes Value",
    ),
    "blocks across": (
        "kind,Nov 2019,Dec 2019,Jan 2020\nNorth,,,\nShoes,1,2,3\nSouth,,,\nShoes,10.5,11.5,12.5\n",
        "South Shoes",
    ),
    "blocks down": (
        "month,sales\nNorth,\n" + each_month("{},1") + "South,\n" + each_month("{},{}"),
        "South",
    ),
    "merged headings": (
        ",North,,South,\n,Shoes,Hats,Shoes,Hats\n" + each_month("{},1,2,{},4"),
        "South Shoes",
    ),
    "a row of units": ("month,shoes,hats\n,EUR,EUR\n" + each_month("{},{},4"), "shoes"),
    "years above their months": (
        "Mois;Ventes\n2019;\nnovembre;10,5\ndécembre;11,5\n2020;\njanvier;12,5\n",
        None,
    ),
    "years by months": (
        "Year,Jan,Feb,Mar,Nov,Dec,Annual\n2019,,,,10.5,11.5,22\n2020,12.5\nSource: us\n",
        None,
    ),
    "months by years": ("Mes;2019;2020\nEnero;;12,5\nNoviembre;10,5;\nDiciembre;11,5;\n", None),
    "year and month": ("year,month,sales\n2019,11,10.5\n2019,12,11.5\n2020,1,12.5\n", None),
    "floats for dates": (
        "year,month,sales\n2019.0,11.0,10.5\n2019.0,12.0,11.5\n2020.0,1.0,12.5\n",
        None,
    ),
    "codes for labels": (
        "id,month,trade,sales,staff\n"
        + lines("{0},{2},4482,{3},1{0}\n{1},{2},4481,3,2{0}", "135", "246", MONTHS, SHOES),
        "4482",
    ),
    "flags without a heading": (
        "month,kind,amount,\n"
        + lines("{0},shoes,{1},{2}\n{0},hats,1,", MONTHS, SHOES, ["", "r", "p"]),
        "shoes",
    ),
    "flags on the values": (
        "month,shoes\n" + each_month("{},{}", values=["10.5", "11.5 r", "12.5(p)"]),
        None,
    ),
    "row numbers": (",month,shoes\n" + lines("{},{},{}", range(3), MONTHS, SHOES), None),
    "a date of publication": (
        "published,month,shoes\n" + lines("2020-0{}-15,{},{}", "123", MONTHS, SHOES),
        None,
    ),
    "dutch": ("Perioden;Omzet\n2019 november;10,5\n2019 december;11,5\n2020 januari*;12,5\n", None),
}


def with_values(series):
    return series.loc[series.first_valid_index() : series.last_valid_index()]


@pytest.mark.parametrize(("content", "name"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout(file_of, content, name):
    found = with_values(read_series(file_of(content), name))
    assert found.index.equals(MONTHS)
    assert found.tolist() == SHOES


@pytest.mark.parametrize("content", [content for content, _ in LAYOUTS.values()], ids=LAYOUTS)
@pytest.mark.slow
def test_each_name_that_inspect_lists_selects_that_series(file_of, content):
    path = file_of(content)
    listed = inspect_file(path).series
    assert len(listed)
    for row in listed[listed["span"] != "no values"].itertuples():
        found = with_values(read_series(path, row.name, adjusted=row.adjusted))
        assert found.name == row.label
        assert f"{found.index[0]} to {found.index[-1]}" in row.span


@pytest.mark.parametrize(
    ("content", "name"),
    [(ONS, "shoes"), (CENSUS, "4482"), (SDMX, "CA"), (EUROSTAT, "FI"), (GENESIS, "Schuhe")],
)
def test_the_adjusted_version_is_neither_the_trend_nor_the_calendar_adjusted(
    file_of, content, name
):
    assert read_series(file_of(content), name, adjusted=True).tolist() == [7, 7, 7]


def test_a_country_is_not_taken_for_an_adjustment(file_of):
    assert read_series(file_of(SDMX), "SA").tolist() == [9, 9, 9]
    states = "month,SA,WA\n" + each_month("{},{},1")
    assert read_series(file_of(states), "SA").tolist() == SHOES


@pytest.mark.parametrize(
    "title",
    [
        "Seasonally Adjusted Sales",
        "Seasonally adjusted, not adjusted for price changes",
        "Seasonal adjustment,Seasonally and calendar adjusted data",
        "Umsatz (kalender- und saisonbereinigt)",
        "Ventes - Série CVS-CJO",
        "Datos corregidos de efectos estacionales y de calendario",
    ],
)
@pytest.mark.parametrize("name", [None, "value"])
def test_a_title_that_says_adjusted(file_of, title, name):
    path = file_of(f"{title}\nperiod,value\n" + each_month("{},{}"))
    with pytest.raises(FileFormatError, match="unadjusted"):
        read_series(path, name)
    assert read_series(path, name, adjusted=True).tolist() == SHOES


@pytest.mark.parametrize(
    "title",
    [
        "Not Seasonally Adjusted",
        "Unadjusted data (i.e. neither seasonally adjusted nor calendar adjusted data)",
        "Seasonally adjusted and unadjusted series",
        "Adjusted for inflation",
        "Sales at CVS stores",
    ],
)
def test_a_title_that_does_not(file_of, title):
    assert read_series(file_of(f"{title}\nperiod,value\n" + each_month("{},{}"))).tolist() == SHOES


def test_a_label_does_not_select_an_adjusted_series_unasked(file_of):
    path = file_of("s_adj,geo,time,value\n" + each_month("SCA,FI,{0},{1}\nSCA,EE,{0},1"))
    with pytest.raises(FileFormatError, match="no unadjusted version"):
        read_series(path, "FI")


def test_a_workbook_with_an_index_and_three_versions(tmp_path):
    workbook = openpyxl.Workbook()
    dates = [month.start_time.date() for month in MONTHS]
    workbook.active.append(["Item", "Series ID", "Series Start", "Series End", "No. Obs."])
    for code in "ABC":
        workbook.active.append(["Shoes", code, dates[0], dates[-1], 3])
    sheet = workbook.create_sheet("Data1")
    for row in (
        [None, *["Turnover ;  Shoes ;"] * 3],
        ["Series Type", "Trend", "Original", "Seasonally Adjusted"],
        ["Series Start", *[dates[0]] * 3],
        ["Series End", *[dates[-1]] * 3],
        ["Series ID", "A1", "A2", "A3"],
        # These amounts could be read as months.
        *([date, 2016.1, 2010 + value, 1999.2] for date, value in zip(dates, SHOES, strict=True)),
    ):
        sheet.append(row)
    workbook.save(path := tmp_path / "abs.xlsx")
    assert inspect_file(path).series["name"].tolist() == ["A1", "A2", "A3"]
    assert (read_series(path, "Turnover ; Shoes") - 2010).tolist() == SHOES
    assert read_series(path, "shoes", adjusted=True).iloc[0] == 1999.2
    assert read_series(path, "A1").iloc[0] == 2016.1


def test_stacked_frequencies(file_of):
    path = file_of(ONS)
    assert read_series(path, "AB1C", frequency="Q").to_dict() == {
        pd.Period("2019Q3"): 30,
        pd.Period("2019Q4"): 33,
    }
    assert read_totals(path, "AB1C").to_dict() == {pd.Period("2019", "Y"): 130}
    assert "(also quarters and years)" in str(inspect_file(path))


@pytest.mark.parametrize(
    ("dates", "first", "frequency"),
    [
        ("2016.3 2016.4 2017.1", "2016Q3", "Q"),
        ("2016-3 2016-4 2017-1", "2016Q3", "Q"),
        ("2016-T3 2016-T4 2017-T1", "2016Q3", "Q"),
        ("2016K3 2016K4 2017K1", "2016Q3", "Q"),
        ("2016.09 2016.12 2017.03", "2016Q3", "Q"),
        ("2016.09 2016.1 2016.11 2016.12 2017.01", "2016-09", "M"),
        ("Nov-67 Dec-67 Jan-68", "1967-11", "M"),
        ("Nov-68 Dec-68 Jan-69", "1968-11", "M"),
        ("Nov-99 Dec-99 Jan-00", "1999-11", "M"),
        ("01/11/19 01/12/19 01/01/20", "2019-11", "M"),
        ("févr.-16 mars-16 avr.-16", "2016-02", "M"),
        ("Feb-16 Mrz-16 Apr-16", "2016-02", "M"),
    ],
)
def test_dates(file_of, dates, first, frequency):
    dates = dates.split()
    found = read_series(file_of("when,sales\n" + lines("{},{}", dates, range(5, 5 + len(dates)))))
    assert found.index.equals(pd.period_range(first, periods=len(dates), freq=frequency))
    assert found.tolist() == list(range(5, 5 + len(dates)))


def test_two_digit_years_over_ninety_years(file_of):
    months = pd.period_range("1929-01", "2019-12", freq="M")
    path = file_of("month,sales\n" + lines("{},1.5", months.strftime("%b-%y")))
    assert read_series(path).index.equals(months)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("2016-01-01 2017-01-01 2018-01-01", "only annual"),
        ("2016 2017 2018", "only annual"),
        ("2016.03 2017.03 2018.03", "only annual"),
        ("2016.1 2016.2 2016.3 2016.4", "month or a quarter"),
        ("201603 201604 201701 201702", "month or a quarter"),
        ("2016-01 2016-07 2017-01 2017-07", "6 months apart"),
        ("2016-01-04 2016-01-11 2016-01-18", "weekly"),
    ],
)
def test_dates_that_are_not_months(file_of, dates, message):
    content = lines("{},2010.5", dates.split())
    with pytest.raises(FileFormatError, match=message):
        read_series(file_of("when,sales\n" + content))


def test_the_frequency_can_be_given(file_of):
    path = file_of("when,sales\n201603,1\n201604,2\n201701,3\n")
    assert str(read_series(path, frequency="Q").index[-1]) == "2017Q1"
    assert read_series(path, frequency="M").count() == 3


def test_annual_figures(file_of):
    backwards = "Code,Kind,2016,2015r,2014\n448,Clothing ………,30,20,10\n"
    assert read_totals(file_of(backwards), "Clothing").tolist() == [10, 20, 30]
    with pytest.raises(FileFormatError, match="only monthly"):
        read_totals(file_of("month,sales\n" + each_month("{},{}")))


def test_other_series_settle_the_decimal_mark(file_of):
    content = "month;small;large\n" + each_month("{};56.762;1.983.825")
    assert read_series(file_of(content), "small").iloc[0] == 56762


def test_a_dash_is_missing_with_a_warning_and_a_multiplier_is_no_flag(file_of):
    with pytest.warns(UserWarning, match="dash or a Z for 2019-12"):
        found = read_series(file_of("month,sales\n" + each_month("{},{}", values=[1, "-", 3])))
    assert np.isnan(found["2019-12"])
    with pytest.raises(FileFormatError, match="'2 m' is not a number"):
        read_series(file_of("month,sales\n" + each_month("{},{}", values=[1, "2 m", 3])))


def test_columns_can_be_named(file_of):
    path = file_of(
        "y,p,shop,cash,card\n"
        + lines("{0},{1},7,{2},1\n{0},{1},8,3,2", MONTHS.year, MONTHS.month, SHOES)
    )
    found = read_series(path, "7", date=("y", "p"), value="cash", unit="shop")
    assert (found.tolist(), found.index.equals(MONTHS)) == (SHOES, True)
    bare = file_of(each_month("1,{},{}"))
    assert read_series(bare, date="column 2", value="column 3").tolist() == SHOES
    with pytest.raises(FileFormatError, match=r"no column 'Cosh'.*'1', '2019-11'"):
        read_series(bare, value="Cosh")


def test_the_imitations_of_publishers_files(real_data):
    """Each row of ``expected.csv`` allows a reading, a refusal that uses some word, or either."""
    cases = pd.read_csv(real_data / "layouts/expected.csv", dtype=str, keep_default_na=False)
    assert len(cases) >= 30
    for case in cases.itertuples():
        path = real_data / "layouts" / case.file
        try:
            if case.reader == "read_panel":
                panel = read_panel(path)
                units, total = panel["unit"], panel["sales"].sum()
                said = f"{units.nunique()} units from {units.min()} to {units.max()}; "
                said += f"{panel['month'].nunique()} months from {panel['month'].min()}"
            else:
                encoding = "cp1252" if re.match("ine-|destatis-by|pxweb-long", case.file) else None
                adjusted = case.adjusted == "True"
                found = read_series(path, case.series or None, adjusted=adjusted, encoding=encoding)
                found, total = with_values(found), found.sum()
                periods = "months" if found.index.freqstr == "M" else "quarters"
                said = f"{len(found)} {periods} from {found.index[0]}; "
                said += f"first {found.iloc[0]:.10g}; last {found.iloc[-1]:.10g}"
        except FileFormatError as error:
            words = re.findall(r"'(.+?)'", case.expect.partition("refuse:")[2])
            assert any(word in str(error) for word in words), (case.file, error)
        else:
            assert case.expect.startswith(f"{said}; sum {total:.10g}"), case.file


def test_the_annual_survey(real_data):
    clothing = read_totals(real_data / "census/arts_sales.xls", "448")
    assert (len(clothing), clothing["2016"]) == (25, 259617)
