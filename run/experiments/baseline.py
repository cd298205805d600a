"""What the experiments change in the global case: LIM3.6's own ice, with darker dry snow and a thin start; no storms."""

BASELINE = {
    "atmosphere.storms": False,
    "ice.initial_thickness": [2.0, 0.8],
    "ice.initial_snow_depth": [0.15, 0.15],
    "ice.albedo_dry_snow": 0.76,
    "ice.albedo_melting_snow": 0.65,
    "ice.albedo_overcast": 0.06,
    "ice.max_concentration": 0.999,
}
