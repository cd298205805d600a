"""The simulation that steps a case's components, with its budget, restart and summary."""
