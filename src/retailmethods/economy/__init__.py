"""The synthetic economy, its register, and the samples and returns drawn from it."""

from retailmethods.economy.annual_survey import AnnualSurvey, run_annual_survey
from retailmethods.economy.feeds import Feeds
from retailmethods.economy.register import Register
from retailmethods.economy.response import response_chances
from retailmethods.economy.sampling import draw_sample, stratify
from retailmethods.economy.storage import read_tables, write_tables
from retailmethods.economy.surveys import SAMPLES, Survey, reporting_units, run_survey
from retailmethods.economy.targets import SUBSECTORS
from retailmethods.economy.truth import Economy
from retailmethods.geography import REGIONS, adjacency

__all__ = [
    "REGIONS",
    "SAMPLES",
    "SUBSECTORS",
    "AnnualSurvey",
    "Economy",
    "Feeds",
    "Register",
    "Survey",
    "adjacency",
    "draw_sample",
    "read_tables",
    "reporting_units",
    "response_chances",
    "run_annual_survey",
    "run_survey",
    "stratify",
    "write_tables",
]
