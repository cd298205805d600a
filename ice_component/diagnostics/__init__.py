"""Output variables and warnings. They only read the model."""
