"""Refusing what cannot fit into memory, before it is allocated. The system would end the process without a word."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from ice_component.errors import InputError

_GROUPS = Path("/sys/fs/cgroup")


def require_memory(size: float, purpose: str, remedy: str, with_neighbours: float = 0.0) -> None:
    """`size` is the bytes that this process needs, and `with_neighbours` those of all ranks on its machine."""
    for needed, limit, holder in (
        (max(size, with_neighbours), machine_memory(), "this machine has"),
        (size, allowed_memory(), "this process is allowed"),
    ):
        if needed > limit:
            raise InputError(
                f"{purpose} needs at least {needed / 1e9:,.1f} GB of memory, "
                f"but {holder} {limit / 1e9:,.1f} GB. {remedy}"
            )


@cache
def machine_memory() -> float:
    """Bytes, with the swap space. Infinite where the system does not tell."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") + _swap()
    except (AttributeError, ValueError, OSError):
        return math.inf


@cache
def allowed_memory() -> float:
    """Bytes, as a container, a batch system or `ulimit -v` limits them."""
    limits = [limit + _swap() for limit in _limits_of_control_groups()]
    with suppress(ImportError):  # Windows has no such limit
        import resource

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(address_space)
    return min(limits, default=math.inf)


def _limits_of_control_groups() -> Iterator[int]:
    """Of this process's groups and of those above them, in versions 1 and 2 of Linux's cgroups."""
    for controllers, group in re.findall(r"^\d+:([^:]*):/(.*)$", _text(Path("/proc/self/cgroup")), re.MULTILINE):
        if controllers in ("", "memory"):
            file = "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (Path(group), *Path(group).parents):
                if (limit := _text(_GROUPS / controllers / folder / file).strip()).isdigit():
                    yield int(limit)


def _swap() -> int:
    found = re.search(r"SwapTotal:\s*(\d+) kB", _text(Path("/proc/meminfo")))
    return 1024 * int(found[1]) if found else 0


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="ascii", errors="replace")
    except OSError:
        return ""
