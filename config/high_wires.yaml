format_version: 2
description: The reference with investment in wires that keeps rising, where the reference lets it ease
extends: reference
pricing:
  wires_upkeep: 0.18  # an assumption; in 2025 the rate was about 0.135
