"""The NUOPC component as Python sees it during one phase. The other side is native/host*.F90."""

import ctypes
from ctypes import byref, c_bool, c_double, c_int, c_void_p
from enum import IntEnum
from functools import cache
from typing import Any

import numpy as np

from coupler_adapters.esmf.cells import Mesh
from coupler_adapters.esmf.loading import mpi_of
from ice_component.compute.arrays import Floats
from ice_component.coupling.clock import Clock
from ice_component.errors import InputError, ModelError

_CALENDARS = (None, "proleptic_gregorian", "julian", "noleap", "360_day")
_LONGEST_ATTRIBUTE = 4096


class Side(IntEnum):
    IMPORT = 0
    EXPORT = 1


class Host:
    def __init__(self, library: bytes, address: int) -> None:
        self._library, self._address = _load(library), c_void_p(address)
        numbers = c_int(), c_int(), c_int()
        self._call("ranks", *map(byref, numbers))
        self._fortran_comm, self.rank, self._size = (number.value for number in numbers)

    def log(self, text: str, *, is_error: bool = False) -> None:
        write = self._library.seaice_log_error if is_error else self._library.seaice_log_info
        for line in text.splitlines():
            write(line.encode(errors="replace"))

    def attribute(self, name: str) -> str:
        """The value, or "" if it is not set."""
        value = ctypes.create_string_buffer(_LONGEST_ATTRIBUTE)
        self._call("get_attribute", name, len(value), value)
        return value.raw.decode(errors="surrogateescape").strip()

    def set_attribute(self, name: str, value: str) -> None:
        self._call("set_attribute", name, value)

    def communicator(self) -> Any:
        """The component's ranks, for mpi4py. One rank needs none."""
        return None if self._size == 1 else mpi_of(self._library).Comm.f2py(self._fortran_comm)

    def clock(self) -> Clock:
        """A clock that starts at the driver's present time, with its step."""
        date, step, kind = (c_int * 6)(), c_double(), c_int()
        self._call("clock", date, byref(step), byref(kind))
        if (calendar := _CALENDARS[kind.value]) is None:
            raise InputError("The driver's calendar must be ESMF's GREGORIAN, JULIAN, NOLEAP or 360DAY.")
        return Clock("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*date), step.value, calendar)

    def set_alarm(self, months: int, seconds: float) -> None:
        if months or seconds:
            self._call("set_alarm", months, c_double(seconds))

    def alarm_rings(self) -> bool:
        return self._ask("alarm_rings")

    def define(self, name: str, units: str) -> None:
        self._call("define", name, units)

    def advertise(self, side: Side, name: str) -> None:
        self._call("advertise", side, name)

    def keep_connected(self, side: Side, name: str) -> bool:
        return self._ask("keep_connected", side, name)

    def create_mesh(self, mesh: Mesh) -> None:
        nodes = len(mesh.node_ids), mesh.node_ids, mesh.places, mesh.owners
        cells = len(mesh.ids), mesh.ids, mesh.sizes, mesh.corners, mesh.mask, mesh.centres
        self._call("mesh", c_bool(mesh.is_plane), *nodes, *cells)

    def realize(self, side: Side, name: str, shape: tuple[int, ...]) -> Floats:
        """A view, shaped ([level,] y, x), of the memory of a new field on the mesh."""
        *levels, ny, nx = shape
        memory = ctypes.POINTER(c_double)()
        self._call("realize", side, name, levels[0] if levels else 0, byref(memory))
        view = np.ctypeslib.as_array(memory, (ny, nx, *levels))
        return np.moveaxis(view, -1, 0) if levels else view

    def realize_scalars(self, side: Side, name: str, values: Floats) -> None:
        memory = ctypes.POINTER(c_double)()
        self._call("realize_scalars", side, name, len(values), byref(memory))
        if memory:
            np.ctypeslib.as_array(memory, values.shape)[:] = values

    def has_arrived(self, name: str) -> bool:
        return self._ask("has_arrived", name)

    def mark_updated(self, name: str) -> None:
        self._call("mark_updated", name)

    def _ask(self, question: str, *arguments: Any) -> bool:
        answer = c_bool()
        self._call(question, *arguments, byref(answer))
        return answer.value

    def _call(self, service: str, *arguments: Any) -> None:
        code = getattr(self._library, f"seaice_{service}")(self._address, *map(_for_c, arguments))
        if code:
            raise ModelError(f"ESMF returned {code} from the cap's call '{service}'. Its log says why.")


@cache
def _load(library: bytes) -> ctypes.CDLL:
    return ctypes.CDLL(library.decode(errors="surrogateescape"))


def _for_c(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return argument.ctypes
    return argument.encode(errors="surrogateescape") if isinstance(argument, str) else argument
