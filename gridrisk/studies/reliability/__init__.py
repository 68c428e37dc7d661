"""Reliability for planning: long-run indices of a grid, and of the investments that could be made in it."""
