"""Loss of load for any fleet and hourly load."""
