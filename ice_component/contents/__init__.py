"""What a category of ice holds, and the terms by which processes change it."""
