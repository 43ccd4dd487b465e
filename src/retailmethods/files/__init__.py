"""Readers for users' own files."""

from retailmethods.files.matrices import read_covariance, read_replicates
from retailmethods.files.panel import read_panel
from retailmethods.files.series import read_series

__all__ = ["read_covariance", "read_panel", "read_replicates", "read_series"]
