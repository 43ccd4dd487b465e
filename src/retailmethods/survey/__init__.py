"""Totals, imputation and their errors, for any sample held in a pandas table."""

from retailmethods.survey.benchmarking import Benchmarked, benchmark_series
from retailmethods.survey.bootstrap import bootstrap_weights
from retailmethods.survey.cells import collapse_classes, quantile_classes
from retailmethods.survey.chained import ChainedImputation, impute_forward
from retailmethods.survey.covariance import assumed_covariance, block_diagonal, replicate_covariance
from retailmethods.survey.editing import ChangeFlags, flag_changes
from retailmethods.survey.estimators import METHODS
from retailmethods.survey.forecasts import forecast_units, lag_weights, screen_forecasts
from retailmethods.survey.imputation import Imputation, impute
from retailmethods.survey.imputation_error import (
    ErrorFormulas,
    imputation_error,
    simulate_imputation,
)
from retailmethods.survey.imputation_variance import ImputedTotal, imputed_total
from retailmethods.survey.link import AdvanceTotal, advance_total, link_relative
from retailmethods.survey.link_trials import link_trials
from retailmethods.survey.linking import (
    link_samples,
    link_series,
    linked_covariance,
    linking_matrix,
)
from retailmethods.survey.movements import movement_tests
from retailmethods.survey.ratios import survey_change, survey_ratio
from retailmethods.survey.reconciliation import reconcile_series
from retailmethods.survey.reimputation import ReimputedTotal, reimputed_total
from retailmethods.survey.replicates import MonthlyWeights, Replicated
from retailmethods.survey.scores import score_returns
from retailmethods.survey.totals import Total, survey_total
from retailmethods.survey.winsorization import Winsorized, winsorize

__all__ = [
    "METHODS",
    "AdvanceTotal",
    "Benchmarked",
    "ChainedImputation",
    "ChangeFlags",
    "ErrorFormulas",
    "Imputation",
    "ImputedTotal",
    "MonthlyWeights",
    "ReimputedTotal",
    "Replicated",
    "Total",
    "Winsorized",
    "advance_total",
    "assumed_covariance",
    "benchmark_series",
    "block_diagonal",
    "bootstrap_weights",
    "collapse_classes",
    "flag_changes",
    "forecast_units",
    "imputation_error",
    "impute",
    "impute_forward",
    "imputed_total",
    "lag_weights",
    "link_relative",
    "link_samples",
    "link_series",
    "link_trials",
    "linked_covariance",
    "linking_matrix",
    "movement_tests",
    "quantile_classes",
    "reconcile_series",
    "reimputed_total",
    "replicate_covariance",
    "score_returns",
    "screen_forecasts",
    "simulate_imputation",
    "survey_change",
    "survey_ratio",
    "survey_total",
    "winsorize",
]
