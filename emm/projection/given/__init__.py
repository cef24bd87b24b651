"""A scenario's tables as small records of arrays, one for each subject."""
