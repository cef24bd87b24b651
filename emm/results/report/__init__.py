"""The reports of a run, a sweep and a comparison of runs."""
