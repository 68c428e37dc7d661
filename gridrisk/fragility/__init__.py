"""From intensity to failure. Knows nothing of power flow."""
