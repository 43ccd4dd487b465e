"""Readers for users' own files."""

from retailmethods.files.inspection import Inspection, inspect_file
from retailmethods.files.matrices import read_covariance, read_replicates
from retailmethods.files.panel import read_panel
from retailmethods.files.series import read_series, read_totals
from retailmethods.files.units import read_frame, read_neighbors, read_sample

__all__ = [
    "Inspection",
    "inspect_file",
    "read_covariance",
    "read_frame",
    "read_neighbors",
    "read_panel",
    "read_replicates",
    "read_sample",
    "read_series",
    "read_totals",
]
