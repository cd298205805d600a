import netCDF4
import numpy as np
import pytest
from support.command import refusal, succeed
from support.mpi import on_ranks

from coupler_adapters.harness import Simulation, load_case, run_case
from ice_component import Grid
from ice_component.errors import InputError

REGION = {"type": "lonlat", "nx": 6, "ny": 4, "west": 0, "east": 24, "south": 70, "north": 78}
STILL = {"atmosphere": {"model": "data", "air_temperature": 260, "eastward_wind": 0, "northward_wind": 0}}


def start(initial_ice, grid=REGION, comm=None, **overrides):
    tables = STILL | {"initial_ice": initial_ice, "ice": {"grid": grid}, "history": {}}
    simulation = Simulation(load_case("column", tables | overrides), comm)
    simulation.init()
    return simulation


def ice(simulation):
    model = simulation["ice"].model
    return model.diagnose("siconc") / 100, model.diagnose("sivol"), model.diagnose("sisnthick")


def notes(simulation):
    return " ".join(simulation.summary()["components"]["ice"]["notes"])


@pytest.fixture
def observations(tmp_path):
    """Writes a file of twice REGION's resolution. Each variable is its values and its attributes."""

    def write(days=None, **variables):
        axes = {"lat": (70.5 + np.arange(8), "degrees_north"), "lon": (1.0 + 2 * np.arange(12), "degrees_east")}
        axes = ({} if days is None else {"time": (days, "days since 2001-01-01")}) | axes
        with netCDF4.Dataset(tmp_path / "observed.nc", "w") as file:
            for name, (values, units) in axes.items():
                file.createDimension(name, len(values))
                file.createVariable(name, "f8", (name,)).units = units
                file[name][:] = values
            for name, (values, attributes) in variables.items():
                file.createVariable(name, "f8", tuple(axes), fill_value=-999).setncatts(attributes)
                file[name][:] = np.ma.masked_invalid(np.broadcast_to(values, file[name].shape))
        return tmp_path / "observed.nc"

    return write


PER_CENT, FRACTION, METRES = {"units": "%"}, {"units": "1"}, {"units": "m"}
STRIPES = np.tile([0.0, 1.0], 6)  # each cell of REGION has one column of each


def test_numbers_and_formulae():
    simulation = start({"concentration": "= lon / 24", "thickness": "= 2 * (lat > 74)", "snow_depth": 0.1, "age": 60})
    area, volume, snow = ice(simulation)
    expected = np.outer([0, 0, 1, 1], (np.arange(6) + 0.5) / 6)
    np.testing.assert_allclose([area, volume, snow], [expected, 2 * expected, 0.1 * (expected > 0)])
    np.testing.assert_allclose(simulation["ice"].model.diagnose("siage")[2:], 60)


@pytest.mark.parametrize(
    "variables",
    [
        {"siconc": (20 + 60 * STRIPES, PER_CENT), "sithick": (1 + STRIPES, METRES)},
        {"siconc": (0.2 + 0.6 * STRIPES, FRACTION), "sivol": (0.2 + 1.4 * STRIPES, METRES)},
        {
            "ice_conc": (20 + 60 * STRIPES, PER_CENT | {"standard_name": "sea_ice_area_fraction"}),
            "h": (100 + 100 * STRIPES, {"units": "cm", "standard_name": "sea_ice_thickness"}),
        },
        {
            "sic": (20 + 60 * STRIPES, PER_CENT),
            "sit": (
                0.2 + 1.4 * STRIPES,
                METRES | {"standard_name": "sea_ice_thickness", "cell_methods": "area: mean where sea"},
            ),
        },
    ],
)
def test_a_finer_file_keeps_its_area_and_volume(observations, variables):
    area, volume, _ = ice(start({"file": observations(**variables)}))
    np.testing.assert_allclose(area, 0.5, rtol=1e-4)
    np.testing.assert_allclose(volume, 0.9, rtol=1e-4)  # a mean of the thicknesses would give 0.75


def test_the_date_lies_between_records(observations):
    file = observations([-1, 3], siconc=(np.reshape([0.4, 0.8], (2, 1, 1)), FRACTION))
    np.testing.assert_allclose(ice(start({"file": file}))[0], 0.5)
    np.testing.assert_allclose(ice(start({"file": file, "date": "2001-01-04"}))[0], 0.8)
    with pytest.raises(InputError, match=r"2002-01-01 00:00:00 is needed. Change run.start, or set date"):
        start({"file": file}, **{"run.start": "2002-01-01"})


def test_a_single_record_serves_any_date(observations):
    simulation = start({"file": observations([100.5], siconc=(0.7, FRACTION)), "thickness": 1.0})
    np.testing.assert_allclose(ice(simulation)[1], 0.7)
    assert "of 2001-04-11 12:00:00" in notes(simulation)


def test_the_rules_for_gaps_and_contradictions(observations):
    area = np.repeat([0.0, 0.5, 0.5, 0.5, 0.5, np.nan], 2)
    volume = np.repeat([0.3, 0.0, np.nan, 1.0, 1.0, np.nan], 2)
    file = observations(siconc=(area, FRACTION), sivol=(volume, METRES))
    simulation = start({"file": file}, REGION | {"nx": 8, "east": 32}, **{"ice.initial_thickness": [1.2, 1]})
    area, volume, _ = ice(simulation)
    np.testing.assert_allclose(area[1], [0, 0.5, 0.5, 0.5, 0.5, 0.5, 0, 0], atol=1e-9)
    np.testing.assert_allclose(volume[1], [0, 0.6, 0.6, 1, 1, 1, 0, 0], atol=1e-9)
    for sentence in (
        "16 cells of that file have volume but no",
        "8 cells lie beyond",
        "8 cells with initial ice have no",
    ):
        assert sentence in notes(simulation)


def test_ice_that_a_file_has_on_the_models_land_is_named(observations):
    file = observations(siconc=(0.5, FRACTION), sivol=(1.0, METRES))
    sea = np.ones((8, 12), bool)
    sea[2, 3] = False
    grid = Grid.lonlat(12, 8, east=24, south=70, north=78, mask=sea)
    with pytest.warns(UserWarning, match=rf"{grid.area[2, 3] / 1e9:.3g} km³ .* on land .*j=2, i=3"):
        Simulation(load_case("column", STILL | {"initial_ice": {"file": file}}), grids={"ice": grid})


def test_a_polar_product_without_corners(tmp_path):
    """Rows run from the top down, there is a hole at the pole, and the ice thins out in proportion to the latitude."""
    points = np.linspace(-20, 20, 40) + 1j * np.linspace(20, -20, 40)[:, None]  # in degrees from the pole
    lat = 90 - abs(points)
    fields = {"lon": np.angle(points, deg=True), "lat": lat, "siconc": np.where(lat > 88, np.nan, lat)}
    with netCDF4.Dataset(tmp_path / "polar.nc", "w") as file:
        dimensions = [file.createDimension(name, 40) for name in ("yc", "xc")]
        for (name, values), units in zip(fields.items(), ("degrees_east", "degrees_north", "%"), strict=True):
            file.createVariable(name, "f4", dimensions).units = units
            file[name][:] = values
    area = ice(start({"file": tmp_path / "polar.nc"}, {"type": "lonlat", "nx": 36, "ny": 20, "south": 50}))[0]
    np.testing.assert_allclose(area[11:19].T, np.broadcast_to(np.arange(73, 89, 2) / 100, (36, 8)), atol=0.005)
    assert area[19].min() > 0.87
    assert not area[:5].any()


def test_the_packaged_climatology_on_the_global_grid():
    changes = {"ice.initial_ice": "none", "initial_ice.file": "builtin:ice_observed.nc", "run.start": "2001-03-16"}
    simulation = Simulation(load_case("global", changes | STILL | {"ocean": {"model": "slab"}, "history": {}}))
    simulation.init()
    assert simulation.summary()["series"]["north"]["extent"][0] == pytest.approx(15.5, rel=0.06)  # NSIDC's March


def test_a_history_file_starts_another_run(tmp_path):
    tables = {"ice": {"grid": REGION, "thermodynamics": False, "dynamics": False}, "history": {"daily": {}}}
    first = {"concentration": "= max(lon / 30 - 0.2, 0)", "thickness": "= lat / 50", "snow_depth": 0.1}
    case = load_case("column", STILL | tables | {"initial_ice": first, "run.days": 1, "report.enabled": False})
    (file,) = (run_case(case, tmp_path, quiet=True) / "history").iterdir()
    np.testing.assert_allclose(ice(start({"file": file})), ice(start(first)), rtol=1e-6)


def bits(comm):
    table = {"file": "builtin:ice_observed.nc", "thickness": "= 1 + sin(lon * degree)"}
    flow = {"atmosphere.eastward_wind": "= 9 * exp(-lon / 20)", "ocean.northward_current": "= cos(lat) / 9"}
    simulation = start(table, REGION | {"nx": 7}, comm, **flow)
    simulation.step()
    model = simulation["ice"].model
    return model.domain.block, *map(model.diagnose, ("siitdconc", "sihc", "siu"))


@pytest.mark.long
def test_the_same_bits_on_two_ranks():
    _, *whole = bits(None)
    assert whole[0].any()
    for block, *own in on_ranks(2, bits):
        for part, expected in zip(own, whole, strict=True):
            np.testing.assert_array_equal(part, expected[(..., *block)])


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"siconc": (80, {})}, "concentration of 80 at latitude 70.50"),
        ({"siconc": (0.5, METRES)}, "do not convert"),
        ({"siconc": (np.nan, FRACTION)}, "has no values"),
        ({"cover": (0.5, FRACTION)}, "has no siconc"),
        ({"siconc": (0.5, FRACTION), "sithick": (-9, METRES)}, "thickness of -9"),
    ],
)
def test_bad_files(observations, variables, message):
    with pytest.raises(InputError, match=rf"\[initial_ice\] .*{message}"):
        start({"file": observations(**variables)})


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("initial_ice.concentration=90", "concentration is 90"),
        ("initial_ice.temperature=-20", "must lie in 190"),
        ("initial_ice.thickness=hi", "no `file` is given"),
        ("initial_ice={thickness=1}", "Give a file, or else a concentration"),
        ("ice.initial_ice=sst", "exclude each other"),
        ("ice.namelist=3", "must be a file"),
    ],
)
def test_bad_tables(assignment, message):
    assert message in refusal("check", "column", "--set", assignment)


def test_a_case_names_the_values_of_a_namelist_that_it_overrides(tmp_path):
    (tmp_path / "cfg").write_text(
        "&namicerun jpl=5 rn_amax=0.9 /\n&namiceini rn_hti_ini_n=4 rn_hti_ini_s=2 rn_hts_ini_n=1 rn_hts_ini_s=0.5 /\n"
        "&namicedyn rn_ecc=3 rn_ahi0_ref=350 /"
    )
    own = {"max_concentration": 0.8, "initial_thickness": [3, 2], "initial_snow_depth": [1, 0.5], "diffusivity": 350}
    ice = {"grid": "builtin:grid_orca2.nc", "namelist": tmp_path / "cfg", "categories": 5}
    (notice,) = load_case("global", {"ice": ice | own}).components["ice"].notices
    assert "namelist: max_concentration = 0.8, not 0.9; initial_thickness = [3, 2], not [4, 2]. To take" in notice
    assert load_case("global", {"ice": ice | {"diffusivity": 0}}).components["ice"].notices == ()


def test_a_case_takes_namelists_and_its_own_keys_win(tmp_path):
    (tmp_path / "ref").write_text("&namicerun jpl=4 ln_icectl=F /\n&namiceini ln_iceini=T /\n&namicedyn rn_ecc=3 /")
    (tmp_path / "cfg").write_text("&namicedyn rn_ecc=1.5 /")
    succeed("new", "column", tmp_path / "case.toml")
    text = (tmp_path / "case.toml").read_text(encoding="utf-8").replace("[ice]\n", '[ice]\nnamelist = ["ref", "cfg"]\n')
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    said = succeed(
        "run", tmp_path / "case.toml", "--days", 0, "--out", tmp_path / "run", "--set", "report.enabled=false"
    )
    assert "no effect: ln_icectl" in said
    (tmp_path / "ref").unlink()
    again = load_case(tmp_path / "run" / "case.toml").components["ice"].settings
    assert (again.categories, again.eccentricity, again.initial_ice) == (1, 1.5, "none")
