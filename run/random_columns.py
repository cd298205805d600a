"""Random ice under extreme weather, far more of it than the tests take. The figures are in docs/robustness.md.

python run/random_columns.py [--columns 1000000] [--moving] [--first-seed 0]
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.extremes import STEPS, Ordeal, any_options, imbalance

from ice_component import Grid

GRID = Grid.cartesian(50, 50, 2e4, 2e4)
STEPS_EACH = 5
FEWER_ITERATIONS = 40  # a column whose bits these change has come near the default limit of 50


def try_seed(seed: int, moving: bool) -> tuple[int, int, np.ndarray]:
    """The number of broken rules, that of columns slow to settle, and the largest imbalances."""
    options = (any_options(np.random.default_rng(seed)) if seed % 3 else {}) | {"dynamics": moving}
    step = STEPS[seed % len(STEPS)]
    ordeal = Ordeal(GRID, seed, step, **options)
    hurried = Ordeal(GRID, seed, step, conduction_iterations=FEWER_ITERATIONS, **options)
    broken, worst = 0, np.zeros(3)
    for number in range(STEPS_EACH):
        for rule, cells in ordeal.suffer().items():
            print(f"Seed {seed}, step {number}: '{rule}' fails in {len(cells)} cells, first in {cells[0]}")
            broken += len(cells)
        hurried.suffer()
        worst = np.maximum(worst, imbalance(ordeal).max(axis=(1, 2)))
    slow = (ordeal.model.state.ice != hurried.model.state.ice).any(axis=(0, 1))
    return broken, int(slow.sum()), worst


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--columns", type=int, default=10**6)
    parser.add_argument("--moving", action="store_true", help="with dynamics")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "The ice('s Courant number| has piled up)")
    seeds = range(arguments.first_seed, arguments.first_seed + max(arguments.columns // GRID.mask.size, 1))
    broken, slow, worst = zip(*(try_seed(seed, arguments.moving) for seed in seeds), strict=True)
    print(f"{len(seeds) * GRID.mask.size} columns, {STEPS_EACH} steps each, in {time.process_time():.0f} s")
    print(f"Broken rules: {sum(broken)}")
    print(f"Columns that more than {FEWER_ITERATIONS} iterations of the heat equation change: {sum(slow)}")
    print("Largest imbalance of a column: mass {:.1e}, salt {:.1e}, heat {:.1e}".format(*np.max(worst, axis=0)))
    return 1 if sum(broken) else 0


if __name__ == "__main__":
    sys.exit(main())
