"""The Census Bureau's Monthly State Retail Sales estimator, from the frame to the release."""

from retailmethods.states.appendices import CROSSWALK, MODELS, classify, model_for, payroll_year
from retailmethods.states.breakpoints import BrokenLine, find_breakpoints
from retailmethods.states.change import lag12_correlation, year_change
from retailmethods.states.compositing import composite
from retailmethods.states.icar import icar_basis
from retailmethods.states.imputation import EstablishmentImputation, impute_establishments
from retailmethods.states.monthly import StateEstimates, estimate_states
from retailmethods.states.parts import assign_parts, bottom_up, prorate
from retailmethods.states.payroll_shares import top_down
from retailmethods.states.periods import period_factor, retail_period
from retailmethods.states.priors import reml
from retailmethods.states.reference import PayrollReference, change_mse, payroll_reference
from retailmethods.states.release import release_files, state_release
from retailmethods.states.stan_files import stan_program
from retailmethods.states.third_party import ThirdParty, screen_third_party

__all__ = [
    "CROSSWALK",
    "MODELS",
    "BrokenLine",
    "EstablishmentImputation",
    "PayrollReference",
    "StateEstimates",
    "ThirdParty",
    "assign_parts",
    "bottom_up",
    "change_mse",
    "classify",
    "composite",
    "estimate_states",
    "find_breakpoints",
    "icar_basis",
    "impute_establishments",
    "lag12_correlation",
    "model_for",
    "payroll_reference",
    "payroll_year",
    "period_factor",
    "prorate",
    "release_files",
    "reml",
    "retail_period",
    "screen_third_party",
    "stan_program",
    "state_release",
    "top_down",
    "year_change",
]
