"""A user's own sample and frame, for the last section of chapters 4, 10 and 12."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from retailmethods.course.page import plain
from retailmethods.errors import InputError, listed
from retailmethods.files import read_frame, read_sample
from retailmethods.survey import ImputedTotal, imputed_total


@dataclass(frozen=True)
class OwnSurvey:
    """The files, with each industry's ``estimate``, ``variance`` and ``naive`` variance."""

    sample: pd.DataFrame
    frame: pd.DataFrame | None
    national: pd.DataFrame
    description: str


def industry_total(firms: pd.DataFrame, industry: str) -> ImputedTotal:
    """Impute and total one industry. Strata can cross industries, so it is treated as a domain."""
    inside = firms["naics"] == industry
    return imputed_total(
        firms.assign(**firms[["previous", "current"]].where(inside, 0, axis=0)),
        current="current",
        previous="previous",
        weight="weight",
        stratum="stratum",
        population="population",
    )


def own_survey(
    sample_file: str | None, frame_file: str | None = None, *, needs_frame: bool = False
) -> OwnSurvey | None:
    """Load the files, or return None if the user gave none."""
    if not sample_file and not frame_file:
        return None
    if not sample_file or (needs_frame and not frame_file):
        raise InputError("Give both sample_file and frame_file, or neither.")
    sample = read_sample(sample_file)
    notes = [
        f"The file {plain(Path(sample_file).name)} has {len(sample):,} firms, and "
        f"{sample['sales'].isna().sum():,} of them did not reply."
    ]
    if "stratum" not in sample:
        sample["stratum"] = sample["naics"] + " with weight " + sample["weight"].astype(str)
        notes.append("It names no strata, so we group firms by industry and weight.")
    if "population" not in sample:
        sample["population"] = sample.groupby("stratum")["weight"].transform("sum")
        notes.append("We take each stratum's population to be the sum of its weights.")
    firms, totals = (
        sample.reindex(columns=["naics", "weight", "stratum", "population", "previous"]),
        {},
    )
    firms["current"] = sample["sales"]
    for industry, strata in firms.groupby("naics")["stratum"]:
        try:
            total = industry_total(firms[firms["stratum"].isin(strata)], str(industry))
        except InputError as error:
            raise type(error)(f"Industry {industry!r}: {error}") from None
        totals[industry] = total.estimate, total.variance, total.naive.variance
    national = pd.DataFrame(totals, ["estimate", "variance", "naive"]).T.rename_axis("naics")
    frame = None
    if frame_file:
        frame = read_frame(frame_file)
        if len(odd := national.index[~national.index.str.fullmatch(r"\d{3,6}")]):
            raise InputError(
                f"State estimates need NAICS codes of 3 to 6 digits, not {listed(odd)}."
            )
        notes.append(
            f"The frame {plain(Path(frame_file).name)} has {len(frame):,} establishments. It "
            f"lacks {(~sample.index.isin(frame['firm'])).sum() or 'none'} of the sampled firms."
        )
    return OwnSurvey(sample, frame, national, " ".join(notes))
