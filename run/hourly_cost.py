"""The CPU time and disk space of a year of hourly history at one site: `python run/hourly_cost.py`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

from coupler_adapters.harness import load_case, run_case

HOURLY = {"history.series.frequency": "1h"}


def measure(overrides: dict[str, Any], days: int) -> str:
    """Scaled to 365 days."""
    case = load_case("column", {"run.step": 3600, "run.days": days, "report.enabled": False} | overrides)
    with TemporaryDirectory() as folder:
        began = process_time()
        run_case(case, folder, quiet=True)
        seconds = process_time() - began
        size = sum(file.stat().st_size for file in Path(folder).glob("history/*.nc"))
    return f"{seconds * 365 / days:.1f} s, {size * 365 / days / 1e6:.1f} MB"


if __name__ == "__main__":
    measure(HOURLY, 1)  # loads the kernels
    print("no history:", measure({"history": {}}, 365), flush=True)
    print("one file:", measure(HOURLY | {"history.series.file_every": "yearly"}, 365), flush=True)
    print("a file an hour:", measure(HOURLY | {"history.series.overlap": False}, 30), flush=True)
