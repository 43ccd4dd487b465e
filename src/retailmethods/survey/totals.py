"""The Horvitz–Thompson total of a stratified sample, and its variance."""

import warnings
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from retailmethods.errors import DesignError, InputError, listed
from retailmethods.survey import columns
from retailmethods.survey.columns import Codes, Floats, Names

# Calibration moves a stratum's sum of weights, but seldom by more than this factor.
WEIGHT_SLACK = 1.5


@dataclass(frozen=True)
class Total:
    """An estimated total.

    Attributes
    ----------
    estimate : float
        The weighted sum.
    variance : float
        Its estimated variance.
    """

    estimate: float
    variance: float

    @property
    def standard_error(self) -> float:
        """The square root of the variance."""
        return float(np.sqrt(self.variance))

    @property
    def cv(self) -> float:
        """The coefficient of variation: the standard error as a share of the estimate."""
        if self.estimate == 0:
            raise InputError("The estimate is zero, so it has no coefficient of variation.")
        return self.standard_error / abs(self.estimate)

    def interval(self, level: float = 0.90) -> tuple[float, float]:
        """Return the normal-theory confidence limits."""
        if not 0 < level < 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.90, not {level!r}.")
        margin = NormalDist().inv_cdf((1 + level) / 2) * self.standard_error
        return self.estimate - margin, self.estimate + margin


@dataclass(frozen=True)
class Design:
    """A checked stratified design, ready to total any variable."""

    weights: Floats
    strata: Codes
    sizes: Codes
    unsampled_share: Floats

    def total(self, values: Floats) -> Total:
        weighted = self.weights * values
        means = np.bincount(self.strata, weighted) / self.sizes
        squares = np.bincount(self.strata, (weighted - means[self.strata]) ** 2)
        factors = self.unsampled_share * self.sizes / np.maximum(self.sizes - 1, 1)
        return Total(float(weighted.sum()), float(factors @ squares))


def read_design(
    sample: pd.DataFrame,
    weight: str,
    stratum: Names | None,
    population: str | None,
    *,
    unit_weights_are_take_all: bool = False,
) -> Design:
    """Check the design columns of a sample."""
    weights = columns.weights(sample, weight)
    strata, labels = columns.groups(sample, stratum)
    sizes = np.bincount(strata)

    def refuse(where: columns.Mask, problem: str) -> None:
        if where.any():
            raise DesignError(f"Stratum {listed(labels[where].tolist())}: {problem}")

    def doubt(where: columns.Mask, problem: str) -> None:
        if where.any():
            warnings.warn(f"Stratum {listed(labels[where].tolist())}: {problem}", stacklevel=4)

    represented = np.bincount(strata, weights)
    if population is None:
        take_all = np.isclose(represented, sizes)
        unsampled_share = 1.0 - (take_all & unit_weights_are_take_all)
        doubt(
            take_all & (sizes > 1) & (unsampled_share > 0),
            "its weights are 1, but without population= it is not treated as take-all.",
        )
    else:
        stated = columns.numbers(sample, population)
        counts = np.empty(len(sizes))
        counts[strata] = stated
        varies = np.bincount(strata, stated != counts[strata]) > 0
        refuse(varies, f"column {population!r} must hold one population count per stratum.")
        refuse(counts < sizes, f"column {population!r} is below the number of sampled units.")
        unsampled_share = 1 - sizes / counts
        take_all = counts == sizes
        doubt(
            np.abs(np.log(represented / counts)) > np.log(WEIGHT_SLACK),
            f"its weights do not add up to anything near column {population!r}.",
        )
    refuse(
        (sizes == 1) & ~take_all,
        "it has one sampled unit and is not take-all, so its variance cannot be estimated. "
        "Merge it with a similar stratum.",
    )
    return Design(weights, strata, sizes, np.asarray(unsampled_share, dtype=float))


def survey_total(
    sample: pd.DataFrame,
    value: str,
    *,
    weight: str,
    stratum: Names | None,
    population: str | None = None,
) -> Total:
    r"""Estimate a population total from a stratified simple random sample.

    With :math:`z_i = w_i y_i`, the estimate is :math:`\sum_i z_i` and its variance is

    .. math:: \sum_h \left(1 - \frac{n_h}{N_h}\right) \frac{n_h}{n_h - 1}
              \sum_{i \in h} (z_i - \bar z_h)^2 .

    Parameters
    ----------
    sample : DataFrame
        One row per sampled unit. To estimate a domain, keep every row and set the value to
        zero outside the domain.
    value, weight : str
        The columns with the variable to total and the sampling weights.
    stratum : str or list of str
        The column or columns that define the strata.
    population : str, optional
        The column with each stratum's population count :math:`N_h`. Without it no stratum
        gets a finite population correction, as in R's ``survey``, and a one-unit stratum
        counts as take-all if its weight is 1.

    Raises
    ------
    InputError
        For a missing value, a weight that is not positive, an inconsistent population count
        or a one-unit stratum that is not take-all.

    Warns
    -----
    UserWarning
        If a stratum's weights add up to far more or less than its population count, or if they
        are all 1 and there is no ``population`` to make it take-all.
    """
    values = columns.numbers(sample, value)
    return read_design(sample, weight, stratum, population).total(values)
