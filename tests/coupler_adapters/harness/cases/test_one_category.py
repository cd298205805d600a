"""A small version of run/experiments/one_category.py."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT

experiment = SimpleNamespace(**runpy.run_path(str(ROOT / "run/experiments/one_category.py")))


@pytest.mark.long
def test_the_virtual_distribution_strengthens_a_cycle_that_is_too_weak():
    """The direction of Rousset et al. (2015). In this small run the virtual cycle is not the nearer one day by day."""
    five, one, virtual = (experiment.simulate(name, "Antarctic", 1, 500e3, step=86400) for name in experiment.MAIN)
    for measure in ("volume", "extent"):
        assert np.ptp(one[measure]) < min(np.ptp(five[measure]), np.ptp(virtual[measure]))
    assert max(virtual["budget"].values()) < 1e-11
