"""One month's state estimates, from the frame, the survey and third parties to the composite."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from retailmethods.errors import ImputationError, InputError, listed
from retailmethods.parallel import run_tasks
from retailmethods.states import frames
from retailmethods.states.appendices import MODELS, classify, model_for
from retailmethods.states.compositing import composite
from retailmethods.states.imputation import EstablishmentImputation, impute_establishments
from retailmethods.states.parts import ZeroVariance, assign_parts, bottom_up
from retailmethods.states.payroll_shares import top_down
from retailmethods.states.third_party import ThirdParty

DIRECT = ["third_party", "single_state", "single_unit"]


@dataclass(frozen=True)
class StateEstimates:
    """A month's estimates for every subsector and state.

    Attributes
    ----------
    table : DataFrame
        The composite's ``estimate``, ``variance``, ``phi`` and ``factor``; ``top_down`` and
        ``bottom_up``, each with a ``_variance``; the bottom-up parts ``third_party``,
        ``single_state`` and ``single_unit``, whose sum is ``direct``; ``prorated`` and
        ``imputed``, which the ``ratio`` scales; ``imputed_variance``; the number of ``firms`` on
        the frame; and a ``flag``.
    establishments : DataFrame
        The result of :func:`assign_parts`, with the imputed means filled in.
    national : DataFrame
        The survey's ``estimate`` and ``variance`` for each estimation industry.
    fits : DataFrame
        For each imputation industry: the ``model`` and ``engine``, how many establishments were
        ``observed`` and ``imputed``, the ``zeros_dropped``, and any ``problems``.
    month : Period
    """

    table: pd.DataFrame
    establishments: pd.DataFrame
    national: pd.DataFrame
    fits: pd.DataFrame
    month: pd.Period


def estimate_states(
    frame: pd.DataFrame,
    national: pd.DataFrame,
    reported: pd.Series,
    *,
    month: pd.Period | str,
    published: pd.Series | Mapping[str, float],
    third_party: ThirdParty | None = None,
    models: pd.DataFrame = MODELS,
    zero_variance: ZeroVariance = "borrow",
    seed: int | np.random.Generator | None = None,
    workers: int | None = None,
    **imputation: Any,
) -> StateEstimates:
    """Make the top-down, bottom-up and composite estimates of every subsector in ``national``.

    If an imputation industry has too little data for its model, its establishments are left to
    the ratio adjustment, and ``fits`` says so.

    Parameters
    ----------
    frame, reported
        As in :func:`assign_parts`.
    national
        As in :func:`top_down`.
    published : Series
        The published national total of each subsector.
    third_party : ThirdParty, optional
        The result of :func:`screen_third_party`.
    models : DataFrame
        The model for each imputation industry and month. The default is Appendix Two.
    zero_variance
        As in :func:`bottom_up`.
    workers
        As in :func:`~retailmethods.run_tasks`, which shares out the industries.
    **imputation
        Passed to :func:`~retailmethods.impute_establishments`, such as ``draws``.
    """
    national, month = frames.national_table(national), frames.as_month(month)
    if third_party is not None and third_party.month != month:
        raise InputError(f"third_party is for {third_party.month}, not {month}.")
    top = top_down(frame, national)
    totals = pd.Series(published).rename(index=str)
    if len(lacking := top.index.unique("subsector").difference(totals.index)):
        raise InputError(f"published has no total for subsector {listed(lacking)}.")
    if third_party is None:
        units, bought = assign_parts(frame, reported), pd.Series(0.0, top.index)
    else:
        units = assign_parts(
            frame, reported, stores=third_party.stores, aggregated=third_party.aggregated
        )
        bought = third_party.totals.reindex(top.index, fill_value=0)
    units, spread, fits = _impute(units, top.index, models, month, seed, workers, imputation)

    by_cell = units.groupby(["subsector", "state", "part"])["sales"].sum().unstack()
    wanted = ["single_state", "single_unit", "prorated", "imputed"]
    table = by_cell.reindex(index=top.index, columns=wanted).fillna(0).rename_axis(columns=None)
    table = table.assign(third_party=bought, imputed_variance=spread).assign(
        direct=lambda parts: parts[DIRECT].sum(axis=1),
        top_down=top["estimate"],
        top_down_variance=top["variance"],
        firms=units.groupby(["subsector", "state"])["firm"]
        .nunique()
        .reindex(top.index, fill_value=0),
    )
    blends = [
        _blend(rows, totals[code], zero_variance) for code, rows in table.groupby("subsector")
    ]
    return StateEstimates(pd.concat(blends), units, national, fits, month)


def _impute(
    units: pd.DataFrame,
    cells: pd.Index,
    models: pd.DataFrame,
    month: pd.Period | str,
    seed: int | np.random.Generator | None,
    workers: int | None,
    options: dict[str, Any],
) -> tuple[pd.DataFrame, pd.Series, pd.DataFrame]:
    units, spread, fits = units.copy(), pd.Series(0.0, cells), {}
    industry = classify(units["naics"], models.index)
    # Each industry has its own stream, so a change to one leaves the others' draws alone.
    streams = dict(zip(models.index, np.random.default_rng(seed).spawn(len(models)), strict=True))
    groups = units[units["informs"] | (units["part"] == "imputed")].groupby(industry)
    tasks = [(rows, model_for(str(code), month, models), streams[code]) for code, rows in groups]
    outcomes = run_tasks(partial(_fit, options), tasks, label="Industries", workers=workers)
    for (code, rows), fit in zip(groups, outcomes, strict=True):
        missing = rows.index[~rows["informs"]]
        record: dict[Hashable, Any] = {
            "observed": len(rows) - len(missing),
            "imputed": len(missing),
        }
        if isinstance(fit, ImputationError):
            units.loc[missing, "part"] = "left"
            record |= {"imputed": 0, "problems": f"Not fitted. {fit}"}
        elif fit is not None:
            units.loc[missing, "sales"] = fit.values
            added = pd.concat({str(code)[:3]: fit.variance}).reindex(cells, fill_value=0)
            spread, record = spread + added, record | _describe(fit)
        fits[code] = {"model": "", "engine": "", "zeros_dropped": 0, "problems": ""} | record
    order = ["model", "engine", "observed", "imputed", "zeros_dropped", "problems"]
    return units, spread, pd.DataFrame.from_dict(fits, orient="index").reindex(columns=order)


def _fit(
    options: dict[str, Any], task: tuple[pd.DataFrame, str, np.random.Generator]
) -> EstablishmentImputation | ImputationError | None:
    rows, model, stream = task
    if rows["informs"].all():
        return None
    try:
        return impute_establishments(rows, model=model, seed=stream, **options)
    except ImputationError as error:
        return error


def _describe(fit: EstablishmentImputation) -> dict[Hashable, Any]:
    return {
        "model": fit.model,
        "engine": fit.engine,
        "zeros_dropped": fit.zeros_dropped,
        "problems": "; ".join(fit.problems),
    }


def _blend(rows: pd.DataFrame, published: float, zero_variance: ZeroVariance) -> pd.DataFrame:
    bottom = bottom_up(
        rows["direct"],
        rows["prorated"] + rows["imputed"],
        rows["imputed_variance"],
        national_total=rows["top_down"].sum(),
        zero_variance=zero_variance,
    )
    blend = composite(
        rows["top_down"],
        rows["top_down_variance"],
        bottom["estimate"],
        bottom["variance"],
        published_total=published,
    )
    blend["flag"] = bottom["flag"].where(
        (bottom["flag"] != "") & (blend["flag"] != "empty"), blend["flag"]
    )
    rest = {"bottom_up": bottom["estimate"], "bottom_up_variance": bottom["variance"]}
    return blend.join(rows).assign(**rest, ratio=bottom["ratio"])
