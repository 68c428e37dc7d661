"""Operational risk: probability times severity over a lead time, from a known state of the grid."""
