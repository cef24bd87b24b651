"""Sweeps: the full grid over some settings, solved in parallel."""
