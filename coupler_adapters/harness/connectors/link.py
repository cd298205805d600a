"""A connector within a simulation, and the mass, salt and heat that are on their way through it."""

import warnings
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

import numpy as np

from coupler_adapters.harness.case.roles import LABELS
from coupler_adapters.harness.case.sequence import Advance, Transfer, fault, unequal_spans
from coupler_adapters.harness.connectors.connection import Connection
from coupler_adapters.harness.connectors.connector import Connector, End
from coupler_adapters.harness.connectors.deliveries import lacking_reference, tell_ice
from coupler_adapters.harness.connectors.embedded_surface import embedded_surface
from coupler_adapters.harness.connectors.reference_surface import reference_surface
from coupler_adapters.harness.connectors.rules import is_copy
from coupler_adapters.harness.members.member import Member, Members
from ice_component.compute.arrays import Floats
from ice_component.coupling.ledger import QUANTITIES
from ice_component.errors import InputError
from ice_component.grid.ranks import Ranks
from ice_component.io.restart import Section

# The fluxes that move each quantity into a component. Those of the ocean may come per column instead.
_CARRIERS: dict[str, dict[str, tuple[str, ...]]] = {
    "ocean": {"mass": ("Foxx_water",), "salt": ("Foxx_salt",), "heat": ("Foxx_nonsol", "Foxx_swnet")},
    "ice": {"heat": ("Faxa_nonsol", "Faxa_swnet", "Fioo_freezing")},
}
_OUTWARD = ("Fioo_freezing",)  # these take from the component that imports them


class Link(Connection):
    """Every rank has one for each connector of the sequence."""

    def __init__(self, transfer: Transfer, members: Members, world: Ranks, averages: bool) -> None:
        self.line = transfer
        self.source, self.destination = source, destination = members[transfer.source], members[transfer.destination]
        self._surface = surface = embedded_surface(source, destination)
        self._reference = reference = reference_surface(source, destination)
        states = (surface or reference or source).exports, (surface or destination).imports
        ends = [
            End(member.role, state if member.is_here else None, member.grid, member.profile.blocks, member.ranks)
            for member, state in zip((source, destination), states, strict=True)
        ]
        try:
            self.connector = Connector(ends[0], ends[1], dict(transfer.options), world.comm, averages=averages)
        except InputError as error:
            raise fault(transfer.line, str(error)) from None
        self.delivers = surface.as_imported(self.connector.delivers) if surface else self.connector.delivers
        self._is_here = bool(self.delivers) and (source.is_here or destination.is_here)
        self._carriers = self._find_carriers()
        # Of the seconds that the last delivery covers, those that the destination has not yet run.
        self._unused = np.zeros(())
        # A lagged destination first runs on the exports of init, which no component has paid for.
        self._on_initial = np.ones((), bool)
        self._initial = np.zeros(len(QUANTITIES))

    def transfer(self) -> None:
        if not self._is_here:
            return
        if self._surface:
            self._surface.add_oceans_load(has_run=False)  # which the connector reads only until the ocean has run
        if self._reference:
            self._reference.read_imports()
        self.connector.transfer()
        if self._surface:
            self._surface.subtract_ices_load()
        if self._carriers and self.destination.is_here and self.connector.delivered_seconds:
            self._unused[...], self._on_initial[...] = self.connector.delivered_seconds, False

    def describe(self) -> list[str]:
        return [line for part in (self.connector, self._surface, self._reference) if part for line in part.describe()]

    def reads(self, member: Member) -> Collection[str]:
        names = self.connector.names if member is self.source else ()
        return (*names, *self._surface.reads(member)) if self._surface else names

    def carries(self, quantity: str) -> bool:
        return quantity in self._carriers

    def before_run(self, member: Member) -> None:
        if self._surface and member is self.destination:
            self._surface.subtract_ices_load()

    def after_run(self, member: Member, seconds: float) -> None:
        if member is self.source and self._is_here:
            if self._surface:
                self._surface.add_oceans_load(has_run=True)
            if self._reference:
                self._reference.read_imports()
            self.connector.accumulate(seconds)
        elif member is self.destination and self._carriers:
            if self._on_initial:
                self._initial += seconds * self._delivered_rates()
            else:
                self._unused -= seconds

    def in_transit(self) -> Floats:
        if not self._carriers:
            return np.zeros(len(QUANTITIES))
        waiting = self._integrals(self.source, self._pending) if self.source.is_here else None
        arrived = self._unused * self._delivered_rates() if self.destination.is_here else None
        return self.source.share(waiting) + self.destination.share(arrived)

    def taken_from_initial_exports(self) -> Floats:
        return self.destination.share(self._initial)

    def require_conserving(self, actions: Sequence[Advance | Transfer]) -> None:
        """Refuse a sequence in which a flux acts for another time than the one it is the mean of."""
        if self._carriers and (spans := unequal_spans(self.line, actions)):
            raise fault(
                self.line.line,
                f"{self.line} delivers the mean fluxes of {spans[0]:g} s, but {LABELS[self.destination.role]} "
                f"runs on them for {spans[1]:g} s, which does not conserve. Move the connector to the slower loop.",
            )

    def restart_sections(self, name: str) -> dict[str, Section]:
        sections = {}
        if self.source.is_here and self._is_here:
            arrays = self.connector.restart_arrays()
            sections[f"{name}/source"] = Section(arrays, self.source.domain, optional=arrays.keys())
        if self.destination.is_here and self._carriers:
            counts = {"unused": self._unused, "on_initial": self._on_initial, "initial": self._initial}
            sections[f"{name}/destination"] = Section(counts)
        if self.destination.is_here and self._surface:
            sections[f"{name}/surface"] = self._surface.restart_section()
        return sections

    def _find_carriers(self) -> dict[str, list[str]]:
        """The delivered fluxes, by quantity, that both components enter in their ledgers."""
        if not (is_booked(self.source, self.destination) and is_booked(self.destination, self.source)):
            return {}
        delivers, carriers = self.delivers, {}
        for quantity, names in _CARRIERS.get(self.destination.role, {}).items():
            found = [name if name in delivers else f"{name}_col" for name in names]
            if found := [name for name in found if name in delivers]:
                carriers[quantity] = found
        return carriers

    def _pending(self, name: str) -> Floats:
        imports = self.source.imports  # an atmosphere's fluxes are per sea area
        return self.connector.pending(name) * (imports["Si_imask"].data if "Si_imask" in imports else 1.0)

    def _delivered_rates(self) -> Floats:
        return self._integrals(self.destination, lambda name: self.destination.imports[name].data)

    def _integrals(self, member: Member, values: Callable[[str], Floats]) -> Floats:
        def inflow(name: str) -> float:
            return (-1 if name in _OUTWARD else 1) * member.domain.integral(values(name))

        return np.array([sum(map(inflow, self._carriers.get(quantity, ()))) for quantity in QUANTITIES], float)


def is_booked(member: Member, partner: Member) -> bool:
    """Whether a component's ledger has a term for its exchange with a partner."""
    return partner.role in (member.profile.partners or {}).values()


def connect(actions: Sequence[Advance | Transfer], members: Members, world: Ranks) -> dict[Transfer, Link]:
    """The links of a sequence, once it is clear that they fill every required import exactly once."""
    transfers = dict.fromkeys(action for action in actions if isinstance(action, Transfer))
    links = {transfer: Link(transfer, members, world, _averages(transfer, actions)) for transfer in transfers}
    filled: dict[tuple[str, str], Transfer] = {}
    for transfer, link in links.items():
        for name in link.delivers:
            if (other := filled.setdefault((transfer.destination, name), transfer)) != transfer:
                raise fault(transfer.line, f"{transfer} delivers {name}, as does {other} on line {other.line}.")
    faults = []
    for role, member in members.items():
        if missing := [name for name in member.profile.required if (role, name) not in filled]:
            faults.append(_explain_unconnected(member, missing, members))
    if faults:
        raise InputError(" ".join(faults))
    for link in links.values():
        link.require_conserving(actions)
        if link.destination.role == "ice":
            _advise_ice(link, links.values(), actions)
    return links


def _advise_ice(link: Link, links: Collection[Link], actions: Sequence[Advance | Transfer]) -> None:
    ice, partner = link.destination, link.source
    if ice.is_here:
        read = [name for other in links if other.destination is partner for name in other.delivers]
        tell_ice(ice.imports, link.delivers, read, partner.role, actions)
        lack = lacking_reference(link.delivers)
        if lack and not is_copy(partner.grid, ice.grid) and ice.domain.ranks.rank == 0:
            warnings.warn(lack, RuntimeWarning, stacklevel=1)


def _averages(transfer: Transfer, actions: Sequence[Advance | Transfer]) -> bool:
    """Whether the source ever runs twice without this transfer in between."""
    own = [each for each in actions if each == transfer or (isinstance(each, Advance) and each.role == transfer.source)]
    return any(transfer not in pair for pair in pairwise([*own, own[0]]))


def _explain_unconnected(member: Member, missing: list[str], members: Members) -> str:
    sentences = [f"The {member.role} needs imports that no connector delivers: {', '.join(missing)}."]
    others = [other for other in members.values() if other is not member]
    for other in others:
        if other.profile.exports.keys() & missing:
            sentences.append(f"Add {LABELS[other.role]} -> {LABELS[member.role]} to run.sequence.")
    if orphans := [name for name in missing if not any(name in other.profile.exports for other in others)]:
        which = "them" if orphans == missing else ", ".join(orphans)
        advice = "check that the models' coupling settings match"
        if "boundary" not in members and all(name.startswith("Sb_") for name in orphans):
            advice = "open sides need the table [boundary]"
        sentences.append(f"No component exports {which}: {advice}.")
    return " ".join(sentences)
