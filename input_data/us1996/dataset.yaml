format_version: 2
description: The 13 regions of the 1998 model, as sums of whole states
base_year: 1996
voll: 3000
first_year_share: 0.5
settings:
  pricing:
    wires_om_share: 0.5
