"""The exchanges of a batch of cells with the air above and the water below."""
