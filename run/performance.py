"""Measures the figures of docs/performance.md and docs/parallel.md, but for those of other models.

    python run/performance.py [sizes] [cores] [memory] [messages] [limits] [runs]

Every measurement is a new process, and the machine should be otherwise idle. Give any options that your MPI
launcher needs in MPIEXEC, as in MPIEXEC="mpiexec --bind-to core".
"""

import json
import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from coupler_adapters.cli.bench import Benchmark
from ice_component.compute.jit import kernel

SEAICE = [sys.executable, "-m", "coupler_adapters.harness"]


def on_ranks(ranks: int, command: list[str]) -> Any:
    launcher = [*shlex.split(os.environ.get("MPIEXEC", "mpiexec")), "-n", str(ranks)] if ranks > 1 else []
    return json.loads(subprocess.run(launcher + command, check=True, capture_output=True, text=True).stdout)


def bench(size: int, steps: int = 24, ranks: int = 1, threads: int = 1) -> dict[str, float]:
    return on_ranks(ranks, [*SEAICE, "bench", "--json", f"--size={size}", f"--steps={steps}", f"--threads={threads}"])


def probe(ranks: int, name: str, size: int) -> Any:
    return on_ranks(ranks, [sys.executable, __file__, f"--{name}", str(size)])


def sizes() -> None:
    for size, steps in ((128, 24), (256, 24), (1024, 4)):
        print({name: round(value, 2) for name, value in bench(size, steps).items() if "_per_cell" in name}, size)


def cores() -> None:
    for size in (128, 256):
        one, threads, ranks = (bench(size, **how)["step_us_per_cell"] for how in ({}, {"threads": 2}, {"ranks": 2}))
        print(
            f"{size}²: {one:.2f} µs a cell; two threads {one / threads:.2f} times faster, two ranks {one / ranks:.2f}"
        )


def memory() -> None:
    for ranks in (1, 2):
        small, large = (probe(ranks, "peak", size) for size in (16, 512))
        per_cell = (large - small) / ((512**2 - 16**2) / ranks)
        print(f"{ranks} rank(s), 512²: {large / 1e6:.0f} MB each, {small / 1e6:.0f} MB and {per_cell:.0f} B a cell")


def messages() -> None:
    """Two ranks share a box whose halves each have about the cells of a rank in the projection."""
    print(probe(2, "exchanges", 48))


def limits() -> None:
    stream, cached = np.ones(25_000_000), np.ones(1024)
    print(f"memory, read and written: {2 * stream.nbytes / _fastest(lambda: _scale(stream)) / 1e9:.1f} GB/s")
    print(f"a root and a division: {_fastest(lambda: _root_and_divide(cached, 1000)) / 1024e3 * 1e9:.2f} ns")


def runs() -> None:
    for days in (0.25, 365):
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            process = subprocess.Popen([*SEAICE, "run", "--out", folder, f"--days={days}"], stdout=subprocess.DEVNULL)
            peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1e3
            timings = json.loads(Path(folder, "summary.json").read_text())["timings"]
            print(f"{days} days: {time.perf_counter() - began:.1f} s, {peak:.0f} MB", timings)


@kernel
def _scale(values: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] *= 1.0000001


@kernel
def _root_and_divide(values: np.ndarray, repeats: int) -> None:
    for _ in range(repeats):
        for i in range(len(values)):
            values[i] = 2.0 / np.sqrt(values[i])


def _fastest(work: Callable[[], None], repeats: int = 15) -> float:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def _answer_probe(name: str, size: int) -> None:
    from mpi4py import MPI

    case = Benchmark(size, MPI.COMM_WORLD)
    for _ in range(3):
        case.step()
    answer: Any = case.ice.domain.ranks.max(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
    if name == "exchanges":
        model = case.ice._model
        kinds = model.momentum.exchange_velocities, model.momentum._exchange_all, model.transport._exchange
        answer = {"block": case.ice.domain.shape, "step_us": _fastest(case.step) * 1e6}
        for kind, exchange in zip(("subcycle", "momentum", "transport"), kinds, strict=True):
            answer[kind] = {
                "bytes": sum(m.nbytes for m in exchange.sends.values()),
                "us": _fastest(exchange, 200) * 1e6,
            }
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(answer))


if __name__ == "__main__":
    measurements = {work.__name__: work for work in (sizes, cores, memory, messages, limits, runs)}
    if sys.argv[1:] and sys.argv[1].startswith("--"):
        _answer_probe(sys.argv[1][2:], int(sys.argv[2]))
    else:
        for chosen in sys.argv[1:] or measurements:
            measurements[chosen]()
