"""The surface for which an atmosphere on another grid computed its fluxes, if it does not say so itself."""

from collections import ChainMap

import numpy as np

from coupler_adapters.harness.connectors.rules import is_copy
from coupler_adapters.harness.members.member import Member
from ice_component.coupling.fields import FIELDS
from ice_component.coupling.state import State

# Each reference, the import that stands for it, and its value where the atmosphere saw no ice: about the sea's
# freezing point, and the albedo that cannot make the ice's sunlight too strong.
_STAND_INS = {"Faii_tref": ("Si_t", 271.35), "Faii_albedo": ("Si_albedo", 0.0)}


class ReferenceSurface:
    """`exports` are the atmosphere's, with the missing references taken from what it was shown."""

    def __init__(self, atmosphere: Member, missing: dict[str, tuple[str, float]]) -> None:
        self._atmosphere, self._missing, self._added = atmosphere, missing, State()
        for name, (shown, _) in missing.items() if atmosphere.is_here else ():
            field = atmosphere.imports[shown]
            self._added.add(name, field.domain, levels=len(field.data) if field.spec.levels else 0, default=0.0)
        self.exports = ChainMap(atmosphere.exports, self._added)

    def read_imports(self) -> None:
        """Call this when the atmosphere has just computed its fluxes."""
        for name, field in self._added.items():
            shown, without_ice = self._missing[name]
            values = self._atmosphere.imports[shown].data
            field.data[...] = np.where(values > 0, np.minimum(values, FIELDS[name].limits[1]), without_ice)

    def describe(self) -> list[str]:
        return [
            f"The atmosphere exports no {name}, so the connector sends the {shown} that it was shown instead."
            for name, (shown, _) in self._missing.items()
        ]


def reference_surface(source: Member, destination: Member) -> ReferenceSurface | None:
    """For the connector that needs one. On its own grid the ice remembers the surface that it showed."""
    missing = {
        name + suffix: (shown + suffix, without_ice)
        for name, (shown, without_ice) in _STAND_INS.items()
        for suffix in ("", "_n")
        if f"Faii_nonsol{suffix}" in source.profile.exports
        and name + suffix in destination.profile.imports.keys() - source.profile.exports.keys()
        and shown + suffix in source.profile.imports
    }
    return ReferenceSurface(source, missing) if missing and not is_copy(source.grid, destination.grid) else None
