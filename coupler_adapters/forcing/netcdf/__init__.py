"""Forcing in NetCDF files."""
