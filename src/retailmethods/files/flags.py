"""Publishers' marks on a value: those that stand in for it, and those that follow it."""

from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from retailmethods.files.amounts import MISSING, among

WITHHELD = MISSING | {
    "x", "f", "s", "d", "c", ":", "/", "...", "....", ".....", "......", "…", "np", "n.p.",
    "n.a.", "n.d.", "nd", "(x)", "(nd)", "(o)", "[x]", "[c]", "[z]", "[u]",
}  # fmt: skip
# Some publishers mean zero by these, and others that there is no figure.
DASHES = {"-", "–", "—", "z", "(z)"}
# Other letters could be a multiplier, as in "5 m" or "2B", unless the publisher is known.
USUAL_FLAGS = r"\([prePRE]\)|\[[pre]\]|[pre]|\*+"
EUROSTAT_FLAGS = r"[a-z]{1,4}|@C"
STATCAN_FLAGS = r"[A-E]?[prt]?"


def without_flags(text: Any, flags: str = USUAL_FLAGS) -> Any:
    return pc.replace_substring_regex(text, rf"([\d:])\s*(?:{flags})$", r"\1")


def stand_for_no_value(text: Any) -> NDArray[np.bool_]:
    return among(text, WITHHELD | DASHES)
