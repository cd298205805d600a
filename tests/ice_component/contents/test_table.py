"""One more line in the table is all that a content needs, even one with mass, salt, heat and layers."""

import numpy as np
import pytest
from pytest import approx
from support.grids import folded_grid
from support.ice import Rig, changeable_weather, patchy_ice

from ice_component import Parameters
from ice_component.columns import driver
from ice_component.contents import rules, table
from ice_component.contents.layout import Layout
from ice_component.contents.table import Content
from ice_component.model import footprint

GRID = folded_grid("T")


@pytest.fixture
def with_puddles(monkeypatch):
    declared, weights = table.declared, {"mass": 1000.0, "salt": 2.0, "heat": -3e6}
    puddles = Content("puddles", "area", layers=2, kept_in_ridges=0.0, kept_in_rafts=0.25, **weights)
    monkeypatch.setattr(table, "declared", lambda p: [*declared(p), Content("off", "ice", is_enabled=False), puddles])


def puddled(**options):
    rig = Rig(GRID, step=14400, ice=patchy_ice(GRID), imports=changeable_weather(GRID), **options)
    rig.model.state.fill("puddles", 0.2)
    rig.ice.ledger.open(rig.ice.contents())
    return rig


def puddles(rig):
    return rig.ice.domain.integral(rig.state()["contents.puddles"].sum(axis=(0, 1)))


def test_the_rows_of_every_run_are_where_their_constants_say():
    layout = Layout(Parameters(ice_layers=3))
    assert [getattr(table, name.upper()) for name in layout.rows] == [rows.start for rows in layout.rows.values()]
    assert layout.size == layout.fixed_size == 9


@pytest.mark.parametrize("options", [{"lateral_melt": True}, {"categories": 1, "virtual_melt": True}])
def test_what_falls_into_the_ocean_is_booked(with_puddles, options):
    rig = puddled(**options)
    before = puddles(rig)
    assert 0 < puddles(rig.run(20)) < 0.99 * before
    assert rig.worst_residual() < 1e-13


def test_an_amount_stays_where_the_area_shrinks(with_puddles):
    rig = puddled(thermodynamics=False, ridging=False)
    before, area = puddles(rig), rig.ice.domain.integral(rig["Si_ifrac"])
    assert puddles(rig.run(20)) == approx(before, rel=1e-9)
    assert rig.ice.domain.integral(rig["Si_ifrac"]) < 0.999 * area


def test_only_an_enabled_content_has_rows(with_puddles):
    found = rules.rules_for(Layout(Parameters()), Parameters())
    assert [rules.first_row(found, rules.number_of(name)) for name in ("off", "puddles")] == [-1, 8]
    assert len(found) == 10


def test_the_memory_estimate_counts_every_row():
    many = Parameters(tracers=[{"name": f"t{n}", "on": "ice"} for n in range(30)])
    assert footprint._least_bytes(many) == Rig(**dict(many)).model.state.carried[0, :-1, :, 0].nbytes


def test_a_later_process_is_kept_by_name_and_starts_from_0(monkeypatch, tmp_path):
    def with_drainage():
        rig = Rig()
        rig.model.columns.totals = rig.model.columns.totals._replace(process=np.zeros((1, 14, 4)))
        return rig

    old = Rig()
    old.model.columns.totals.process[:] = 1.0
    old.ice.write_restart(tmp_path / "old.nc", old.exports, old.clock)
    monkeypatch.setattr(driver, "PROCESSES", (*driver.PROCESSES, "drainage"))
    first, second = with_drainage(), with_drainage()
    first.ice.read_restart(tmp_path / "old.nc", first.exports, first.clock)
    first.model.columns.totals.process[:] += 2.0
    first.ice.write_restart(tmp_path / "new.nc", first.exports, first.clock)
    second.ice.read_restart(tmp_path / "new.nc", second.exports, second.clock)
    assert second.model.columns.totals.process[0, :, 0].tolist() == [3.0] * 13 + [2.0]
