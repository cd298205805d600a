import json

import netCDF4
import numpy as np
import pytest
from support.command import succeed

from coupler_adapters.harness import Simulation, load_case

COARSE = {"ice.grid.nx": 16, "ice.grid.ny": 16, "ice.grid.dx": 32e3, "ice.grid.dy": 32e3, "run.step": 1800}


def after(steps, name, overrides):
    simulation = Simulation(load_case(name, overrides | {"history": {}}))
    simulation.init()
    for _ in range(steps):
        simulation.step()
    return simulation


def report(folder, name, *words):
    succeed("run", name, "--out", folder, *words)
    assert max(json.loads((folder / "summary.json").read_text(encoding="utf-8"))["budget"].values()) < 1e-11
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_column_grows_in_winter_and_melts_in_summer():
    simulation = after(365, "column", {"run.step": 86400})
    volume = np.array(simulation.summary()["series"]["north"]["volume"]) * 1e12 / 1e8  # m
    assert 120 < volume.argmax() < 190
    assert 0.3 < volume.max() - volume[190:].min() < 1.5


def test_the_column_runs_from_a_table_and_reports_against_time(tmp_path):
    (tmp_path / "air.csv").write_text("time,tas [degC],uas,vas\n2018-01-01,-30,5,0\n2018-01-11,-20,5,0\n")
    words = "--days", 10, "--set", f"atmosphere.file={tmp_path / 'air.csv'}", "--set", "run.start=2018-01-01"
    page = report(tmp_path / "run", "column", *words)
    for part in ("Thickest ice", "Ice and snow", "under the snow", "Salinity", "net longwave", "from the sea", "kg/m²"):
        assert part in page
    assert "Map of" not in page
    with netCDF4.Dataset(min((tmp_path / "run" / "history").iterdir())) as file:
        assert file["Sa_tbot"][:].item() == pytest.approx(273.15 - 27.5)


def test_the_column_follows_the_reanalysis_skin_temperature(reference_data):
    file = reference_data / "github" / "column_era5_84N_36W_2018.nc"
    simulation, surface = after(0, "column", {"atmosphere.file": file, "run.start": "2018-01-01"}), []
    for _ in range(240):
        simulation.step()
        surface.append(simulation["ice"].model.diagnose("sitemptop").item())
    with netCDF4.Dataset(file) as data:
        assert np.corrcoef(surface, data["ts"][: 240 * 6].reshape(240, 6).mean(axis=1))[0, 1] > 0.9


def test_the_box_drifts_as_in_cice(reference_data):
    """CICE's ice was held fixed, so ours is put back after each step."""
    simulation = after(0, "box", {})
    model = simulation["ice"].model
    state, fixed = model._model.state, model._model.state.ice.copy()
    for _ in range(24):
        simulation.step()
        state.ice[:] = fixed
        state.add_up()
    with netCDF4.Dataset(reference_data / "cice" / "box2001_dynamics.nc") as file:
        u, v = file["vp/u"][-1], file["vp/v"][-1]
    expected = np.stack([(u[2:-2, 2:-2] + u[2:-2, 1:-3]) / 2, (v[2:-2, 2:-2] + v[1:-3, 2:-2]) / 2])
    difference = np.stack([model.diagnose("siu"), model.diagnose("siv")]) - expected
    assert np.sqrt(np.mean(difference**2)) < 0.05 * np.sqrt(np.mean(expected**2))


def test_the_cyclone_is_the_benchmarks():
    """After a day its eye has moved by 51.2 km along each axis. The wind peaks at 30/e m/s, 100 km from there."""
    air = Simulation(load_case("cyclone", {"history": {}}))["atmosphere"]
    air.clock.elapsed = 86400 - 60
    air.call("init")
    wind = air.exports["Sa_u"].data + 1j * air.exports["Sa_v"].data
    centres = 4 * np.arange(128) + 2 - 307.2
    from_eye = centres + 1j * centres[:, None]
    assert np.abs(wind).max() == pytest.approx(30 / np.e, rel=1e-6)
    assert np.abs(from_eye).flat[np.abs(wind).argmax()] == pytest.approx(100, abs=0.1)
    np.testing.assert_allclose(np.angle(wind / from_eye, deg=True), 90 + 18)


def test_the_cyclones_report_maps_the_deformation(tmp_path):
    words = [word for key, value in COARSE.items() for word in ("--set", f"{key}={value}")]
    page = report(tmp_path, "cyclone", "--days", 0.25, *words)
    assert "Map of shear" in page and "Map of divergence" in page
    assert "<span>10⁻⁷</span><span>10⁻⁶</span>" in page
