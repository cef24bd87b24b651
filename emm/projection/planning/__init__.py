"""Capacity planning (ECP) and its reserve row."""
