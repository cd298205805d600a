"""The six runs of LIM3.6, over their whole length and in every variable that their files store."""

from functools import cache

import against_lim
import numpy as np
import pytest
from against_lim import GROWTH_AND_MELT, RUNS, STATE, VELOCITY, differences, ensemble_mean

from ice_component import Parameters

# Per cent. The reference data come with the first three; they name none for the growth and melt in a box.
COLUMN_BOUND, BOX_STATE_BOUND, BOX_VELOCITY_BOUND, BOX_GROWTH_BOUND = 0.03, 0.1, 0.3, 1.0
COLUMN_BOUNDS = dict.fromkeys(STATE | GROWTH_AND_MELT, COLUMN_BOUND)
BOX_BOUNDS = (
    dict.fromkeys(STATE, BOX_STATE_BOUND)
    | dict.fromkeys(VELOCITY, BOX_VELOCITY_BOUND)
    | dict.fromkeys(GROWTH_AND_MELT, BOX_GROWTH_BOUND)
)
TRACES, MOST_TRACES = "melt_residual", 1e-7  # m; a sum of amounts below 1e-10 has no relative accuracy


@pytest.fixture
def run(reference_data, name):
    path = reference_data / "lim36" / f"{name}.nc"
    if not path.exists():
        pytest.skip(f"SEAICE_DATA lacks lim36/{name}.nc")
    return against_lim.read_run(path)


def our_results(run, **changes):
    """Round-off alone takes a single run of the ice edge to either side of its bound, so a box is a mean of runs."""
    if run.is_box:
        return ensemble_mean(against_lim.repeat_with_round_off(run, **changes))
    return against_lim.repeat(run, **changes)


@cache
def unchanged_results(path):
    return our_results(against_lim.read_run(path))


@pytest.fixture
def ours(run, reference_data, name):
    return unchanged_results(reference_data / "lim36" / f"{name}.nc")


def beyond_bounds(ours, run, group="matched"):
    bounds = BOX_BOUNDS if run.is_box else COLUMN_BOUNDS
    found = differences(ours, run.results[group])
    return {name: value for name, value in found.items() if name != TRACES and not value < bounds[name]}


@pytest.mark.long
@pytest.mark.parametrize("name", RUNS)
def test_the_ice_is_lims_on_equal_equations(run, ours):
    matched = run.results["matched"]
    assert {name: ours[name].shape for name in matched} == {name: values.shape for name, values in matched.items()}
    assert beyond_bounds(ours, run) == {}
    assert [name for name, values in matched.items() if ours[name].any() and not values.any()] == []
    assert np.abs(ours[TRACES] - matched[TRACES]).max() < MOST_TRACES


@pytest.mark.long
@pytest.mark.parametrize("name", RUNS)
def test_the_bounds_tell_the_unaltered_model_apart(run, ours):
    assert beyond_bounds(ours, run, "original").keys() >= STATE.keys() - {"sst"}


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "parameter", "affected"),
    [
        ("flux_redistributed", "snow_conductivity", {"total_volume", "heat", "growth_base"}),
        ("box_pack", "strength_scale", {"volume", "u", "v", "growth_ridge_pores"}),
        ("box_edge", "ocean_drag", {"volume", "u", "v"}),
    ],
)
def test_the_bounds_catch_a_parameter_that_is_one_per_cent_off(run, parameter, affected):
    wrong = our_results(run, **{parameter: 1.01 * getattr(Parameters(), parameter)})
    assert beyond_bounds(wrong, run).keys() >= affected
