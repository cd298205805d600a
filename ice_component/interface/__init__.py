"""The fields that the ice imports and exports, and what it remembers of its partners."""
