"""Whether a component reads its imports with the right signs and units, from how its exports respond to them."""

from collections.abc import Iterator
from typing import NamedTuple

from coupler_adapters.checker.report import Finding
from coupler_adapters.checker.samples import without_levels
from coupler_adapters.checker.trial import Setup, Trial, Values
from ice_component.constants import GRAM, WATER_DENSITY, WATER_HEAT_CAPACITY
from ice_component.coupling.fields import FIELDS

_DEPTHS = (0.05, 11000.0)  # m; no top layer is thinner, and no sea deeper
_ROUND_OFF = 1e-13


class Response(NamedTuple):
    cause: str
    added: float
    effect: str
    sign: int
    capacity: float = 0.0  # of a metre of sea water: the cause's integral over time that raises the effect by 1


_HEAT, _SALT = WATER_DENSITY * WATER_HEAT_CAPACITY, WATER_DENSITY * GRAM
_RESPONSES = (
    *(Response(flux, 50, "So_t", +1, _HEAT) for flux in ("Foxx_nonsol", "Fioi_melth")),
    *(Response(flux, 50, "So_t", +1) for flux in ("Foxx_swnet", "Fioi_swpen")),
    *(Response(flux, 3e-7, "So_s", +1, _SALT) for flux in ("Foxx_salt", "Fioi_salt")),
    *(Response(flux, 1e-5, "So_s", -1) for flux in ("Foxx_water", "Fioi_meltw")),
    Response("Foxx_taux", 0.05, "So_u", +1),
    Response("So_t", 1, "Faxa_nonsol", -1),
    Response("Si_t", 1, "Faii_nonsol", -1),
    Response("Si_albedo", 0.05, "Faii_swnet", -1),
    Response("Faxa_lwdn", 20, "Si_t", +1),
)
_LONGEST_PUSH = 3 * 3600  # s; in a longer step the Earth's rotation may turn a current against the stress


def response_faults(setup: Setup, imports: list[str], usual: Values) -> Iterator[Finding]:
    """`usual` holds the exports of an undisturbed trial. A component that ignores an import passes."""
    causes, effects = ({without_levels(name): name for name in names} for names in (imports, usual))
    for rule in _RESPONSES:
        turns = rule.effect == "So_u" and setup.clock.step > _LONGEST_PUSH
        if rule.cause not in causes or rule.effect not in effects or turns:
            continue
        cause, effect = causes[rule.cause], effects[rule.effect]
        before = usual[effect][0]
        change = float((Trial(setup, added={cause: rule.added}).finish(1)[effect][0] - before).mean())
        if abs(change) <= _ROUND_OFF * abs(before).max():
            continue
        seen = (
            f"{rule.added:g} {FIELDS[cause].units} more of {cause} {'raises' if change > 0 else 'lowers'} {effect} by "
            f"{abs(change):.2g} {FIELDS[effect].units} in {setup.clock.step:g} s"
        )
        depth = rule.added * setup.clock.step / (rule.capacity * change) if rule.capacity else None
        if change * rule.sign < 0:
            yield Finding("units", f"{seen}, which is the wrong way. Fluxes are positive downward.")
        elif depth is not None and not _DEPTHS[0] < depth < _DEPTHS[1]:
            yield Finding("units", f"{seen}, as in {depth:.2g} m of water. Check its units, and the use of clock.step.")
