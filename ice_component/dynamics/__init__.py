"""Ice strength and momentum."""
