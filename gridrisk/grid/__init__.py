"""The network model and its engine: islands, power flow, protection and operator."""
