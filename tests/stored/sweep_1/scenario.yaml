format_version: 1
description: Started from format_1
data: inputs
regions: null
end_year: 2021
voll: 10000.0
frmarg: 0.0
carbon_price: 0.0
fuel_price_factor: {}
load:
  short_run_elasticity: -0.15
  long_run_elasticity: -0.3
  growth_per_year: null
slices:
  grouping: blocks
  seasons:
  - months:
    - 1
    - 2
    midday:
    - 9
    - 16
  - months:
    - 12
    - 3
    midday:
    - 9
    - 16
  - months:
    - 4
    - 5
    midday:
    - 8
    - 17
  - months:
    - 6
    - 9
    midday:
    - 8
    - 18
  - months:
    - 7
    - 8
    midday:
    - 8
    - 18
  - months:
    - 10
    - 11
    midday:
    - 8
    - 17
  blocks:
  - 0.01
  - 0.03
  - 0.09
  - 0.29
  - 0.29
  - 0.29
  planning_blocks:
  - 0.13
  - 0.58
  - 0.29
dispatch:
  heat_rate_steps: 4
  tie_loss: 0.02
  hurdle_usd_per_mwh: 3.0
reliability:
  load_uncertainty: 0.04
  pool_by_slice: false
  turbine_mw: 50.0
  turbine_outage_rate: 0.05
  import_unit_mw: 330.0
  import_outage_rate: 0.08
planning:
  reserve_rule: row
  reserve_margin: null
  unserved_energy_weight: 0.1
  mefac: 0.5
  foresight_years: 20
  learning: true
  tie_usd_per_kw: 1200.0
  tie_lead_years: 8
  tie_growth: 0.05
finance:
  debt_share: 0.55
  debt_rate: 0.08
  embedded_debt_rate: 0.05
  equity_return: 0.105
  income_tax_rate: 0.2574
  inflation: 0.025
  recovery_years: 30
  tax_life_years: 15
pricing:
  sector_subsidy: true
  residual_fade_years: 5
  stranded_recovery_share: 0.0
  stranded_recovery_years: 10
  gross_receipts_tax: 0.04
  overhead_usd_per_kw_year: 12.0
  generation_depreciation: 0.05
  wires_depreciation: 0.04
  wires_om_share: 0.38
  wires_upkeep: 0.09
  distribution_use:
  - 1.0
  - 0.7
  - 0.25
  - 0.5
  lowest_rate_base_usd_per_kw: 150.0
  highest_rate_base_usd_per_kw: 1500.0
policy:
  carbon_cap_mt: null
  renewable_standards: true
  compliance_payment: 40.0
  credit_contract_years: 5
  tax_credits: true
  production_credit_years: 10
convergence:
  tolerance: 0.001
  max_iterations: 40
solver: {}
