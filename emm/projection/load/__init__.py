"""Load and DSM: from prices to load at the 864 points."""
