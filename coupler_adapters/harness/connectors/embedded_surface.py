"""The sea surface under embedded ice, from an ocean on another grid.

The load does not come back from two regriddings in its own shape, so the ice would slide down the difference.
What is regridded instead is the equivalent surface, which is level under resting ice.
"""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from coupler_adapters.harness.connectors.rules import is_copy
from coupler_adapters.harness.members.member import Member
from ice_component.coupling.clock import Clock
from ice_component.coupling.state import Field, State
from ice_component.io.restart import Section
from ice_component.model.load import Load
from ice_component.parameters import Parameters

_DEPRESSED, _EQUIVALENT = "So_ssh", "So_ssh_eq"
_LOADS = ("Si_load_prev", "Si_load")


class EmbeddedSurface:
    """`exports` and `imports` are the two states as the connector is to see them: with So_ssh_eq for So_ssh."""

    def __init__(self, ocean: Member, ice: Member, parameters: Parameters) -> None:
        self._ocean, self._ice, self._parameters = ocean, ice, parameters
        self._adds_load = _EQUIVALENT not in ocean.profile.exports
        self._sent, self._received = State(), State()
        if ocean.is_here and self._adds_load:
            self._sent.add(_EQUIVALENT, ocean.domain, default=0.0)
        if ice.is_here:
            self._received.add(_EQUIVALENT, ice.domain, default=0.0)
            self._ices_load = Load(ice.domain.shape, parameters)
        self.exports, self.imports = _Replaced(ocean.exports, self._sent), _Replaced(ice.imports, self._received)

    def as_imported(self, delivered: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(_DEPRESSED if name == _EQUIVALENT else name for name in delivered)

    def reads(self, member: Member) -> Collection[str]:
        if member is self._ice:
            return _LOADS
        return (_DEPRESSED,) if member is self._ocean and self._adds_load else ()

    def add_oceans_load(self, has_run: bool) -> None:
        """Add the mean load of the run that has just ended, or else that with which the first run begins."""
        if not self._sent:
            return
        surface, imports = self._ocean.exports[_DEPRESSED], self._ocean.imports
        loads = [imports[name] for name in _LOADS if name in imports]
        load = np.zeros(())
        if loads:
            weight = self._weight_of_latest(loads[-1].period, self._ocean.clock) if has_run else 0.0
            load = loads[0].data + weight * (loads[-1].data - loads[0].data)
        sent = self._sent[_EQUIVALENT]
        sent.data, sent.period = surface.data + load / self._parameters.water_density, surface.period

    def subtract_ices_load(self) -> None:
        """Take off just what the ice will add."""
        if not self._received:
            return
        equivalent, surface = self._received[_EQUIVALENT], self._ice.imports[_DEPRESSED]
        self._ices_load.both[:] = [self._ice.exports[name].data for name in _LOADS]
        draught = self._ices_load.equivalent_surface(np.zeros(()))
        surface.data[...], surface.period = equivalent.data - draught, equivalent.period

    def restart_section(self) -> Section:
        return Section({_EQUIVALENT: self._received[_EQUIVALENT].data}, self._ice.domain)

    def describe(self) -> list[str]:
        origin = "the ocean's own"
        if self._adds_load:
            has_load = self._ocean.profile.imports.keys() & set(_LOADS)
            origin = "So_ssh plus the load on the ocean's grid" if has_load else "So_ssh, as the ocean takes no load"
        return [f"The embedded ice gets So_ssh as the regridded So_ssh_eq less its own load. So_ssh_eq is {origin}."]

    def _weight_of_latest(self, period: tuple[float, float] | None, clock: Clock) -> float:
        """The ocean goes from one load to the other over their period, which may span several of its runs."""
        length = period[1] - period[0] if period else 0.0
        middle = 0.5
        if period and length > clock.step:
            middle = (clock.elapsed + clock.step / 2 - period[0]) % length / length
        steps = self._parameters.ocean_steps
        return middle - (0.5 / steps if steps else 0.0)


class _Replaced(Mapping[str, Field]):
    """A state in which So_ssh gives way to some other fields."""

    def __init__(self, state: State, others: State) -> None:
        self._state, self._others = state, others

    def __getitem__(self, name: str) -> Field:
        return (self._others if name in self._others else self._state)[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*(name for name in self._state if name != _DEPRESSED), *self._others])

    def __len__(self) -> int:
        return sum(1 for _ in self)


def embedded_surface(source: Member, destination: Member) -> EmbeddedSurface | None:
    """For the connector that needs one. All ranks call this."""
    carries = _DEPRESSED in source.profile.exports and _DEPRESSED in destination.profile.imports
    if not carries or is_copy(source.grid, destination.grid):
        return None
    parameters = getattr(destination.model, "parameters", None)
    is_embedded = isinstance(parameters, Parameters) and parameters.embedding == "embedded"
    parameters = destination.share(parameters if is_embedded else None)
    return None if parameters is None else EmbeddedSurface(source, destination, parameters)
