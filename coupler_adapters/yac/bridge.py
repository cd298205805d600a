"""YAC carries the fields to and from one component of a case."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.sequence import Schedule, Transfer
from coupler_adapters.harness.connectors.deliveries import tell_ice
from coupler_adapters.harness.driver.planning import plan_steps
from coupler_adapters.harness.driver.solo import SoloCoupler
from coupler_adapters.harness.driver.system import System
from coupler_adapters.harness.members.member import Member, Members
from coupler_adapters.yac.cells import Cells
from coupler_adapters.yac.couples import couple_by_name, is_ours
from coupler_adapters.yac.inlet import Inlet
from coupler_adapters.yac.ports import Export, Import, Session, offered
from coupler_adapters.yac.timing import define_dates, milliseconds, rhythm, supplier
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import FIELDS
from ice_component.errors import InputError
from ice_component.grid.ranks import Ranks
from ice_component.interface.imports import awaited_imports
from ice_component.parameters import Parameters


class YacBridge(SoloCoupler):
    def __init__(self, case: Case, session: Session) -> None:
        self._whole, self._session = case, session
        self._exports: list[Export] = []
        self._inlets: dict[Transfer, Inlet] = {}

    def connect(self, case: Case, members: Members, clock: Clock, world: Ranks) -> Mapping[Transfer, Inlet]:
        session = self._session
        self._member = member = members[session.role]
        define_dates(session.instance, clock, plan_steps(case.run, clock, members))
        cells = Cells(session.grid, member.domain)
        session.instance.def_grid_metadata(session.grid, f"fingerprint: {member.grid.fingerprint}\n".encode())
        names = [name for name in member.exports if name not in member.imports]  # what is both is only a weight
        step = milliseconds(member.clock.step)
        exports = [Export(name, member.exports, cells, step, session) for name in offered(names)]
        imports = self._define_imports(cells, case.schedule)
        session.share_definitions()
        couple_by_name(session, [*exports, *(port for ports in imports.values() for port in ports)], self._whole)
        session.end_definitions()
        self._exports = [port for port in exports if port.is_coupled]
        for line, ports in imports.items():
            coupled = [port for port in ports if port.is_coupled]
            self._inlets[line] = Inlet(line, coupled, rhythm(self._whole, line), member, clock)
        self._require_imports()
        if member.role == "ice":
            self._tell_timing()
        return self._inlets

    def reads(self, member: Member) -> Collection[str]:
        return [name for port in self._exports for name in (*port.parts, port.weight) if name]

    def start(self, system: System, is_cold: bool) -> None:
        """A field is put once for the start date, so the components finish their starts one after another."""
        if not is_cold:
            return
        awaited = self._awaited_partners()
        if awaited:
            self._open(line for line in self._inlets if line.source in awaited)
            self._member.call("data_init")
        self._put()
        self._open(line for line in self._inlets if line.source not in awaited)
        if not awaited:
            self._member.call("data_init")

    def resume(self) -> None:
        """Only now do the partners hear of the state from which we go on."""
        self._put()
        self._open(self._inlets)

    def after_run(self, member: Member) -> None:
        self._put()

    def after_step(self) -> None:
        for inlet in self._inlets.values():
            inlet.collect()

    def finalize(self) -> None:
        for port in self._exports:
            port.flush()

    def _put(self) -> None:
        for port in self._exports:
            port.put()

    def _awaited_partners(self) -> Sequence[str]:
        """Those that the ice awaits go first and await nobody. The others follow the ice, one by one."""
        member, ice = self._member, self._whole.components["ice"].settings
        if member.role == "ice":
            return _suppliers(member.awaited)
        before_ice = _suppliers(awaited_imports(ice)) if isinstance(ice, Parameters) else []
        if member.role in before_ice or not member.awaited:
            return ()
        order = list(dict.fromkeys([*before_ice, "ice", "ocean", "atmosphere", "boundary"]))
        return order[: order.index(member.role)]

    def _open(self, lines: Iterable[Transfer]) -> None:
        for line in lines:
            self._inlets[line].open()

    def _tell_timing(self) -> None:
        """The sequence holds for our own executables, unless YAC's configuration may have lags of its own."""
        read = [port.name for port in self._exports]
        for line, inlet in self._inlets.items():
            if self._session.config is None and is_ours(self._session.instance, line.source):
                tell_ice(self._member.imports, inlet.delivers, read, line.source, self._whole.schedule.actions)

    def _define_imports(self, cells: Cells, schedule: Schedule) -> dict[Transfer, list[Import]]:
        member, ports = self._member, {}
        waiting = {name: supplier(field.spec, member.role) for name, field in member.imports.items()}
        for line in dict.fromkeys(action for action in schedule.actions if isinstance(action, Transfer)):
            names = [name for name, source in waiting.items() if source == line.source]
            period = rhythm(self._whole, line).period if names else 0
            ports[line] = [Import(name, member.imports, cells, period, self._session) for name in offered(names)]
            waiting = {name: source for name, source in waiting.items() if name not in names}
        return ports

    def _require_imports(self) -> None:
        role, delivered = self._member.role, [name for inlet in self._inlets.values() for name in inlet.delivers]
        if twice := sorted({name for name in delivered if delivered.count(name) > 1}):
            raise InputError(f"The {role} gets {', '.join(twice)} both as they are and in Cartesian form. Couple one.")
        if missing := [name for name in self._member.profile.required if name not in delivered]:
            others = ", ".join(name for name in self._session.instance.component_names if name != role) or "none"
            raise InputError(
                f"The {role} needs imports that YAC does not deliver: {', '.join(missing)}. Start a partner that has "
                f"fields of these names, or couple them with --config. The job's other components: {others}."
            )


def _suppliers(imports_of_ice: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(supplier(FIELDS[name], "ice") for name in imports_of_ice))
