"""All output variables of the ice, under the names, units and weights of SIMIP where it has them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain
from types import MappingProxyType
from typing import Any

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.coupling.variable import Coordinate, Sample, Variable
from ice_component.diagnostics import cover, heat, hemispheres, mass_balance, mechanics, tracers
from ice_component.diagnostics.hemispheres import Hemispheres
from ice_component.diagnostics.output import View
from ice_component.diagnostics.straits import TRANSPORTS, Straits
from ice_component.errors import InputError, suggestion
from ice_component.model.step import IceModel
from ice_component.thickness.categories import category_bounds

_GRIDDED = (*cover.OUTPUTS, *mass_balance.OUTPUTS, *heat.OUTPUTS, *mechanics.OUTPUTS)
_HEMISPHERIC = tuple(variable.name for variable in hemispheres.VARIABLES)


class Outputs:
    """The variables that exist with a model's parameters and grid, and their present values."""

    def __init__(self, model: IceModel) -> None:
        self._model = model
        outputs = chain(_GRIDDED, *map(tracers.outputs_of, model.parameters.tracers))
        self._gridded = {output.variable.name: output for output in outputs if output.exists(model.parameters)}
        self._hemispheres = Hemispheres(model.domain)

    @cached_property
    def _straits(self) -> Straits:
        return Straits(self._model, {})

    def set_straits(self, lines: Mapping[str, Any]) -> None:
        self._straits = Straits(self._model, lines)

    @property
    def variables(self) -> Mapping[str, Variable]:
        edges = tuple(category_bounds(self._model.parameters).tolist())
        categories = Coordinate("Least thickness of the category", "sea_ice_thickness", "m", edges)
        gridded = (
            replace(variable, coordinate=categories) if variable.levels == "category" else variable
            for variable, *_ in self._gridded.values()
        )
        variables = (*gridded, *hemispheres.VARIABLES, *self._straits.variables)
        return MappingProxyType({variable.name: variable for variable in variables})

    def diagnose(self, name: str) -> Floats:
        if not (name in self._gridded or name in self.variables):
            raise InputError(f"The ice has no output variable {name!r}.{suggestion(name, self.variables)}")
        cells, values = self.sampler()(name)
        if name not in self._gridded:
            return values
        gridded = np.zeros((*values.shape[:-1], self._model.domain.sea.size))
        gridded[..., cells] = values
        return gridded.reshape(*values.shape[:-1], *self._model.domain.shape)

    def sampler(self) -> Callable[[str], Sample]:
        """A function that gives variables by name until the model moves on. They share their work."""
        views: dict[type[View], Any] = {}

        def view(kind: type[View]) -> Any:
            return views.get(kind) or views.setdefault(kind, kind(self._model))

        @cache
        def totals() -> Floats:
            ice = view(cover.Cover)
            return self._hemispheres.totals(ice.cells, ice.concentration, ice.volume)

        def sample(name: str) -> Sample:
            if output := self._gridded.get(name):
                return Sample(view(output.view).cells, output.compute(view(output.view)))
            whole = self._straits.carried(name) if name in TRANSPORTS else totals()[_HEMISPHERIC.index(name)]
            return Sample(np.zeros(0, np.int64), np.array(whole))

        return sample
