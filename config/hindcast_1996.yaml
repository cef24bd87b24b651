format_version: 2
description: The 13 regions from 1996 to 2023, given fuel prices, sales, wires and policy as they turned out
extends: restructuring_1996
end_year: 2023
tables:
  announced_changes: ../input_data/us1996/hindcast/announced_changes.csv
  freezes: ../input_data/us1996/hindcast/freezes.csv
  performance: ../input_data/us1996/hindcast/performance.csv
  regional_carbon_prices: ../input_data/us1996/hindcast/regional_carbon_prices.csv
  wires_spending: ../input_data/us1996/hindcast/wires_spending.csv
# The settings below are assumptions. The data set's SOURCES.md gives their reasons.
voll: 12000
frmarg:
  CNV: {1997: 0, 1998: 0.3}
  ECAR: {2000: 0, 2011: 0.3}
  ERCOT: {2001: 0, 2005: 0.65}
  MAAC: {1998: 0, 2010: 1}
  MAIN: {1999: 0, 2007: 0.4}
  NE: {1997: 0, 2005: 0.95}
  NY: {1997: 0, 2005: 1}
reliability:
  load_uncertainty: 0.04
  pool_by_slice: false
finance:
  embedded_debt_rate: 0.06
pricing:
  reliability_cap: 1.5
  residual_fade_years: 5
  stranded_recovery_share: 1
