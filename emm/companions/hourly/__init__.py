"""A projected year, hour by hour."""
