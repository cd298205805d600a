"""Grids with coastlines, smooth fields, and bare connector ends."""

from dataclasses import replace

import numpy as np

from coupler_adapters.harness.connectors.connector import Connector, End
from ice_component import Grid, State
from ice_component.coupling.fields import FIELDS
from ice_component.grid import sphere
from ice_component.grid.decomposition import decompose
from ice_component.grid.domain import Domain
from support.grids import folded_grid

LEVELS = 3


def smooth(grid):
    x, y, z = np.moveaxis(sphere.unit_vectors(grid.lon, grid.lat), -1, 0)
    return 2 + x + y * z + z**2 / 2


def integral(grid, values):
    return (values * grid.area)[..., grid.counted].sum()


def remade(grid, change=lambda array: array, mask=None):
    """The grid with its (y, x) arrays changed alike, or with another mask."""
    arrays = (change(array) for array in (grid.lon, grid.lat, grid.lon_corners, grid.lat_corners))
    return Grid.from_corners(*arrays, mask=change(grid.mask) if mask is None else mask)


def with_continent(grid, lon=100.0, lat=70.0, radius=12.0):
    distance = sphere.arc(sphere.unit_vectors(grid.lon, grid.lat), sphere.unit_vectors(lon, lat))
    return remade(grid, mask=grid.mask & (np.degrees(distance) > radius))


def with_own_areas(grid, seed=0):
    """A model whose areas differ from those within its corners by up to 5 %."""
    return replace(grid, dx=grid.dx * np.random.default_rng(seed).uniform(0.95, 1.05, grid.shape))


def three_grids(pivot="T"):
    """An atmosphere over the globe, and ice and ocean in the north with different coastlines."""
    ice = with_continent(folded_grid(pivot), lat=78.0, radius=5.0)
    ocean = with_continent(Grid.lonlat(50, 9, west=3.0, east=363.0, south=72.0), lon=110.0, lat=77.0, radius=6.0)
    return Grid.lonlat(24, 18), ice, ocean


def end(name, grid, fields, comm=None, ranks=(0,), layout=None, levels=LEVELS):
    """An end whose fields are NaN. `comm` is the component's own, or False where `ranks` leave this one out."""
    blocks, state = decompose(grid, len(ranks), layout), None
    if comm is not False:
        state, domain = State(), Domain(grid, comm, layout)
        for field in fields:
            state.add(field, domain, levels=levels if FIELDS[field].levels else 0)
    return End(name, state, grid, blocks, ranks)


def connect(source, destination, fields, imports=None, **options):
    return Connector(end("A", source, fields), end("B", destination, imports or fields), options)


def export(connector, **values):
    """Set exports from whole arrays, with NaN on land."""
    for name, value in values.items():
        field = connector.source.state[name]
        field.data[...] = field.domain.local(np.where(connector.source.grid.mask, value, np.nan))


def received(connector):
    connector.transfer()
    return {name: field.data.copy() for name, field in connector.destination.state.items()}


def carry(source, destination, options=None, **values):
    connector = connect(source, destination, list(values), **(options or {}))
    export(connector, **values)
    return received(connector)
