"""Veros, a three-dimensional ocean model, as the ocean under the ice. Veros is imported only when it is used."""

from coupler_adapters.veros.component import VerosOcean
from coupler_adapters.veros.settings import VerosSettings

__all__ = ["VerosOcean", "VerosSettings"]
