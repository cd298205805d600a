"""A leak is named while the run goes on, with its place and its size."""

import re
import warnings

import pytest
from support.mpi import on_ranks

from coupler_adapters.harness import Simulation, load_case
from ice_component.errors import ModelError

COARSE_OCEAN = {"ocean.grid": {"type": "lonlat", "nx": 5, "ny": 3, "south": 60}}
BILINEAR = "ATM\nATM -> ICE\nOCN -> ICE\nICE\nICE -> OCN :remapMethod=bilinear\nOCN"


def started(case, settings, comm=None, restart=None):
    simulation = Simulation(load_case(case, settings), comm)
    simulation.init(restart)
    return simulation


def told(simulation, steps, finalize=False):
    """The warnings, by the step in which they came."""
    messages = {}
    for step, call in enumerate([simulation.step] * steps + [simulation.finalize] * finalize, 1):
        with warnings.catch_warnings(record=True, action="always") as caught:
            call()
        if caught:
            messages[step] = " ".join(str(each.message) for each in caught)
    return messages


def leak_from_now(simulation, share):
    ice = simulation["ice"].model
    ice.settings = ice.settings.model_copy(update={"leak": share})


def test_a_component_is_named_at_once_with_the_amount_and_only_once(toy_case):
    simulation = started(toy_case, {"ice.leak": 1e-6})
    (message,) = told(simulation, 1).values()
    ice = simulation["ice"]
    created = re.search(
        r"The mass budget is open: [^.]* 06:00:00, the ice itself created (\S+) kg, 1.0e-06 of", message
    )
    assert float(created[1]) == pytest.approx(1e-6 * ice.domain.integral(ice.model.grown), rel=0.01)
    assert re.search(r"heat budget [^.]* the ice itself lost", message) and "->" not in message
    assert not told(simulation, 8, finalize=True)


def test_a_connector_that_does_not_conserve_is_named(toy_case):
    simulation = started(toy_case, COARSE_OCEAN | {"run.sequence": BILINEAR})
    message = told(simulation, 1)[1]
    created = re.search(r"salt budget [^.]* the exchange ICE -> OCN (lost|created) (\S+) kg", message)
    salt = simulation.summary()["system"]["salt"]
    assert float(created[2]) == pytest.approx(abs(salt["residual"]) * salt["gross"], rel=0.01)
    assert (created[1] == "created") == (salt["residual"] > 0) and "itself" not in message


def test_a_leak_that_begins_late_is_found_within_32_steps_or_at_the_end(toy_case):
    for steps, expected in ((40, 28), (3, 4)):
        simulation = started(toy_case, {})
        assert not told(simulation, 100)
        leak_from_now(simulation, 1e-5)
        assert list(told(simulation, steps, finalize=True)) == [expected]


def test_a_restart_answers_only_for_what_leaks_after_it(toy_case):
    leaky = started(toy_case, {"ice.leak": 1e-3})
    told(leaky, 3)
    leaky.write_restart("restart.nc")
    assert not told(started(toy_case, {}, restart="restart.nc"), 3)
    assert "from 2001-01-01 18:00:00" in told(started(toy_case, {"ice.leak": 1e-6}, restart="restart.nc"), 1)[1]


def test_contents_that_are_no_number_are_a_leak(toy_case):
    simulation = started(toy_case, {})
    simulation["ice"].model.ledger.arrays()["budget_term_atmosphere"][2, 0, 0] = float("nan")
    assert "heat budget is open" in told(simulation, 1)[1]


def warned_and_stopped(comm, case):
    settings = COARSE_OCEAN | {"run.sequence": BILINEAR} | ({"ocean.ranks": [1]} if comm else {})
    with pytest.raises(ModelError, match="ICE -> OCN") as error:
        started(case, settings | {"run.open_budget": "error"}, comm).step()
    return told(started(case, settings, comm), 3), str(error.value)


@pytest.mark.long
def test_one_rank_warns_and_all_stop_with_the_words_of_a_serial_run(toy_case):
    warning, error = warned_and_stopped(None, toy_case)
    assert on_ranks(2, warned_and_stopped, toy_case) == [(warning, error), ({}, error)]
