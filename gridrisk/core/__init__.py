"""What every package builds on: errors, settings, compilation, random streams and geometry."""
