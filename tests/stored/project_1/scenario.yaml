# Version of this format
format_version: 1
# Shown in lists and reports
description: Started from format_1
# A bundled data set, or a folder of tables
data: inputs
# Files that replace single tables, by table name
tables: {}
# Run only these regions, and the ties between them
regions: null
# Last year; by default 30 after the base year
end_year: 2021
# Value of lost load ($/MWh)
voll: 10000.0
# Competitive share of prices: a number, numbers by year, or either by region (`all` for the rest). By default, the `regions` table's (share)
frmarg: 0.5
# Price of CO2: a number, or numbers by year ($/tonne)
carbon_price: 0.0
# Multiple of the projected price, by fuel
fuel_price_factor: {}

load:
  # Answer of sales to price in one year
  short_run_elasticity: -0.15
  # Answer after the lag has passed; at least as large as the short-run one
  long_run_elasticity: -0.3
  # Steady growth of all sales, in place of the outlook table (share)
  growth_per_year: null

slices:
  # `points` gives each point its own slice
  grouping: blocks
  # Each season's `months`, and the first and last hour ending of its `midday`; night is hours 1 to 5
  seasons: [{midday: [9, 16], months: [1, 2]}, {midday: [9, 16], months: [12, 3]}, {midday: [8, 17], months: [4, 5]}, {midday: [8, 18], months: [6, 9]}, {midday: [8, 18], months: [7, 8]}, {midday: [8, 17], months: [10, 11]}]
  # Hours in each block of dispatch, highest load first (share)
  blocks: [0.01, 0.03, 0.09, 0.29, 0.29, 0.29]
  # The same for planning (share)
  planning_blocks: [0.13, 0.58, 0.29]

dispatch:
  # Steps into which a thermal fleet is split
  heat_rate_steps: 4
  # Energy lost on a tie (share)
  tie_loss: 0.02
  # Price gap needed before regions trade ($/MWh)
  hurdle_usd_per_mwh: 3.0

reliability:
  # Standard deviation of load about each point (share)
  load_uncertainty: 0.04
  # Pool each slice's points into one distribution, as in 1998
  pool_by_slice: false
  # The unit added to find marginal unserved energy (MW)
  turbine_mw: 50.0
  # Its forced outage rate (share)
  turbine_outage_rate: 0.05
  # Firm imports count as units of this size (MW)
  import_unit_mw: 330.0
  # Their forced outage rate (share)
  import_outage_rate: 0.08

planning:
  # The marginal-unserved-energy row, the welfare optimum, or a fixed reserve margin
  reserve_rule: row
  # The fixed margin; by default each region's own (share)
  reserve_margin: null
  # Weight of VOLL × EUE in the objective; the welfare rule uses 1 (share)
  unserved_energy_weight: 0.1
  # How far a revenue gap relaxes the reserve row
  mefac: 0.5
  # Years of fuel prices, carbon prices and demand that planning weighs (years)
  foresight_years: 20
  # Fast building can cut costs below the cost table's
  learning: true
  # Overnight cost of new tie capacity ($/kW)
  tie_usd_per_kw: 1200.0
  # Years to the first new tie capacity (years)
  tie_lead_years: 8
  # Most that a tie can gain in a year, over its base-year limit (share)
  tie_growth: 0.05

finance:
  # Debt in a private owner's capital (share)
  debt_share: 0.55
  # Nominal interest on a new plant's debt (share)
  debt_rate: 0.08
  # Nominal interest in rates; all that public owners pay (share)
  embedded_debt_rate: 0.05
  # Nominal return on equity after tax (share)
  equity_return: 0.105
  # Federal and state income tax (share)
  income_tax_rate: 0.2574
  # Expected inflation, which makes the discount rate real (share)
  inflation: 0.025
  # Longest time to recover a plant's capital (years)
  recovery_years: 30
  # Straight-line depreciation for tax (years)
  tax_life_years: 15

pricing:
  # Competitive prices keep the regulated ratios between sectors
  sector_subsidy: true
  # Years over which the competitive calibration residual fades (years)
  residual_fade_years: 5
  # Share of stranded cost added to competitive prices (share)
  stranded_recovery_share: 0.0
  # Projected years with that adder (years)
  stranded_recovery_years: 10
  # All taxes but income tax, as a mark-up (share)
  gross_receipts_tax: 0.04
  # Generation overheads ($/kW-year)
  overhead_usd_per_kw_year: 12.0
  # Yearly depreciation of the net plant (share)
  generation_depreciation: 0.05
  # The same for transmission and distribution (share)
  wires_depreciation: 0.04
  # O&M and overheads in base-year wires revenue (share)
  wires_om_share: 0.38
  # Yearly wires investment, over base-year plant scaled to the peak (share)
  wires_upkeep: 0.09
  # Distribution cost per kW of peak, for residential, commercial, industrial, transportation
  distribution_use: [1.0, 0.7, 0.25, 0.5]
  # Bound on calibrated generation plant ($/kW)
  lowest_rate_base_usd_per_kw: 150.0
  # The upper bound ($/kW)
  highest_rate_base_usd_per_kw: 1500.0

policy:
  # Cap on CO2 from all regions: a number, or numbers by year (million tonnes)
  carbon_cap_mt: null
  # Apply the `renewable_standards` table
  renewable_standards: true
  # Paid for a missing credit; `null` makes a shortfall an error ($/MWh)
  compliance_payment: 40.0
  # Rates close 1/this of the gap to the year's credit price (years)
  credit_contract_years: 5
  # Apply the `tax_credits` table
  tax_credits: true
  # Years for which a plant earns it (years)
  production_credit_years: 10

convergence:
  # Largest change of a price or of sales (share)
  tolerance: 0.001
  # Passes after which a year is reported as failed
  max_iterations: 40
# HiGHS options, by name
solver: {}
