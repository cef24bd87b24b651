"""Nodal prices from an optimal power flow."""
