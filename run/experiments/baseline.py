"""What the experiments change in the global case: LIM3.6's own ice, but for darker dry snow, under mean winds."""

BASELINE = {
    "atmosphere.storms": False,
    "ice.albedo_dry_snow": 0.76,
    "ice.albedo_melting_snow": 0.65,
    "ice.albedo_overcast": 0.06,
    "ice.max_concentration": 0.999,
}
