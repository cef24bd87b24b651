"""Warnings about a scenario's input that is allowed, but can hardly be meant."""
