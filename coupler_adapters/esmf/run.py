"""The run folder of a component whose steps a NUOPC driver calls."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from time import perf_counter
from typing import Any

from coupler_adapters.esmf.attributes import Attributes
from coupler_adapters.esmf.bridge import NuopcBridge
from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.frequency import Frequency
from coupler_adapters.harness.case.reader import load_case
from coupler_adapters.harness.case.sequence import Advance, Schedule
from coupler_adapters.harness.driver.run_folder import RunFolder
from coupler_adapters.harness.driver.solo import solo_simulation
from coupler_adapters.harness.running.progress import Display
from coupler_adapters.harness.running.runner import Run
from ice_component.coupling.clock import Clock
from ice_component.coupling.restart_states import require_same_time, written_clock
from ice_component.errors import InputError
from ice_component.grid.ranks import Ranks
from ice_component.io.restart import RestartFile


class HostedRun(Run):
    """Once made, the component has its fields. The cap calls `begin` when the first imports have come."""

    def __init__(self, attributes: Attributes, clock: Clock, comm: Any) -> None:
        super().__init__(Ranks(comm), Display(Ranks(comm), quiet=True))
        self._attributes = attributes
        self.folder = RunFolder(attributes.output_folder or Path("output", attributes.role))
        self._on_first_rank(self._own_existing_folder)
        self._restart = restart = self._on_first_rank(lambda: self._find_restart(clock))
        # A restart that the folder has kept continues it just as its latest does.
        is_own = restart is not None and restart.resolve().parent == self.folder.kept_restarts.resolve()
        self._continued = self.folder.restart if is_own else restart
        self._on_first_rank(self._require_usable_folder)
        self._case = case = _case_on_clock(attributes.case_file, clock, restart, self._world)
        self.bridge = NuopcBridge(is_cold=restart is None)
        self._simulation = self.simulation = solo_simulation(case, attributes.role, comm, self.bridge)
        self.simulation.advertise(restart)
        self._clock = self.simulation.clock
        self._resumed = None if restart is None else clock.time.isoformat()
        self._saved_at: float | None = None
        self._steps = -1  # unknown until the driver ends the run

    def begin(self) -> None:
        """Whatever can be refused is refused before the folder is touched."""
        self.simulation.init(self._restart)
        self._move_in(self._continued, self._attributes.overwrite)

    def advance(self, drivers: Clock, alarm_rings: bool) -> Path | None:
        """Returns the restart, if one was written."""
        since, every = self._clock.elapsed, self._case.run.restart_every
        began = perf_counter()
        self._follow(drivers)
        self.simulation.step()
        if not self._done:
            self._timings["first_step"] = perf_counter() - began
        self._done += 1
        if not (alarm_rings or (every and Frequency(every).has_passed(since, self._clock))):
            return None
        self._save(keep=alarm_rings)
        self._write_summary()
        return self.folder.kept_restart(self._clock) if alarm_rings else self.folder.restart

    def end(self) -> dict[str, Any]:
        """Returns the summary."""
        if self._attributes.restart_option not in ("none", "never") and self._saved_at != self._clock.elapsed:
            self._save(keep=False)
        self.simulation.finalize()
        self._steps = self._done
        summary = self._write_summary()
        if self._attributes.role == "ice":
            self.draw_report()
        self.close()
        return summary

    def _follow(self, drivers: Clock) -> None:
        """Make the next step as long as the driver's."""
        role, clock = self._attributes.role, self._clock
        if abs(drivers.time - clock.time) >= timedelta(seconds=1):  # the host tells whole seconds
            raise InputError(
                f"The driver's clock stands at {drivers.time}, but the {role} has reached "
                f"{clock.time}. The run sequence must run it once in each pass of its loop."
            )
        if drivers.step != clock.step:
            clock.step = drivers.step
            schedule = Schedule(drivers.step, (Advance(role, drivers.step, 0.0),))
            self.simulation.case = replace(self.simulation.case, schedule=schedule)

    def _save(self, keep: bool) -> None:
        """The other components may be continued from any time at which the alarm rang, so those restarts are kept."""
        self._write_restart()
        if keep and not self._case.run.keep_restarts:
            self._on_first_rank(lambda: self.folder.keep_restart(self._clock, self._aside))
        self._saved_at = self._clock.elapsed

    def _find_restart(self, clock: Clock) -> Path | None:
        given = self._attributes.restart_file
        if not self._attributes.read_restart:
            return given
        kept = self.folder.kept_restart(clock)
        if found := next((file for file in (kept, self.folder.restart) if file.is_file()), given):
            return found
        raise InputError(f"read_restart is set, but there is neither {kept} nor {self.folder.restart}.")

    def _require_usable_folder(self) -> None:
        try:
            self.folder.require_usable(self._continued, self._attributes.overwrite)
        except InputError as error:
            attributes = "output_folder, read_restart and overwrite"
            raise InputError(f"{error} Under NUOPC these are the attributes {attributes}.") from None


def _case_on_clock(name: str, clock: Clock, restart: Path | None, world: Ranks) -> Case:
    """The driver's clock takes the place of the case's. A continued run keeps the start of its first part."""
    start = clock.start
    if restart is not None:
        with RestartFile(restart, world) as file:
            require_same_time(file, clock)
            start = written_clock(file, clock).start
    run = {"start": start.isoformat(), "calendar": clock.calendar, "step": clock.step, "days": 0}
    run |= {"end": None, "sequence": None}
    return load_case(name, {f"run.{key}": value for key, value in run.items()})
