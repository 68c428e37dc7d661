"""Winter storms as a max-stable random field."""
