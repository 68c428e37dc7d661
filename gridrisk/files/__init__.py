"""One tolerant reader each for YAML, tables and geodata."""
