format_version: 1
description: The 13 regions from 1996 to 2026 by the methods of 1998, with the fuel prices and sales that followed
data: us1996
voll: 3000  # an assumption within the 1998 report's range
frmarg:
  CNV: &phase_in {1997: 0, 2008: 1}
  NE: *phase_in
  NY: *phase_in
load:  # the sales are those that followed, so they have already answered price
  short_run_elasticity: 0
  long_run_elasticity: 0
reliability:
  load_uncertainty: 0.075
  pool_by_slice: true
planning:
  foresight_years: 1  # planners did not know the fuel prices to come
  tie_usd_per_kw: 670
dispatch:
  hurdle_usd_per_mwh: 2
finance:
  embedded_debt_rate: 0.07
  income_tax_rate: 0.38
pricing:
  sector_subsidy: true
  residual_fade_years: 0
  overhead_usd_per_kw_year: 7
  wires_upkeep: 0.07
  lowest_rate_base_usd_per_kw: 80
policy:
  compliance_payment: 22
