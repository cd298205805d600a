"""Every parameter of the ice, once: default, unit, meaning, NEMO namelist name and range."""

import re
from itertools import pairwise
from typing import Any, Literal, Self, get_args, get_origin

import numpy as np
from pydantic import model_validator

from ice_component.constants import DAY, WATER_DENSITY, WATER_HEAT_CAPACITY
from ice_component.settings import Settings, setting

MAX_CATEGORIES = 100
MAX_LAYERS = 100
LARGEST_TRACER = 1e100  # far from overflow in any product


class Tracer(Settings):
    """A passive tracer. Its values are per unit of what carries it."""

    name: str = setting(..., "", "A letter, then up to 31 letters, digits and _")
    on: Literal["area", "ice", "snow"] = setting(..., "", "What carries it: the ice's area, its volume, or the snow's")
    new: float = setting(0.0, "", "Its value in new area, new ice or fresh snow", ge=0, le=LARGEST_TRACER)
    inflow: float = setting(0.0, "", "Its value in what flows in at open boundaries", ge=0, le=LARGEST_TRACER)
    units: str = setting("1", "", "Of its values, for history", min_length=1)

    @model_validator(mode="after")
    def _well_named(self) -> Self:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,31}", self.name):
            raise ValueError(f"{self.name!r} cannot name a tracer: use a letter, then up to 31 letters, digits and _.")
        return self

    @property
    def content(self) -> str:
        """Its name among the contents of the ice."""
        return f"tracer_{self.name}"


class Parameters(Settings):
    """The parameters of the ice. Defaults are those of LIM3.6."""

    # fmt: off
    # Processes
    thermodynamics: bool = setting(True, "", "Grow and melt ice")
    dynamics: bool = setting(True, "", "Move the ice", nemo="ln_limdyn")
    ridging: bool = setting(True, "", "Ridge and raft converging ice; without it the ice just piles up")
    max_time_step: float | None = setting(
        None, "s", "Split a coupling interval into equal steps no longer than this", gt=0)
    threads: int = setting(1, "", "Threads on each rank; they do not change the results", ge=1, le=1024)

    # Coupling
    atmosphere: Literal["air_state", "category_fluxes", "cell_flux"] = setting(
        "air_state", "", "What the atmosphere supplies")
    flux_sharing: Literal["auto", "mean", "redistribute"] = setting(
        "auto", "", "How categories share the air's fluxes; auto keeps each category's own where there is "
        "one, and otherwise redistributes", nemo="nn_limflx")
    bulk_formulae: Literal["core", "clio"] = setting("core", "", "Formulae that turn the air state into fluxes")
    shortwave: Literal["total", "bands"] = setting(
        "total", "", "Import the sunlight as one flux, or as CMEPS's four bands and export an albedo for each")
    air_level: Literal["10m", "lowest"] = setting(
        "10m", "", "The air's state holds at 10 m, or at the imported height Sa_z of an atmosphere's lowest level")
    open_water: Literal["ice", "ocean"] = setting(
        "ice", "", "Who takes the air's fluxes over open water; an ocean that does sends Fioo_q, as under CMEPS")
    ocean_exchange: Literal["cell", "column"] = setting(
        "cell", "", "Import one SST and SSS per cell, or one per ocean column")
    embedding: Literal["virtual_salt", "levitating", "embedded"] = setting(
        "levitating", "", "Whether the ocean gets a virtual salt flux, real water, or water and the ice's load",
        nemo="nn_ice_embd")
    ocean_adds_load: bool = setting(
        False, "", "Embedded ice imports the equivalent sea surface, So_ssh_eq, instead of So_ssh")
    ocean_steps: int | None = setting(
        None, "", "Ocean steps per coupling interval, for the time mean of the load; by default very many",
        nemo="nn_fsbc", ge=1)
    ocean_lag: float | None = setting(
        None, "s", "How long the ice's fluxes take to show in the SST, beyond the next delivery; by default "
        "what the run sequence implies", ge=0)
    freezing_point: Literal["teos10", "eos80", "linear"] = setting(
        "teos10", "", "Freezing point of sea water; linear follows liquidus_slope", nemo="nn_eos")

    # Thickness distribution
    categories: int = setting(5, "", "Number of thickness categories", nemo="jpl", ge=1, le=MAX_CATEGORIES)
    ice_layers: int = setting(2, "", "Number of ice layers", nemo="nlay_i", ge=1, le=MAX_LAYERS)
    category_bounds: Literal["power_law", "tanh"] | tuple[float, ...] = setting(
        "power_law", "m", "A rule for the bounds between categories, or the bounds themselves", nemo="nn_catbnd")
    expected_thickness: float = setting(
        2.0, "m", "Mean thickness for which the power law places the bounds", nemo="rn_himean", gt=0, le=30)
    max_concentration: float = setting(0.999, "1", "Largest ice concentration", nemo="rn_amax", gt=0, le=1)
    min_thickness: float = setting(
        0.1, "m", "Thinner ice shrinks in area instead of thickness", nemo="rn_himin", gt=0, le=1)
    warning_thickness: float = setting(
        25.0, "m", "Warn when a cell holds more ice than this per cell area; nothing is clipped", gt=0)
    virtual_conduction: bool = setting(
        False, "", "One category: raise conduction as a thickness distribution would", nemo="nn_monocat")
    virtual_melt: bool = setting(
        False, "", "One category: lose area on melting as a thickness distribution would", nemo="nn_monocat")

    # Initial ice
    initial_ice: Literal["none", "sst"] = setting(
        "none", "", "sst puts ice wherever the first SST is near freezing", nemo="ln_iceini")
    initial_surface: Literal["given", "balanced"] = setting(
        "given", "", "The surface starts at the initial ice's temperature, or data_init balances it with Sa_tbot")
    initial_sst_margin: float = setting(2.0, "K", "How near to freezing", nemo="rn_thres_sst", ge=0)
    initial_concentration: tuple[float, float] = setting((0.9, 0.9), "1", "North and south", nemo="rn_ati_ini")
    initial_thickness: tuple[float, float] = setting((3.0, 1.0), "m", "North and south", nemo="rn_hti_ini")
    initial_snow_depth: tuple[float, float] = setting((0.3, 0.3), "m", "North and south", nemo="rn_hts_ini")
    initial_salinity: tuple[float, float] = setting((6.3, 6.3), "g kg-1", "North and south", nemo="rn_smi_ini")
    initial_temperature: tuple[float, float] = setting((270.0, 270.0), "K", "North and south", nemo="rn_tmi_ini")

    # Momentum
    solver: Literal["evp", "adaptive_evp"] = setting(
        "evp", "", "EVP of Bouillon et al. (2013), or the adaptive EVP of Kimmritz et al. (2016)")
    subcycles: int = setting(120, "", "Subcycles or iterations of the solver", nemo="nn_nevp", ge=1, le=10**6)
    elastic_damping: float = setting(
        0.333, "1", "Damping time of elastic waves over the time step", nemo="rn_relast", gt=0)
    creep_limit: float | None = setting(
        None, "s-1", "Added to the deformation rate; by default 1e-12, or 2e-9 with adaptive_evp",
        nemo="rn_creepl", gt=0)
    eccentricity: float = setting(2.0, "1", "Axis ratio of the yield ellipse", nemo="rn_ecc", gt=0)
    ocean_drag: float = setting(5e-3, "1", "Ice–ocean drag coefficient", nemo="rn_cio", gt=0, le=1)
    air_transfer: float = setting(
        1.4e-3, "1", "Air–ice coefficient for momentum and, in the CORE formulae, heat and moisture", ge=0, le=1)
    coastal_slip: float = setting(2.0, "1", "0 is free slip and 2 no slip", nemo="rn_ishlat", ge=0, le=2)
    strength: Literal["hibler", "rothrock"] = setting("hibler", "", "Ice strength", nemo="nn_icestr")
    strength_scale: float = setting(2e4, "N m-2", "Hibler's P*", nemo="rn_pstar", ge=0)
    strength_decay: float = setting(20.0, "1", "Hibler's C", nemo="rn_crhg", ge=0)
    ridging_friction: float = setting(
        17.0, "1", "Rothrock: work of ridging over the potential energy gained", nemo="rn_pe_rdg", ge=0)
    brine_weakening: bool = setting(False, "", "Brine weakens the ice", nemo="ln_icestr_bvf")
    strength_smoothing: bool = setting(True, "", "Smooth the strength over five cells")
    landfast: bool = setting(False, "", "Grounded keels hold the ice (Lemieux et al. 2016); imports So_depth")
    landfast_depth_share: float = setting(
        0.125, "1", "Thickness over depth at which keels ground", nemo="rn_lf_depfra", gt=0)
    landfast_friction: float = setting(15.0, "N m-3", "Basal stress per excess thickness", nemo="rn_lf_bfr", ge=0)
    landfast_tension: float = setting(
        0.05, "1", "Tensile over compressive strength, with landfast", nemo="rn_lf_tensile", ge=0, le=1)

    # Transport
    diffusivity: float = setting(0.0, "m2 s-1", "Horizontal diffusivity", nemo="rn_ahi0_ref", ge=0)
    diffusivity_scaling: Literal["none", "largest_cell", "local_cell"] = setting(
        "local_cell", "", "The cell size, over 100 km, that multiplies the diffusivity", nemo="nn_ahi0")
    tracers: tuple[Tracer, ...] = setting((), "", "Passive tracers, each a table with at least `name` and `on`")

    # Open boundaries
    open_boundaries: tuple[Literal["west", "east", "south", "north"], ...] = setting(
        (), "", "Sides of the grid through which ice may pass; west is at low x and south at low y", nemo="cn_ice_lim")
    boundary_data: Literal["cell", "category"] = setting(
        "cell", "", "Whether the ice that flows in is imported as cell means or by category")
    boundary_velocity: Literal["interior", "data"] = setting(
        "interior", "", "Ice crosses a boundary as fast as it moves just inside, or at the imported Sb_u and Sb_v")
    boundary_temperature: float = setting(270.0, "K", "Of the ice that flows in", nemo="rn_ice_tem", ge=190, le=273.15)
    boundary_salinity: float = setting(10.0, "g kg-1", "Of the ice that flows in", nemo="rn_ice_sal", ge=0, le=30)
    boundary_age: float = setting(30 * DAY, "s", "Of the ice that flows in", nemo="rn_ice_age", ge=0)

    # Ridging and rafting
    shear_ridging: float = setting(0.5, "1", "Share of the shear that closes leads", nemo="rn_Cs", ge=0, le=1)
    participation: Literal["exponential", "linear"] = setting(
        "exponential", "", "Which ice takes part in ridging", nemo="nn_partfun")
    participation_decay: float = setting(
        0.05, "1", "Area over which exponential participation falls", nemo="rn_astar", ge=0.002, le=1)
    participation_limit: float = setting(
        0.15, "1", "Area at which linear participation ends", nemo="rn_gstar", gt=0, le=1)
    ridge_thickness: float = setting(100.0, "m", "H*: ridges average √(H* h)", nemo="rn_hstar", gt=0)
    ridge_porosity: float = setting(0.3, "1", "Sea water per volume of ridged ice", nemo="rn_por_rdg", ge=0, le=1)
    ridge_snow_kept: float = setting(0.5, "1", "Share of snow that survives ridging", nemo="rn_fsnowrdg", ge=0, le=1)
    rafting: bool = setting(True, "", "Thin ice rafts", nemo="ln_rafting")
    rafting_thickness: float = setting(0.75, "m", "Ice thinner than this mostly rafts", nemo="rn_hraft", ge=0)
    rafting_sharpness: float = setting(5.0, "m-1", "Sharpness of that transition", nemo="rn_craft", ge=0)
    raft_snow_kept: float = setting(0.5, "1", "Share of snow that survives rafting", nemo="rn_fsnowrft", ge=0, le=1)

    # New ice and the ocean's heat
    new_ice_thickness: float = setting(0.1, "m", "Thickness of ice formed in leads", nemo="rn_hnewice", gt=0, le=5)
    frazil_collection: bool = setting(
        False, "", "Let the wind set that thickness (Biggs et al. 2000)", nemo="ln_frazil")
    frazil_basal_share: float = setting(
        0.0, "1", "Largest share of frazil that collects under the ice", nemo="rn_maxfrazb", ge=0, le=1)
    frazil_basal_speed: float = setting(
        0.417, "m s-1", "Drift of frazil past the ice at which half of that does", nemo="rn_vfrazb", ge=0)
    frazil_basal_sharpness: float = setting(5.0, "s m-1", "Sharpness of that transition", nemo="rn_Cfrazb", ge=0)
    lead_heat: Literal["ice", "ocean"] = setting(
        "ice", "", "Heat that open water gains melts the base of the ice at once, or first warms the ocean")
    basal_transfer: float = setting(0.0057, "1", "Ocean–ice heat transfer coefficient", ge=0, le=1)
    min_friction_velocity: float = setting(0.0, "m s-1", "Floor of the friction velocity in that transfer", ge=0)
    lateral_melt: bool = setting(False, "", "Floes melt at their edges, into the open-water column")
    runoff_to_leads: float = setting(
        0.0, "1", "Share of surface meltwater that goes to the open-water column", ge=0, le=1)

    # Heat in the ice
    conductivity: Literal["pringle", "untersteiner"] = setting(
        "pringle", "", "Conductivity of saline ice", nemo="nn_ice_thcon")
    conduction_tolerance: float = setting(
        1e-4, "K", "The heat equation is solved once no temperature moves further", nemo="rn_terr_dif", gt=0)
    conduction_iterations: int = setting(50, "", "Most iterations for it", nemo="nn_conv_dif", ge=1, le=10**4)
    light_extinction: float = setting(1.0, "m-1", "Extinction of sunlight in ice", nemo="rn_kappa_i", ge=0)
    snow_catch: float = setting(
        0.66, "1", "Leads catch the share (1 − A)^snow_catch of the snowfall", nemo="rn_betas", gt=0, le=1)
    albedo_dry_snow: float = setting(0.80, "1", "Under a clear sky", nemo="rn_alphd", ge=0, lt=1)
    albedo_melting_snow: float = setting(0.65, "1", "Under a clear sky", nemo="rn_alphc", ge=0, lt=1)
    albedo_dry_ice: float = setting(0.72, "1", "Thick ice under a clear sky", nemo="rn_alphdi", ge=0, lt=1)
    albedo_melting_ice: float = setting(0.53, "1", "Thick ice under a clear sky", nemo="rn_albice", ge=0, lt=1)
    albedo_overcast: float = setting(0.06, "1", "Added under full cloud", nemo="rn_cloud", ge=0, lt=1)
    albedo_water: float = setting(0.066, "1", "Albedo of open water", ge=0, lt=1)

    # Salt in the ice
    salinity: Literal["prognostic", "constant", "multiyear_profile"] = setting(
        "prognostic", "", "Salinity of the ice", nemo="nn_icesal")
    constant_salinity: float = setting(4.0, "g kg-1", "Its value if constant", nemo="rn_icesal", ge=0, le=30)
    drainage_salinity: float = setting(5.0, "g kg-1", "Where gravity drainage ends", nemo="rn_sal_gd", ge=0)
    drainage_time: float = setting(1.73e6, "s", "Time scale of gravity drainage", nemo="rn_time_gd", gt=0)
    flushing_salinity: float = setting(2.0, "g kg-1", "Where flushing ends", nemo="rn_sal_fl", ge=0)
    flushing_time: float = setting(8.64e5, "s", "Time scale of flushing", nemo="rn_time_fl", gt=0)
    min_salinity: float = setting(0.1, "g kg-1", "Least prognostic salinity", nemo="rn_simin", ge=0)
    max_salinity: float = setting(20.0, "g kg-1", "Largest prognostic salinity", nemo="rn_simax", gt=0, le=30)

    # Materials
    ice_density: float = setting(917.0, "kg m-3", "Density of ice", gt=0)
    snow_density: float = setting(330.0, "kg m-3", "Density of snow", gt=0)
    water_density: float = setting(WATER_DENSITY, "kg m-3", "Density of sea water", gt=0)
    ice_heat_capacity: float = setting(2067.0, "J kg-1 K-1", "Of fresh ice and snow", gt=0)
    water_heat_capacity: float = setting(WATER_HEAT_CAPACITY, "J kg-1 K-1", "Of sea water", gt=0)
    fusion_heat: float = setting(3.34e5, "J kg-1", "Latent heat of fusion", gt=0)
    liquidus_slope: float = setting(0.054, "K kg g-1", "Fall of the melting point with salinity", gt=0)
    ice_conductivity: float = setting(2.034396, "W m-1 K-1", "Of fresh ice at 0 °C", gt=0)
    snow_conductivity: float = setting(0.31, "W m-1 K-1", "Of snow", gt=0)
    # fmt: on

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        bounds = self.category_bounds
        brightest = max(self.albedo_dry_snow, self.albedo_melting_snow, self.albedo_dry_ice, self.albedo_melting_ice)
        initial = self.initial_thickness + self.initial_snow_depth + self.initial_salinity
        core = self.atmosphere == "air_state" and self.bulk_formulae == "core"
        rules = {
            "shortwave = 'bands' needs atmosphere = 'air_state'.": self.shortwave == "total"
            or self.atmosphere == "air_state",
            "air_level = 'lowest' needs atmosphere = 'air_state', bulk_formulae = 'core' and air_transfer <= 0.01.": (
                self.air_level == "10m" or (core and self.air_transfer <= 0.01)
            ),
            "open_water = 'ocean' needs atmosphere = 'air_state' and bulk_formulae = 'core'.": core
            or self.open_water == "ice",
            "open_water = 'ocean' needs thermodynamics, ocean_exchange = 'cell' and real water, not virtual_salt.": (
                self.open_water == "ice"
                or (self.thermodynamics and self.ocean_exchange == "cell" and self.embedding != "virtual_salt")
            ),
            "category_bounds must list categories − 1 thicknesses, positive and rising.": isinstance(bounds, str)
            or (len(bounds) == self.categories - 1 and all(a < b for a, b in pairwise((0, *bounds)))),
            "virtual_conduction and virtual_melt need categories = 1.": self.categories == 1
            or not (self.virtual_conduction or self.virtual_melt),
            "ocean_adds_load needs embedding = 'embedded'.": self.embedding == "embedded" or not self.ocean_adds_load,
            "snow_density < ice_density < water_density must hold.": self.snow_density
            < self.ice_density
            < self.water_density,
            "Two tracers cannot have the same name.": len({each.name for each in self.tracers}) == len(self.tracers),
            "open_boundaries needs dynamics.": self.dynamics or not self.open_boundaries,
            "min_salinity must not exceed max_salinity.": self.min_salinity <= self.max_salinity,
            "With albedo_overcast added, every albedo must stay below 1.": brightest + self.albedo_overcast < 1,
            "initial_concentration must lie between 0 and 1.": all(0 <= a <= 1 for a in self.initial_concentration),
            "Initial thickness, snow depth and salinity cannot be negative.": min(initial) >= 0,
            "initial_temperature is in kelvin, from 190 to 273.15.": all(
                190 <= t <= 273.15 for t in self.initial_temperature
            ),
        }
        broken = [rule for rule, holds in rules.items() if not holds]
        if broken:
            raise ValueError(" ".join(broken))
        return self


Compiled = Any  # the record that `compiled` returns; kernels call it `p`


def compiled(parameters: Parameters) -> Compiled:
    """The numbers and switches as one record. A choice `name = "x"` becomes the switch `name_is_x`."""
    values: dict[str, Any] = {}
    for name, field in Parameters.model_fields.items():
        value = getattr(parameters, name)
        if field.annotation in (bool, int, float):
            values[name] = np.array(value, str(field.annotation.__name__))
        elif get_origin(field.annotation) is Literal:
            values |= {f"{name}_is_{choice}": np.array(value == choice) for choice in get_args(field.annotation)}
    layout = np.dtype([(name, value.dtype) for name, value in values.items()], align=True)
    return np.rec.array([tuple(values.values())], layout)[0]
