"""Case files, from their text to a checked `Case`."""
