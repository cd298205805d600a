"""What must hold for any ice under any weather, with every option."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from support.grids import folded_grid
from support.ice import Rig, changeable_weather, patchy_ice
from support.mpi import on_ranks

from ice_component import Grid
from ice_component.contents.table import AREA, VOLUME
from ice_component.contents.terms import OCEAN_EXPORTS
from ice_component.dynamics import planes
from ice_component.errors import ModelError
from ice_component.thickness.categories import category_bounds

OPTIONS = [
    {},
    {"categories": 1, "ice_layers": 1, "virtual_conduction": True, "virtual_melt": True, "ridging": False},
    {"categories": 12, "ice_layers": 7, "category_bounds": "tanh", "max_concentration": 1.0},
    {"salinity": "constant", "conductivity": "untersteiner", "bulk_formulae": "clio", "freezing_point": "eos80"},
    {"salinity": "multiyear_profile", "strength": "rothrock", "participation": "linear", "brine_weakening": True},
    {"solver": "adaptive_evp", "landfast": True, "diffusivity": 350.0, "rafting": False},
    {"frazil_collection": True, "frazil_basal_share": 0.5, "lateral_melt": True, "runoff_to_leads": 0.3},
    {"atmosphere": "cell_flux", "ocean_exchange": "column", "embedding": "embedded", "max_time_step": 5000},
    {"atmosphere": "category_fluxes", "embedding": "virtual_salt", "ocean_exchange": "column"},
    {"flux_sharing": "redistribute", "dynamics": False},
    {"thermodynamics": False, "flux_sharing": "mean"},
    {"tracers": [{"name": on, "on": on, "new": 1.0} for on in ("area", "ice", "snow")]},
]
EVERY_OPTION = pytest.mark.parametrize("options", OPTIONS, ids=lambda options: "-".join(options) or "defaults")


def rough(grid, step=14400, **options):
    return Rig(grid, step=step, ice=patchy_ice(grid), imports=changeable_weather(grid), **options)


def everything(rig):
    outputs = {name: rig[name] for name in (*rig.exports, *rig.ice.variables)}
    at_sea = {name: np.where(rig.ice.domain.sea, values, 0) for name, values in outputs.items() if values.ndim > 1}
    return outputs | at_sea | rig.state()


@EVERY_OPTION
def test_what_the_exports_say_entered_is_what_the_state_gained(options):
    rig = rough(folded_grid("T"), **options)
    integral, start = rig.ice.domain.integral, np.array(rig.ice.contents())
    entered, gross = np.zeros((2, 3))
    for _ in range(30):
        rig.run()
        heat = rig["Faxx_nonsol"], rig["Faxx_swnet"], rig["Faxx_hwater"], -rig["Foxx_nonsol"], -rig["Foxx_swnet"]
        terms = (rig["Faxx_water"], -rig["Foxx_water"]), (-rig["Foxx_salt"],), heat
        virtual = rig.model.columns.totals.virtual.reshape(3, *rig.grid.shape)
        entered += [14400 * integral(sum(own)) + integral(extra) for own, extra in zip(terms, virtual, strict=True)]
        gross += [14400 * integral(np.abs(own)) for own in terms]
    gained = [integral(change) for change in np.array(rig.ice.contents()) - start]
    assert np.all(abs(gained - entered) < 1e-13 * gross)
    assert rig.worst_residual() < 1e-13

    by_process = rig.model.columns.on_grid(rig.model.columns.totals.process).sum(axis=0)
    booked = [integral(by_process[0] + by_process[1]), integral(by_process[2]), integral(by_process[3])]
    assert np.all(abs(np.subtract(gained, booked)) < 1e-13 * gross)
    for name in OCEAN_EXPORTS:
        assert rig[f"{name}_col"].sum(axis=0) == approx(rig[name], rel=1e-11, abs=1e-13 * abs(rig[name]).max())
    assert rig["Si_frac_col"].sum(axis=0) == approx(1.0 * rig.grid.mask)


@EVERY_OPTION
def test_the_state_stays_within_its_bounds(options):
    rig = rough(folded_grid("F"), **options).run(30)
    ice, bounds = rig.model.state.ice, category_bounds(rig.ice.parameters)[:, None, None]
    assert ice.min() >= 0
    assert rig["Si_ifrac"].max() <= rig.ice.parameters.max_concentration + 1e-15
    assert np.all(ice[:, VOLUME] <= bounds[1:] * ice[:, AREA] * (1 + 1e-12))
    assert np.all(ice[:, VOLUME] >= bounds[:-1] * ice[:, AREA] * (1 - 1e-12))
    assert rig["Si_t"].max() <= 273.15 + 1e-12
    assert all(np.isfinite(values).all() for values in everything(rig).values())


def test_the_budget_catches_a_planted_leak():
    rig = rough(folded_grid("T")).run(5)
    assert rig.worst_residual() < 1e-13
    rig.model.state.ice[2, VOLUME] *= 1 - 1e-9
    balances = rig.run().ice.ledger.balances(rig.ice.contents())
    assert balances["mass"].residual < -1e-11


@EVERY_OPTION
@pytest.mark.parametrize("junk", [np.nan, 9.97e36])
def test_whatever_lies_on_land_or_in_unfilled_halos_is_ignored(options, junk):
    grid = folded_grid("T")
    clean, soiled = rough(grid, **options), rough(grid, **options)
    for field in soiled.imports.values():
        field.data[..., ~grid.mask] = junk
    model = soiled.model
    stale = model.halo.padded(np.full(grid.shape, soiled.ice.parameters.dynamics))
    stale[model.halo.interior] = False
    _, rows, columns = model.halo.interior
    beside, one_line = np.zeros_like(stale), np.s_[rows.start - 1 : rows.stop + 1, columns.start - 1 : columns.stop + 1]
    beside[one_line] = stale[one_line]  # transport exchanges no more
    for _ in range(4):
        model.momentum.flow[: planes.SIGMA_12 + 1, stale] = model.momentum.centres[:, stale] = junk
        np.moveaxis(model.state.carried, 0, 2)[..., beside] = junk
        clean.run(), soiled.run()
    names = [*clean.exports]
    np.testing.assert_equal(
        {n: soiled[n] for n in names} | soiled.state(), {n: clean[n] for n in names} | clean.state()
    )


def on_this_rank(comm, pivot, layout, options):
    rig = rough(folded_grid(pivot), comm=comm, layout=layout, **options).run(6)
    return rig.ice.domain.block, everything(rig), rig.ice.ledger.balances(rig.ice.contents())


def with_every_option(comm, pivot, layout):
    return [on_this_rank(comm, pivot, layout, options) for options in OPTIONS]


@pytest.mark.long
@pytest.mark.parametrize(("ranks", "pivot", "layout"), [(3, "T", None), (4, "F", (2, 2)), (2, "T", (1, 2))])
def test_every_option_gives_the_same_bits_on_any_ranks(ranks, pivot, layout):
    serial = with_every_option(None, pivot, None)
    for results in on_ranks(ranks, with_every_option, pivot, layout):
        for (block, part, budget), (_, whole, whole_budget), options in zip(results, serial, OPTIONS, strict=True):
            assert budget == whole_budget
            for name, values in part.items():
                expected = whole[name][(..., *block)] if values.ndim > 1 else whole[name]
                assert np.array_equal(values, expected), (name, options)


@pytest.mark.long
@EVERY_OPTION
def test_every_option_gives_the_same_bits_on_any_threads(options):
    grid = folded_grid("T", 48, 40)
    one, three = (rough(grid, threads=threads, **options).run(2) for threads in (1, 3))
    np.testing.assert_equal(everything(three), everything(one))


@pytest.mark.parametrize("subcycles", [1, 2, 7, 40])
@pytest.mark.parametrize("edges", ["closed", "x", "xy", "T", "F"])
def test_subcycles_in_a_wavefront_equal_subcycles_one_by_one(edges, subcycles):
    plane = Grid.cartesian(9, 30, 2e4, 2e4, periodic_x="x" in edges, periodic_y="y" in edges)
    grid = folded_grid(edges) if edges in "TF" else plane
    together, one_by_one = (rough(grid, step=600, subcycles=subcycles).run().model for _ in range(2))
    together.solver.solve()
    one_by_one.solver.solve(at_boundaries=lambda: None)
    assert np.array_equal(together.momentum.flow, one_by_one.momentum.flow)


def test_ice_that_runs_away_for_want_of_subcycles_is_told_so():
    grid = Grid.cartesian(9, 30, 2e4, 2e4)
    with pytest.raises(ModelError, match="more subcycles than 2"):
        rough(grid, subcycles=2).run()
    assert np.nanmax(rough(grid, subcycles=120).run()["sispeed"]) < 1


@EVERY_OPTION
def test_every_option_gives_the_same_bits_across_a_restart(options, tmp_path):
    grid = folded_grid("T")
    first, second = rough(grid, **options).run(3), Rig(grid, step=14400, imports=changeable_weather(grid), **options)
    first.ice.write_restart(tmp_path / "ice.nc", first.exports, first.clock)
    second.clock.elapsed = first.clock.elapsed
    second.ice.read_restart(tmp_path / "ice.nc", second.exports, second.clock)
    np.testing.assert_equal(everything(second.run(3)), everything(first.run(3)))


def box(transform, vector, latitude, swap_axes=False):
    """A box with an island, seen through a transformation of its arrays and vectors."""
    plain = Grid.cartesian(14, 11, 2e4, 3e4)
    sea = np.ones(plain.shape, bool)
    sea[3:5, 4:7] = False
    weather = {name: transform(values) for name, values in changeable_weather(plain).items() if values.ndim == 2}
    for east, north in (("Sa_u", "Sa_v"), ("So_u", "So_v")):
        weather[east], weather[north] = vector(weather[east], weather[north])
    ice = {name: transform(values) if np.ndim(values) else values for name, values in patchy_ice(plain).items()}
    sizes = (11, 14, 3e4, 2e4) if swap_axes else (14, 11, 2e4, 3e4)
    rig = Rig(Grid.cartesian(*sizes, latitude, mask=transform(sea)), ice=ice, imports=weather, creep_limit=2e-9)
    if swap_axes:  # what came first along x must now come first along y
        rig.model.state.steps += 1
        rig.model.solver.u_first = False
    return rig.run(6)


@pytest.mark.parametrize(
    ("transform", "vector", "latitude", "swap_axes"),
    [
        (np.fliplr, lambda u, v: (-u, v), -80, False),
        (np.flipud, lambda u, v: (u, -v), -80, False),
        (lambda a: np.rot90(a, -1), lambda u, v: (-v, u), 80, True),
    ],
    ids=["mirrored in x", "mirrored in y", "quarter turn"],
)
def test_a_mirrored_or_turned_box_gives_the_mirrored_or_turned_answer(transform, vector, latitude, swap_axes):
    plain, seen = box(lambda a: a, lambda u, v: (u, v), 80), box(transform, vector, latitude, swap_axes)
    assert abs(plain["Si_u"]).max() > 0.05
    for name in ("Si_ifrac", "Si_vice", "Si_vsno", "Si_t"):
        assert seen[name] == approx(transform(plain[name]), rel=1e-11, abs=1e-12)
    expected = vector(transform(plain["Si_u"]), transform(plain["Si_v"]))
    assert np.stack([seen["Si_u"], seen["Si_v"]]) == approx(np.stack(expected), abs=1e-11)


@pytest.mark.long
def test_the_compiled_loops_give_the_bits_of_the_plain_interpreter():
    """The compiler is promised that loops are independent and indices positive. The interpreter is not."""
    script = """if True:
        import pickle, sys
        from support.grids import folded_grid
        from support.ice import Rig, changeable_weather, patchy_ice
        grid = folded_grid("T", 16, 5)
        rig = Rig(grid, step=14400, ice=patchy_ice(grid), imports=changeable_weather(grid), subcycles=4, categories=3)
        pickle.dump(rig.run(2).state(), sys.stdout.buffer)
    """
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    compiled, interpreted = (
        pickle.loads(
            subprocess.run(
                [sys.executable, "-c", script], env=environment | extra, capture_output=True, check=True
            ).stdout
        )
        for extra in ({}, {"NUMBA_DISABLE_JIT": "1"})
    )
    np.testing.assert_equal(compiled, interpreted)


def test_a_left_handed_grid_gives_the_mirror_image():
    grid = Grid.lonlat(9, 8, east=9, south=76, north=78)
    mirrored = Grid.from_corners(*(part[:, ::-1] for part in (grid.lon, grid.lat, grid.lon_corners, grid.lat_corners)))
    assert not mirrored.right_handed
    ice, weather = patchy_ice(grid), changeable_weather(grid)
    first = Rig(grid, ice=ice, imports=weather).run(3)
    ice, weather = (
        {name: np.flip(values, -1) if np.ndim(values) else values for name, values in own.items()}
        for own in (ice, weather)
    )
    second = Rig(mirrored, ice=ice, imports=weather).run(3)
    for name in ("Si_vice", "Si_u", "Si_v", "Foxx_taux", "Foxx_tauy", "siv", "siforcecorioly", "sistryubot"):
        assert second[name][:, ::-1] == approx(first[name], rel=1e-6, abs=1e-9, nan_ok=True), name
