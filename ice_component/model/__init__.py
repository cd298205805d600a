"""The ice of one rank: its start, its step and its open boundaries."""
