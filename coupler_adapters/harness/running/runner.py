"""A whole run: from a case to a finished run folder."""

import shlex
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

from coupler_adapters.forcing.origin import Origin
from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.frequency import Frequency
from coupler_adapters.harness.driver.folder_lock import owning
from coupler_adapters.harness.driver.run_folder import RunFolder, default_folder
from coupler_adapters.harness.driver.simulation import Simulation
from coupler_adapters.harness.history.set_aside import SetAside
from coupler_adapters.harness.running.progress import Display
from coupler_adapters.harness.running.stopping import Stopped, StopRequest
from ice_component.constants import DAY
from ice_component.grid.ranks import Ranks

Value = TypeVar("Value")


def run_case(
    case: Case,
    out: str | PathLike[str] | None = None,
    *,
    restart: str | PathLike[str] | None = None,
    overwrite: bool = False,
    comm: Any = None,
    quiet: bool = False,
) -> Path:
    """Do what `seaice run` does, and return the run folder. Raises `Stopped` if a signal ends the run early."""
    world = Ranks(comm)
    with Display(world, quiet) as display, closing(Run(world, display)) as run:
        run.start(case, out, restart, overwrite, lambda: Simulation(case, comm))
        with StopRequest(world) as request:
            signal_number = run.step_until_done(request)
            display.close_bar()
            run.finish()
        if signal_number:
            raise Stopped(run.how_to_continue(signal_number), signal_number)
        run.draw_report()
    return run.folder.path


class Run:
    """The stages of a run. It owns its folder, through its first rank, until it is closed."""

    def __init__(self, world: Ranks, display: Display) -> None:
        self._world, self._display = world, display
        self._ownership: ExitStack | None = None
        self._began = perf_counter()
        self._done = 0
        self._timings: dict[str, float | None] = {"first_step": None, "years_per_day": None}

    def start(
        self,
        case: Case,
        out: str | PathLike[str] | None,
        restart: str | PathLike[str] | None,
        overwrite: bool,
        new_simulation: Callable[[], Simulation],
    ) -> None:
        """Whatever can be refused is refused before the folder is touched."""
        self._case, self._restart = case, None if restart is None else Path(restart)
        self._display.say(self._case.title)
        for notice in self._case.components["ice"].notices:
            self._display.say(f"Note: {notice}")
        if out is not None:
            self.folder = RunFolder(Path(out))
            self._on_first_rank(self._own_existing_folder)
            self._on_first_rank(lambda: self.folder.require_usable(self._restart, overwrite))
        self._simulation = new_simulation()
        self._clock = self._simulation.clock
        self._simulation.init(self._restart)
        self._steps = self._simulation.plan_steps()
        self._resumed = None if self._restart is None else self._clock.time.isoformat()
        if out is None:
            self.folder = self._on_first_rank(lambda: default_folder(self._case, overwrite))
        self._move_in(self._restart, overwrite)
        for role in self._simulation.case.components:
            for note in (note for note in self._simulation[role].profile.notes if isinstance(note, Origin)):
                self._display.say(f"[{role}] {note}")
        ranks = f" on {self._world.size} ranks" if self._world.size > 1 else ""
        self._display.say(
            f"{self._steps} steps of {self._clock.step:g} s from {self._clock.time}{ranks}, into {self.folder.path}"
        )

    def step_until_done(self, request: StopRequest) -> int:
        """Return the signal that cut the run short, or 0."""
        every = self._case.run.restart_every
        began = after_first = perf_counter()
        while self._done < self._steps:
            if signal_number := request.agreed():
                return signal_number
            since = self._clock.elapsed
            self._simulation.step()
            self._done += 1
            if self._done == 1:
                after_first = perf_counter()
                self._timings["first_step"] = after_first - began
            else:
                years = (self._done - 1) * self._clock.step / (365 * DAY)
                self._timings["years_per_day"] = years * DAY / (perf_counter() - after_first)
            self._display.show(self._done, self._steps, self._clock)
            if every and self._done < self._steps and Frequency(every).has_passed(since, self._clock):
                self._write_restart()
                self._write_summary()
        return 0

    def finish(self) -> None:
        self._write_restart()  # first, because a batch system that has asked us to stop will not wait long
        self._simulation.finalize()
        summary = self._write_summary()
        residuals = ", ".join(f"{quantity} {residual:.1e}" for quantity, residual in summary["budget"].items())
        self._display.say(f"Reached {self._clock.time} in {summary['timings']['wall']:.0f} s.")
        self._display.say(f"Budget residuals, relative to the gross exchange: {residuals}")

    def draw_report(self) -> None:
        if self._case.report.enabled:
            self._display.say(f"Report: {self._on_first_rank(self._draw)}")

    def how_to_continue(self, signal_number: int) -> str:
        days, folder = (self._steps - self._done) * self._clock.step / DAY, self.folder
        words = [folder.case, "--restart", folder.restart, "--out", folder.path, "--days", f"{days:.12g}"]
        return (
            f"Stopped by {signal.Signals(signal_number).name} at {self._clock.time}. To finish the run:\n"
            f"  seaice run {shlex.join(map(str, words))}"
        )

    def close(self) -> None:
        """Leave the folder to the next run. This needs no other rank, so it may follow any failure."""
        if self._ownership is not None:
            self._ownership.close()

    def _own_existing_folder(self) -> None:
        """Before its restart is read, which another run could be replacing. A refused run makes no folder."""
        if self.folder.path.is_dir():
            self._own_folder()

    def _own_folder(self) -> None:
        if self._ownership is None:
            self._ownership = ExitStack()
            self._ownership.enter_context(owning(self.folder.path))

    def _move_in(self, continued: Path | None, overwrite: bool) -> None:
        self._aside = SetAside(self.folder.path)
        self._on_first_rank(self._own_folder)
        self._on_first_rank(lambda: self.folder.prepare(self._case, self._clock, continued, overwrite, self._aside))
        self._simulation.history_folder, self._simulation.set_aside = self.folder.history, self._aside
        self._timings["start_up"] = perf_counter() - self._began

    def _draw(self) -> Path:
        from coupler_adapters.harness.report import write_report  # matplotlib is slow to import

        return write_report(self.folder.path)

    def _write_restart(self) -> None:
        self._simulation.write_restart(self.folder.restart)
        if self._case.run.keep_restarts:
            self._on_first_rank(lambda: self.folder.keep_restart(self._clock, self._aside))

    def _write_summary(self) -> dict[str, Any]:
        summary = self._simulation.summary()
        summary["run"] |= {"resumed": self._resumed, "completed": self._done == self._steps}
        summary["timings"] |= {"wall": perf_counter() - self._began, **self._timings}
        self._on_first_rank(lambda: self.folder.write_summary(summary))
        return summary

    def _on_first_rank(self, action: Callable[[], Value]) -> Value:
        with self._world.failing_together():
            result = action() if self._world.rank == 0 else None
        return self._world.broadcast(result)  # type: ignore[return-value]
