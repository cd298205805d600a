"""What a run that goes on in its own folder does with the history that is there."""

import shutil
from pathlib import Path

import netCDF4
import pytest
from support.command import seaice, succeed

from coupler_adapters.harness import Simulation, load_case


def words(toy_case, days, *assignments, out="out"):
    return ["run", toy_case, "--out", out, "--days", days, *(f"--set={text}" for text in assignments)]


def held(folder="out/history"):
    """By file: its windows in hours, and whether it is complete."""
    found = {}
    for path in sorted(Path(folder).glob("*.nc")):
        with netCDF4.Dataset(path) as file:
            found[path.name] = (24 * file["time_bnds"][:]).round(6).tolist(), file.complete
    return found


def test_a_new_variable_begins_a_second_file_which_later_pieces_continue(toy_case):
    succeed(*words(toy_case, 1, 'history={yearly={variables="sivol"}}'))
    longer = words(toy_case, 0.5, 'history={yearly={variables="sivol,tos"}}')
    assert "[history.yearly] has changed" in seaice(*longer, "--restart", "out").stderr
    assert not seaice(*longer, "--restart", "out").stderr
    assert held() == {"yearly.2001.nc": ([[0, 24]], 0), "yearly.2001_2.nc": ([[24, 48]], 0)}


def test_a_new_variable_leaves_a_file_of_many_records_as_it_is(toy_case):
    succeed(*words(toy_case, 0.75, 'history={12h={variables="sivol", file_every="yearly"}}'))
    succeed(*words(toy_case, 0.75, 'history={12h={variables="sivol,tos", file_every="yearly"}}'), "--restart", "out")
    assert held() == {"12h.2001.nc": ([[0, 12], [12, 18]], 0), "12h.2001_2.nc": ([[18, 24], [24, 36]], 0)}


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ("variables=sivol", "3d.2001-01-01.nc"),
        ("precision=single", "3d.2001-01-01.nc"),
        ("file_every=yearly", "3d.2001.nc"),
    ],
)
def test_a_window_that_goes_on_in_another_form_sets_its_beginning_aside(toy_case, change, name):
    stream = 'history={3d={variables="sivol,tos", precision="double"}}'
    succeed(*words(toy_case, 1, stream))
    before = Path("out/history/3d.2001-01-01.nc").read_bytes()
    assert "set aside" in seaice(*words(toy_case, 1, stream, f"history.3d.{change}"), "--restart", "out").stderr
    assert held() == {name: ([[0, 48]], 0)}
    assert Path("out/set_aside/1/history/3d.2001-01-01.nc").read_bytes() == before


def test_a_late_first_window_stays_incomplete_across_a_restart_with_a_longer_step(toy_case):
    late = ["run.start=2001-03-31 06:00", "history={monthly={}, daily={}}"]
    succeed(*words(toy_case, 0.25, *late))
    succeed(*words(toy_case, 1.5, *late, "run.step=43200"), "--restart", "out")
    assert held() == {
        "daily.2001-03-31.nc": ([[0, 18]], 0),
        "daily.2001-04-01.nc": ([[18, 42]], 1),
        "monthly.2001-03.nc": ([[0, 18]], 0),
        "monthly.2001-04.nc": ([[18, 42]], 0),
    }


def test_a_stream_added_within_a_window_is_incomplete_across_a_restart(toy_case):
    succeed(*words(toy_case, 0.5, "history={}"))
    for days in (0.25, 1.25):
        succeed(*words(toy_case, days, "history={daily={}}"), "--restart", "out")
    assert held() == {"daily.2001-01-01.nc": ([[12, 24]], 0), "daily.2001-01-02.nc": ([[24, 48]], 1)}


@pytest.mark.parametrize(("start", "step"), [("2001-01-01", 7), ("2001-01-01 03:00", 6)])
def test_windows_as_long_as_the_steps_allow_are_complete(toy_case, start, step):
    succeed(*words(toy_case, 3.5, f"run.start={start}", f"run.step={step * 3600}", "history={daily={}}"))
    assert [complete for _, complete in held().values()] == [1, 1, 1, 0]


def test_a_dead_runs_later_records_are_set_aside_and_the_rest_goes_on_to_the_same_bits(toy_case):
    streams = (
        'history={12h={}, many={frequency="step", file_every="monthly", variables="si*"}, gone={frequency="daily"}}'
    )
    dying = ["run.restart_every=2d", "ice.mishap=model_error", "ice.mishap_after=302400"]
    assert seaice(*words(toy_case, 5, streams, *dying)).returncode == 1
    dead = held()
    assert dead["many.2001-01.nc"][0][-1] == [78, 84]
    assert "set aside" in seaice(*words(toy_case, 0, streams), "--restart", "out").stderr
    assert max(windows[-1][1] for windows, _ in held().values()) == 48
    assert held("out/set_aside/1/history") == {name: own for name, own in dead.items() if own[0][-1][1] > 48}
    succeed(*words(toy_case, 0.75, streams), "--restart", "out")
    succeed(*words(toy_case, 2.75, streams, out="whole"))
    succeed("compare", "out", "whole")


def test_going_back_to_a_kept_restart_sets_the_later_ones_aside(toy_case):
    succeed(*words(toy_case, 3, "run.restart_every=daily", "run.keep_restarts=true"))
    shutil.copyfile("out/restarts/2001-01-02T000000.nc", "out/restart.nc")
    succeed(*words(toy_case, 0.5), "--restart", "out")
    assert [file.name for file in Path("out/restarts").iterdir()] == ["2001-01-02T000000.nc"]
    aside = sorted(file.name for file in Path("out/set_aside/1").rglob("*.*"))
    assert aside == ["2001-01-03T000000.nc", "2001-01-04T000000.nc", "monthly.2001-01.nc", "summary.json"]


def test_a_simulation_does_not_mix_with_the_files_of_an_earlier_one(toy_case, tmp_path):
    def simulate(steps):
        simulation = Simulation(load_case(toy_case, {"history": {"step": {}}}))
        simulation.history_folder = tmp_path
        simulation.init()
        for _ in range(steps):
            simulation.step()

    simulate(3)
    with pytest.warns(UserWarning, match="set aside"):
        simulate(1)
    assert (len(held(tmp_path)), len(held(tmp_path / "set_aside/1"))) == (1, 3)
