"""From the numbers that a NetCDF variable stores to its values, with NaN in the gaps."""

from collections.abc import Callable
from typing import Any

import netCDF4
import numpy as np

from coupler_adapters.forcing.header import Header
from ice_component.compute.arrays import Array, Floats, Mask
from ice_component.errors import InputError

_UNDECLARED_FILL = 1e19  # no measurement is as large
_MOST_FLAGS = 8  # distinct values outside a valid range that are codes, for land, a coast and the like


class Packing:
    """`sample` gives stored numbers, by which to judge whether the valid range is in their units."""

    def __init__(self, header: Header, dtype: np.dtype[Any], sample: Callable[[], Array]) -> None:
        self._header = header
        self._unsigned = dtype.kind == "i" and header.text("_unsigned").lower() == "true"
        self._scale, self._offset = self._coefficient("scale_factor", 1), self._coefficient("add_offset", 0)
        self.is_packed = bool(self._scale != 1 or self._offset != 0)
        self._fills = self._fill_values(dtype)
        self._range: tuple[Any, Any] | None = None
        self._range_is_packed = self.ignores_range = False
        self._choose_range(dtype, sample)

    def unpack(self, stored: Array) -> Floats:
        gaps = np.zeros(stored.shape, bool) if stored.dtype.kind != "f" else ~(np.abs(stored) < _UNDECLARED_FILL)
        for fill in self._fills:
            gaps |= stored == fill
        if self._range is not None and (outside := self._outside(stored) & ~gaps).any() and _are_flags(stored[outside]):
            gaps |= outside
        values = np.array(self._scaled(stored), np.float64, order="C")
        values[gaps] = np.nan
        return values

    def _scaled(self, stored: Array) -> Array:
        """In the precision of the scale, as CF prescribes."""
        stored = self._with_sign(stored)
        with np.errstate(over="ignore", invalid="ignore"):  # of fill values
            return stored * self._scale + self._offset if self.is_packed else stored

    def _with_sign(self, stored: Array) -> Array:
        return stored.view(stored.dtype.str.replace("i", "u")) if self._unsigned else stored

    def _outside(self, stored: Array) -> Mask:
        assert self._range is not None
        values = self._with_sign(stored) if self._range_is_packed else self._scaled(stored)
        return (values < self._range[0]) | (values > self._range[1])

    def _fill_values(self, dtype: np.dtype[Any]) -> list[Any]:
        fills = [*self._numbers("_fillvalue"), *self._numbers("missing_value"), *self._numbers("fill_value")]
        if "_fillvalue" not in self._header.attributes and dtype.itemsize > 1:
            fills.append(netCDF4.default_fillvals[dtype.str[1:]])
        if dtype.kind == "f":
            return list({dtype.type(fill) for fill in fills if abs(float(fill)) < _UNDECLARED_FILL})
        return list(
            {
                np.array(int(fill)).astype(dtype)[()]
                for fill in fills
                if float(fill).is_integer() and abs(int(fill)) < 2**63
            }
        )

    def _choose_range(self, dtype: np.dtype[Any], sample: Callable[[], Array]) -> None:
        """CF wants the range in stored numbers. Files also give it unpacked, or keep it from other units."""
        limits = self._numbers("valid_range")
        if limits.size != 2:
            low, high = self._numbers("valid_min"), self._numbers("valid_max")
            if not low.size and not high.size:
                return
            limits = np.concatenate([low[:1], high[:1]])
        else:
            low, high = limits[:1], limits[1:]
        if limits.dtype == dtype:
            low, high = self._with_sign(low.astype(dtype)), self._with_sign(high.astype(dtype))
        stored = sample()
        stored = stored[np.isfinite(self.unpack(stored))]
        self._range = (low[0] if low.size else -np.inf, high[0] if high.size else np.inf)
        self._range_is_packed = limits.dtype.kind != "f"
        outside = stored[self._outside(stored)]
        if outside.size and (outside.size == stored.size or not _are_flags(outside)):
            self._range, self.ignores_range = None, True

    def _coefficient(self, attribute: str, default: int) -> Any:
        if attribute not in self._header.attributes:
            return default
        numbers, header = self._numbers(attribute), self._header
        if not numbers.size or not np.isfinite(numbers[0]):
            raise InputError(
                f"{header.path}: the {attribute} of {header.name}, '{header.text(attribute)}', is no number."
            )
        return numbers[0] if numbers.dtype.kind == "f" else np.float64(numbers[0])

    def _numbers(self, attribute: str) -> Array:
        given = self._header.attributes.get(attribute, ())
        if (numbers := np.ravel(given)).dtype.kind not in "US":
            return numbers
        try:  # as in "-999.f"
            return np.array([word.rstrip("fF") for word in str(given).replace(",", " ").split()], float)
        except ValueError:
            return np.zeros(0)


def _are_flags(stored: Array) -> bool:
    """Codes are few, and whole or huge."""
    codes = np.unique(stored)
    return codes.size <= _MOST_FLAGS and bool(((codes % 1 == 0) | (np.abs(codes) > 999)).all())
