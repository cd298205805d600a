"""What the ice carries through named straits."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.coupling.variable import Coordinate, Variable
from ice_component.diagnostics.lines import Faces, Staircase
from ice_component.errors import InputError
from ice_component.grid import sphere
from ice_component.grid.sums import exact_sum
from ice_component.model.step import IceModel

# Longitudes and latitudes from the CMIP6 data request, in the order that has the Arctic Ocean on the left.
SIMIP_STRAITS = {
    "fram_strait": ((-11.5, 81.3), (10.5, 79.6)),
    "canadian_archipelago": ((-128.2, 70.6), (-59.3, 82.1)),
    "barents_opening": ((16.8, 76.5), (19.2, 70.2)),
    "bering_strait": ((-171.0, 66.2), (-166.0, 65.0)),
}
_TRANSPORTS = (  # in the order of `Transport.crossed`
    ("siareaacrossline", "m2 s-1", "Ice area carried through straits", "sea_ice_area_transport_across_line"),
    ("simassacrossline", "kg s-1", "Ice carried through straits", "sea_ice_transport_across_line"),
    (
        "snmassacrossline",
        "kg s-1",
        "Snow carried through straits",
        "snow_transport_across_line_due_to_sea_ice_dynamics",
    ),
)
TRANSPORTS = tuple(name for name, *_ in _TRANSPORTS)
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}")


class Straits:
    """Those of SIMIP's straits that the grid has, and the user's own, which may replace them."""

    def __init__(self, model: IceModel, own: Mapping[str, Any]) -> None:
        self._model, grid = model, model.domain.grid
        faces, is_plane = Faces(grid), grid.lon_corners is None
        lines = {} if is_plane else {n: faces.from_coast_to_coast(np.array(e)) for n, e in SIMIP_STRAITS.items()}
        lines |= {name: _checked_line(name, points, is_plane) for name, points in own.items()}
        self._staircases: dict[str, Staircase] = {}
        described = []
        for name, points in lines.items():
            if points is not None and len((staircase := faces.staircase(points)).sign):
                self._staircases[name] = staircase
                described.append(f"{name}: " + " to ".join(f"({x:.8g}, {y:.8g})" for x, y in points.round(4)))
            elif name in own:
                raise InputError(f"The strait {name} passes between no two sea cells. {_form(is_plane)}")
        comment = "Transport to the left is positive. " + "; ".join(described)
        coordinate = Coordinate("Strait", labels=tuple(self._staircases), comment=comment)
        self.variables = tuple(
            Variable(*transport, "rate", levels="line", coordinate=coordinate, place="whole")
            for transport in (_TRANSPORTS if self._staircases else ())
        )

    def carried(self, name: str) -> Floats:
        """Through each strait since the run began, summed without rounding. All ranks call this."""
        model, quantity = self._model, TRANSPORTS.index(name)
        rows, columns = model.domain.block
        own = []
        for axis, j, i, sign in self._staircases.values():
            here = (j >= rows.start) & (j < rows.stop) & (i >= columns.start) & (i < columns.stop)
            crossed = model.transport.crossed[axis[here], quantity, j[here] - rows.start, i[here] - columns.start]
            own.append(exact_sum(sign[here] * crossed))
        density = (1.0, model.parameters.ice_density, model.parameters.snow_density)[quantity]
        return density * np.array([float(sum(parts)) for parts in zip(*model.domain.ranks.allgather(own), strict=True)])


def _form(is_plane: bool) -> str:
    point = "[x, y] in metres from the grid's corner" if is_plane else "[longitude, latitude]"
    return f"A strait is a list of two or more points, each {point}."


def _checked_line(name: str, given: Any, is_plane: bool) -> Floats:
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise InputError(f"{name!r} cannot name a strait: use a letter, then up to 63 letters, digits, _ and -.")
    try:
        points = np.array(given, np.float64)
    except (TypeError, ValueError, OverflowError):
        points = np.zeros(0)
    usable = points.shape[1:] == (2,) and len(points) > 1 and (np.abs(points) < 1e12).all()
    if not usable or (not is_plane and np.abs(points[:, 1]).max() > 90):
        raise InputError(f"The strait {name} cannot be {given!r}. {_form(is_plane)}")
    if not is_plane:
        vectors = sphere.unit_vectors(*points.T)
        if (sphere.arc(vectors[:-1], vectors[1:]) > np.radians(179)).any():
            raise InputError(f"The strait {name} joins opposite points of the globe. Add a point between them.")
    return points
