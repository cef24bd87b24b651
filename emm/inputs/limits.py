"""Limits on input, well above real use, so that a mistake is refused before it fills the memory."""

FORMAT_VERSION = 1  # of scenarios, data sets and run folders

TABLE_BYTES = 50_000_000
YAML_BYTES = 1_000_000
YAML_DEPTH = 20
YAML_VALUES = 100_000  # with aliases expanded
PROJECTED_YEARS = 100
REGIONS = 1_000
SWEEP_CASES = 10_000
WHEELING_BUSES = 3_000  # its matrices are dense
