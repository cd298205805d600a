"""One quantity through time, in however many files."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from coupler_adapters.forcing.csv.table import ForcingTable
from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.netcdf.file import ForcingFile
from coupler_adapters.forcing.stamps import Stamps, joined
from coupler_adapters.forcing.timeline import Timeline
from ice_component.compute.arrays import Floats, Integers

_HOLE = 3.5  # times the usual spacing; a record or two that a file leaves out are interpolated across
_HOLE_BETWEEN_FILES = 1.5
_SHORTEST_HOLE = 6 * 3600.0  # s
_NEARBY = 5  # steps on either side that show the usual spacing


class Piece(NamedTuple):
    """A variable of one file."""

    file: ForcingFile | ForcingTable
    header: Header
    entry: int = 0  # of the case's list of files

    @property
    def stamps(self) -> Stamps | None:
        return self.file.stamps(self.header.name)

    def __str__(self) -> str:
        return f"{self.header.name} in {self.file.path}"


class Source:
    """`pieces` are in the order of their entries, and then of time. Only the file last read stays open."""

    def __init__(self, pieces: Sequence[Piece], is_vague: bool = False) -> None:
        self.pieces, self.is_vague = list(pieces), is_vague
        self.header = pieces[0].header
        self.entry = min(piece.entry for piece in pieces)
        self.entries = list({piece.entry: piece for piece in reversed(pieces)}.values())  # the first piece of each
        self.parts = tuple(stamps for piece in pieces if (stamps := piece.stamps))
        self.stamps = self.parts[0] if self.parts else None
        self._starts = np.cumsum([0, *(len(part.dates) for part in self.parts[:-1])])
        self._order: Integers | None = None
        if len(self.parts) > 1:
            self.stamps, self._order = joined(self.parts, [piece.entry for piece in pieces])
        self._current = pieces[0]

    def describe(self) -> list[str]:
        """What was inferred of the records' times, and where one entry takes over. Each follows a variable's name."""
        if self.stamps is None:
            return []
        is_inferred = self.stamps.convention or (self.stamps.begins_months and not self.header.is_instantaneous)
        remarks = [f"taken for means dated at the {self.stamps.convention or 'start'} of their periods"] * bool(
            is_inferred
        )
        if self._order is not None:
            owners = np.searchsorted(self._starts, self._order, "right") - 1
            changes = np.flatnonzero(np.diff(np.array([piece.entry for piece in self.pieces])[owners])) + 1
            remarks += [f"from {self.pieces[owners[n]].file.path} as of {self.stamps.dates[n]}" for n in changes]
        return remarks

    def __len__(self) -> int:
        return 1 if self.stamps is None else len(self.stamps.dates)

    @property
    def place(self) -> str:
        """The file, or what the names of all have in common."""
        paths = [str(piece.file.path) for piece in self.pieces]
        if len(paths) == 1:
            return paths[0]
        start = _shared(paths)
        return f"{start}*{_shared([path[len(start) :][::-1] for path in paths])[::-1]}"

    def locate(self, record: int) -> tuple[Piece, int]:
        """The piece that holds a record, and the record's number there."""
        if self._order is None:
            return self._current, record
        index = int(np.searchsorted(self._starts, self._order[record], "right")) - 1
        if self.pieces[index] is not self._current:
            self._current.file.close()
            self._current = self.pieces[index]
        return self._current, int(self._order[record] - self._starts[index])

    def timeline(self, cycle: bool, longest_gap: float | None = None, lag: float | None = None) -> Timeline:
        """With a `lag`, each record stands for the time that lies so many seconds before its date."""
        if self.stamps is None:
            return Timeline([], cycle, self.place)
        seconds = self.stamps.dates.seconds
        times = seconds - lag if lag else seconds if self.header.is_instantaneous else self.stamps.middles()
        return self.stamps.timeline(self.place, cycle, times, self._holes(np.diff(times), longest_gap))

    def _holes(self, steps: Floats, longest_gap: float | None) -> list[int]:
        if steps.size < 2:
            return []
        factor = np.full(steps.size, _HOLE)
        if self._order is not None:
            factor[np.diff(np.searchsorted(self._starts, self._order, "right")) != 0] = _HOLE_BETWEEN_FILES
        shortest = _SHORTEST_HOLE if longest_gap is None else longest_gap
        holes = []
        for step in np.flatnonzero((steps > factor * steps.min()) & (steps > shortest)):
            sides = steps[max(step - _NEARBY, 0) : step], steps[step + 1 : step + 1 + _NEARBY]
            if steps[step] > factor[step] * max(np.median(side) for side in sides if side.size):
                holes.append(int(step))
        return holes


def _shared(texts: list[str]) -> str:
    """What all begin with."""
    return "".join(letters[0] for letters in takewhile(lambda each: len(set(each)) == 1, zip(*texts, strict=False)))
