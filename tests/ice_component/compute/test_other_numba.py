"""A numba whose internals have changed must cost speed, and nothing else."""

import os
import subprocess
import sys

import pytest

from ice_component.compute.jit import is_plain

USE = """
from ice_component import Grid, IceComponent
ice = IceComponent(Grid.cartesian(2, 2, 1e4, 1e4))
ice.set_ice(0.5, 2.0)
print(round(ice.contents().mass.mean()))
"""
GONE = "del numba.core.compiler_machinery.register_pass"
CHANGED = """
class Changed:
    def __init__(self, codegen, name, one_more): ...
numba.core.codegen.JITCodeLibrary = Changed
"""


@pytest.mark.long
@pytest.mark.parametrize(
    ("change", "plain", "warns"),
    [(GONE, "", True), (CHANGED, "", True), (GONE, "1", False)],
    ids=["a name is gone", "a signature has changed", "plain by choice"],
)
def test_the_ice_falls_back_to_plain_numba(change, plain, warns, tmp_path_factory):
    script = f"import numba\nnumba.njit(lambda: 0)()\n{change}\n{USE}"
    cache = tmp_path_factory.getbasetemp() / "other-numba"
    environment = os.environ | {"SEAICE_CACHE": str(cache), "SEAICE_PLAIN_NUMBA": plain}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["917"], done.stderr
    assert ("does not suit" in done.stderr) == warns


def test_this_numba_suits():
    assert not is_plain() or {"NUMBA_DISABLE_JIT", "SEAICE_PLAIN_NUMBA"} & os.environ.keys()
