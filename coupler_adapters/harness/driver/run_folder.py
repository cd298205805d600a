"""The folder of a run, and the rule that no run overwrites another unasked."""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.driver.summary import FORMAT_VERSION
from ice_component.errors import InputError
from ice_component.files.atomic import PARTIAL, replacing

_HEADER = "# Every value that this run used. Written by seaice; copy it before you edit it."
_DEFAULT_PARENT = Path("output")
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

    def require_usable(self, restart: Path | None, overwrite: bool) -> None:
        """A folder that holds a run can be continued from its own restart.nc, or be overwritten on request."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, so it cannot be the run's folder.")
        if self.case.is_file() and not self.case.read_bytes().startswith(_HEADER.encode()):
            raise InputError(f"The run would replace {self.case}, which no run wrote. Choose another --out.")
        if self._products() and not (overwrite or self._is_continued_by(restart)):
            resume = f", --restart {self.restart} to continue it" if self.restart.is_file() else ""
            raise InputError(f"{self.path} holds an earlier run. Use another --out{resume}, or --overwrite.")
        if restart is not None and overwrite and restart.resolve().parent == self.kept_restarts.resolve():
            raise InputError(f"--overwrite would delete {restart}, from which this run starts. Use another --out.")

    def prepare(self, case: Case, restart: Path | None, overwrite: bool) -> None:
        """Make the folder ready, once nothing stands in the way of the run. Only a run's own files are deleted."""
        self.require_usable(restart, overwrite)
        stale = [self.report] if self._is_continued_by(restart) else self._products()
        try:
            self.history.mkdir(parents=True, exist_ok=True)
            for file in (*stale, *self.history.glob(f".*{PARTIAL}")):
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

    def keep_restart(self, label: str) -> None:
        with suppress(OSError):  # the write explains it
            self.kept_restarts.mkdir(exist_ok=True)
        with replacing(self.kept_restarts / f"{label}.nc") as partial:
            shutil.copyfile(self.restart, partial)

    def _is_continued_by(self, restart: Path | None) -> bool:
        return restart is not None and restart.resolve() == self.restart.resolve()

    def _products(self) -> list[Path]:
        named = [file for file in (self.case, self.restart, self.summary, self.report) if file.exists()]
        return [*named, *self.history.glob("*.nc"), *self.kept_restarts.glob("*.nc")]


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
