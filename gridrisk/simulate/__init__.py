"""The hazard study: exposed assets, the coupled cascade, batches and results."""
