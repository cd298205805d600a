"""The CPU time that output takes from the global case's own process: `python run/output_cost.py [DAYS]`."""

import sys
from collections import Counter
from contextlib import ExitStack
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any
from unittest import mock

from coupler_adapters.harness import Simulation, load_case
from coupler_adapters.harness.history.series import Series
from coupler_adapters.harness.history.streams import Stream

PARTS = {
    "sampling": [(Stream, "after_run"), (Stream, "is_due"), (Stream, "after_step")],
    "series": [(Series, "after_step")],
    "writing": [(Stream, "write")],
}


def everything_daily(overlap: bool) -> dict[str, Any]:
    return {"history": {"daily": {"variables": ["ice.s[ifn]*"], "overlap": overlap}}}


def measure(overrides: dict[str, Any], days: int) -> dict[str, float]:
    """Seconds in a year of 365 days at this rate, after a first day that loads the kernels."""
    seconds: Counter[str] = Counter()

    def timed(part: str, method: Any) -> Any:
        def call(*arguments: Any) -> Any:
            began = process_time()
            result = method(*arguments)
            seconds[part] += process_time() - began
            return result

        return call

    simulation = Simulation(load_case("global", overrides))
    with TemporaryDirectory() as simulation.history_folder, ExitStack() as patches:
        simulation.init()
        for _ in range(4):
            simulation.step()
        for part, methods in PARTS.items():
            for owner, name in methods:
                patches.enter_context(mock.patch.object(owner, name, timed(part, getattr(owner, name))))
        for _ in range(4 * days):
            timed("all", simulation.step)()
        result = {part: round(spent * 365 / days, 2) for part, spent in seconds.items()}
        simulation.finalize()
    return result


if __name__ == "__main__":
    print("default", measure({}, int(sys.argv[1]) if sys.argv[1:] else 365), flush=True)
    for overlap in (False, True):
        print(f"everything daily, {overlap=}", measure(everything_daily(overlap), 5), flush=True)
