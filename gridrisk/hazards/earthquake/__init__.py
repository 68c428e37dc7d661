"""Earthquakes: where they happen, how large they are, and how hard they shake."""
