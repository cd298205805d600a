"""What the ice reflects, absorbs and lets through."""
