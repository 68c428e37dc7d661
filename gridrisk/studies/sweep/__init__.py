"""How the answer depends on the study's keys."""
