"""The data that `DataBoundary` gives to the open sides of a region."""
