format_version: 2
description: The 25 market regions of the contiguous United States, with history to 2025
base_year: 2023
voll: 35000
first_year_share: 0.5
optional_names: [battery_8h, combined_cycle_ccs, commercial_data_centres]
settings:
  pricing:
    reliability_cap: 1.5
