"""A component within a simulation: its model, states, clock and ranks."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from coupler_adapters.harness.case.case import ComponentCase
from ice_component.compute.arrays import Floats
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import FieldSpec
from ice_component.coupling.phases import Component
from ice_component.coupling.state import State
from ice_component.coupling.variable import Variable
from ice_component.errors import InputError
from ice_component.grid.decomposition import Block
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks
from ice_component.io.restart import Section


class Profile(NamedTuple):
    """What every rank knows of a component after its init."""

    blocks: list[Block]
    imports: dict[str, FieldSpec]
    required: tuple[str, ...]
    exports: dict[str, FieldSpec]
    variables: dict[str, Variable]
    partners: dict[str, str | None] | None  # of its ledger, if it keeps one
    notes: list[str]


class Member:
    """`model`, `imports` and `exports` are this rank's; `model` is None on a rank that holds no part of it.

    A model needs only init, run and finalize. All else that `Component` offers is used where it exists.
    """

    def __init__(self, role: str, case: ComponentCase, grid: Grid, world: Ranks, clock: Clock) -> None:
        self.role = role
        self.grid = grid
        self.ranks = _ranks_of(role, case, world)
        self.clock = clock
        self.imports, self.exports = State(), State()
        self.profile: Profile
        self.notes = list(case.notices)  # the harness's, which follow the model's own
        self._world = world
        self.model: Any = None
        comm = _communicator(self.ranks, world)
        if world.rank in self.ranks:
            try:
                self.model = case.model.build(grid, case.settings, comm, case.placement.layout)
            except InputError as error:
                raise InputError(f"[{role}] {error}") from None

    @property
    def is_here(self) -> bool:
        return self.model is not None

    @property
    def domain(self) -> Domain:
        """This rank's part of the grid."""
        for holder in (self.model, *self.exports.values(), *self.imports.values()):
            if isinstance(domain := getattr(holder, "domain", None), Domain):
                return domain
        raise InputError(f"[{self.role}] init added no field to the import or the export state.")

    @property
    def awaited(self) -> Collection[str]:
        """The imports on which the model's first exports depend. A data_init that does not say needs every state."""
        if (declared := getattr(self.model, "awaited", None)) is not None:
            return declared
        if getattr(type(self.model), "data_init", Component.data_init) is Component.data_init:
            return ()
        return [name for name, field in self.imports.items() if not field.spec.is_flux]

    def call(self, phase: str) -> None:
        """Call a phase of the model, if it is on this rank and has that phase."""
        if (method := getattr(self.model, phase, None)) is not None:
            try:
                method(self.imports, self.exports, self.clock)
            except InputError as error:
                raise InputError(f"[{self.role}] {error}") from None

    def share_profile(self) -> None:
        self.profile = self.share(self._own_profile() if self.is_here else None)

    def share(self, value: Any) -> Any:
        """Give all ranks the value that the component's first rank has."""
        return self._world.broadcast(value, self.ranks[0])

    def diagnose(self, name: str) -> Floats:
        """An output variable or an exchanged field, on this rank's cells."""
        if name in self.profile.variables:
            return self.model.diagnose(name)
        return (self.exports if name in self.exports else self.imports)[name].data

    def restart_section(self) -> Section:
        return model_section(self.model, self.domain)

    def resume(self) -> None:
        resume_model(self.model)

    def _own_profile(self) -> Profile:
        if len(self.domain.blocks) != len(self.ranks) or self.domain.grid.shape != self.grid.shape:
            raise InputError(f"[{self.role}] Its fields must be on Domain(grid, comm), with the grid and comm given.")
        ledger = getattr(self.model, "ledger", None)
        notes = list(self.model.describe()) if hasattr(self.model, "describe") else []
        if not isinstance(self.model, Component) and not hasattr(self.model, "restart_arrays"):
            notes.append(f"The {self.role} has no restart_arrays(), so a restart keeps only its imports and exports.")
        return Profile(
            self.domain.blocks,
            _specs(self.imports),
            tuple(name for name, field in self.imports.items() if field.required),
            _specs(self.exports),
            dict(getattr(self.model, "variables", {})),
            None if ledger is None else dict(ledger.partners),
            notes + self.notes,
        )


Members = Mapping[str, Member]


def leader(members: Members) -> Member:
    """The ice; in an executable that runs only a partner of the ice, that partner."""
    return next(iter(members.values()))


def model_section(model: Any, domain: Domain) -> Section:
    """What a restart holds of any model, besides its imports and exports."""
    identity = {"model": type(model).__name__}
    if isinstance(model, Component):
        own = model._restart_section()
        return replace(own, identity={**identity, **own.identity})
    return Section(model.restart_arrays() if hasattr(model, "restart_arrays") else {}, domain, identity)


def resume_model(model: Any) -> None:
    """Call this once that section has been filled."""
    if isinstance(model, Component):
        model._resume()


def _specs(state: State) -> dict[str, FieldSpec]:
    return {name: field.spec for name, field in state.items()}


def _ranks_of(role: str, case: ComponentCase, world: Ranks) -> tuple[int, ...]:
    ranks = case.placement.ranks or tuple(range(world.size if case.model.is_parallel else 1))
    if ranks[-1] >= world.size:
        raise InputError(
            f"[{role}] ranks goes up to {ranks[-1]}, but this run has only {world.size}. "
            f"Start it with mpiexec -n {ranks[-1] + 1}, or remove the setting."
        )
    if len(ranks) > 1 and not case.model.is_parallel:
        raise InputError(f"[{role}] {case.model.cls.__name__} has no argument comm, so it runs on one rank only.")
    return ranks


def _communicator(ranks: tuple[int, ...], world: Ranks) -> Any:
    return None if len(ranks) == 1 else world.comm.Split(int(world.rank in ranks), world.rank)
