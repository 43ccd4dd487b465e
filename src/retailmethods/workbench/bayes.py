"""Fit the time series models by MCMC, and simulate their futures."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from retailmethods.errors import InputError, StanWarning, listed
from retailmethods.stan import convergence, engines
from retailmethods.survey.columns import Floats
from retailmethods.workbench import futures
from retailmethods.workbench.hub import inputs
from retailmethods.workbench.model_data import (
    FACTOR_MODELS,
    PRIORS,
    Priors,
    model_table,
    require_model,
)

_BELOW_ONE = ("ar", "ma", "beta", "beta_r", "alpha_r", "phi")
_STATES = {"arima": ["shocks"], "dynamic_factor": ["m", "p"], "heavy": ["v", "expected"]}


@dataclass(frozen=True)
class BayesFit:
    """A model's posterior.

    Attributes
    ----------
    model : str
        The model's name.
    parameters : DataFrame
        Draws, by chain and iteration.
    summary : DataFrame
        Each parameter's mean, 90% limits, R-hat and effective sample sizes.
    problems : tuple of str
        What is wrong with the chains. Empty for a sound fit.
    engine : str
        ``cmdstanpy`` or ``stanli``.
    volatility : Series or None
        The posterior mean of each period's standard deviation, or of the factor's.
    """

    model: str
    parameters: pd.DataFrame
    summary: pd.DataFrame
    problems: tuple[str, ...]
    engine: str
    volatility: pd.Series | None
    _data: pd.DataFrame = field(repr=False)
    _draws: dict[str, Floats] = field(repr=False)
    _differences: int = field(repr=False)

    def forecast(
        self, steps: int = 36, *, paths: int = 1000, seed: int | np.random.Generator | None = None
    ) -> pd.DataFrame:
        """Simulate future periods. Each path has its own draw of the parameters.

        Parameters
        ----------
        steps : int
            The number of periods ahead.
        paths : int
            The number of paths.
        seed : int or Generator, optional
            Makes the random draws repeatable.

        Returns
        -------
        DataFrame
            Periods by paths. For a factor model, the columns are a series and then a path.
        """
        if not all(isinstance(k, int | np.integer) and k >= 1 for k in (steps, paths)):
            raise InputError("steps and paths must be whole numbers, at least 1.")
        rng = np.random.default_rng(seed)
        chosen = rng.integers(len(self.parameters), size=paths)
        draws = {name: values[chosen] for name, values in self._draws.items()}
        values = futures.simulate(
            self.model, draws, self._data.to_numpy(), steps, rng, self._differences
        )
        ahead = pd.period_range(self._data.index[-1] + 1, periods=steps)
        if self.model not in FACTOR_MODELS:
            return pd.DataFrame(values, ahead)
        columns = pd.MultiIndex.from_product([self._data.columns, range(paths)])
        return pd.DataFrame(values.reshape(steps, -1), ahead, columns)


def model_program(model: str) -> str:
    """Return a model's Stan program.

    Parameters
    ----------
    model : str
        One of the models of :func:`fit_bayes`.

    Returns
    -------
    str
        Its text.
    """
    require_model(model)
    return engines.Program(__package__, model).text


def fit_bayes(
    model: str,
    data: pd.Series | pd.DataFrame,
    *,
    priors: Priors | None = None,
    order: tuple[int, int, int] = (1, 0, 1),
    seed: int | np.random.Generator | None = None,
    iterations: int = 1000,
    acceptance: float = 0.9,
    engine: str | None = None,
) -> BayesFit:
    """Sample a model's posterior with Stan.

    Parameters
    ----------
    model : str
        ``arima``, ``garch``, ``egarch``, ``stochastic_volatility``, ``dynamic_factor``,
        ``factor_volatility`` or ``heavy``.
    data : Series or DataFrame
        With a standard deviation near 1 and, except for ``arima``, a mean of zero. A factor model
        takes three or more columns, and ``heavy`` takes ``value`` and ``realised``.
    priors : dict, optional
        A mean and a standard deviation for any parameter in ``PRIORS[model]``. Those of ``ar`` and
        ``ma`` apply to the partial autocorrelations, which are the coefficients at order 1.
    order : tuple of int
        The orders ``(p, d, q)``, for ``arima`` only. MA coefficients have statsmodels' sign.
    seed : int or Generator, optional
        Makes the random draws repeatable.
    iterations : int
        The draws kept from each of four chains.
    acceptance : float
        Stan's target acceptance rate. A value near 1 takes smaller steps.
    engine : {"cmdstanpy", "stanli"}, optional
        The default is the variable ``RETAILMETHODS_STAN``, or else CmdStan if it is installed.

    Returns
    -------
    BayesFit
        The draws and their diagnostics.

    Warns
    -----
    StanWarning
        If the chains fail a check.
    """
    table, engine = model_table(model, data, order), engines.choose_engine(engine)
    chosen = _checked_priors(model, priors or {})
    if not isinstance(iterations, int | np.integer) or iterations < 10 or not 0 < acceptance < 1:
        raise InputError("iterations must be at least 10, and acceptance between 0 and 1.")
    given: dict[str, Any] = {"N": len(table), "K": table.shape[1], "P": order[0], "Q": order[2]}
    given |= {
        "y": table.to_numpy() if model in FACTOR_MODELS else table.iloc[:, 0].to_numpy(),
        "realised": table.iloc[:, -1].to_numpy(),
    }
    given["prior_mean"], given["prior_sd"] = np.array(list(chosen.values())).T
    absent = [name for name, count in [("ar", order[0]), ("ma", order[2])] if not count]
    names = [name for name in chosen if name not in absent]
    variables = ["free" if name == "loading" else name for name in names]
    variables += _STATES.get(model, ["v"])
    chains = engines.sample(
        # From a wild start, a recursion for the variance can explode and trap its chain.
        engines.Program(__package__, model, warmup=300, start_within=0.3),
        given,
        variables,
        engine=engine,
        seed=int(np.random.default_rng(seed).integers(1, 2**31 - 1)),
        iterations=iterations,
        acceptance=acceptance,
    )
    draws = {name: x.reshape(-1, *x.shape[2:]) for name, x in chains.draws.items()}
    if model in FACTOR_MODELS:
        _fix_sign(draws)
    parameters = _parameter_table(draws, names, table.columns, iterations)
    summary = convergence.summarise(
        {str(k): x.to_numpy().reshape(engines.CHAINS, -1) for k, x in parameters.items()}
    )
    if problems := convergence.problems(summary, chains):
        warnings.warn(
            f"The {model} fit may be unsound: {'; '.join(problems)}.", StanWarning, stacklevel=2
        )
    volatility = None
    if "v" in draws:
        volatility = pd.Series(
            np.sqrt(draws["v"][:, : len(table)]).mean(axis=0), table.index, name="volatility"
        )
    differences = order[1] if model == "arima" else 0
    return BayesFit(
        model, parameters, summary, problems, engine, volatility, inputs(data), draws, differences
    )


def _checked_priors(model: str, priors: Priors) -> Priors:
    for name, prior in priors.items():
        if name not in PRIORS[model]:
            raise InputError(
                f"{model} has no parameter {name!r}. It has {listed(PRIORS[model], 7)}."
            )
        if np.shape(prior) != (2,) or not np.isfinite(prior).all() or prior[1] <= 0:
            raise InputError(
                f"The prior of {name!r} must be a mean and a positive standard deviation."
            )
        if name in _BELOW_ONE and abs(prior[0]) > 1:
            raise InputError(f"{name!r} is smaller than 1, so its prior mean cannot be {prior[0]}.")
    return {**PRIORS[model], **priors}


def _fix_sign(draws: dict[str, Floats]) -> None:
    """Turn every draw of the factor the same way, so that its main loadings are positive."""
    free = draws.pop("free")
    direction = np.linalg.svd(free, full_matrices=False)[2][0]
    sign = np.sign(free @ direction * (direction.sum() or 1))[:, None]
    draws["loading"] = sign * free
    if "m" in draws:
        draws["m"] = sign * draws["m"]


def _parameter_table(
    draws: dict[str, Floats], names: list[str], series: pd.Index, iterations: int
) -> pd.DataFrame:
    columns = {}
    for name in names:
        if draws[name].ndim == 1:
            columns[name] = draws[name]
        else:
            labels = series if name in ("loading", "noise") else range(1, draws[name].shape[1] + 1)
            columns |= {
                f"{name} {label}": x for label, x in zip(labels, draws[name].T, strict=True)
            }
    index = pd.MultiIndex.from_product(
        [range(engines.CHAINS), range(iterations)], names=["chain", "iteration"]
    )
    return pd.DataFrame(columns, index)
