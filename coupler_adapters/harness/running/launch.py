"""Finding out whether MPI started this process, and ending all ranks when one fails."""

import os
import sys
import time
from typing import Any

from coupler_adapters.harness.running.console import lossy_console
from ice_component.errors import InputError

# Launchers tell a process its rank, and mostly the number of ranks: Open MPI, MPICH and kin, srun, Cray PALS.
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PALS_RANKID", "SLURM_PROCID")
_PATIENCE = 3.0  # s that a failed rank waits for the others to fail too


class Job:
    """The processes that were started together. `comm` is None for one, and MPI is then never imported."""

    def __init__(self) -> None:
        self.comm: Any = None
        self._failures: Any = None
        self._barrier: Any = None
        self._has_partners = False
        self.rank = _announced(_RANKS) or 0

    def join(self) -> None:
        size = _announced(_SIZES)
        if size == 1 or (size is None and _announced(_RANKS[:-1]) is None):  # a batch script has a SLURM_PROCID too
            return
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError) as error:
            cause = str(error).splitlines()[0]
            raise InputError(
                f"Running on several ranks needs mpi4py and an MPI library ({cause}). "
                "Install it with: pip install mpi4py"
            ) from None
        if MPI.COMM_WORLD.size == 1 and size:
            raise InputError(
                f"{size} processes were started, but MPI sees only one. Use the launcher of the MPI library that "
                f"mpi4py has loaded, {MPI.get_vendor()[0]}."
            )
        if MPI.COMM_WORLD.size > 1:
            self.comm, self._failures, self.rank = MPI.COMM_WORLD, MPI.COMM_WORLD.Dup(), MPI.COMM_WORLD.rank

    def join_among_partners(self, comm: Any) -> None:
        """Be the ranks `comm` of a job that has other programs too, which know nothing of our failures."""
        self.comm, self._failures, self.rank, self._has_partners = comm, comm.Dup(), comm.rank, True

    @lossy_console()
    def fail(self, message: str, code: int) -> None:
        """Print one rank's message and end all ranks, whether all of them call this or only some."""
        if self._has_partners and (_announced(_RANKS) or 0) > self.rank:
            time.sleep(_PATIENCE)  # the job's first program may have the same to say
        if self.comm is None:
            if self.rank == 0:
                print(message, file=sys.stderr, flush=True)
            else:
                time.sleep(_PATIENCE)  # the launcher ends rank 0 as soon as another fails
        elif self._all_have_failed(patience=0.5):
            self._speak_together(message)
        else:
            self._end_the_others(message, code)
        if self._has_partners:
            os._exit(code)  # MPI's orderly end would wait for the partners; this makes the launcher end them
        raise SystemExit(code)

    def _all_have_failed(self, patience: float) -> bool:
        if self._barrier is None:
            self._barrier = self._failures.Ibarrier()
        deadline = time.monotonic() + patience
        while not (done := self._barrier.Test()) and time.monotonic() < deadline:
            time.sleep(0.005)
        return done

    def _speak_together(self, message: str) -> None:
        if self.rank == 0:
            print(message, file=sys.stderr, flush=True)
        self._failures.Barrier()

    def _end_the_others(self, message: str, code: int) -> None:
        """The others may be waiting for this rank, anywhere. The lowest failed rank speaks and aborts the job."""
        later = [] if self._failures.Iprobe() else range(self.rank + 1, self.comm.size)
        notices = [self._failures.Isend(b"", rank) for rank in later]
        while not self._all_have_failed(_PATIENCE):
            if not self._failures.Iprobe():
                print(f"Rank {self.rank}: {message}", file=sys.stderr, flush=True)
                self.comm.Abort(code)
        for notice in notices:
            notice.Free()
        self._speak_together(message)


def _announced(variables: tuple[str, ...]) -> int | None:
    return next((int(os.environ[name]) for name in variables if os.environ.get(name, "").isdigit()), None)
