"""The price of scarcity: demand curves for operating reserve and for capacity."""
