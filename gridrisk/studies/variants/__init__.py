"""Several variants of a hazard study, run as one job on the same random numbers."""
