"""Every cell and ocean column stays physical through freeze-up and melt, under couplings drawn at random."""

from functools import cache

import exchanges
import numpy as np
import pytest
from exchanges import Draw
from support.mpi import on_ranks

SEEDS = range(12)
NESTED = Draw("cell", "persistent", 4, 9, "ocean", True, hours=(12, 3, 24), lagged=True)


@cache
def hourly_volumes(draw):
    return exchanges.season(draw)[1]


def test_the_seeds_draw_every_mode():
    draws = [exchanges.drawn(seed) for seed in SEEDS]
    assert {draw.atmosphere for draw in draws} == set(exchanges.ATMOSPHERES)
    assert {draw.ocean for draw in draws} == set(exchanges.OCEANS)
    assert {hours for draw in draws for hours in draw.hours} == set(exchanges.HOURS)


@pytest.mark.parametrize("seed", [SEEDS[0], *(pytest.param(seed, marks=pytest.mark.long) for seed in SEEDS[1:])])
def test_a_season_is_physical_everywhere(seed):
    draw = exchanges.drawn(seed)
    found, volumes = exchanges.season(draw)
    assert found.darkest == 0 and 100 < found.brightest <= exchanges.BRIGHTEST
    assert found.night_sunlight == found.night_melt == 0
    assert found.warming < 0.03 and found.summer_supercooling < 0.05 and found.supercooling < 0.05
    # An atmosphere that sees the ice warm by 8 K two periods late hands 25 W m-2 K-1 too much to 20 m of water.
    assert found.weather_warming < 0.01 + 8 * 25 * 2 * 3600 * max(draw.hours[:2]) / (20 * 4.1e6)
    assert found.residual < 1e-12
    assert volumes.max() > 0.3 and volumes[-1].mean() < 0.8 * volumes.mean(axis=1).max()
    assert exchanges.growth_error(volumes, hourly_volumes(draw.hourly)) < 1


@pytest.mark.long
def test_the_worst_growth_of_a_hundred_draws_is_the_truncation_error_of_its_daily_step():
    draw = exchanges.drawn(98)
    hourly = hourly_volumes(draw.hourly)
    daily, halved = (exchanges.growth_error(exchanges.season(draw.faster(n))[1], hourly) for n in (1, 2))
    assert max(draw.hours) == 24 and daily > 1 and halved < 0.6 * daily


def continued(comm, restart):
    simulation = exchanges.started(NESTED, comm=comm, restart=restart)
    for _ in range(3):
        simulation.step()
    return simulation["ice"].model.diagnose("siitdthick")


@pytest.mark.long
def test_a_restart_on_two_ranks_remembers_what_the_ice_has_sent_and_shown(tmp_path):
    simulation = exchanges.started(NESTED)
    for step in range(11):
        if step == 8:
            simulation.write_restart(tmp_path / "restart.nc")
        simulation.step()
    parts = on_ranks(2, continued, tmp_path / "restart.nc")
    np.testing.assert_equal(np.concatenate(parts, axis=-1), simulation["ice"].model.diagnose("siitdthick"))
