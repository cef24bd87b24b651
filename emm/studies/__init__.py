"""The companions of the projection, each as one call: read, solve, and save."""
