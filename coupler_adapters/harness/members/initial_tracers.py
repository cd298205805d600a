"""The values that [initial_tracers] gives the ice's passive tracers: numbers or formulae."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from coupler_adapters.forcing.formula import Formulae
from ice_component.errors import InputError


def set_initial_tracers(model: Any, table: Mapping[str, float | str]) -> None:
    """All ranks of the ice call this. The ice checks the names and the values."""
    try:
        if not hasattr(model, "set_tracer"):
            raise InputError(f"{type(model).__name__} has no set_tracer.")
        formulae = Formulae(model.domain)
        for name, source in table.items():
            model.set_tracer(name, formulae.field(name, source, (-np.inf, np.inf))(0.0))
    except InputError as error:
        raise InputError(f"[initial_tracers] {error}") from None
