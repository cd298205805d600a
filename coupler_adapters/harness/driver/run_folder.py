"""The folder of a run, and the rule that no run overwrites another unasked."""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.frequency import Frequency
from coupler_adapters.harness.driver.summary import FORMAT_VERSION
from coupler_adapters.harness.history.set_aside import FOREIGN, SetAside
from coupler_adapters.harness.history.stored import files_outlasting, written_by_a_run
from ice_component.constants import DAY
from ice_component.coupling.clock import Clock
from ice_component.coupling.restart_states import CLOCK
from ice_component.errors import InputError
from ice_component.files.atomic import PARTIAL, replacing
from ice_component.files.netcdf import open_dataset
from ice_component.io.restart import FORMAT

_HEADER = "# Every value that this run used. Written by seaice; copy it before you edit it."
_DEFAULT_PARENT = Path("output")
_REPORT_MARK = b"Drawn by seaice-component"
_KEPT_NAME = re.compile(r"\d{4,}-\d\d-\d\dT\d{6}(\.\d{6})?\.nc")
_SUMMARY_PARTS = {"title", "version", "run", "system", "components", "series", "timings"}


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def case(self) -> Path:
        return self.path / "case.toml"

    @property
    def restart(self) -> Path:
        return self.path / "restart.nc"

    @property
    def summary(self) -> Path:
        return self.path / "summary.json"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def history(self) -> Path:
        return self.path / "history"

    @property
    def kept_restarts(self) -> Path:
        return self.path / "restarts"

    def kept_restart(self, clock: Clock) -> Path:
        return self.kept_restarts / f"{Frequency('step').label(clock.time)}.nc"

    def require_usable(self, restart: Path | None, overwrite: bool) -> None:
        """A folder that holds a run can be continued from its own restart.nc, or be overwritten on request."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, so it cannot be the run's folder.")
        if self.case.is_file() and not self.case.read_bytes().startswith(_HEADER.encode()):
            raise InputError(f"The run would replace {self.case}, which no run wrote. Choose another --out.")
        if not (overwrite or self._is_continued_by(restart)) and any(self._products()):
            resume = f", --restart {self.restart} to continue it" if self.restart.is_file() else ""
            raise InputError(f"{self.path} holds an earlier run. Use another --out{resume}, or --overwrite.")
        if restart is not None and overwrite and restart.resolve().parent == self.kept_restarts.resolve():
            raise InputError(f"--overwrite would delete {restart}, from which this run starts. Use another --out.")

    def prepare(self, case: Case, clock: Clock, restart: Path | None, overwrite: bool, aside: SetAside) -> None:
        """Make the folder ready, once nothing stands in the way of the run. Only a run's own files are deleted."""
        self.require_usable(restart, overwrite)
        try:
            self.history.mkdir(parents=True, exist_ok=True)
            for file in (self.restart, self.summary, self.report):
                if file.is_file() and not self._is_product(file):
                    aside.move(file, FOREIGN)
            if self._is_continued_by(restart):
                self._set_aside_later_files(clock, aside)
            stale = [self.report] if self._is_continued_by(restart) else list(self._products())
            for file in (*stale, *self.history.glob(f".*.nc*{PARTIAL}")):
                file.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"Cannot write into {self.path}: {error.strerror}.") from None
        with replacing(self.case) as partial:
            partial.write_text(f"{_HEADER}\n{case.to_toml()}", encoding="utf-8", errors="surrogateescape")

    def write_summary(self, summary: dict[str, Any]) -> None:
        with replacing(self.summary) as partial:
            partial.write_text(json.dumps(summary, indent=1) + "\n", encoding="utf-8")

    def read_summary(self) -> dict[str, Any]:
        if not self.summary.is_file():
            raise InputError(f"{self.path} is not the folder of a run: it has no {self.summary.name}.")
        try:
            summary = json.loads(self.summary.read_bytes())
        except (OSError, ValueError, RecursionError) as error:
            raise InputError(f"Cannot read {self.summary}: {error}.") from None
        if isinstance(summary, dict) and (written := summary.get("format", FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(f"{self.summary} has format {written}, but this version reads format {FORMAT_VERSION}.")
        if not isinstance(summary, dict) or not summary.keys() >= _SUMMARY_PARTS:
            raise InputError(f"{self.summary} is not the summary of a run.")
        return summary

    def keep_restart(self, clock: Clock, aside: SetAside) -> None:
        with suppress(OSError):  # the write explains it
            self.kept_restarts.mkdir(exist_ok=True)
        if (kept := self.kept_restart(clock)).is_file() and _elapsed_in(kept) is None:
            aside.move(kept, FOREIGN)
        with replacing(kept) as partial:
            shutil.copyfile(self.restart, partial)

    def _is_continued_by(self, restart: Path | None) -> bool:
        return restart is not None and restart.resolve() == self.restart.resolve()

    def _set_aside_later_files(self, clock: Clock, aside: SetAside) -> None:
        """A run that died left them, or one that is now taken back to an earlier restart."""
        reason, day = f"was written after the restart of {clock.time}, from which this run goes on", clock.elapsed / DAY
        for file in files_outlasting(day, self.history):
            aside.cut(file, day, reason)
        present = self.kept_restart(clock).stem
        kept = [file for file in self._kept() if (len(file.stem), file.stem) > (len(present), present)]
        for path in (*kept, self.restart):
            if (_elapsed_in(path) or 0) > clock.elapsed:
                aside.move(path, reason)
        if self.summary.is_file() and self.read_summary()["run"].get("days", 0) > day:
            aside.move(self.summary, reason)

    def _kept(self) -> list[Path]:
        return sorted(file for file in self.kept_restarts.glob("*.nc") if _KEPT_NAME.fullmatch(file.name))

    def _products(self) -> Iterator[Path]:
        named = (self.case, self.restart, self.summary, self.report, *self._kept())
        yield from (file for file in named if file.is_file() and self._is_product(file))
        yield from (file for file in self.history.glob("*.nc") if written_by_a_run(file))

    def _is_product(self, file: Path) -> bool:
        """A name proves nothing: users have their own report.html."""
        try:
            if file == self.summary:
                return bool(self.read_summary())
            if file == self.report:
                return _REPORT_MARK in file.read_bytes()
        except (InputError, OSError):
            return False
        return file == self.case or _elapsed_in(file) is not None


def _elapsed_in(restart: Path) -> float | None:
    """Seconds from its run's start, or None if the file is no restart."""
    with suppress(InputError, OSError, RuntimeError, IndexError), open_dataset(restart) as dataset:
        if getattr(dataset, "format", None) == FORMAT:
            return float(dataset[CLOCK]["elapsed"][...])
    return None


def default_folder(case: Case, overwrite: bool) -> RunFolder:
    """Claim output/NAME or, if that is taken, output/NAME-2 and so on."""
    name = case.file.resolve().parent.name if case.file.stem == "case" else case.file.stem
    name = name if name.strip(". ") else "case"  # the stem of "...toml" would lead out of output/
    for number in count(1):
        path = _DEFAULT_PARENT / (name if number == 1 else f"{name}-{number}")
        try:
            _DEFAULT_PARENT.mkdir(exist_ok=True)
            if overwrite or not path.exists():
                path.mkdir(exist_ok=overwrite)
                break
        except OSError as error:
            if not (isinstance(error, FileExistsError) and path.exists()):  # or another run was quicker
                raise InputError(f"Cannot make the folder {path}: {error.strerror}. Name another with --out.") from None
    return RunFolder(path)
