import numpy as np
import pytest

from ice_component.compute import elementary

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("name", "reference", "arguments"),
    [
        ("exp", np.exp, RANDOM.uniform(-690, 690, 3000)),
        ("log", np.log, np.concatenate([10 ** RANDOM.uniform(-300, 300, 1500), RANDOM.uniform(0.5, 2, 1500)])),
        ("atan", np.arctan, RANDOM.standard_cauchy(3000)),
    ],
)
def test_agrees_with_the_c_library(name, reference, arguments):
    ours = [getattr(elementary, name)(x) for x in arguments]
    np.testing.assert_allclose(ours, reference(arguments), rtol=1e-15)


def test_tanh_saturates_without_overflow():
    x = np.concatenate([RANDOM.uniform(-5, 5, 1000), [-1e9, 1e9]])
    np.testing.assert_allclose([elementary.tanh(value) for value in x], np.tanh(x), rtol=0, atol=5e-16)
