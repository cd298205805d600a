"""Reading data as their producers wrote them: a `file` or a `table`, a `file_set` of those, and a `feed` from it."""

from coupler_adapters.forcing.netcdf.file import ForcingFile as ForcingFile
