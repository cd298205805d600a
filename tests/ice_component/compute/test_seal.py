"""A kernel whose files in the cache are damaged is compiled again."""

import pytest

from ice_component.compute import jit

pytestmark = pytest.mark.skipif(jit.numba.config.DISABLE_JIT, reason="nothing is compiled")


def doubled(x):
    return 2 * x


def was_loaded():
    """As a new process would find the kernel."""
    fresh = jit.kernel(doubled)
    assert fresh(21) == 42
    return bool(fresh.stats.cache_hits)


def with_a_flipped_bit(data):
    """In the machine code, where unpickling notices nothing."""
    at = data.find(b"ELF") + 80
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda data: data[:20]),
        ("*.nbc", lambda data: bytes(len(data))),
        ("*.nbc", with_a_flipped_bit),
        ("*.crc32", lambda data: b""),
    ],
    ids=["a cut index", "zeros", "one bit", "an empty seal"],
)
def test_a_damaged_kernel_is_compiled_once_more(tmp_path, monkeypatch, pattern, damage):
    jit.is_plain()  # which leaves its mark in the real cache
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    assert [was_loaded(), was_loaded()] == [False, True]
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [was_loaded(), was_loaded()] == [False, True]
