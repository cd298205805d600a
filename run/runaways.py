"""How often thick ice in a gale runs away, at steps beyond the safe one and within it. See docs/robustness.md."""

import warnings
from collections import Counter

import numpy as np

from ice_component import Clock, Grid, IceComponent, Parameters, State
from ice_component.dynamics.runaway import safe_step
from ice_component.errors import ModelError

BASINS, STEPS = 100, 60
WINTER = {"Sa_tbot": 250, "Sa_shum": 4e-4, "Faxa_swdn": 0, "Faxa_lwdn": 180, "Faxa_rain": 0, "Faxa_snow": 0}
WINTER |= {"So_t": 271.3, "So_s": 34}


def outcome(seed: int, parameters: Parameters, times_safe: float) -> str:
    """Of a basin that is two thirds covered, under a turning and sheared wind."""
    random = np.random.default_rng(seed)
    side, rows = 10 ** random.uniform(2.3, 4.3), int(random.integers(6, 16))
    wind, phase = random.uniform(8, 25), random.uniform(0, 6)
    ice = IceComponent(Grid.cartesian(rows + 2, rows, side, side), parameters)
    j, i = np.indices((rows, rows + 2))
    ice.set_ice(np.where(j >= rows / 3, random.uniform(0.6, 0.99), 0), random.uniform(1, 6))
    step = min(times_safe * safe_step(side, parameters), 86400)
    imports, exports, clock = State(), State(), Clock("2001-01-01", step)
    ice.init(imports, exports, clock)
    fastest = 0.0
    for count in range(STEPS):
        winds = {"Sa_u": wind * np.cos(count / 24 + phase), "Sa_v": wind * np.sin(6 * i / rows + phase)}
        for name, value in (WINTER | winds).items():
            imports[name].data[...] = value
        try:
            ice.run(imports, exports, clock)
        except ModelError:
            return "stopped"
        clock.advance()
        fastest = max(fastest, float(ice.diagnose("sispeed")[exports["Si_ifrac"].data > 0.15].max(initial=0)))
    return "sound" if fastest < 1 else "1 to 5 m/s" if fastest < 5 else "faster"


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    for solver in ("evp", "adaptive_evp"):
        for times_safe in (1, 3, 10):
            parameters = Parameters(solver=solver, thermodynamics=False)
            outcomes = Counter(outcome(seed, parameters, times_safe) for seed in range(BASINS))
            print(f"{solver}, {times_safe} times the safe step: {dict(outcomes)}")
