"""Scenario settings, table declarations, and the readers that every command shares."""
