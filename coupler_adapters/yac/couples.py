"""Coupling the fields that nobody else has coupled, where both ends have a name from the dictionary.

Of two of our executables the source defines the couple. With another program, ours does.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import yac

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.roles import ROLES
from coupler_adapters.harness.case.sequence import Transfer, fault
from coupler_adapters.harness.connectors.rules import EAST_OF, InSpace, Options, between_grids, in_time, read_options
from coupler_adapters.yac.ports import CARTESIAN, Export, Port, Session, parts_of
from coupler_adapters.yac.timing import read_duration, supplier
from ice_component.coupling.fields import ALIASES, FIELDS
from ice_component.errors import InputError, suggestion

_OPTIONS = {"remapMethod", "normType", "averageStates"}


class Address(NamedTuple):
    component: str
    grid: str
    field: str


class End(NamedTuple):
    """A field of any program, as YAC knows it before we have coupled anything."""

    address: Address
    name: str  # the dictionary's
    direction: str | None  # which only our executables declare
    has_source: bool
    cells: str  # equal for two of our grids that are the same


def couple_by_name(session: Session, ports: Sequence[Port], case: Case) -> None:
    """All components have synchronised their definitions."""
    instance = session.instance
    known = [port.name for port in ports]
    for name in set(instance.get_field_names(session.role, session.grid)).difference(known):
        raise InputError(f"A couple names {name}, which the {session.role} does not have.{suggestion(name, known)}")
    ends = list(_ends(instance))
    own = {end.name: end for end in ends if end.address.component == session.role}
    others = [end for end in ends if end.address.component != session.role]
    for port in ports:
        mine = own[port.name]
        if isinstance(port, Export):
            pairs = [(mine, end) for end in others if end.name == port.name and end.direction != "export"]
        else:
            pairs = [(end, mine) for end in _foreign_sources(port, others, session.role)]
        pairs = [pair for pair in pairs if _is_wanted(*pair, ends)]
        if len(pairs) > 1 and not isinstance(port, Export):
            which = " and ".join(source.address.component for source, _ in pairs)
            raise InputError(f"Both {which} have a field {port.name}. Choose its source in YAC's configuration.")
        is_only_copied = pairs and not port.is_coupled and all(a.cells == b.cells for a, b in pairs)
        if isinstance(port, Export) and not is_only_copied:
            port.use_weight()
        for source, target in pairs:
            _define(instance, source, target, _options(case, source, target))


def is_ours(instance: yac.YAC, component: str) -> bool:
    grids = instance.get_comp_grid_names(component) if component in instance.component_names else ()
    return any((instance.get_grid_metadata(grid) or "").startswith("fingerprint: ") for grid in grids)


def _ends(instance: yac.YAC) -> Iterator[End]:
    for component in instance.component_names:
        ours = is_ours(instance, component)
        for grid in instance.get_comp_grid_names(component):
            for field in instance.get_field_names(component, grid):
                address, name = Address(component, grid, field), ALIASES.get(field, field)
                if name.removesuffix(CARTESIAN) in FIELDS and instance.get_field_collection_size(*address):
                    direction = instance.get_field_metadata(*address).split()[1] if ours else None
                    has_source = instance.get_field_role(*address) == yac.ExchangeType.TARGET
                    yield End(address, name, direction, has_source, instance.get_grid_metadata(grid) if ours else grid)


def _foreign_sources(port: Port, others: list[End], role: str) -> list[End]:
    """Another program does not say whether it puts or gets a field, so its component's name may have to."""
    ends = [end for end in others if end.name == port.name and end.direction != "import" and not end.has_source]
    if any(end.direction == "export" for end in ends):
        return []
    named = [end for end in ends if end.address.component == supplier(port.spec, role)]
    return named or [end for end in ends if end.address.component not in ROLES]


def _is_wanted(source: End, target: End, ends: list[End]) -> bool:
    """A target is filled once. A vector travels in Cartesian form if both ends have that and their grids differ."""
    parts = set(parts_of(target.name))
    beside_source, beside_target = (
        {end.name: end for end in ends if end.address[:2] == side.address[:2]} for side in (source, target)
    )
    if any(end.has_source and parts.intersection(parts_of(name)) for name, end in beside_target.items()):
        return False
    cartesian = EAST_OF.get(target.name, target.name.removesuffix(CARTESIAN)) + CARTESIAN
    turns = cartesian in beside_source and cartesian in beside_target and source.cells != target.cells
    return turns == (target.name == cartesian)


def _options(case: Case, source: End, target: End) -> Options:
    for line in case.schedule.actions:
        roles = source.address.component, target.address.component
        if isinstance(line, Transfer) and (line.source, line.destination) == roles:
            try:
                options = read_options(dict(line.options))
            except InputError as error:
                raise fault(line.line, str(error)) from None
            for name in options.model_fields_set - _OPTIONS:
                raise fault(line.line, f"YAC takes no {name}. Remove it, and couple in YAC's configuration instead.")
            if options.remapMethod == "redist" and source.cells != target.cells:
                raise fault(line.line, "redist needs one of our executables, on the same grid, at both ends.")
            return options
    return Options()


def _define(instance: yac.YAC, source: End, target: End, options: Options) -> None:
    spec, addresses = FIELDS[parts_of(source.name)[0]], (source.address, target.address)
    given, taken = (instance.get_field_collection_size(*address) for address in addresses)
    if given != taken:
        raise InputError(
            f"{source.name} is a collection of {given} in {source.address.component}, but of {taken} in "
            f"{target.address.component}."
        )
    period = math.lcm(*(read_duration(instance.get_field_timestep(*address)) for address in addresses))
    reduction = yac.Reduction.TIME_AVERAGE if in_time(spec, options) == "mean" else yac.Reduction.TIME_NONE
    stack = _stack(InSpace("copy") if source.cells == target.cells else between_grids(spec, options))
    instance.def_couple(*source.address, *target.address, str(period), yac.TimeUnit.MILLISECOND, reduction, stack)


def _stack(rule: InSpace) -> yac.InterpolationStack:
    """Each method fills the cells that those before it have left."""
    stack, kinds = yac.InterpolationStack(), yac.ConservNormalizationType
    adds_up = rule.method == "conserve" and rule.normalization != "fracarea" and not rule.unit_rows
    if rule.method == "conserve":
        stack.add_conservative(partial_coverage=True, normalisation=kinds.DESTAREA if adds_up else kinds.FRACAREA)
    elif rule.method == "bilinear":
        stack.add_average(yac.AverageReductionType.AVG_BARY)
    if adds_up:
        stack.add_fixed(0.0)
    else:
        stack.add_nnn()
    return stack
