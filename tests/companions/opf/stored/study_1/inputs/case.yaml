format_version: 1
description: A summer day on an invented network, where cheap power in the west serves cities in the east.
base_mva: 100.0
