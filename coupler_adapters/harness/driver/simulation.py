"""The driver: components and connectors, stepped by a run sequence."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.sequence import Advance
from coupler_adapters.harness.driver.budget_watch import BudgetWatch
from coupler_adapters.harness.driver.checkpoint import elapsed_at, read_checkpoint, write_checkpoint
from coupler_adapters.harness.driver.coupler import Coupler
from coupler_adapters.harness.driver.planning import plan_steps, read_all_forcing
from coupler_adapters.harness.driver.summary import summarise
from coupler_adapters.harness.driver.system import System
from coupler_adapters.harness.history.series import Series
from coupler_adapters.harness.history.set_aside import SetAside
from coupler_adapters.harness.history.streams import Stream, set_straits
from coupler_adapters.harness.members.grids import build_grids, grids_of_restart, require_room_for_ice
from coupler_adapters.harness.members.initial_ice import set_initial_ice
from coupler_adapters.harness.members.initial_tracers import set_initial_tracers
from coupler_adapters.harness.members.member import Member, leader
from ice_component.coupling.clock import Clock
from ice_component.coupling.fields import field_spec
from ice_component.coupling.lifecycle import Lifecycle
from ice_component.errors import InputError, suggestion
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks
from ice_component.io.restart import RestartFile


class Simulation:
    """A case's coupled system. Under MPI every rank of `comm` makes one and calls each method.

    `simulation["ice"]` has the ice's `model`, `imports` and `exports`; the models exist before `init`, so
    that an initial state can be set. `grids` replaces the grids of the case, by role. Exports that no
    connector or history stream reads are dropped, unless `keep` names them. History files are written
    only if `history_folder` is set to an existing folder. `coupler` is for the project's own bridges.
    """

    def __init__(
        self,
        case: Case,
        comm: Any = None,
        *,
        grids: Mapping[str, Grid] | None = None,
        keep: Collection[str] = (),
        coupler: Coupler | None = None,
    ) -> None:
        self.case = case
        self.clock = self._new_clock(case.schedule.step)
        self.history_folder: str | PathLike[str] | None = None
        self.set_aside: SetAside | None = None  # by default within the history folder
        self._world = Ranks(comm.Dup() if Ranks(comm).size > 1 else None)
        self._keep = {field_spec(name).name for name in keep}
        self._coupler = coupler or Coupler()
        self._lifecycle, self._has_advertised = Lifecycle("Simulation"), False
        self._seconds: dict[str, float] = defaultdict(float)
        self._system: System
        self._given_grids = dict(grids or {})
        if "ice" not in self._given_grids:
            with self._world.failing_together():
                require_room_for_ice(case, self._world.size)
        self._make_members()

    def _make_members(self) -> None:
        case = self.case
        all_grids, grid_notes = build_grids(case, self._given_grids)
        self._members = {
            role: Member(role, component, all_grids[role], self._world, self._new_clock(self._first_step(role)))
            for role, component in case.components.items()
        }
        for role, notes in grid_notes.items():
            self._members[role].notes += notes
        if case.initial_ice is not None and (ice := self._members["ice"]).is_here:
            try:
                ice.notes += set_initial_ice(ice.model, case.initial_ice, self.clock)
            except InputError as error:
                raise InputError(f"[initial_ice] {error}") from None
        if case.initial_tracers:
            with self._world.failing_together():
                if (ice := self._members["ice"]).is_here:
                    set_initial_tracers(ice.model, case.initial_tracers)
        if case.straits:
            with self._world.failing_together():
                set_straits(self._members["ice"], case.straits)

    def __getitem__(self, role: str) -> Member:
        if role not in self._members:
            raise KeyError(f"The case has no component {role!r}.{suggestion(role, self._members)}")
        return self._members[role]

    def advertise(self, restart: str | PathLike[str] | None = None) -> None:
        """The first part of `init`, for a bridge that must know the components' fields before it can fill them."""
        self._lifecycle.require("advertise", "new")
        if self._has_advertised:
            return
        with self._lifecycle.changing(then="new"):
            if restart is not None:
                with RestartFile(restart, self._world) as file:
                    self._adopt_time_and_grids(file)
            for member in self._members.values():
                member.clock.elapsed = self.clock.elapsed
                member.call("init")
            for member in self._members.values():
                member.share_profile()
        self._has_advertised = True

    def init(self, restart: str | PathLike[str] | None = None) -> None:
        """Initialise and connect the components, and continue from a restart if one is given."""
        self._lifecycle.require("init", "new")
        self.advertise(restart)
        with self._lifecycle.changing():
            self._start(is_cold=restart is None)
            if restart is not None:
                with RestartFile(restart, self._world) as file:
                    read_checkpoint(file, self._system)
                self._coupler.resume()
            self._watch = BudgetWatch(self._system, is_fatal=self.case.run.open_budget == "error")

    def plan_steps(self, *, read_forcing: bool = False) -> int:
        """The coupling steps from now to the case's end. Forcing that ends sooner is refused."""
        steps = plan_steps(self.case.run, self.clock, self._members)
        if read_forcing:
            read_all_forcing(self._members, steps * self.clock.step)
        return steps

    def step(self) -> None:
        """Run the sequence once, and advance the clock by the coupling step."""
        self._lifecycle.require("step", "running")
        try:
            self._step()
        except Exception:
            for stream in self._system.streams:  # its last records may show what went wrong
                stream.salvage()
            raise

    def _step(self) -> None:
        self._coupler.before_step()
        with self._lifecycle.changing():
            since = self.clock.elapsed
            for action in self.case.schedule.actions:
                if isinstance(action, Advance):
                    self._advance(action)
                else:
                    with self._timing("connectors"):
                        self._system.links[action].transfer()
            self.clock.advance()
            with self._timing("history"):
                self._system.series.after_step(since, self.clock)
                for stream in self._system.streams:
                    if stream.is_due(self.clock):
                        self._write(stream)
                    stream.after_step(self.clock)
            with self._timing("connectors"):
                self._coupler.after_step()
                self._watch.after_step()

    def summary(self) -> dict[str, Any]:
        """The budgets, notes and hemispheric series since the cold start, laid out as in summary.json."""
        self._lifecycle.require("summary", "running", "finalized")
        return summarise(self.case, self._system, self._seconds)

    def write_restart(self, path: str | PathLike[str]) -> None:
        """Save the whole system, once the history before it is on disk. The run can go on, even if this fails."""
        self._lifecycle.require("write_restart", "running")
        self._wait_for_history()
        with self._timing("restart"):
            write_checkpoint(path, self._system)

    def finalize(self) -> None:
        """Write the history windows that are still open, and finalize the components."""
        self._lifecycle.require("finalize", "running")
        self._lifecycle.phase = "finalized"
        with self._timing("history"):
            for stream in self._system.streams:
                self._write(stream)
        self._wait_for_history()
        for member in self._members.values():
            member.clock.elapsed = self.clock.elapsed
            member.call("finalize")
        self._coupler.finalize()
        self._watch.check()  # last, so that its error loses no output

    def _adopt_time_and_grids(self, file: RestartFile) -> None:
        self.clock.elapsed = elapsed_at(file, self.clock)
        if earlier := grids_of_restart(self.case, {role: m.grid for role, m in self._members.items()}, file):
            self._given_grids |= earlier
            self._make_members()

    def _start(self, is_cold: bool) -> None:
        case, members, world, coupler = self.case, self._members, self._world, self._coupler
        streams = [Stream(*named, members, world, case.title) for named in coupler.history(case, members).items()]
        links = coupler.connect(case, members, self.clock, world)
        self._system = System(self.clock, world, members, links, streams, Series(leader(members)))
        self._drop_unread_exports()
        coupler.start(self._system, is_cold)
        self._system.series.sample(self.clock)
        for stream in streams:
            stream.begin(self.clock)

    def _drop_unread_exports(self) -> None:
        for role, member in self._members.items():
            read = self._keep.union(
                self._coupler.reads(member),
                *(link.reads(member) for link in self._system.links.values()),
                *(stream.needs(role) for stream in self._system.streams),
            )
            if not member.exports.keys() & read:  # a component takes an empty state for a mistake
                read.update(list(member.exports)[:1])
            for name in member.exports.keys() - read:
                del member.exports[name]

    def _advance(self, action: Advance) -> None:
        member = self._members[action.role]
        if not member.is_here:
            return
        member.clock.elapsed, member.clock.step = self.clock.elapsed + action.offset, action.seconds
        for link in self._system.links.values():
            link.before_run(member)
        with self._timing(action.role):
            member.call("run")
        with self._timing("connectors"):
            for link in self._system.links.values():
                link.after_run(member, action.seconds)
            self._coupler.after_run(member)
        with self._timing("history"):
            for stream in self._system.streams:
                stream.after_run(member, action.seconds)

    def _write(self, stream: Stream) -> None:
        if self.history_folder is not None:
            stream.write(Path(self.history_folder), self.clock, self.set_aside)

    def _wait_for_history(self) -> None:
        with self._timing("history"):
            for stream in self._system.streams:
                stream.wait()

    def _new_clock(self, step: float) -> Clock:
        return Clock(self.case.run.start, step, self.case.run.calendar)

    def _first_step(self, role: str) -> float:
        return next(a.seconds for a in self.case.schedule.actions if isinstance(a, Advance) and a.role == role)

    @contextmanager
    def _timing(self, part: str) -> Iterator[None]:
        began = perf_counter()
        yield
        self._seconds[part] += perf_counter() - began
