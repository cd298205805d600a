"""One component of a case, with the harness's clock, history, restarts and run folder, and YAC for its connectors."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from coupler_adapters.harness.case import Case
from coupler_adapters.harness.deliveries import tell_ice
from coupler_adapters.harness.progress import Display
from coupler_adapters.harness.run_folder import RunFolder
from coupler_adapters.harness.runner import Run, plan_steps
from coupler_adapters.harness.sequence import Advance, Transfer
from coupler_adapters.harness.simulation import Simulation
from coupler_adapters.harness.solo import SoloSimulation
from coupler_adapters.harness.stopping import StopRequest
from coupler_adapters.yac.cells import Cells
from coupler_adapters.yac.couples import couple_by_name, is_ours
from coupler_adapters.yac.inlet import Inlet
from coupler_adapters.yac.ports import Export, Import, Session, offered
from coupler_adapters.yac.timing import define_dates, milliseconds, own_schedule, rhythm, supplier
from ice_component.coupling.phases import Component
from ice_component.errors import InputError
from ice_component.grid.ranks import Ranks


def run_role(
    case: Case, session: Session, out: str | PathLike[str] | None, restart: str | PathLike[str] | None, overwrite: bool
) -> Path:
    world = Ranks(session.component.comp_comm)
    name = case.file.resolve().parent.name if case.file.stem == "case" else case.file.stem
    case = replace(case, file=case.file.with_stem(f"{name}-{session.role}"))  # which names the default folder

    class RunOfRole(Run):
        def _new_simulation(self) -> Simulation:
            return YacSimulation(case, session, world)

    with Display(world, quiet=False, speaker=session.role) as display:
        run = RunOfRole(case, world, display, None if restart is None else Path(restart))
        run.start(None if out is None else RunFolder(Path(out)), overwrite)
        run.step_until_done(StopRequest(world))  # never asked: the partners could not agree on a last step
        run.finish()
        if session.role == "ice":
            run.draw_report()
    return run.folder.path


class YacSimulation(SoloSimulation):
    def __init__(self, case: Case, session: Session, world: Ranks) -> None:
        super().__init__(case, session.role, world.comm, own_schedule(case, session.role))
        self._whole, self._session = case, session
        self._exports: list[Export] = []
        self._inlets: dict[Transfer, Inlet] = {}
        self._is_cold = True

    def init(self, restart: str | PathLike[str] | None = None) -> None:
        self._is_cold = restart is None
        super().init(restart)
        if not self._is_cold:  # only now, so that the partners hear of the state from which we go on
            self._put()
            self._open(self._inlets)

    def step(self) -> None:
        super().step()
        with self._timing("connectors"):
            for inlet in self._inlets.values():
                inlet.collect()

    def finalize(self) -> None:
        super().finalize()
        for port in self._exports:
            port.flush()

    def _advance(self, action: Advance) -> None:
        super()._advance(action)
        with self._timing("connectors"):
            self._put()

    def _put(self) -> None:
        for port in self._exports:
            port.put()

    def _awaited(self) -> tuple[str, ...]:
        """The partners whose first exports this component needs in order to make its own."""
        from_sst = dict(self._whole.components["ice"].settings).get("initial_ice") == "sst"
        order = (*(("ocean", "ice") if from_sst else ("ice", "ocean")), "atmosphere", "boundary")
        finishes_start = getattr(type(self._member.model), "data_init", Component.data_init) is not Component.data_init
        return order[: order.index(self._member.role)] if finishes_start else ()

    def _exchange_first_fields(self) -> None:
        """A field is put once for the start date, so the components finish their starts one after another."""
        if not self._is_cold:
            return
        awaited = self._awaited()
        if awaited:
            self._open(line for line in self._inlets if line.source in awaited)
            self._member.call("data_init")
        self._put()
        self._open(line for line in self._inlets if line.source not in awaited)
        if not awaited:
            self._member.call("data_init")

    def _open(self, lines: Iterable[Transfer]) -> None:
        for line in lines:
            self._inlets[line].open()

    def _connect(self) -> Mapping[Transfer, Inlet]:
        session, member = self._session, self._member
        define_dates(session.instance, self.clock, plan_steps(self))
        cells = Cells(session.grid, member.domain)
        session.instance.def_grid_metadata(session.grid, f"fingerprint: {member.grid.fingerprint}\n".encode())
        names = [name for name in member.exports if name not in member.imports]  # what is both is only a weight
        step = milliseconds(member.clock.step)
        exports = [Export(name, member.exports, cells, step, session) for name in offered(names)]
        imports = self._define_imports(cells)
        session.share_definitions()
        couple_by_name(session, [*exports, *(port for ports in imports.values() for port in ports)], self._whole)
        session.end_definitions()
        self._exports = [port for port in exports if port.is_coupled]
        self._keep.update(name for port in self._exports for name in (*port.parts, port.weight) if name)
        for line, ports in imports.items():
            coupled = [port for port in ports if port.is_coupled]
            self._inlets[line] = Inlet(line, coupled, rhythm(self._whole, line), member, self.clock)
        self._require_imports()
        if member.role == "ice":
            self._tell_timing()
        return self._inlets

    def _tell_timing(self) -> None:
        """The sequence holds for our own executables, unless YAC's configuration may have lags of its own."""
        read = [port.name for port in self._exports]
        for line, inlet in self._inlets.items():
            if self._session.config is None and is_ours(self._session.instance, line.source):
                tell_ice(self._member.imports, inlet.delivers, read, line.source, self._whole.schedule.actions)

    def _define_imports(self, cells: Cells) -> dict[Transfer, list[Import]]:
        member, ports = self._member, {}
        waiting = {name: supplier(field.spec, member.role) for name, field in member.imports.items()}
        for line in dict.fromkeys(action for action in self.case.schedule.actions if isinstance(action, Transfer)):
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
