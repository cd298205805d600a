"""The classes behind a case's `model` names, and how each is constructed."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from coupler_adapters.harness.case.paths import locate
from coupler_adapters.harness.case.tables import PLACEMENT_KEYS
from coupler_adapters.user_code import import_place
from ice_component.errors import InputError, suggestion
from ice_component.grid.grid import Grid
from ice_component.settings import Settings

# Imported only when a case uses them.
BUILT_IN = {
    "ice": {"ice": "ice_component.component:IceComponent"},
    "atmosphere": {
        "data": "coupler_adapters.standins.atmosphere.data:DataAtmosphere",
        "flux": "coupler_adapters.standins.atmosphere.flux:FluxAtmosphere",
    },
    "ocean": {
        "slab": "coupler_adapters.standins.ocean.slab:SlabOcean",
        "column": "coupler_adapters.standins.ocean.column:ColumnOcean",
        "barotropic": "coupler_adapters.standins.ocean.barotropic:BarotropicOcean",
        "data": "coupler_adapters.standins.ocean.data:DataOcean",
        "veros": "coupler_adapters.veros:VerosOcean",
    },
    "boundary": {"data": "coupler_adapters.standins.boundary.component:DataBoundary"},
}
_FROM_THE_ICE = ("categories", "open_boundaries", "boundary_data", "boundary_velocity")  # for models that have them
_PHASES = ("init", "run", "finalize")


@dataclass(frozen=True)
class Model:
    """A component's class, and its name as a case file in any folder would spell it."""

    name: str
    cls: type

    @property
    def is_parallel(self) -> bool:
        return "comm" in self._arguments

    @property
    def has_own_grid(self) -> bool:
        return hasattr(self.cls, "own_grid")

    @property
    def settings_class(self) -> type[Settings] | None:
        declared = self._declared_settings()
        return declared and declared[1]

    def settings(self, values: Mapping[str, Any], of_ice: Mapping[str, Any]) -> Settings | dict[str, Any]:
        """Check a table's keys against the class's `Settings`, or else against its constructor's arguments."""
        declared = self._declared_settings()
        known = self._arguments if declared is None else declared[1].model_fields
        values = {key: of_ice[key] for key in _FROM_THE_ICE if key in known and key in of_ice} | dict(values)
        takes_any = any(argument.kind is argument.VAR_KEYWORD for argument in self._arguments.values())
        for key in (key for key in values if key not in known):
            hint = suggestion(key, [*known, *PLACEMENT_KEYS])
            # Settings explains its own keys best, but does not know those that the harness took.
            if hint != suggestion(key, known) if declared else not takes_any:
                raise InputError(f"Unknown setting '{key}'.{hint}")
        if declared is not None:
            return declared[1](**values)
        try:
            inspect.signature(self.cls).bind(None, **values, **({"comm": None} if self.is_parallel else {}))
        except TypeError as error:
            raise InputError(f"{self.cls.__name__}(grid, ...) cannot be called: {error}.") from None
        return dict(values)

    def build(self, grid: Grid, settings: Settings | dict[str, Any], comm: Any, layout: tuple[int, int] | None) -> Any:
        declared = self._declared_settings()
        keywords: dict[str, Any] = dict(settings) if declared is None else {declared[0]: settings}
        if self.is_parallel:
            keywords["comm"] = comm
        if layout is not None:
            if "layout" not in self._arguments:
                raise InputError(f"{self.cls.__name__} takes no layout.")
            keywords["layout"] = layout
        return self.cls(grid, **keywords)

    @property
    def _arguments(self) -> dict[str, inspect.Parameter]:
        """Those of the constructor, after the grid."""
        return dict(list(inspect.signature(self.cls).parameters.items())[1:])

    def _declared_settings(self) -> tuple[str, type[Settings]] | None:
        for name, argument in self._arguments.items():
            for kind in (type(argument.default), argument.annotation, *get_args(argument.annotation)):
                if inspect.isclass(kind) and issubclass(kind, Settings):
                    return name, kind
        return None


class UnopenedModel:
    """Stands for a user's class whose code must not run. It takes any settings."""

    def __init__(self, grid: Grid, **settings: Any) -> None: ...


def find_model(role: str, name: str, base: Path, run_user_code: bool = True) -> Model:
    """A built-in name, "package.module:Class", or "file.py:Class" relative to `base`."""
    place, _, class_name = BUILT_IN[role].get(name, name).rpartition(":")
    if not place:
        raise InputError(
            f"There is no {role} model '{name}'.{suggestion(name, BUILT_IN[role])} "
            f"Choose {', '.join(BUILT_IN[role])}, or name your own as package.module:Class or file.py:Class."
        )
    if place.endswith(".py"):
        place = str(locate(place, base))
        name = f"{place}:{class_name}"
    if not (run_user_code or name in BUILT_IN[role]):
        return Model(name, UnopenedModel)
    module = import_place(Path(place) if place.endswith(".py") else place)
    cls = getattr(module, class_name, None)
    if not inspect.isclass(cls):
        raise InputError(f"{place} has no class '{class_name}'.{suggestion(class_name, vars(module))}")
    if missing := [phase for phase in _PHASES if not callable(getattr(cls, phase, None))]:
        raise InputError(f"{class_name} is no component: it lacks {', '.join(missing)}.")
    return Model(name, cls)
