"""The ocean's heat is spent once, under a coupler that tells the ice nothing of its timing."""

import warnings
from copy import copy

import numpy as np
import pytest
from pytest import approx
from support.ice import FREEZING, SUMMER, Rig

from ice_component.thermodynamics.seawater import freezing_point_eos80

DEPTH = 20.0
CAPACITY = 1026 * 3991.868 * DEPTH  # J m-2 K-1
GALE = {"Sa_tbot": 245.0, "Sa_u": 8.0}
PACK = {"concentration": 0.9, "thickness": 2.0, "temperature": 271.0}


class ForeignSlab:
    """Takes the ice's hourly heat after every `period` hours. If it `lags`, it first hands out its old SST."""

    def __init__(self, temperature, period=1, lags=False, imports=GALE, **settings):
        self.temperature, self.period, self.lags, self.heat = temperature, period, lags, 0.0
        imports = imports | {"So_t": temperature, "So_dz": DEPTH}
        self.rig = Rig(imports=imports, dynamics=False, embedding="virtual_salt", **settings)
        self.history = []

    def run(self, hours):
        rig = self.rig
        for _ in range(hours):
            self.heat += 3600 * (rig.run()["Foxx_nonsol"] + rig["Foxx_swnet"]).item()
            if rig.clock.elapsed % (3600 * self.period) == 0:
                before, self.temperature, self.heat = self.temperature, self.temperature + self.heat / CAPACITY, 0.0
                rig.set(So_t=before if self.lags else self.temperature)
                self.history.append(self.temperature)
        return self

    @property
    def volume(self):
        return self.rig["Si_vice"].item()


@pytest.mark.parametrize("longest", [3600, 900])
def test_substeps_undo_supercooling_once(longest):
    calm = {"Sa_u": 0, "Sa_tbot": FREEZING, "Sa_shum": 3.2e-3, "Faxa_lwdn": 307.3, "So_t": FREEZING - 0.1}
    rig = Rig(step=21600, imports=calm, dynamics=False, embedding="virtual_salt", max_time_step=longest).run()
    assert rig["Foxx_nonsol"] * 21600 == approx(1026 * 3991.868 * 10 * 0.1, rel=0.02)


@pytest.mark.parametrize("lag", [None, "told"])
@pytest.mark.parametrize("lags", [False, True])
@pytest.mark.parametrize("period", [6, 24])
def test_a_held_sst_freezes_as_an_hourly_one_does(period, lags, lag):
    hourly = ForeignSlab(272.0).run(240)
    held = ForeignSlab(272.0, period, lags, ocean_lag=lag and 3600 * period * lags).run(240)
    assert hourly.volume > 0.4 and held.volume == approx(hourly.volume, abs=0.2 * hourly.volume + 0.02)
    frozen = held.history[int(np.argmax(np.array(held.history) < FREEZING + 0.01)) :]
    assert max(frozen) < FREEZING + 0.03


@pytest.mark.parametrize(("lags", "lag"), [(False, 0), (True, 86400)])
def test_melting_cools_a_held_sea_to_its_freezing_point_and_no_further(lags, lag):
    settings = {"ice": PACK, "min_friction_velocity": 0.2, "ocean_lag": lag, "imports": SUMMER | {"Faxa_swdn": 0}}
    slab = ForeignSlab(FREEZING + 1, 24, lags, **settings)
    slab.rig.imports["So_t"].hold = 86400
    assert min(slab.run(144).history) == approx(FREEZING, abs=0.02)


def test_a_restart_within_a_period_gives_the_same_bits(tmp_path):
    whole, resumed = (ForeignSlab(271.5, 24, lags=True) for _ in range(2))
    rig, other = whole.run(79).rig, resumed.rig
    rig.ice.write_restart(tmp_path / "ice.nc", rig.exports, rig.clock)
    other.clock = copy(rig.clock)
    other.ice.read_restart(tmp_path / "ice.nc", other.exports, other.clock)
    other.set(So_t=rig.imports["So_t"].data)
    resumed.temperature, resumed.heat = whole.temperature, whole.heat
    np.testing.assert_equal(resumed.run(50).rig.state(), whole.run(50).rig.state())


def test_edges_melt_only_as_far_as_the_leads_have_heat():
    thin_layer = SUMMER | {"So_t": FREEZING + 3, "So_t_col": FREEZING + 3, "So_dz": 1, "Faxa_swdn": 0, "Sa_u": 0}
    settings = {"ocean_exchange": "column", "lateral_melt": True, "dynamics": False, "embedding": "virtual_salt"}
    rig = Rig(step=86400, ice=PACK, imports=thin_layer, **settings).run()
    cooling = -rig["Foxx_nonsol_col"][0] / rig["Si_frac_col"][0] * 86400 / (CAPACITY / DEPTH)
    assert rig["sidmasslat"] < 0 and cooling == approx(3, rel=0.05)


def test_the_oceans_own_frazil_becomes_ice_and_is_booked():
    plain, fed = (Rig(ice=PACK, imports={"Fioo_freezing": heat}, dynamics=False).run(10) for heat in (0, 100))
    latent_heat = 100 * 36000 / (917 * (fed["Si_vice"] - plain["Si_vice"]))
    assert 2e5 < latent_heat < 3.34e5  # new ice is part brine
    assert fed.worst_residual() < 1e-13


@pytest.mark.parametrize(
    ("celsius", "sign"), [(freezing_point_eos80(34.0), "freezing_point = 'eos80'"), (-1.8, "stops at -1.8 °C")]
)
def test_an_ocean_with_another_freezing_point_is_told(celsius, sign):
    with pytest.warns(RuntimeWarning, match=sign):
        Rig(step=86400, imports={"So_t": 273.15 + celsius}, dynamics=False).run(3)


def test_an_ocean_that_agrees_hears_nothing():
    with warnings.catch_warnings(action="error"):
        assert ForeignSlab(271.6).run(120).volume > 0
