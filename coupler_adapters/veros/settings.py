"""Which Veros set-up runs, and what is changed in it."""

from pathlib import Path
from typing import Any

from ice_component.settings import Settings, setting


class VerosSettings(Settings):
    """The settings of the bridge to Veros."""

    # fmt: off
    file: Path | None = setting(None, "", "Python file with your own subclass of VerosSetup")
    setup: Any = setting(
        None, "", "The class's name, if the file has several; or package.module:Class; from Python also the class "
        "itself. Without this and a file, the polar set-up runs")
    override: dict[str, bool | int | float | str] = setting(
        {}, "", "Veros's own settings, such as dt_tracer, in place of the set-up's values")
    diagnostics: bool = setting(
        False, "", "Let the set-up write its own diagnostics and restarts, into the working directory")
    # fmt: on
