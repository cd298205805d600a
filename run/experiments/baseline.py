"""What the experiments change in the global case: no storms, a thin start, and LIM3.6's ice with darker snow."""

BASELINE = {
    "atmosphere.storms": False,
    "ice.initial_thickness": [2.0, 0.8],
    "ice.initial_snow_depth": [0.15, 0.15],
    "ice.albedo_dry_snow": 0.76,
    "ice.albedo_melting_snow": 0.65,
    "ice.albedo_overcast": 0.06,
    "ice.max_concentration": 0.999,
}
