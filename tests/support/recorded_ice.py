"""The real ice, which also writes what it imported and exported in each step into the working directory."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from ice_component import Domain, IceComponent, Parameters


class RecordedIce(IceComponent):
    def init(self, imports, exports, clock):
        super().init(imports, exports, clock)
        self._record = defaultdict(list)

    def run(self, imports, exports, clock):
        super().run(imports, exports, clock)
        values = {name: field.data for name, field in (*imports.items(), *exports.items())}
        for name, data in (values | {name: self.diagnose(name) for name in ("sivol", "siu")}).items():
            whole = np.zeros((*data.shape[:-2], *self.domain.grid.shape))
            whole[(..., *self.domain.block)] = np.where(self.domain.sea, data, 0.0)
            self._record[name].append(sum(self.domain.ranks.allgather(whole)))

    def finalize(self, imports, exports, clock):
        super().finalize(imports, exports, clock)
        if self.domain.ranks.rank == 0:
            np.savez("ice.npz", **self._record)


class IceWithOwnAreas(RecordedIce):
    """Its cells are up to 5 % larger or smaller than their corners say."""

    def __init__(self, grid, parameters: Parameters | None = None, *, comm=None, layout=None):
        stretched = replace(grid, dx=grid.dx * (1 + 0.05 * np.sin(np.radians(grid.lon))))
        super().__init__(stretched, parameters, comm=comm, layout=layout)


def recorded(folder):
    """By name: (step, ..., y, x), with 0 on land."""
    return dict(np.load(Path(folder) / "ice.npz"))


class Replay:
    """A partner that exports the imports which a RecordedIce had."""

    def __init__(self, grid, folder, names):
        self.domain, self.record, self.names = Domain(grid), recorded(folder), names

    def init(self, imports, exports, clock):
        for name in self.names:
            exports.add(name, self.domain)
        self.run(imports, exports, clock)

    def run(self, imports, exports, clock):
        for name, field in exports.items():
            field.data[...] = self.record[name][round(clock.elapsed / clock.step)]

    def finalize(self, imports, exports, clock):
        pass
