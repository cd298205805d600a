"""The contents that a run's parameters enable, and the rows in which they lie."""

from functools import reduce
from itertools import accumulate

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.contents import table
from ice_component.contents.table import CARRIER_ROWS, ICE_ENERGY, Content
from ice_component.parameters import Parameters


class Layout:
    """Its methods take ice as (category, row, ...)."""

    def __init__(self, parameters: Parameters) -> None:
        self.contents = {content.name: content for content in table.declared(parameters) if content.is_enabled}
        self.of_row = [content for content in self.contents.values() for _ in range(content.layers)]
        ends = accumulate(content.layers for content in self.contents.values())
        self.rows = {c.name: slice(end - c.layers, end) for c, end in zip(self.contents.values(), ends, strict=True)}
        self.size = len(self.of_row)
        self.fixed_size = ICE_ENERGY + parameters.ice_layers  # the rows that every run has

    @property
    def optional(self) -> list[Content]:
        """The contents beyond those of every run."""
        return [content for name, content in self.contents.items() if self.rows[name].start >= self.fixed_size]

    def budgeted(self, ice: Floats, budget: str) -> Floats:
        """The "mass", "salt" or "heat" of all categories together."""
        weights = (getattr(content, budget) for content in self.of_row)
        return reduce(np.add, (weight * reduce(np.add, ice[:, row]) for row, weight in enumerate(weights) if weight))

    def fill(self, ice: Floats, name: str, value: Floats | float) -> None:
        """Give a content a value per unit of its carrier, the same in all layers."""
        content = self.contents[name]
        ice[:, self.rows[name]] = (value * ice[:, CARRIER_ROWS[content.carrier]] / content.layers)[:, None]
