import os
import re
from pathlib import Path

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where ESMF is promised, its absence must not pass for success."""
    report = yield
    if os.environ.get("SEAICE_NEEDS_ESMF") and report.skipped and re.search("ESM|CMake|mpi4py", report.longrepr[2]):
        report.outcome, report.longrepr = "failed", report.longrepr[2]
    return report


@pytest.fixture(scope="session")
def reference_data():
    """The folder of reference data that is not part of the project."""
    folder = os.environ.get("SEAICE_DATA")
    if not folder:
        pytest.skip("SEAICE_DATA is not set")
    return Path(folder)
