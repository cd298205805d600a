"""Every ocean gives the same bits on any ranks and across a restart, with NaN on land."""

import numpy as np
import pytest
from support.grids import folded_grid
from support.mpi import on_ranks
from support.oceans import CLIMATOLOGY, Driven, weather

from coupler_adapters.standins.ocean.barotropic import BarotropicOcean, BarotropicOceanSettings
from coupler_adapters.standins.ocean.column import ColumnOcean, ColumnOceanSettings
from coupler_adapters.standins.ocean.data import DataOcean, DataOceanSettings
from coupler_adapters.standins.ocean.slab import SlabOcean, SlabOceanSettings
from ice_component.errors import InputError

RESTORED = {"file": CLIMATOLOGY, "surface_restoring": True, "frazil": True, "runoff": "= 1e-6 * lat"}
FLOWING = {"currents": True, "mode": "persistent", "interior_restoring": True, "lateral_mixing": 5.0}
OCEANS = {
    "slab": ("T", SlabOcean, SlabOceanSettings(**RESTORED)),
    "data": ("T", DataOcean, DataOceanSettings(file=CLIMATOLOGY, eastward_current="= 1e-4 * t")),
    **{
        mode: ("T", ColumnOcean, ColumnOceanSettings(mode=mode, interior_restoring=True, **RESTORED))
        for mode in ("single", "merged", "persistent", "two_column")
    },
    **{f"currents_{p}": (p, ColumnOcean, ColumnOceanSettings(**FLOWING, **RESTORED)) for p in "TF"},
    **{f"barotropic_{p}": (p, BarotropicOcean, BarotropicOceanSettings(file=CLIMATOLOGY)) for p in "TF"},
}
STEP = 120


def run_all(comm, layout, first, last, folder=None):
    """Steps first to last of every ocean. With a folder, read a restart there or else write one."""
    results = {}
    for name, (pivot, kind, settings) in OCEANS.items():
        grid = folded_grid(pivot)
        run = Driven(kind(grid, settings, comm, layout), STEP, elapsed=first * STEP)
        if first:
            run.ocean.read_restart(folder / f"{name}.nc", run.exports, run.clock)
        for step in range(first, last):
            before, after = (100 * weather(grid, n)["Si_ifrac"] for n in (step, step + 1))
            run.run(**weather(grid, step), Si_load_prev=before, Si_load=after)
        if folder and not first:
            run.ocean.write_restart(folder / f"{name}.nc", run.exports, run.clock)
        values = {key: run[key] for key in (*run.exports, *run.ocean.variables)}
        results[name] = run.ocean.domain.block, values, run.ocean.ledger and run.budgets()
    return results


def assert_same(parts, whole):
    for part in parts:
        for name, (block, values, budgets) in part.items():
            assert budgets == whole[name][2], name
            for key, own in values.items():
                assert np.array_equal(own, whole[name][1][key][..., *block], equal_nan=True), (name, key)


@pytest.fixture(scope="module")
def unbroken():
    return run_all(None, None, 0, 6)


@pytest.mark.long
def test_three_ranks_start_and_one_finishes(unbroken, tmp_path):
    on_ranks(3, run_all, None, 0, 3, tmp_path)
    assert_same([run_all(None, None, 3, 6, tmp_path)], unbroken)


@pytest.mark.long
def test_one_rank_starts_and_four_finish(unbroken, tmp_path):
    run_all(None, None, 0, 2, tmp_path)
    assert_same(on_ranks(4, run_all, (2, 2), 2, 6, tmp_path), unbroken)


def test_exports_are_finite_and_twins_on_the_fold_agree(unbroken):
    grid = folded_grid("T")
    cells = np.nonzero(grid.lat < 89.99)  # the pole has no east
    twins = grid.topology.owner(*cells)[:2]
    for name, (_, values, _) in unbroken.items():
        for key in (key for key in values if key.startswith("S")):
            assert np.isfinite(values[key]).all()
            if OCEANS[name][0] == "T":
                assert values[key][..., *cells] == pytest.approx(values[key][..., *twins], abs=1e-12), (name, key)


def test_a_restart_with_other_levels_is_refused(tmp_path):
    grid = folded_grid("F")
    writer, reader = (Driven(ColumnOcean(grid, ColumnOceanSettings(level_thicknesses=(dz, 20)))) for dz in (5, 10))
    writer.ocean.write_restart(tmp_path / "restart.nc", writer.exports, writer.clock)
    with pytest.raises(InputError, match="level_thicknesses"):
        reader.ocean.read_restart(tmp_path / "restart.nc", reader.exports, reader.clock)
