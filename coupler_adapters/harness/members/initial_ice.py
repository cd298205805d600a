"""The ice that [initial_ice] asks for: numbers, formulae, or a file of observations."""

from pathlib import Path
from typing import Any

import numpy as np

from coupler_adapters.forcing.formula import Formulae, is_formula, spelt
from coupler_adapters.harness.case.tables import InitialIce
from ice_component.compute.arrays import Floats
from ice_component.coupling.clock import Clock, parse_date
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.parameters import Parameters

_UNITS = {"concentration": "", "thickness": "m", "snow_depth": "m"}
_UNITS |= {"temperature": "K", "base_temperature": "K", "salinity": "g/kg", "age": "s"}
_ANY = (-np.inf, np.inf)  # the ice checks the values


def set_initial_ice(model: Any, table: InitialIce, clock: Clock) -> list[str]:
    """Give the ice model its first state, and return sentences that say what that is. All its ranks call this."""
    if not (hasattr(model, "set_ice") and isinstance(getattr(model, "parameters", None), Parameters)):
        raise InputError(f"{type(model).__name__} takes no initial ice: it is not an IceComponent.")
    domain, parameters = model.domain, model.parameters
    given = {name: source for name in _UNITS if _is_arithmetic(source := getattr(table, name))}
    formulae = Formulae(domain)
    ice = {name: formulae.field(name, source, _ANY)(0.0) for name, source in given.items()}
    if "concentration" in ice:  # a formula knows no coast
        ice["concentration"] = np.where(domain.sea, ice["concentration"], 0.0)
    listed = (f"{name.replace('_', ' ')} {spelt(source)} {_UNITS[name]}".strip() for name, source in given.items())
    notes = [f"The initial ice has {', '.join(listed)}."] if given else []
    if table.file is not None:
        with domain.ranks.failing_together():
            observed, remarks = _observed(table.file, table, domain, clock)
        ice, notes = observed | ice, remarks + notes
    notes += _complete(ice, domain, parameters)
    model.set_ice(**ice)
    return notes


def _is_arithmetic(source: object) -> bool:
    return isinstance(source, float) or is_formula(source)


def _observed(path: Path, table: InitialIce, domain: Domain, clock: Clock) -> tuple[dict[str, Floats], list[str]]:
    from coupler_adapters.harness.members.observed_ice import ObservedIce  # brings scipy

    sources = {name: getattr(table, name) for name in ("concentration", "thickness", "volume", "snow_depth")}
    wanted = {name: source for name, source in sources.items() if not _is_arithmetic(source)}
    if table.thickness is not None:
        del wanted["volume"]
    elif table.volume is not None:
        del wanted["thickness"]
    date = clock.start if table.date is None else parse_date(table.date, "all_leap")
    observed = ObservedIce(path, wanted, date, domain.grid)
    return {name: domain.local(values) for name, values in observed.fields.items()}, observed.notes


def _complete(ice: dict[str, Floats], domain: Domain, parameters: Parameters) -> list[str]:
    """Fill in what is lacking. A thickness that is set to zero means no ice."""
    northern = domain.local(domain.grid.lat) >= 0
    ice.setdefault("temperature", np.where(northern, *parameters.initial_temperature))
    ice.setdefault("salinity", np.where(northern, *parameters.initial_salinity))
    ice["snow_depth"] = np.where(np.isnan(ice.get("snow_depth", np.nan)), 0.0, ice.get("snow_depth", 0.0))
    lacking = domain.sea & np.isnan(ice.setdefault("thickness", np.full(domain.shape, np.nan)))
    ice["thickness"] = np.where(lacking, np.where(northern, *parameters.initial_thickness), ice["thickness"])
    ice["concentration"] = np.where(ice["thickness"] == 0, 0.0, ice["concentration"])
    count = sum(domain.ranks.allgather(int((lacking & (ice["concentration"] > 0)).sum())))
    north, south = parameters.initial_thickness
    text = f"they get ice.initial_thickness, {north:g} m in the north and {south:g} m in the south"
    return [f"{count} cells with initial ice have no thickness: {text}."] if count else []
