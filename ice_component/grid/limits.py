"""How large a grid may be."""

from numbers import Integral

from ice_component.compute.memory import require_memory
from ice_component.errors import InputError

MAX_CELLS = 500_000_000  # a global grid of 1/60° has 233 million
_BYTES_ON_SPHERE, _BYTES_ON_PLANE = 550, 49  # a cell, while the grid is being made


def checked_shape(nx: int, ny: int, is_plane: bool = False) -> tuple[int, int]:
    if not all(isinstance(n, Integral) and n >= 1 for n in (nx, ny)):
        raise InputError(f"nx and ny must be whole numbers of at least 1; got nx={nx!r} and ny={ny!r}.")
    if int(nx) * int(ny) > MAX_CELLS:
        raise InputError(f"A grid of {nx} x {ny} cells exceeds the limit of {MAX_CELLS:,} cells.")
    size = int(nx) * int(ny) * (_BYTES_ON_PLANE if is_plane else _BYTES_ON_SPHERE)
    require_memory(size, f"A grid of {nx} x {ny} cells", "Every rank holds all of it, so use a smaller one.")
    return int(ny), int(nx)
