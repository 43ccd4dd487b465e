"""Recognise the many ways in which people write a month or a quarter."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from retailmethods.errors import FileFormatError
from retailmethods.series import is_quarterly

_NAMES = [
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
]  # fmt: skip
_YEAR = r"(?P<year>(?:19|20|21)\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|20|21)?\d\d)"
_NAME = r"(?P<name>[a-z]{3,9})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_TIME = r"(?:[t ]+\d\d?:\d\d[\d:.]*\s*(?:[ap]m|z|utc|[+-]\d\d:?\d\d)?)?"
_SPELLINGS = [
    re.compile(pattern + _TIME)
    for pattern in (
        rf"{_YEAR}(?:[-/._ ]|-?m)(?P<month>\d\d?)(?:[-/.]{_DAY})?",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)?",
        rf"(?P<month>\d\d?)[-/.]{_YEAR}",
        rf"(?:{_DAY}[-/. ]*)?{_NAME}[-/, ]*{_ANY_YEAR}",
        rf"{_NAME} {_DAY},? {_YEAR}",
        rf"{_YEAR}[-/ ]*{_NAME}",
        rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_ANY_YEAR}",
    )
]
_NEAR_MONTH = re.compile(r"(?:[^\W\d]{3,4}\.?[-/ ]*(19|20)\d\d|(19|20)\d\d[-/.m]\d\d?)\W*\w?\W*")
_QUARTER = re.compile(r"(\d{4})[-/ :]?q([1-4])|q([1-4])[-/ ]?(\d{4})", re.IGNORECASE)


def looks_like_period(text: str) -> bool:
    return bool(_QUARTER.fullmatch(text)) or looks_like_month(text)


def parse_periods(texts: Sequence[str], places: Sequence[str]) -> pd.PeriodIndex:
    """Read quarters, or months. Months that are always three apart stand for quarters."""
    quarters = [_QUARTER.fullmatch(text) for text in texts]
    if all(quarters):
        written = [f"{q[1] or q[4]}Q{q[2] or q[3]}" for q in filter(None, quarters)]
        return pd.PeriodIndex(written, freq="Q")
    if any(quarters):
        odd = next(n for n, quarter in enumerate(quarters) if not quarter)
        raise FileFormatError(f"{places[odd]}: {texts[odd]!r} is not a quarter, as others are.")
    found = parse_months(zip(texts, places, strict=True))
    months = pd.PeriodIndex([found[text] for text in texts])
    return months.asfreq("Q") if is_quarterly(months) else months


def looks_like_month(text: str) -> bool:
    """Whether the text has the shape of a month, even an impossible one such as 2016-13."""
    return _parts(text) is not None


def refuse_near_month(heading: str) -> None:
    """Keep a month that could not be read, such as "Okt 2016", from passing as another column."""
    if _NEAR_MONTH.fullmatch(heading.lower()):
        raise FileFormatError(f"The heading {heading!r} is not a month. Write it like 2016-12.")


def parse_months(places: Iterable[tuple[str, str]]) -> dict[str, pd.Period]:
    """Map each spelling to its month, from pairs of a spelling and where it stands.

    A date such as 01/02/2016 is settled by the others: a number above 12 is a day, and so is
    one that stays the same while its neighbour changes.
    """
    where, parts = {}, {}
    for text, place in places:
        found = _parts(text)
        if found is None:
            raise FileFormatError(f"{place}: {text!r} is not a month. Write it like 2016-12.")
        where[text], parts[text] = place, found
    _refuse_guesses(where)
    undecided = {text: found for text, found in parts.items() if "first" in found}
    if undecided:
        month, day = _settle_order(undecided, where)
        for found in undecided.values():
            found.update(month=found[month], day=found[day])

    months = {}
    for text, found in parts.items():
        year = found["year"]
        year += 0 if year > 99 else 2000 if year < 69 else 1900
        try:
            first_day = pd.Timestamp(year, found["month"], found.get("day", 1))
        except ValueError:
            raise FileFormatError(f"{where[text]}: {text!r} is not a real date.") from None
        months[text] = first_day.to_period("M")
    return months


def _refuse_guesses(where: dict[str, str]) -> None:
    two_digit_month = any(re.fullmatch(r"\d{4}\.0\d", text) for text in where)
    for text, place in where.items():
        if re.fullmatch(r"\d\d-\d\d-\d\d", text):
            raise FileFormatError(f"{place}: {text!r} could begin or end with the year.")
        if two_digit_month and re.fullmatch(r"\d{4}\.1", text):
            raise FileFormatError(f"{place}: {text!r} could be January, or October less its zero.")


def _parts(text: str) -> dict[str, int] | None:
    text = " ".join(text.lower().split())
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            found = {key: value for key, value in match.groupdict().items() if value}
            if name := found.pop("name", None):
                numbers = [str(n) for n, full in enumerate(_NAMES, 1) if full.startswith(name)]
                if not numbers:
                    continue
                found["month"] = numbers[0]
            return {key: int(value) for key, value in found.items()}
    return None


def _settle_order(dates: dict[str, dict[str, int]], where: dict[str, str]) -> tuple[str, str]:
    firsts, seconds = ({found[key] for found in dates.values()} for key in ("first", "second"))
    if max(firsts) > 12 or (max(seconds) <= 12 and len(firsts) == 1 < len(seconds)):
        return "second", "first"
    if max(seconds) > 12 or len(seconds) == 1 < len(firsts):
        return "first", "second"
    for text, found in dates.items():
        if found["first"] != found["second"]:
            raise FileFormatError(
                f"{where[text]}: {text!r} could have the day or the month first. "
                "Write the months like 2016-12."
            )
    return "first", "second"
