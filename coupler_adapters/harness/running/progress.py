"""What a run shows while it goes: a bar on a terminal, a line every tenth of the way in a log."""

from contextlib import ExitStack
from time import perf_counter
from typing import Any, Self

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from coupler_adapters.harness.running.console import lossy_console
from ice_component.coupling.clock import Clock
from ice_component.grid.ranks import Ranks

_LONGEST_SILENCE = 60.0  # s, in a log


class Display(event.Listener):
    def __init__(self, world: Ranks, quiet: bool, speaker: str = "") -> None:
        """`speaker` names this program where several share the terminal."""
        self._prefix = speaker and f"{speaker}: "
        quiet = quiet or world.rank > 0
        self._console = Console(quiet=quiet, markup=False, highlight=False, emoji=False, soft_wrap=True)
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
        # mpiexec gives its ranks a terminal even when its own output goes to a file.
        self._is_live = self._console.is_terminal and world.size == 1 and not (quiet or speaker)
        self._bar = Progress(
            *columns, console=self._console, disable=not self._is_live, refresh_per_second=4, transient=True
        )
        self._task = self._bar.add_task("Starting", total=None)
        self._has_compiled = False
        self._contexts = ExitStack()
        self._began = self._last_line = perf_counter()

    def __enter__(self) -> Self:
        self._contexts.enter_context(lossy_console())
        event.register("numba:compile", self)
        if self._is_live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        event.unregister("numba:compile", self)
        self.close_bar()
        self._contexts.close()

    def close_bar(self) -> None:
        if self._is_live:
            self._bar.stop()

    def say(self, text: str) -> None:
        self._console.print(self._prefix + text)

    def show(self, done: int, steps: int, clock: Clock) -> None:
        if self._is_live:
            self._bar.update(self._task, completed=done, total=steps, description=str(clock.time)[:16])
        elif done * 10 // steps > (done - 1) * 10 // steps or perf_counter() > self._last_line + _LONGEST_SILENCE:
            self._last_line = perf_counter()
            self.say(f"{clock.time}  {done * 100 // steps:3} %  {self._last_line - self._began:.0f} s")

    def on_start(self, _: Any) -> None:
        """numba calls this when it compiles, but not when it loads from the cache."""
        if not self._has_compiled:
            self.say("Compiling the kernels. That can take a minute or two; later runs start at once.")
        self._has_compiled = True

    def on_end(self, _: Any) -> None:
        pass
