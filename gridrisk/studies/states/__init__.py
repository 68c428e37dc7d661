"""Operating states: from snapshots or hourly tables to balanced powers at every unit."""
