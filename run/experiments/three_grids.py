"""The budgets of run/three_grids.toml: redistributor, embedded ice and ocean columns, all at once.

    python run/experiments/three_grids.py [DAYS]

Each component books its exchanges on its own grid, so the two sides of an exchange are independent sums.
"""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coupler_adapters.harness import Simulation, load_case

CASE = Path(__file__).parents[1] / "three_grids.toml"
# Each exchange: the quantity, then the component and budget term on either side.
EXCHANGES = {
    "Heat, air to ice": ("heat", ("atmosphere", "surface"), ("ice", "atmosphere")),
    "Water, air to ice": ("mass", ("atmosphere", "precipitation"), ("ice", "precipitation")),
    "Heat, ice to ocean": ("heat", ("ice", "ocean"), ("ocean", "ice")),
    "Water, ice to ocean": ("mass", ("ice", "ocean"), ("ocean", "ice")),
    "Salt, ice to ocean": ("salt", ("ice", "ocean"), ("ocean", "ice")),
}


def mismatches(summary: Mapping[str, Any]) -> dict[str, float]:
    """What one side gave less what the other took, over the gross exchange; then the system's residuals."""
    found = {}
    for label, (quantity, *sides) in EXCHANGES.items():
        terms = (summary["components"][role]["budget"][quantity]["terms"][term] for role, term in sides)
        # The ocean runs last, so the heat of its latest frazil has yet to reach the ice.
        underway = summary["system"][quantity]["in_transit"] if ("ocean", "ice") in sides else 0.0
        found[label] = abs(sum(terms) + underway) / summary["system"][quantity]["gross"]
    return found | {f"The system's {quantity}": residual for quantity, residual in summary["budget"].items()}


def main(days: float) -> None:
    simulation = Simulation(load_case(CASE))
    simulation.init()
    while simulation.clock.elapsed < days * 86400:
        simulation.step()
    for label, mismatch in mismatches(simulation.summary()).items():
        print(f"{label:22}{mismatch:.1e}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 30)
