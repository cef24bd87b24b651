"""Dispatch (EFD)."""
