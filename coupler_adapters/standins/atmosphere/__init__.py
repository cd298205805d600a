"""The stand-in atmospheres."""
