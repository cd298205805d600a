"""The notes that a run prints before its first step."""


class Origin(str):
    """A sentence of a component's `describe` that says where its data come from, or how they were understood."""

    __slots__ = ()
