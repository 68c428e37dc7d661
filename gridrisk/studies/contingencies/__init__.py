"""Ordinary faults: what can be out, which combinations are studied, and what each does to the grid."""
