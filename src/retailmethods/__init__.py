"""The methods behind the book *Measuring Retail Sales*."""

from retailmethods.errors import (
    DesignError,
    FileFormatError,
    ImputationError,
    InputError,
    StanError,
    StanWarning,
    X13Error,
    X13Warning,
)
from retailmethods.files import read_panel, read_series
from retailmethods.seasonal import qs, x13, x13_composite, x13_many
from retailmethods.states import composite, impute_establishments
from retailmethods.survey import (
    METHODS,
    advance_total,
    collapse_classes,
    forecast_units,
    imputation_error,
    impute,
    impute_forward,
    imputed_total,
    link_relative,
    quantile_classes,
    screen_forecasts,
    simulate_imputation,
    survey_total,
)

__all__ = [
    "METHODS",
    "DesignError",
    "FileFormatError",
    "ImputationError",
    "InputError",
    "StanError",
    "StanWarning",
    "X13Error",
    "X13Warning",
    "advance_total",
    "collapse_classes",
    "composite",
    "forecast_units",
    "imputation_error",
    "impute",
    "impute_establishments",
    "impute_forward",
    "imputed_total",
    "link_relative",
    "qs",
    "quantile_classes",
    "read_panel",
    "read_series",
    "screen_forecasts",
    "simulate_imputation",
    "survey_total",
    "x13",
    "x13_composite",
    "x13_many",
]
