format_version: 1
description: The 25 market regions of the contiguous United States
base_year: 2023
voll: 10000
