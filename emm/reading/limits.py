"""Limits on input, well above real use, so that a mistake is refused before it fills the memory."""

TABLE_BYTES = 50_000_000
YAML_BYTES = 1_000_000
YAML_DEPTH = 20
YAML_VALUES = 100_000  # with aliases expanded
