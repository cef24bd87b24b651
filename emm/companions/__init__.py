"""Studies that stand beside the projection. None imports another."""
