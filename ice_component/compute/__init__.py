"""How code is compiled and run: numba, lane records, threads and memory."""
