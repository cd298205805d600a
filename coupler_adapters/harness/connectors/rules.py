"""A connector's options, and how each field is treated in space and time unless they say otherwise."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from coupler_adapters.regrid.matrix import Generator, Method, Normalization, is_plane
from coupler_adapters.regrid.weight_file import file_method
from ice_component.coupling.fields import FIELDS, FieldSpec
from ice_component.errors import InputError, suggestion
from ice_component.grid.grid import Grid
from ice_component.settings import Settings, setting

InTime = Literal["mean", "first", "last"]
SEA_FRACTION, COLUMN_AREAS = "Si_imask", "Si_frac_col"
# The weather; the ocean's motion, whose fast waves a snapshot would alias; and the areas that belong to fluxes.
_AVERAGED_STATES = ("Sa_", "So_u", "So_v", "So_ssh", "So_dhd", COLUMN_AREAS)
EAST_OF = {spec.north: name for name, spec in FIELDS.items() if spec.north}
# The reference temperature of each line Q + Q'(T − T_ref), and its slope Q'.
SLOPE_OF = {"Faii_tref": "Faii_dnonsol", "Faii_tref_n": "Faii_dnonsol_n", "Faox_tref": "Faox_dnonsol"}
_HEIGHTS = ("So_ssh", "So_ssh_eq")
_TOTALS = ("Faxa_nonsol", "Faxa_swnet", "Faxa_evap")  # of an atmosphere that keeps a budget with the surface
# Besides vectors: the fields that never come near a bound, and need not fit together with one that does.
_UNBOUNDED = ("Sa_tbot", "Sa_ptem", "Sa_pbot", "Sa_dens", "Sa_z", "Sa_ztq", "Faxa_lwdn", *_HEIGHTS)


class Options(Settings):
    """What may follow `A -> B` in a run sequence. The names are NUOPC's or ESMF's where these have one."""

    remapMethod: Literal["bilinear", "conserve", "nearest_stod", "redist"] | None = setting(
        None, "", "conserve, bilinear, nearest_stod or redist; by default conserve, but bilinear for Sa_* and So_*"
    )
    normType: Normalization | None = setting(
        None, "", "fracarea, dstarea or integral, for conserve; by default each field's own"
    )
    extrapMethod: Literal["nearest_stod", "none"] | None = setting(
        None,
        "",
        "nearest_stod or none, for cells that the method misses; by default filled, within an atmosphere's grid",
    )
    unmappedAction: Literal["error", "ignore"] = setting("error", "", "error, or ignore to give unfilled cells NaN")
    poleMethod: Literal["allavg", "none"] = setting(
        "allavg", "", "allavg, or none to leave a pole without a value, for bilinear"
    )
    averageStates: bool = setting(False, "", "Average all states in time, also those of which the latest is passed")
    generator: Generator = setting("builtin", "", "What computes the weights: builtin or esmpy")
    weightFile: Path | None = setting(None, "", "An ESMF or SCRIP file of weights")


def read_options(given: Mapping[str, str]) -> Options:
    """As in NUOPC, the case of keys and choices does not matter."""
    known = {name.lower(): name for name in Options.model_fields}
    values: dict[str, Any] = {}
    for key, value in given.items():
        if (name := known.get(key.lower())) is None:
            hint = suggestion(key, known.values()) or f" The options are {', '.join(known.values())}."
            raise InputError(f"Unknown option '{key}'.{hint}")
        if name in values:
            raise InputError(f"The option {name} is given twice.")
        values[name] = str(value) if name == "weightFile" else str(value).lower()
    options = Options(**values)
    if options.weightFile and not options.remapMethod:
        if (method := file_method(options.weightFile)) is None:
            raise InputError(f"{options.weightFile} does not say which method made it: give remapMethod too.")
        options = Options(**values, remapMethod=method)
    if options.normType and options.remapMethod not in (None, "conserve"):
        raise InputError(f"normType applies to conserve, not to {options.remapMethod}.")
    return options


class InSpace(NamedTuple):
    """Which weights a field needs. Fields that agree in this travel together."""

    method: Method | Literal["copy"]
    normalization: Normalization = "fracarea"
    correct_areas: bool = False
    unit_rows: bool = False  # rescale the "integral" weights so that a constant stays constant
    zero_if_uncovered: bool = False
    keeps_slope: bool = False  # a plane stays a plane, up to coasts and edges
    keeps_bounds: bool = False  # no negative weights, whatever the file holds
    keeps_total: bool = False  # each source cell gives what it holds over its sea fraction, and no more


def is_copy(source: Grid, destination: Grid) -> bool:
    return source.fingerprint == destination.fingerprint and bool((source.area == destination.area).all())


def in_space(
    spec: FieldSpec, options: Options, source: Grid, destination: Grid, exported: Collection[str] = ()
) -> InSpace:
    if is_copy(source, destination):
        return InSpace("copy")
    if options.remapMethod == "redist":
        raise InputError(f"redist needs the same grid and mask at both ends, not {source} and {destination}.")
    rule = between_grids(spec, options, can_conserve=is_plane(source) == is_plane(destination))
    keeps_budget = spec.name in _TOTALS or (spec.name.startswith("Faxa_") and _TOTALS[0] in exported)
    return rule._replace(
        keeps_slope=spec.name in _HEIGHTS,
        keeps_bounds=options.weightFile is not None and not _may_overshoot(spec),
        keeps_total=rule.correct_areas and keeps_budget,
    )


def between_grids(spec: FieldSpec, options: Options, can_conserve: bool = True) -> InSpace:
    """How a field passes between two grids that differ."""
    assert options.remapMethod != "redist"
    if spec.name == SEA_FRACTION and can_conserve:
        return InSpace("conserve", "dstarea", zero_if_uncovered=True)
    of_ice = spec.name.startswith("Si_")
    method = options.remapMethod or ("conserve" if can_conserve and (spec.is_flux or of_ice) else "bilinear")
    if method != "conserve":
        return InSpace(method)
    # An amount per cell area adds up over the cells; any other field is a value that holds at a place.
    amount = (spec.is_flux and spec.per == "cell" and not _is_stress(spec)) or spec.name.startswith("Si_load")
    with_ocean = spec.name.startswith(("Foxx_", "Fioo_freezing", "Si_load", COLUMN_AREAS))
    normalization = options.normType or ("integral" if with_ocean else "fracarea")
    if normalization == "integral":
        return InSpace(method, normalization, unit_rows=not amount)
    return InSpace(method, normalization, correct_areas=amount)


def in_time(spec: FieldSpec, options: Options) -> InTime:
    """What stands for several runs of the source. A partner goes on from the ice's or the ocean's latest state."""
    if spec.name.startswith("Si_load"):  # the two ends of the interval, between which the ocean interpolates
        return "first" if spec.name.endswith("_prev") else "last"
    return "mean" if spec.is_flux or spec.name.startswith(_AVERAGED_STATES) or options.averageStates else "last"


def weight_of(spec: FieldSpec, exported: Mapping[str, int]) -> str | None:
    """The area fraction that weights a state, or the ice's own fluxes per ice area.

    An ocean may export its columns' areas for this.
    """
    if spec.is_flux and spec.per == "ice" and not spec.levels and "Si_ifrac" in exported:
        return "Si_ifrac"
    is_column_state = spec.levels == "column" and spec.name.startswith("So_")
    return COLUMN_AREAS if is_column_state and COLUMN_AREAS in exported else spec.weight


def is_forcing(spec: FieldSpec) -> bool:
    """Whether an atmosphere supplies the field, and so must lie above all of the destination's sea."""
    return spec.name.startswith(("Sa_", "Faxa_", "Faii_", "Faox_"))


def _may_overshoot(spec: FieldSpec) -> bool:
    """A vector of the ice or of a column goes with an area, which is bounded."""
    is_vector = spec.north is not None or spec.name in EAST_OF
    return spec.name in _UNBOUNDED or (is_vector and not spec.name.startswith(("Si_", "Fioi_", "Foxx_")))


def _is_stress(spec: FieldSpec) -> bool:
    return spec.units == "N m-2"
