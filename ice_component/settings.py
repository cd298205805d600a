"""The base of every table of settings: immutable, checked, and plain-spoken about mistakes."""

import re
from collections.abc import Mapping
from typing import Any

import pydantic

from ice_component.errors import InputError, suggestion

_TYPE_NAME = re.compile(r"\[|^(str|int|float|bool|constrained-\w+)$")


def setting(default: Any, unit: str, meaning: str, *, nemo: str = "", **limits: Any) -> Any:
    """Declare a setting. `limits` are pydantic's gt, ge, lt and le; `nemo` is its namelist name."""
    return pydantic.Field(default, description=meaning, json_schema_extra={"unit": unit, "nemo": nemo}, **limits)


class Settings(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except pydantic.ValidationError as error:
            raise InputError(" ".join(self._explain(fault) for fault in error.errors())) from None

    def _suited_to(self, ice: Mapping[str, Any], on_own_grid: bool) -> dict[str, Any]:
        """Values that suit a partner of the ice with these settings. A case takes them unless it gives others."""
        return {}

    @classmethod
    def _explain(cls, fault: Mapping[str, Any]) -> str:
        # Within a union pydantic adds the name of the type it tried, which means nothing to a user.
        name = ".".join(str(part) for part in fault["loc"] if not _TYPE_NAME.search(str(part)))
        if fault["type"] == "extra_forbidden":
            for known, field in cls.model_fields.items():
                if isinstance(field.json_schema_extra, dict) and field.json_schema_extra.get("nemo") == name:
                    return f"Unknown setting '{name}': that is NEMO's name for '{known}'."
            return f"Unknown setting '{name}'.{suggestion(name, cls.model_fields)}"
        if fault["type"] == "missing":
            return f"The setting '{name}' is required."
        if fault["type"] == "value_error":
            return f"{name}: {fault['ctx']['error']}" if name else str(fault["ctx"]["error"])
        return f"{name} = {fault['input']!r} cannot be used: {fault['msg'][0].lower()}{fault['msg'][1:]}."
