"""The memory that the ice takes, as measured on 300² cells with 1 to 20 categories and 1 to 10 layers."""

import platform
import warnings

from ice_component.compute.memory import require_memory
from ice_component.contents.layout import Layout
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.parameters import Parameters
from ice_component.state import MOMENTS

_ROW_BYTES = 8 * MOMENTS
_REMEDY = "Use fewer cells, categories or layers, or more machines."


def require_room(cells: float, parameters: Parameters, with_neighbours: float = 0.0) -> None:
    """Refuse what could not run even without ice. `with_neighbours` counts the cells of all ranks on this machine."""
    size = _least_bytes(parameters)
    require_memory(cells * size, _named(max(cells, with_neighbours), parameters), _REMEDY, with_neighbours * size)


def require_room_on(domain: Domain, parameters: Parameters) -> None:
    """As `require_room`, and warn of what fits only while some of the sea is open. All ranks call this."""
    machine, cells = platform.node(), domain.sea.size
    together = sum(count for name, count in domain.ranks.allgather((machine, cells)) if name == machine)
    with domain.ranks.failing_together():
        require_room(cells, parameters, together)
    size = _bytes_under_ice(parameters)
    try:
        require_memory(cells * size, f"{_named(together, parameters)}, if it covers all,", _REMEDY, together * size)
    except InputError as error:
        warnings.warn(str(error), stacklevel=3)


def _bytes_under_ice(parameters: Parameters) -> int:
    layout = Layout(parameters)
    for_restart = 40 * layout.fixed_size if layout.optional else 0  # the copy in `IceState.arrays`
    return 2000 + parameters.categories * (202 + _ROW_BYTES * layout.size + for_restart)


def _least_bytes(parameters: Parameters) -> int:
    """Pages that are never written take no room, but the system grants no one array that exceeds its memory."""
    state = parameters.categories * _ROW_BYTES * Layout(parameters).size
    return max(state, 1400 + parameters.categories * (500 if parameters.dynamics else 100))


def _named(cells: float, parameters: Parameters) -> str:
    return f"Ice of {parameters.categories} categories and {parameters.ice_layers} layers on {cells:,.0f} cells"
