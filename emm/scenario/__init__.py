"""What a projection is given: its settings and tables, and their checks."""
