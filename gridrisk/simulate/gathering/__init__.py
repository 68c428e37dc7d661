"""What a worker makes of its chunk, so that the merge has only to copy rows and add up summaries."""
