"""The run folder of a component whose steps a NUOPC driver calls."""

from pathlib import Path
from time import perf_counter
from typing import Any

from coupler_adapters.esmf.attributes import Attributes
from coupler_adapters.esmf.simulation import HostedSimulation, case_on_clock
from coupler_adapters.harness.frequency import Frequency
from coupler_adapters.harness.progress import Display
from coupler_adapters.harness.run_folder import RunFolder
from coupler_adapters.harness.runner import Run
from ice_component.coupling.clock import Clock
from ice_component.errors import InputError
from ice_component.grid.ranks import Ranks

_label = Frequency("step").label


class HostedRun(Run):
    def __init__(self, attributes: Attributes, clock: Clock, comm: Any) -> None:
        self._attributes, self._world = attributes, Ranks(comm)
        self.folder = RunFolder(attributes.output_folder or Path("output", attributes.role))
        restart = self._on_first_rank(lambda: self._find_restart(clock))
        # A restart that the folder has kept continues it just as its latest does.
        is_own = restart is not None and restart.resolve().parent == self.folder.kept_restarts.resolve()
        self._continued = self.folder.restart if is_own else restart
        self._on_first_rank(self._require_usable_folder)
        case = case_on_clock(attributes.case_file, clock, restart, self._world)
        super().__init__(case, self._world, Display(self._world, quiet=True), restart)
        self._simulation = self.simulation = HostedSimulation(case, attributes.role, comm, restart)
        self._clock = self.simulation.clock
        self._resumed = None if restart is None else clock.time.isoformat()
        self._saved_at: float | None = None
        self._steps = -1  # unknown until the driver ends the run

    def begin(self) -> None:
        """Whatever can be refused is refused before the folder is touched."""
        self.simulation.init(self._restart)
        self._on_first_rank(lambda: self.folder.prepare(self._case, self._continued, self._attributes.overwrite))
        self.simulation.history_folder = self.folder.history
        self._timings["start_up"] = perf_counter() - self._began

    def advance(self, drivers: Clock, alarm_rings: bool) -> Path | None:
        """Returns the restart, if one was written."""
        since, every = self._clock.elapsed, self._case.run.restart_every
        began = perf_counter()
        self.simulation.advance(drivers)
        if not self._done:
            self._timings["first_step"] = perf_counter() - began
        self._done += 1
        if not (alarm_rings or (every and Frequency(every).has_passed(since, self._clock))):
            return None
        self._save(keep=alarm_rings)
        self._write_summary()
        return self.folder.kept_restarts / f"{_label(self._clock.time)}.nc" if alarm_rings else self.folder.restart

    def end(self) -> dict[str, Any]:
        """Returns the summary."""
        if self._attributes.restart_option not in ("none", "never") and self._saved_at != self._clock.elapsed:
            self._save(keep=False)
        self.simulation.finalize()
        self._steps = self._done
        summary = self._write_summary()
        if self._attributes.role == "ice":
            self.draw_report()
        return summary

    def _save(self, keep: bool) -> None:
        """The other components may be continued from any time at which the alarm rang, so those restarts are kept."""
        self._write_restart()
        if keep and not self._case.run.keep_restarts:
            self._on_first_rank(lambda: self.folder.keep_restart(_label(self._clock.time)))
        self._saved_at = self._clock.elapsed

    def _find_restart(self, clock: Clock) -> Path | None:
        given = self._attributes.restart_file
        if not self._attributes.read_restart:
            return given
        kept = self.folder.kept_restarts / f"{_label(clock.time)}.nc"
        if found := next((file for file in (kept, self.folder.restart) if file.is_file()), given):
            return found
        raise InputError(f"read_restart is set, but there is neither {kept} nor {self.folder.restart}.")

    def _require_usable_folder(self) -> None:
        try:
            self.folder.require_usable(self._continued, self._attributes.overwrite)
        except InputError as error:
            attributes = "output_folder, read_restart and overwrite"
            raise InputError(f"{error} Under NUOPC these are the attributes {attributes}.") from None
