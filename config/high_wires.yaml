format_version: 2
description: The reference with investment in wires that keeps rising, to about a fifth above that of 2025
extends: reference
pricing:
  wires_upkeep: 0.18  # an assumption; in 2025 the rate was about 0.15
