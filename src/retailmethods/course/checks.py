"""Self-checks for numeric exercises."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

from IPython.display import display

from retailmethods.course.page import script

# A build sets this. Its pages cannot run Python, so an unanswered check becomes a form.
STATIC_PAGE = "RETAILMETHODS_STATIC_PAGE"
_CORRECT, _NOT_YET = "Correct.", "Not yet. "
_NO_HINT = "Work through the steps again, or open the solution."


@dataclass(frozen=True)
class SelfCheck:
    """Tell a right answer from the usual wrong ones. Call it with the learner's answer.

    Parameters
    ----------
    right : float
        The answer.
    slips : dict
        For each usual mistake, a hint and the number that the mistake gives.
    tolerance : float
        The relative error allowed for rounding.
    """

    right: float = field(repr=False)
    slips: Mapping[str, float] = field(repr=False)
    tolerance: float = 0.005

    def __post_init__(self) -> None:
        for hint, value in self.slips.items():
            if self._near(value, self.right):
                raise ValueError(f"This slip gives the right answer, so it cannot be told: {hint}")

    def __call__(self, answer: object) -> None:
        if answer is None and os.environ.get(STATIC_PAGE):
            text = "To check an answer, call this check with your number."
            display({"text/html": self._form(), "text/plain": text}, raw=True)
        else:
            print(self.verdict(answer))

    def verdict(self, answer: object) -> str:
        if answer is None:
            return "Replace None with your answer, then run this cell."
        if not isinstance(answer, Real):
            return f"The answer is a single number, not a {type(answer).__name__}."
        if self._near(float(answer), self.right):
            return _CORRECT
        hints = (hint for hint, value in self.slips.items() if self._near(float(answer), value))
        return _NOT_YET + next(hints, _NO_HINT)

    def _form(self) -> str:
        slips = [(float(value), _NOT_YET + hint) for hint, value in self.slips.items()]
        settings = {
            "known": [(float(self.right), _CORRECT), *slips],
            "otherwise": _NOT_YET + _NO_HINT,
            "tolerance": self.tolerance,
        }
        code = script("check.js", "document.currentScript.parentElement", settings)
        return f'<div class="book-check"><script>{code}</script></div>'

    def _near(self, one: float, other: float) -> bool:
        return math.isclose(one, other, rel_tol=self.tolerance)
