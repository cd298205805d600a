"""The names that a release has made public. Add to this list, and never take from it."""

from importlib import import_module
from pkgutil import resolve_name

import pytest

from coupler_adapters.harness.case.models import BUILT_IN

RELEASED = {
    "ice_component": ("Clock Domain Field Grid IceComponent Parameters SeaIceError State read_namelist"),
    "coupler_adapters.harness": ("Case Simulation Stopped load_case run_case"),
    "coupler_adapters.harness.report": ("write_report"),
    "coupler_adapters.standins": (
        "BarotropicOcean BarotropicOceanSettings ColumnOcean ColumnOceanSettings DataAtmosphere "
        "DataAtmosphereSettings DataBoundary DataBoundarySettings FluxAtmosphere FluxAtmosphereSettings SlabOcean "
        "SlabOceanSettings"
    ),
    "coupler_adapters.regrid": ("Weights weights write_weights"),
    "coupler_adapters.checker": ("Finding Report check_component"),
    "coupler_adapters.esmf": ("EsmpyState esmpy_communicator from_esmpy_grid import_esmpy to_esmpy_grid"),
    "coupler_adapters.yac": ("YacExecutable"),
    "coupler_adapters.bmi": ("IceBmi"),
    "coupler_adapters.veros": ("VerosOcean VerosSettings"),
}
# Restarts store the name of each model's class, and refuse another.
IN_RESTARTS = {
    "ice": {"ice": "IceComponent"},
    "atmosphere": {"data": "DataAtmosphere", "flux": "FluxAtmosphere"},
    "ocean": {
        "slab": "SlabOcean",
        "column": "ColumnOcean",
        "barotropic": "BarotropicOcean",
        "data": "DataOcean",
        "veros": "VerosOcean",
    },
    "boundary": {"data": "DataBoundary"},
}


@pytest.mark.parametrize("package", RELEASED)
def test_every_released_name_imports(package):
    module = import_module(package)
    assert [name for name in RELEASED[package].split() if not hasattr(module, name)] == []


def test_the_module_that_the_nuopc_cap_loads_imports():
    import_module("coupler_adapters.esmf.cap")


@pytest.mark.parametrize("role", IN_RESTARTS)
def test_the_classes_keep_the_names_that_restarts_store(role):
    assert {model: resolve_name(BUILT_IN[role][model]).__name__ for model in IN_RESTARTS[role]} == IN_RESTARTS[role]
