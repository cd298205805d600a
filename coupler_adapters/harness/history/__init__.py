"""History: streams of variables, reduced over windows of time and written to files."""
