"""A run from start to end: its stages, progress and signals."""
