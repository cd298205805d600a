"""Restarts and namelists."""
