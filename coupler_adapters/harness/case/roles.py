"""The parts that a component can play in a case, and their labels in a run sequence."""

# The ice comes first: the others take defaults from it.
LABELS = {"ice": "ICE", "atmosphere": "ATM", "ocean": "OCN", "boundary": "BDY"}
ROLES = tuple(LABELS)
ROLE_BY_LABEL = dict(sorted((label, role) for role, label in LABELS.items()))  # as the default sequence runs them
