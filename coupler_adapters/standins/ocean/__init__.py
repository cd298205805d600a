"""The stand-in oceans."""
