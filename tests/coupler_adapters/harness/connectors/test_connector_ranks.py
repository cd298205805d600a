"""Connectors between components on the same, overlapping and separate ranks."""

import os
from importlib.util import find_spec

import numpy as np
import pytest
from support.mpi import on_ranks
from support.regridding import end, export, three_grids

from coupler_adapters.harness.connectors.connector import Connector
from ice_component import Grid
from ice_component.compute.jit import cache_folder
from ice_component.errors import InputError

FIELDS = ["Foxx_water", "Foxx_taux_col", "Foxx_tauy_col", "Si_t", "Si_ifrac", "Si_imask", "Si_load_prev", "Sa_tbot"]
FIELDS += ["Sa_u", "Sa_v", "Sa_wspd", "So_ssh", "Faii_tref_n", "Faii_dnonsol_n"]
# The ranks and the layout of the source, then those of the destination.
PLACEMENTS = [
    ((0, 1, 2, 3), None, (0, 1, 2, 3), None),
    ((0, 1, 2, 3), (4, 1), (0, 1, 2, 3), (2, 2)),
    ((0, 1), (1, 2), (2, 3), (2, 1)),
    ((3,), None, (0, 1, 2), (3, 1)),
    ((1, 2, 3), None, (2,), None),
]


def connector_on(comm, grids, placement, fields, options):
    ends = []
    for name, grid, ranks, layout in zip("AB", grids, placement[::2], placement[1::2], strict=True):
        own = None if comm is None else comm.Split(comm.rank in ranks)
        ends.append(end(name, grid, fields, own if comm is None or comm.rank in ranks else False, ranks, layout))
    return Connector(*ends, options, comm)


def exchange(comm, placement):
    """For several pairs of grids: this rank's block and what arrived on it after two runs of the source."""
    (air, ice, ocean), results = three_grids("T"), []
    for grids in ((ice, ocean), (ocean, three_grids("F")[1]), (ice, air), (ice, ice)):
        fields = FIELDS[3:6] if grids[1] is air else FIELDS
        connector = connector_on(comm, grids, placement, fields, {"extrapMethod": "nearest_stod"})
        random = np.random.default_rng(0)
        for start, stop in ((0, 30), (30, 100)):
            for name, field in (connector.source.state or {}).items():
                sign = -1 if name == "Faii_dnonsol_n" else 1
                export(connector, **{name: sign * random.uniform(0, 1, (*field.data.shape[:-2], *grids[0].shape))})
                field.period = (start, stop)
            connector.accumulate(stop - start)
        if connector.source.state or connector.destination.state:
            connector.transfer()
        imports = (connector.destination.state or {}).items()
        assert all(field.period == (0, 100) and connector.delivered_seconds == 100 for _, field in imports)
        assert set(connector.delivers) == set(fields)
        results.append({name: (field.domain.block, field.data) for name, field in imports})
    return results


def all_placements(comm):
    return [exchange(comm, placement) for placement in PLACEMENTS], refusals(comm), cells_sent(comm)


def refusals(comm):
    with pytest.raises(InputError) as error:
        connector_on(comm, three_grids()[1:], PLACEMENTS[2], ["So_t"], {"extrapMethod": "none"})
    return str(error.value)


def cells_sent(comm):
    bands = (0, 1, 2, 3), (1, 4), (0, 1, 2, 3), (1, 4)
    connector = connector_on(comm, (Grid.lonlat(20, 16), Grid.lonlat(30, 32)), bands, ["So_t"], {})
    return {rank: cells.size for rank, (cells, _) in connector._shipments[0].matrix.sends.items()}


@pytest.fixture(scope="module")
def by_rank():
    return on_ranks(4, all_placements)


@pytest.mark.parametrize("placement", range(len(PLACEMENTS)))
def test_the_bits_are_those_of_one_rank(by_rank, placement):
    for pair, serial in enumerate(exchange(None, ((0,), None, (0,), None))):
        for name, (_, expected) in serial.items():
            whole = np.full(expected.shape, np.nan)
            for results, _, _ in by_rank:
                if name in results[placement][pair]:
                    block, values = results[placement][pair][name]
                    whole[(..., *block)] = values
            assert np.isfinite(whole).all() and whole.tobytes() == expected.tobytes(), (pair, name)


def test_a_refusal_reaches_every_rank(by_rank):
    (message,) = {refusal for _, refusal, _ in by_rank}
    assert "get nothing from bilinear" in message


def test_only_the_rows_next_to_a_neighbour_are_sent(by_rank):
    assert [sent for _, _, sent in by_rank] == [{1: 20}, {0: 20, 2: 20}, {1: 20, 3: 20}, {2: 20}]


def through_esmpy(comm, cache):
    os.environ["SEAICE_CACHE"] = cache  # an empty one for the weights; the kernels have chosen theirs on import
    cache_folder.cache_clear()
    connector = connector_on(comm, three_grids()[1:], ((1,), None, (0,), None), ["Si_ifrac"], {"generator": "esmpy"})
    if connector.source.state:
        export(connector, Si_ifrac=0.5)
    connector.transfer()
    return connector.destination.state and connector.destination.state["Si_ifrac"].data


@pytest.mark.long
@pytest.mark.skipif(find_spec("esmpy") is None, reason="ESMPy is not installed")
def test_esmpy_serves_one_rank_of_a_running_job(tmp_path):
    arrived, _ = on_ranks(2, through_esmpy, str(tmp_path))
    np.testing.assert_allclose(arrived[three_grids()[2].mask], 0.5)
    assert list(tmp_path.glob("weights/*.npz"))
