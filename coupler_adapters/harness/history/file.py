"""The history files of one stream on one grid: which file takes a record, and when it is written."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from coupler_adapters.harness.history import layout as history_layout
from coupler_adapters.harness.history.batch import Batch, draft_of
from coupler_adapters.harness.history.set_aside import FOREIGN, SetAside
from coupler_adapters.harness.history.stored import SLACK, Form, StoredFile, files_outlasting, written_by_a_run
from coupler_adapters.harness.history.timing import Timing
from coupler_adapters.harness.history.writer import WritingProcess
from ice_component.constants import DAY
from ice_component.coupling.clock import Clock
from ice_component.coupling.variable import Variable
from ice_component.errors import SeaIceError
from ice_component.files.atomic import scratch_for
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks
from ice_component.io.slabs import Part, Slab, Whole, gather_slabs

_MOST_BYTES, _MOST_RECORDS = 2**24, 1024  # that wait in memory; opening a file costs more than a small record

Days = tuple[float, float]


@dataclass
class _OpenFile:
    wanted: Path  # its name, had no other file taken that
    path: Path
    base: Path | bytes
    began: float  # day
    written: int = 0  # records in `base`
    attributes: dict[str, Any] = field(default_factory=dict)
    windows: list[Days] = field(default_factory=list)  # of the records that wait
    records: list[list[Slab]] = field(default_factory=list)


class HistoryWriter:
    """Writes the files of one stream on one grid, or on none. Every rank makes one, and calls each method."""

    def __init__(self, grid: Grid | None, variables: Sequence[Variable], ranks: Ranks, timing: Timing) -> None:
        self._grid = grid
        self._variables = variables
        self._ranks = ranks
        self._timing = timing
        self._template = b""  # a file with all but the records, so that the grid is compressed once
        self._process = WritingProcess()
        self._open: _OpenFile | None = None
        self._failure: SeaIceError | None = None

    def write(
        self,
        path: Path,
        parts: Mapping[str, Part],
        since: float,
        clock: Clock,
        attributes: Mapping[str, Any],
        aside: SetAside,
        overlap: bool = False,
    ) -> None:
        """Add the window from `since`, in seconds, to the clock's time. NaN becomes a missing value.

        It is on disk once its file is full, or after `wait`. With `overlap` on the first rank, another process
        writes, and `wait` tells how that went.
        """
        window, ends_file = (since / DAY, clock.elapsed / DAY), self._timing.ends_file(since, clock)

        def take(wholes: Mapping[str, Whole], slabs: Iterator[Slab]) -> None:
            if self._open is None or self._open.wanted != path:
                self._publish()
                self._template = self._template or self._make_template(path, wholes, clock)
                self._open = self._begin(path, window, self._form(wholes, attributes), aside)
            file = self._open
            file.windows.append(window)
            file.attributes = self._described(attributes, file.began, clock)
            if ends_file and not file.records:  # so only one map is in memory at a time
                self._write_batch(file, file.path, (each._replace(values=each.values[None]) for each in slabs), overlap)
                return
            file.records.append(list(slabs))
            size = len(file.records) * sum(slab.values.nbytes for slab in file.records[0])
            if ends_file:
                self._write_batch(file, file.path, _stacked(file.records), overlap)
            elif size >= _MOST_BYTES or len(file.records) >= _MOST_RECORDS:
                self._write_batch(file, draft_of(file.path), _stacked(file.records), overlap)

        if self._ranks.size > 1:
            gather_slabs(self._ranks, parts, take)
        else:  # gathering would cost more than all the rest of a small record
            wholes = {name: Whole(values.shape, values.dtype, {}, values) for name, (values, _) in parts.items()}
            take(wholes, (Slab(name, ..., part.values) for name, part in parts.items()))

    def wait(self) -> None:
        """Return once every record is in a whole file on disk, or raise the reason why one is not."""
        with self._ranks.failing_together():
            self._publish()

    def salvage(self) -> None:
        """Write what waits, if that can be done. It needs no other rank, which may have failed."""
        with suppress(SeaIceError):
            self._publish()

    def _publish(self) -> None:
        self._process.wait()
        if self._failure is not None:
            raise self._failure
        if (file := self._open) is None:
            return
        if file.windows:
            self._write_batch(file, file.path, _stacked(file.records), overlap=False)
        elif file.base == draft_of(file.path):
            self._write_batch(file, file.path, (), overlap=False)

    def _write_batch(self, file: _OpenFile, target: Path, slabs: Iterable[Slab], overlap: bool) -> None:
        batch = Batch(target, file.base, file.written, file.windows, file.attributes)
        file.base, file.written, file.windows, file.records = target, file.written + len(file.windows), [], []
        try:
            if overlap:
                self._process.start(batch.write, slabs, file.path)
            else:
                self._process.wait()
                batch.write(slabs)
        except SeaIceError as error:  # records are lost, so no restart may follow
            self._failure = error
            raise

    def _begin(self, wanted: Path, window: Days, form: Form, aside: SetAside) -> _OpenFile:
        """Go on with a file that has records of this form up to the window, or else take the first free name."""
        if self._open is None or self._open.wanted.parent != wanted.parent:
            for stored in files_outlasting(window[0], wanted.parent, like=wanted):
                if not _is_superseded(stored, window, form):
                    aside.cut(stored, window[0], "covers a time that this run writes anew, and differently")
        for part in count(1):
            path = (wanted if part == 1 else wanted.with_stem(f"{wanted.stem}_{part}")).absolute()
            if not path.is_file():
                break
            if (found := written_by_a_run(path)) is None:
                aside.move(path, FOREIGN)
                break
            is_followed = self._timing.file_every and abs(found.windows[-1, 1] - window[0]) <= SLACK
            if _is_superseded(found, window, form) or (is_followed and found.form == form):
                kept = found.count_until(window[0])
                return _OpenFile(wanted, path, path if kept else self._template, found.windows[0, 0], kept)
        return _OpenFile(wanted, path, self._template, window[0])

    def _form(self, wholes: Mapping[str, Whole], attributes: Mapping[str, Any]) -> Form:
        levels = (variable.coordinate for variable in self._variables)
        straits = {each.comment for each in levels if each and each.labels}
        variables = {name: (whole.dtype, whole.shape) for name, whole in wholes.items()}
        return Form(variables, Form.timing_in(attributes), self._timing.snapshots, straits)

    def _described(self, attributes: Mapping[str, Any], began: float, clock: Clock) -> dict[str, Any]:
        made = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} written by {attributes['source']}"
        described = {"Conventions": "CF-1.11", **attributes, "history": made}
        if attributes.get("complete") and not self._timing.begins_file(began * DAY, clock):
            described["complete"] = np.int32(0)
        return described | ({"sampled_since": began} if self._timing.snapshots else {})

    def _make_template(self, path: Path, wholes: Mapping[str, Whole], clock: Clock) -> bytes:
        is_series = self._timing.file_every is not None
        with scratch_for(path) as partial:
            with netCDF4.Dataset(partial, "w") as dataset:
                if self._grid is not None:
                    history_layout.write_grid(dataset, self._grid)
                history_layout.define_time(dataset, clock, is_series, has_bounds=not self._timing.snapshots)
                for variable in self._variables:
                    history_layout.define_variable(dataset, variable, wholes[variable.name], is_series)
            return partial.read_bytes()


def _is_superseded(stored: StoredFile, window: Days, form: Form) -> bool:
    """Whether the file ends with the unfinished beginning of this window, so that writing over that loses nothing."""
    (first, last), is_unfinished = stored.windows[-1], not stored.attributes.get("complete")
    return bool(is_unfinished and stored.form == form and abs(first - window[0]) <= SLACK and last <= window[1] + SLACK)


def _stacked(records: list[list[Slab]]) -> Iterator[Slab]:
    for slabs in zip(*records, strict=True):
        yield slabs[0]._replace(values=np.array([slab.values for slab in slabs]))
