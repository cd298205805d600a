"""Carrying and diffusing the contents of the ice."""
