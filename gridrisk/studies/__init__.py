"""Other questions put to the same grid engine."""
