"""AC networks: the power flow, and the optimal power flow."""
