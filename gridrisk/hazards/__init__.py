"""Events, and their intensity at given points. Knows nothing of grids."""
