"""A short account of a fit, as text and as a table in a notebook."""

from dataclasses import dataclass
from html import escape

import pandas as pd


@dataclass(frozen=True, repr=False)
class Summary:
    """What a reviewer looks at first.

    Attributes
    ----------
    facts : dict
        The span, the choices made and the main diagnostics, in words.
    coefficients : DataFrame
        Each ``estimate``, with its ``standard_error`` and ``t``.
    messages : tuple of str
        The program's warnings and notes.
    """

    facts: dict[str, str]
    coefficients: pd.DataFrame
    messages: tuple[str, ...]

    def __repr__(self) -> str:
        width = max(map(len, self.facts))
        parts = ["\n".join(f"{name:{width}}  {value}" for name, value in self.facts.items())]
        parts += [self._table().to_string()] * bool(len(self.coefficients))
        return "\n\n".join([*parts, *self.messages])

    def _repr_html_(self) -> str:
        parts = [pd.Series(self.facts).to_frame().to_html(header=False, border=0)]
        parts += [self._table().to_html(border=0)] * bool(len(self.coefficients))
        parts += [f"<p>{escape(message)}</p>" for message in self.messages]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _table(self) -> pd.DataFrame:
        table = {
            "Estimate": self.coefficients["estimate"].map("{:.4g}".format),
            "Standard error": self.coefficients["standard_error"].map("{:.2g}".format, "ignore"),
            "t": self.coefficients["t"].map("{:.1f}".format, "ignore"),
        }
        return pd.DataFrame(table, dtype=object).fillna("fixed").rename_axis(None)


def summary_facts(periods: pd.Index, found: pd.Series, specs: dict[str, dict]) -> dict[str, str]:
    """Put the diagnostics ``found`` into words. A run lacks those of the steps that it skipped."""
    facts = {"Series": f"{periods[0]} to {periods[-1]}, {len(periods)} values"}
    if "arimamdl" in found:
        facts["Transformation"] = str(found.get("aictrans", found.get("transform")))
        facts["ARIMA model"] = str(found["arimamdl"])
    if "aicc" in found:
        facts["AICC"] = f"{found['aicc']:,.1f}"
    if "seats" in specs:
        facts["Adjustment"] = f"SEATS, with the model {found.get('seatsmdl', found['arimamdl'])}"
    elif "x11" in specs:
        facts["Adjustment"] = f"X-11, {found.get('finmode', found.get('samode'))}"
        if filters := found.get("sfmsr") or found.get("seasonalma"):
            facts["Seasonal filter"] = ", ".join(dict.fromkeys(str(filters).split()))
        if terms := found.get("finaltrendma", found.get("trendma")):
            facts["Trend filter"] = f"Henderson, {terms:.0f} terms"
    for key, name in [("qsori", "QS of the series"), ("qssadj", "QS after adjustment")]:
        if key in found:
            facts[name] = f"{found[key][0]:.1f}, p = {found[key][1]:.3f}"
    for key, name in [("f3.m07", "M7"), ("f3.q", "Q")]:
        if key in found:
            facts[name] = f"{found[key]:.2f}, where below 1 passes"
    return facts
