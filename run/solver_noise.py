"""How much ice the solver's noise adds, by ridging, to a pack that should lie still. See docs/robustness.md."""

import warnings

from ice_component import Clock, Grid, IceComponent, Parameters, State

DAYS = 30
WINTER = {"Sa_u": 10, "Sa_v": 0, "Sa_tbot": 250, "Sa_shum": 4e-4, "Faxa_swdn": 0, "Faxa_lwdn": 180}
WINTER |= {"Faxa_rain": 0, "Faxa_snow": 0, "So_t": 271.3, "So_s": 34}
SOLVERS = {
    "default": Parameters(),
    "subcycles = 1000": Parameters(subcycles=1000),
    "adaptive_evp": Parameters(solver="adaptive_evp"),
}


def centimetres_added(parameters: Parameters, hours: int) -> float:
    ice = IceComponent(Grid.cartesian(8, 8, 2e4, 2e4), parameters)
    ice.set_ice(0.999, 10.0, temperature=260.0)
    imports, exports, clock = State(), State(), Clock("2001-01-01", 3600 * hours)
    ice.init(imports, exports, clock)
    for name, value in WINTER.items():
        imports[name].data[...] = value
    for _ in range(DAYS * 24 // hours):
        ice.run(imports, exports, clock)
        clock.advance()
    return 100 * float(ice.diagnose("sidmassridge").mean()) / parameters.ice_density


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The ice has piled up")
    for name, parameters in SOLVERS.items():
        print(name, *(f"{hours} h: {centimetres_added(parameters, hours):.1f} cm" for hours in (1, 6, 24)), sep="   ")
