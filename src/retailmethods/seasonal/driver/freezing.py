"""Replace the automatic choices in a set of specs by what one run chose."""

import re
from typing import Any

import pandas as pd

from retailmethods.errors import InputError
from retailmethods.seasonal.driver.spec import Specs, normalised, number_text, words

OUTLIER = re.compile(r"(ao|ls|tc|so)s?\d{4}\.", re.IGNORECASE)
_EASTER = {"easter": "easter", "stockeaster": "easterstock", "statcaneaster": "sceaster"}
_LENGTHS = {"Length-of-Month": "lom", "Length-of-Quarter": "loq", "Leap Year": "lpyear"}
_TESTS = ("aictest", "aicdiff", "pvaictest", "testalleaster", "tlimit")


def frozen_specs(
    specs: Specs, diagnostics: pd.Series, coefficients: pd.DataFrame, *, filters: bool, arma: bool
) -> Specs:
    specs = normalised(specs)
    if "aictrans" in diagnostics:
        logs = diagnostics["aictrans"] == "Log(y)"
        specs["transform"].pop("aicdiff", None)
        specs["transform"]["function"] = "log" if logs else "none"
        if "x11" in specs:
            specs["x11"]["mode"] = "mult" if logs else "add"
    if diagnostics.get("arimamdl") == "none":
        raise InputError("There is no model to freeze, because pickmdl accepted none.")
    if "arimamdl" in diagnostics:
        _freeze_regression(specs, diagnostics, coefficients)
        _freeze_arima(specs, diagnostics["arimamdl"], coefficients, arma)
    if filters and "x11" in specs:
        if "sfmsr" in diagnostics:
            # The automatic choice always begins with a 3×3, and so does x11default.
            chosen = "x11default" if diagnostics["sfmsr"] == "3x5" else f"s{diagnostics['sfmsr']}"
            given = words(specs["x11"].get("seasonalma")) or ["msr"]
            named = [chosen if name == "msr" else name for name in given]
            specs["x11"]["seasonalma"] = named if len(named) > 1 else named[0]
        if "finaltrendma" in diagnostics:
            specs["x11"]["trendma"] = int(diagnostics["finaltrendma"])
    return specs


def _freeze_arima(specs: Specs, model: str, coefficients: pd.DataFrame, arma: bool) -> None:
    automatic = [specs.pop(name) for name in ("automdl", "pickmdl") if name in specs]
    if automatic or "arima" not in specs:
        specs["arima"] = {"model": model}
    if arma:
        for operator in ("AR", "MA"):
            estimates = coefficients.loc[coefficients["group"] == operator, "estimate"]
            if len(estimates):
                specs["arima"][operator.lower()] = [f"{number_text(x)}f" for x in estimates]


def _freeze_regression(specs: Specs, diagnostics: pd.Series, coefficients: pd.DataFrame) -> None:
    specs.pop("outlier", None)
    regression: dict[str, Any] = specs.setdefault("regression", {})
    listed, tested = words(regression.get("variables")), words(regression.get("aictest"))
    names = [str(name).lower() for name in coefficients.index]
    groups = set(coefficients["group"])
    own = coefficients["group"].str.startswith("User")

    def kept(variable: str) -> bool:
        if OUTLIER.match(variable):
            return "tlimit" not in regression
        if variable == "const":
            return "Constant" in groups
        if "easter" in variable:
            return not any(test.startswith("easter") for test in tested)
        if variable.startswith("td"):
            return not any(test.startswith("td") for test in tested)
        return variable not in tested

    variables = list(filter(kept, listed))
    unchanged = len(variables) == len(listed)
    if diagnostics.get("aictest.td", "no") != "no":
        variables += [diagnostics["aictest.td"].lower()]
    variables += [name for group, name in _LENGTHS.items() if name in tested and group in groups]
    for name, user in zip(names, own, strict=True):
        stem, bracket, window = name.partition("[")
        if stem in _EASTER and not user:
            variables.append(_EASTER[stem] + bracket + window)
    searched = coefficients["group"].str.startswith("Automatically") | ("tlimit" in regression)
    variables += [n for n, s in zip(names, searched & ~own, strict=True) if s and OUTLIER.match(n)]
    variables += ["const"] * ("Constant" in groups)
    variables = list(dict.fromkeys(variables))

    if "b" in regression:
        if tested or not unchanged:
            raise InputError("Cannot freeze a regression that both sets b and tests variables.")
        b = words(regression["b"])
        cut = len(b) - int(own.sum())
        regression["b"] = b[:cut] + ["0.1"] * (len(variables) - len(listed)) + b[cut:]
    if "user" in tested and not own.any():
        for key in ("user", "usertype", "data", "file", "format", "start", "centeruser"):
            regression.pop(key, None)
    for key in (*_TESTS, "variables"):
        regression.pop(key, None)
    if variables:
        regression["variables"] = variables
    if not regression:
        del specs["regression"]
