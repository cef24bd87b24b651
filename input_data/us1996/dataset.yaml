format_version: 1
description: The 13 regions of the 1998 model, as sums of whole states
base_year: 1996
voll: 3000
