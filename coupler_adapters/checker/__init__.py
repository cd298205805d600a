"""Tests anybody's Python component before it meets the ice. The public interface is `__all__`."""

from coupler_adapters.checker.checks import check_component
from coupler_adapters.checker.report import Finding, Report

__all__ = ["Finding", "Report", "check_component"]
