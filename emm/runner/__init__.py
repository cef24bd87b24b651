"""One run, or a sweep of many, into a folder."""
