"""How a model declares an output variable."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ice_component.compute.arrays import Floats, Integers


@dataclass(frozen=True)
class Coordinate:
    """What the levels of a variable are: ranges between `edges`, or things with `labels`."""

    long_name: str
    standard_name: str = ""
    units: str = ""
    edges: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()
    comment: str = ""


@dataclass(frozen=True)
class Variable:
    """An output variable, and how it is reduced over a window of time.

    A "mean" averages the values after each step, weighted by the variable `weight` if one is named. A
    "snapshot" is the last value. For a "rate" the model reports the total since the run began (`units`
    times seconds), and the output is its change over the window divided by the window's length,
    or by the time integral of the weight if there is one.
    """

    name: str
    units: str
    long_name: str
    standard_name: str = ""
    sampling: Literal["mean", "snapshot", "rate"] = "mean"
    weight: str | None = None
    levels: str | None = None  # the name of a leading dimension, such as "category"
    coordinate: Coordinate | None = None  # of those levels
    place: Literal["cell", "face", "whole"] = "cell"  # "whole" has no (y, x), and is the same on all ranks
    cell_methods: str = ""  # CF's, where they say more than the sampling does


class Sample(NamedTuple):
    """The present values (..., cell) of a variable that is 0 in all other cells. Its weight has the same cells."""

    cells: Integers  # flat indices into this rank's (y, x)
    values: Floats
