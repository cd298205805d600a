"""The table of contents as kernels read it: one record for each row."""

from typing import Any

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import stage, vectorised
from ice_component.compute.records import LANES
from ice_component.constants import GRAM
from ice_component.contents import table
from ice_component.contents.layout import Layout
from ice_component.contents.table import CARRIER_ROWS, Content
from ice_component.parameters import Parameters

Rules = Any  # what `rules_for` returns

# What sea water brings to a row when it fills the pores of a ridge: its volume, times 1, its salinity or its °C.
PER_VOLUME, PER_SALINITY, PER_DEGREE = range(3)

_COPIED = ("kept_in_ridges", "kept_in_rafts", "mass", "salt", "heat")
_RULE = np.dtype(
    [
        ("content", np.int64),  # its `number_of`
        ("carrier", np.int64),  # the carrier's row
        ("pore_source", np.int64),
        ("in_pores", np.float64),
        ("new", np.float64),  # of this layer
        *((name, np.float64) for name in _COPIED),
        ("is_passive", np.bool_),
        ("follows_area", np.bool_),  # keeps its mean where the area shrinks
        ("is_optical", np.bool_),
    ],
    align=True,
)


def rules_for(layout: Layout, parameters: Parameters) -> Rules:
    numbers = {content.name: number for number, content in enumerate(table.declared(parameters))}
    records = [
        (
            numbers[content.name],
            CARRIER_ROWS[content.carrier],
            *_in_pores(content, layout, parameters),
            content.new / content.layers,
            *(getattr(content, name) for name in _COPIED),
            content.is_passive,
            content.is_passive and content.carrier == "area",
            content.is_optical,
        )
        for content in layout.of_row
    ]
    return np.array(records, np.dtype((np.record, _RULE)))  # numba is slow to recognise a recarray


def _in_pores(content: Content, layout: Layout, p: Parameters) -> tuple[int, float]:
    """The rows of the ice that count in a budget share what a cubic metre of frozen sea water brings to it."""
    if content.carrier != "ice":
        return PER_VOLUME, 0.0
    brought = {"mass": (PER_VOLUME, 1.0), "salt": (PER_SALINITY, GRAM), "heat": (PER_DEGREE, p.water_heat_capacity)}
    for budget, (source, per_kilogram) in brought.items():
        if weight := getattr(content, budget):
            sharing = sum(other.carrier == "ice" and getattr(other, budget) != 0 for other in layout.of_row)
            return source, p.ice_density * per_kilogram / weight / sharing
    return PER_VOLUME, content.new / content.layers


def number_of(name: str) -> int:
    """A constant by which a kernel can find a content of the table, with `first_row`."""
    return [content.name for content in table.declared(Parameters())].index(name)


@stage
def first_row(rules: Rules, content: int) -> int:
    """−1 if the content is not enabled."""
    for row in range(len(rules)):
        if rules[row].content == content:
            return row
    return -1


@vectorised
def shrink_area(contents: Floats, kept: Floats, rules: Rules) -> None:
    """Keep a share, lane by lane, of one category's area. Volumes stay."""
    for row in range(len(contents)):
        if rules[row].follows_area:
            for i in range(LANES):
                contents[row, i] *= kept[i]
