"""Case files, the run sequence, connectors, the driver and the command line. The public interface is `__all__`."""

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.reader import load_case
from coupler_adapters.harness.driver.simulation import Simulation
from coupler_adapters.harness.running.runner import run_case
from coupler_adapters.harness.running.stopping import Stopped

__all__ = ["Case", "Simulation", "Stopped", "load_case", "run_case"]
