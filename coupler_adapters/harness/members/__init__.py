"""The components of a case, with their grids and their first ice."""
