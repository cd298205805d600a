"""The ice behind the Basic Model Interface. The public interface is `__all__`."""

from importlib.util import find_spec

if find_spec("bmipy") is None:
    raise ModuleNotFoundError("The BMI needs bmipy. Install it with: pip install 'seaice-component[bmi]'", name="bmipy")

from coupler_adapters.bmi.model import IceBmi

__all__ = ["IceBmi"]
