"""The driver gives what the program gives when it is run alone on the same data and specs."""

import shutil

import numpy as np
import pandas as pd
import pytest

from retailmethods import InputError, X13Warning, linearize, read_series, x13
from retailmethods.seasonal import qs, x11_decompose
from retailmethods.seasonal.driver.program import find_program

AIRLINE = "transform{function=log} arima{model=(0 1 1)(0 1 1)}"


@pytest.fixture
def program(tmp_path, inline, alone):
    def run(series, specs, options=""):
        spec = tmp_path / "alone.spc"
        spec.write_text(f"series{{{inline(series)}\n{options}}}\n{specs}\nx11{{save=d11}}\n")
        return alone(spec)

    return run


def noise(first, last, name="cold"):
    months = pd.period_range(first, last, freq="M")
    return pd.Series(np.random.default_rng(0).normal(size=len(months)), months, name=name)


def august_or_september(first, last):
    months = pd.period_range(first, last, freq="M")
    return pd.Series(1.0 * (months.month == 8 + months.year % 2), months, name="sale")


def same(fit, values):
    return np.allclose(fit.adjusted, values, rtol=1e-7)


@pytest.mark.usefixtures("both_builds")
def test_a_crash_in_the_diagnostics_does_not_lose_the_adjustment(y, program):
    fit = x13(y, x11regression={"aictest": ["td"]}, x11={})
    assert same(fit, program(y, "x11regression{aictest=(td)}"))


def test_a_regressor_need_only_cover_the_span(y, airline, program, inline):
    sale = august_or_september("2010-01", "2024-12")
    own = {"user": sale, "usertype": "holiday"}
    fit = x13(y, series={"span": ["2010-01", None]}, regression=own, **airline, x11={})
    specs = f"{AIRLINE} regression{{user=(sale) usertype=holiday {inline(sale)}}}"
    assert same(fit, program(y, specs, "span=(2010.01,)"))


def test_a_regressor_of_the_irregular_keeps_its_future(y, program, inline):
    sale = august_or_september("2005-01", "2024-12")
    fit = x13(y, x11regression={"variables": ["td"], "user": sale, "usertype": "holiday"}, x11={})
    specs = f"x11regression{{variables=(td) user=(sale) usertype=holiday {inline(sale)}}}"
    assert same(fit, program(y, specs))


@pytest.mark.parametrize("centre", ["seasonal", "mean"])
def test_a_regressor_is_centred_on_all_its_values(y, airline, program, centre, inline):
    cold = noise("1992-01", "2030-12")
    y *= np.exp(0.02 * cold[y.index])
    fit = x13(y, regression={"user": cold, "centeruser": centre}, **airline, x11={})
    specs = f"{AIRLINE} regression{{user=(cold) centeruser={centre} {inline(cold)}}}"
    assert same(fit, program(y, specs))


@pytest.mark.usefixtures("both_builds")
def test_the_printout_has_the_model_and_the_adjusted_series(passengers):
    output = x13(passengers).output
    assert "D 11" in output and "Final automatic model choice" in output


def test_a_span_or_a_title_keeps_the_automatic_specs(y):
    automatic = x13(y["2010":]).adjusted
    assert same(x13(y, series={"span": ["2010-01", None]}), automatic)
    assert same(x13(y["2010":], series={"title": "Clothing"}), automatic)


@pytest.mark.parametrize("call", [x13, qs, x11_decompose])
@pytest.mark.parametrize(("rule", "cause"), [("YS", "annual"), ("QE-FEB", "[Ff]iscal")])
def test_other_calendars_are_refused_by_name(y, call, rule, cause):
    with pytest.raises(InputError, match=cause):
        call(y.to_timestamp().resample(rule).sum())


@pytest.mark.parametrize("options", [{}, {"span": [None, "2019-10"]}])
def test_blank_ends_are_trimmed(y, program, options):
    inner = y["2005-04":"2019-10"]
    fit = x13(inner.reindex(y.index), series=options, x11={})
    assert fit.adjusted.index.equals(inner.index)
    assert same(fit, program(inner, ""))
    assert fit.given.index.equals(y.index)


@pytest.mark.parametrize("function", ["log", "none"])
@pytest.mark.parametrize("variables", [[], ["td"], ["ao2010.03", "ls2012.01"]])
def test_seats_components_give_back_the_series(y, function, variables):
    fit = x13(
        y,
        transform={"function": function},
        regression={"variables": variables} if variables else {},
        arima={"model": "(2 1 0)(0 1 1)"},
        seats={"noadmiss": True},
    )
    assert fit.table("s14").std() > 0
    parts = pd.concat([fit.trend, fit.seasonal, fit.calendar, fit.irregular], axis=1)
    assert np.allclose(parts.sum(axis=1) if fit.additive else parts.prod(axis=1), y)


@pytest.mark.usefixtures("both_builds")
@pytest.mark.parametrize(("qmax", "changed"), [(9999, "model"), (None, "ARMA coefficients 0.40")])
def test_a_change_of_model_by_seats_is_a_warning(y, qmax, changed):
    # This model has no admissible decomposition, and its residuals fail the check at qmax.
    model = {"model": "(0 1 1)(0 1 1)", "ma": ["0.4f", "-0.6f"]}
    with pytest.warns(X13Warning, match=f"SEATS could not use the {changed}"):
        x13(y, transform={"function": "log"}, arima=model, seats={"noadmiss": True, "qmax": qmax})


@pytest.mark.usefixtures("both_builds")
@pytest.mark.parametrize("code", ["441", "448"])
def test_seats_gives_the_programs_components(subsectors, airline, alone, tmp_path, code):
    fit = x13(subsectors[code]["2008":], **airline, seats={})
    assert np.allclose(fit.adjusted, alone(fit.write_spec(tmp_path / "a.spc"), "s11"), rtol=1e-9)


def test_seats_says_nothing_when_it_keeps_the_model(passengers, airline):
    assert not [w for w in x13(passengers, **airline, seats={}).warnings if "could not use" in w]


@pytest.mark.parametrize("name", ["x13as", "x13as.exe", "x13as_html.exe"])
@pytest.mark.parametrize("quote", ["", '"'])
def test_x13path_may_name_a_folder(tmp_path, monkeypatch, name, quote):
    folder = tmp_path / "Program Files"
    folder.mkdir()
    shutil.copy(find_program(), folder / name)
    monkeypatch.setenv("X13PATH", f"{quote}{folder}{quote}")
    assert find_program() == folder / name


class TestCensusSeries:
    """The values are the program's, run alone on the Census Bureau's series."""

    @pytest.fixture
    def clothing(self, real_data):
        return read_series(real_data / "fred" / "MRTSSM448USN.csv")[:"2019"]

    @pytest.fixture
    def census(self, real_data):
        workbook = real_data / "census" / "mrtssales92-present_2026.xlsx"
        return lambda code: read_series(workbook, code)

    def test_last_adjusted_values(self, clothing, airline):
        own = {"variables": ["td"], "usertype": "holiday"}
        own["user"] = august_or_september("2010-01", "2024-12")
        span = {"span": ["2010-01", None]}
        fits = [
            x13(clothing["2010":], x11regression={"aictest": ["td"]}, x11={}),
            x13(clothing, series=span, regression=own, **airline, x11={}),
            x13(clothing["2010":], x11regression=own, x11={}),
            x13(clothing, series=span),
        ]
        last = [fit.adjusted.iloc[-1] for fit in fits]
        assert last == pytest.approx([22155.3, 22387.2, 22325.6, 22407.2], abs=0.05)

    def test_seats_on_clothing(self, clothing, airline):
        fit = x13(clothing["2008":], **airline, seats={})
        assert fit.adjusted.iloc[0] == pytest.approx(18138.251, abs=0.001)

    def test_the_guides_holiday(self, root, real_data):
        guide = (root / "book" / "running-x13.md").read_text(encoding="utf-8")
        code = guide.partition("## Moving holidays")[2].split("```")[1].removeprefix("python")
        sales = read_series(real_data / "fred" / "MRTSSM448USN.csv")
        names = {"pd": pd, "x13": x13, "sales": sales}
        exec(code, names)
        assert "holiday" in names["fit"].coefficients.index

    def test_a_centred_regressor(self, clothing, airline):
        cold = noise("1992-01", "2030-12")
        y = (clothing["2012":] * np.exp(0.02 * cold)).dropna()
        fit = x13(y, regression={"user": cold, "centeruser": "seasonal"}, **airline, x11={})
        assert fit.adjusted.tail(3).tolist() == pytest.approx([21911.7, 22101.1, 21939.4], abs=0.05)

    @pytest.mark.slow
    def test_a_stock_regressor(self, census, airline):
        y = census("442")["2012":"2019"]
        tested = {"variables": ["tdstock[31]"], "aictest": ["tdstock"]}
        fit = x13(y, regression=tested, **airline, x11={})
        chosen = x13(y, regression={"variables": ["tdstock1coef[31]"]}, **airline, x11={})
        assert fit.freeze()["regression"]["variables"] == ["tdstock1coef[31]"]
        assert np.allclose(linearize(fit).adjusted, linearize(chosen).adjusted, atol=1e-5)

    def test_missing_ends(self, census):
        fit = x13(census("44811")["2010":"2020-11"], x11={})
        assert fit.adjusted["2020-09":].tolist() == pytest.approx([429.9], abs=0.05)

    def test_seats_on_gasoline(self, census):
        y = census("447")["2010":"2019"]
        with pytest.warns(X13Warning, match=r"\(2 1 2\)\(0 1 1\)"):
            fit = x13(y, transform={"function": "log"}, automdl={}, seats={"noadmiss": True})
        assert np.allclose(fit.trend * fit.seasonal * fit.irregular, y)
