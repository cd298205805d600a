"""Any component of a case as an executable of a job that YAC couples. The public interface is `__all__`."""

from coupler_adapters.yac.executable import YacExecutable

__all__ = ["YacExecutable"]
