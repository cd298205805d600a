"""What carries fields from one component to another, in time and in space."""
