"""How the ice declares an output variable, and the cells on which it is computed.

Most variables vanish off the ice, so they are computed on the icy cells alone, packed side by side.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats, Integers
from ice_component.coupling.variable import Variable
from ice_component.model.step import IceModel
from ice_component.parameters import Parameters

FLUX, MASS_FLUX = "W m-2", "kg m-2 s-1"
OVER_SEA = "area: mean where sea time: mean"
OVER_ICE = "area: time: mean where sea_ice (mask={})"


class View:
    """The model at one moment, in some of its cells. It keeps what several variables share."""

    def __init__(self, model: IceModel) -> None:
        self.model, self.parameters = model, model.parameters

    @cached_property
    def cells(self) -> Integers:
        """Flat indices into this rank's (y, x)."""
        return np.arange(self.model.domain.sea.size)

    def of(self, gridded: Floats) -> Floats:
        """From (..., y, x) to (..., cell)."""
        return gridded.reshape(*gridded.shape[:-2], -1).take(self.cells, axis=-1)


class Output(NamedTuple):
    variable: Variable
    view: type[View]
    compute: Callable[[Any], Floats]  # from that view to (..., cell)
    exists: Callable[[Parameters], bool] = lambda parameters: True

    def only_if(self, exists: Callable[[Parameters], bool]) -> "Output":
        return self._replace(exists=exists)


def declaring(view: type[View], **kind: Any) -> Callable[..., Output]:
    """A function that declares variables of one kind, given as fields of `Variable`."""

    def declare(name: str, units: str, long_name: str, standard_name: str, compute: Callable[[Any], Floats]) -> Output:
        return Output(Variable(name, units, long_name, standard_name, **kind), view, compute)

    return declare


def over_ice(view: type[View], weight: str = "siconc", **kind: Any) -> Callable[..., Output]:
    """The same for means over the ice, in which time counts in proportion to a weight."""
    return declaring(view, weight=weight, cell_methods=OVER_ICE.format(weight), **kind)
