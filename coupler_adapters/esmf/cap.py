"""The phases of the NUOPC cap. native/embed.c calls `enter` for each."""

import traceback
import warnings
from collections.abc import Iterator
from typing import Any
from uuid import uuid4

import numpy as np

from coupler_adapters.esmf.attributes import Attributes
from coupler_adapters.esmf.cells import Copier, mesh_of
from coupler_adapters.esmf.host import Host, Side
from coupler_adapters.esmf.run import HostedRun
from ice_component.compute.arrays import Floats
from ice_component.coupling.fields import FIELDS
from ice_component.coupling.state import Field
from ice_component.errors import InputError, SeaIceError
from ice_component.grid.ranks import Ranks

_INSTANCE = "seaice_instance"  # the attribute by which a component finds its cap; a process may hold several
_caps: dict[str, "Cap"] = {}


def enter(phase: str, library: bytes, address: int) -> bool:
    """Whether the phase succeeded. Errors and warnings go to ESMF's log."""
    host = Host(library, address)
    try:
        with warnings.catch_warnings(record=True) as caught:
            _dispatch(phase, host)
    except BaseException as error:  # nothing may unwind into the host program
        is_deliberate = isinstance(error, SeaIceError)
        host.log(f"seaice-component: {error if is_deliberate else traceback.format_exc()}", is_error=True)
        return False
    finally:
        for warning in caught:
            host.log(f"seaice-component: Warning: {warning.message}")
    return True


def _dispatch(phase: str, host: Host) -> None:
    if phase == "register":  # before any component advertises
        for name, spec in FIELDS.items():
            host.define(name, spec.units)
        return
    if phase == "advertise":
        # The driver makes a component's attributes equal on its ranks.
        host.set_attribute(_INSTANCE, key := Ranks(host.communicator()).broadcast(uuid4().hex))
        _caps[key] = Cap(host)
    key = host.attribute(_INSTANCE)
    getattr(_caps.pop(key) if phase == "finalize" else _caps[key], phase)(host)


class Cap:
    def __init__(self, host: Host) -> None:
        given: dict[str, Any] = {name: value for name in Attributes.model_fields if (value := host.attribute(name))}
        self._attributes = Attributes(**given)
        self._run = HostedRun(self._attributes, host.clock(), host.communicator())
        self._simulation = self._run.simulation
        self._member = member = self._simulation[self._attributes.role]
        self._states = {Side.IMPORT: member.imports, Side.EXPORT: member.exports}
        self._copier = Copier(member.domain, self._attributes.area_correction)
        self._memory: dict[Side, dict[str, Floats]] = {side: {} for side in Side}  # of the connected fields
        self._has_waited = False

    def advertise(self, host: Host) -> None:
        scalars = self._attributes.ScalarFieldName
        if scalars:
            host.define(scalars, "1")
        for side in Side:
            for name in (*self._offered(side), *filter(None, [scalars])):
                host.advertise(side, name)

    def realize(self, host: Host) -> None:
        connected = {side: [name for name in self._offered(side) if host.keep_connected(side, name)] for side in Side}
        if missing := [name for name in self._member.profile.required if name not in connected[Side.IMPORT]]:
            raise InputError(
                f"The {self._member.role} needs imports that no connector delivers: {', '.join(missing)}. A partner "
                "must advertise them under these names or their synonyms, and the run sequence must connect the two."
            )
        host.create_mesh(mesh_of(self._member.domain))
        for side, names in connected.items():
            self._memory[side] = {name: host.realize(side, name, self._states[side][name].data.shape) for name in names}
            self._say(host, f"{side.name.lower()}s {', '.join(names) or 'nothing'}")
            if (scalars := self._attributes.ScalarFieldName) and host.keep_connected(side, scalars):
                host.realize_scalars(side, scalars, self._attributes.scalars(self._member.grid.shape))
                self._memory[side][scalars] = np.empty(0)
        for memory in self._memory[Side.IMPORT].values():
            memory[...] = np.nan  # so that the model names an import that no connector has filled
        self._run.bridge.connected_exports = connected[Side.EXPORT]
        self._copier.give(self._pairs(Side.EXPORT))

    def data_initialize(self, host: Host) -> None:
        """The driver calls this until the component is complete."""
        simulation, bridge = self._simulation, self._run.bridge
        awaited = self._member.awaited if bridge.calls_data_init else ()
        if lacking := [name for name in awaited if name in self._memory[Side.IMPORT] and not host.has_arrived(name)]:
            if self._member.role != "ice":  # the ice may be waiting for these
                self._publish(host)
                return
            if not self._has_waited:
                self._has_waited = True
                return
            # A mediator may hold the sea surface back until it has the ice's exports.
            self._say(host, f"has no {', '.join(lacking)} yet, so it appears only with the first step")
            bridge.calls_data_init = False
        self._copier.take(pair for pair in self._pairs(Side.IMPORT) if host.has_arrived(pair[0].name))
        self._run.begin()
        host.set_alarm(*self._attributes.alarm_interval(simulation.clock.step, self._attributes.restart_n))
        self._publish(host)
        host.set_attribute("InitializeDataComplete", "true")
        for note in self._member.profile.notes:
            self._say(host, f"notes: {note}")

    def advance(self, host: Host) -> None:
        self._copier.take(self._pairs(Side.IMPORT))
        if restart := self._run.advance(host.clock(), host.alarm_rings()):
            self._say(host, f"wrote {restart}")
        self._copier.give(self._pairs(Side.EXPORT))

    def finalize(self, host: Host) -> None:
        budget = ", ".join(f"{quantity} {residual:.1e}" for quantity, residual in self._run.end()["budget"].items())
        self._say(host, f"reached {self._simulation.clock.time}. Budget residuals: {budget}")

    def _offered(self, side: Side) -> list[str]:
        """An export that is also an import serves only as a weight, which NUOPC's connectors do not take."""
        return [name for name in self._states[side] if side is Side.IMPORT or name not in self._member.imports]

    def _pairs(self, side: Side) -> Iterator[tuple[Field, Floats]]:
        state = self._states[side]
        return ((state[name], memory) for name, memory in self._memory[side].items() if name in state)

    def _publish(self, host: Host) -> None:
        self._copier.give(self._pairs(Side.EXPORT))
        for name in self._memory[Side.EXPORT]:
            host.mark_updated(name)

    def _say(self, host: Host, text: str) -> None:
        host.log(f"seaice-component: the {self._member.role} {text}")
