"""Random valid ice under extreme weather. run/random_columns.py does the same at length."""

import numpy as np
import pytest
from support.extremes import STEPS, Ordeal, any_options, broken_rules
from support.grids import folded_grid

from ice_component import Grid
from ice_component.contents.table import AREA, SNOW, VOLUME

pytestmark = pytest.mark.filterwarnings("ignore:The ice('s Courant number| has piled up)")
COLUMNS = Grid.cartesian(20, 20, 2e4, 2e4)
ISLANDS = Grid.cartesian(16, 12, 2e4, 1e4, mask=np.random.default_rng(0).random((12, 16)) > 0.15, periodic_x=True)


def survive(grid, seed, **fixed):
    options = any_options(np.random.default_rng(seed)) if seed >= len(STEPS) else {}
    ordeal = Ordeal(grid, seed, STEPS[seed % len(STEPS)], **options | fixed)
    for _ in range(4):
        assert ordeal.suffer() == {}, options
    assert [name for name in ordeal.ice.variables if not np.isfinite(ordeal[name]).all()] == []


@pytest.mark.parametrize("seed", range(40))
def test_columns_stay_sound(seed):
    survive(COLUMNS, seed, dynamics=False)


@pytest.mark.parametrize("seed", range(25))
def test_moving_ice_stays_sound(seed):
    survive(ISLANDS if seed % 3 else folded_grid("TF"[seed % 2], 24, 8), seed)


def test_a_gale_that_converges_on_weak_ice_does_not_make_it_explode():
    options = {"categories": 1, "brine_weakening": True, "solver": "adaptive_evp", "max_time_step": 10800}
    ordeal = Ordeal(Grid.cartesian(24, 24, 2e4, 2e4), 74, 86400, **options)
    assert [ordeal.suffer() for _ in range(3)] == [{}] * 3
    assert ordeal["Si_vice"].max() > 83


@pytest.mark.parametrize("step", STEPS)
def test_the_heat_equation_settles_well_within_its_limits(step):
    grid = Grid.cartesian(50, 40, 2e4, 2e4)
    usual, hurried, exact = (
        Ordeal(grid, step, step, dynamics=False, **options)
        for options in ({}, {"conduction_iterations": 40}, {"conduction_tolerance": 1e-10})
    )
    assert usual.suffer() == hurried.suffer() == exact.suffer() == {}
    np.testing.assert_equal(hurried.state(), usual.state())
    assert abs(usual["Si_vice"] - exact["Si_vice"]).max() < 1e-4


@pytest.mark.parametrize(
    ("quantity", "factor", "rule"),
    [
        (VOLUME, 1 + 1e-11, "the budgets close"),
        (SNOW, -1, "nothing is negative"),
        (AREA, 1.01, "concentration is within its cap"),
        (AREA, 0, "nothing is held without area"),
        (SNOW, np.nan, "the state is finite"),
    ],
)
def test_the_rules_notice_a_spoilt_cell(quantity, factor, rule):
    ordeal = Ordeal(COLUMNS, 0, 3600, dynamics=False)
    ordeal.suffer()
    j, i = np.argwhere((ordeal["Si_ifrac"] > 0.998) & (ordeal["Si_vsno"] > 0))[0]
    ordeal.model.state.ice[:, quantity, j, i] *= factor
    assert broken_rules(ordeal)[rule] == [[j, i]]
