"""Flux atmospheres that say less than ours does."""

from coupler_adapters.standins import FluxAtmosphere


class WithoutReference(FluxAtmosphere):
    def _init(self, imports, exports, clock):
        super()._init(imports, exports, clock)
        for name in [name for name in exports if name.startswith(("Faii_tref", "Faii_albedo"))]:
            del exports[name]


class Blind(WithoutReference):
    """It takes all ice to be at −20 °C."""

    def _init(self, imports, exports, clock):
        super()._init(imports, exports, clock)
        del imports["Si_t"]

    def _fluxes(self, imports, clock):
        return super()._fluxes({**imports, "Si_t": 253.15}, clock)
