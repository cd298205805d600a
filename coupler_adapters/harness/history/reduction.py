"""Reducing a model's output variables over a window of time."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Protocol

import numpy as np

from ice_component.compute.arrays import Array, Floats, Integers, Mask
from ice_component.compute.jit import kernel
from ice_component.coupling.variable import Sample, Variable
from ice_component.grid.domain import Domain


class Source(Protocol):
    """A model, as history sees it."""

    domain: Domain

    def diagnose(self, name: str) -> Floats: ...

    def sampler(self) -> Callable[[str], Sample]: ...


class Window:
    """The running means, rates and snapshots of some variables on this rank's cells, since `begin`."""

    def __init__(self, variables: Sequence[Variable], source: Source) -> None:
        self.variables = variables
        self.domain = source.domain
        self._source, diagnose = source, source.diagnose
        self._means = [variable for variable in variables if variable.sampling == "mean"]
        self._rates = [variable for variable in variables if variable.sampling == "rate"]
        weights = dict.fromkeys(v.weight for v in variables if v.weight and v.sampling != "snapshot")
        self._sums = {variable.name: np.zeros(diagnose(variable.name).shape) for variable in self._means}
        self._weights = {name: np.zeros(diagnose(name).shape) for name in weights}
        self._origins = {variable.name: np.zeros(diagnose(variable.name).shape) for variable in self._rates}
        self._seconds = np.zeros(())
        self._ones = np.ones((1, self.domain.sea.size))
        self._counted = self.domain.grid.counted[self.domain.block]
        self._totals: dict[str, Floats] = {}  # of the rates, since the last sample
        self.begin()

    def begin(self) -> None:
        for total in (*self._sums.values(), *self._weights.values(), self._seconds):
            total.fill(0)
        for variable in self._rates:
            present = self._total(variable.name)
            self._origins[variable.name][...] = present if variable.place == "whole" else self._at_sea(present)
        self._totals = {}

    def sample(self, seconds: float) -> None:
        """Add the model's present values, which stand for the seconds that it has just run."""
        self._totals = {}
        sea, sample = self.domain.sea.reshape(-1), self._source.sampler()
        weights = {name: _by_level(sample(name)) for name in self._weights}
        for name, total in self._weights.items():
            _add(total.reshape(-1, sea.size), *weights[name], self._ones, seconds, sea)
        for variable in self._means:
            name = variable.name
            if variable.place == "whole":
                self._sums[name] += sample(name).values * seconds
                continue
            own = weights[name] if name in weights else _by_level(sample(name))
            weight = weights[variable.weight].values if variable.weight else self._ones
            _add(self._sums[name].reshape(-1, sea.size), *own, weight, seconds, sea)
        self._seconds += seconds

    def result(self, variable: Variable) -> Floats:
        """The variable over the window so far; NaN on land, on the copies on a fold, and where it has no weight."""
        name, weight, diagnose = variable.name, variable.weight, self._source.diagnose
        if variable.sampling == "snapshot":
            values = np.where(diagnose(weight) > 0 if weight else True, diagnose(name), np.nan)
        else:
            total = self._sums[name] if variable.sampling == "mean" else self._total(name) - self._origins[name]
            if weight:
                values = np.asarray(total / np.where(self._weights[weight] > 0, self._weights[weight], np.nan))
            else:
                values = np.asarray(total / (float(self._seconds) or np.nan))
        if variable.place == "whole":
            return values
        return np.where(self._counted, values, np.nan)

    def arrays(self) -> dict[str, Array]:
        """Views of what a restart must hold."""
        kinds = {"sum": self._sums, "weight": self._weights, "origin": self._origins}
        held = {f"{name}.{kind}": values for kind, arrays in kinds.items() for name, values in arrays.items()}
        return held | {"seconds": self._seconds}

    def _total(self, name: str) -> Floats:
        """The end of one window is the origin of the next."""
        if name not in self._totals:
            self._totals[name] = self._source.diagnose(name)
        return self._totals[name]

    def _at_sea(self, values: Floats) -> Floats:
        return np.where(self.domain.sea, values, 0.0)


def _by_level(sample: Sample) -> Sample:
    """With the values as (level, cell), in the one form for which `_add` is compiled."""
    values = np.ascontiguousarray(sample.values, np.float64)
    values = values if values.flags.writeable else values.copy()
    return Sample(sample.cells, values.reshape(prod(values.shape[:-1]), len(sample.cells)))


@kernel
def _add(total: Floats, cells: Integers, values: Floats, weights: Floats, seconds: float, sea: Mask) -> None:
    for level in range(total.shape[0]):
        weight = weights[min(level, weights.shape[0] - 1)]
        for n in range(len(cells)):
            cell = np.uint64(cells[n])
            total[level, cell] += values[level, n] * weight[n] * seconds if sea[cell] & (weight[n] > 0) else 0.0
