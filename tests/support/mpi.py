"""Starting MPI jobs from tests, on this machine only."""

import inspect
import os
import pickle
import runpy
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest

from support import ROOT

FLAGS = ["--oversubscribe", "--bind-to", "none", "--mca", "pml", "ob1", "--mca", "btl", "self,sm"]
_SEARCHED = [str(ROOT / folder) for folder in ("tests", "run/experiments")]
ENVIRONMENT = os.environ | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",  # ranks that spin while they wait starve the one they wait for
    "OMP_NUM_THREADS": "1",
    "PYTHONPATH": os.pathsep.join([*_SEARCHED, *filter(None, [os.environ.get("PYTHONPATH")])]),
}


def launcher(ranks):
    """The words that put a command on some ranks. Skips the test where there is no MPI."""
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent)
    if mpiexec is None or find_spec("mpi4py") is None:
        pytest.skip("mpi4py and an MPI are not installed beside this Python")
    is_mpich = Path(mpiexec).with_name("mpiexec.hydra").exists()  # which refuses Open MPI's flags
    return [mpiexec, *(() if is_mpich else FLAGS), "-n", str(ranks)]


def finish(command, *, timeout=600, env=ENVIRONMENT, **options):
    """Run a command to its end and capture its output. A hang fails the test."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([str(word) for word in command], env=env, text=True, **pipes, **options) as process:
        try:
            output, errors = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            process.terminate()  # unlike a kill, this lets mpiexec end its ranks
            try:
                process.wait(10)
            finally:
                process.kill()
            pytest.fail(f"{command} hung")
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def on_ranks(ranks, function, *arguments):
    """Call a top-level `function(comm, *arguments)` on each rank of a new job; return the results by rank."""
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder) / "exchange"
        exchange.write_bytes(pickle.dumps((inspect.getfile(function), function.__name__, arguments)))
        job = finish([*launcher(ranks), sys.executable, "-m", "mpi4py", "-m", "support.mpi", exchange])
        assert job.returncode == 0, job.stdout + job.stderr
        return pickle.loads(exchange.read_bytes())


def _serve(exchange):
    from mpi4py import MPI

    file, name, arguments = pickle.loads(exchange.read_bytes())
    results = MPI.COMM_WORLD.gather(runpy.run_path(file)[name](MPI.COMM_WORLD, *arguments))
    if MPI.COMM_WORLD.rank == 0:
        exchange.write_bytes(pickle.dumps(results))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
