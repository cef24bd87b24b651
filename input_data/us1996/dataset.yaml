format_version: 2
description: The 13 regions of the 1998 model, as sums of whole states
base_year: 1996
voll: 3000
first_year_share: 0.5
settings:
  uncertain:  # for `emm bands`; SOURCES.md says which widths are measured and which assumed
    gas_price:
      factor: fuel_prices.usd_per_mmbtu
      where: {fuel: natural_gas}
      law: lognormal
      trend_sd: 0.026
      shock_sd: 0.28
      persistence: 0.9
    demand_growth:
      factor: sales_outlook.sales_twh
      law: lognormal
      trend_sd: 0.011
      shock_sd: 0.017
    plant_costs:
      factor: new_plant_costs.overnight_usd_per_kw
      law: lognormal
      sd: 0.15
      trend_sd: 0.01
    wires_investment:
      factor: wires_spending.investment_million_usd
      law: lognormal
      trend_sd: 0.02
      shock_sd: 0.07
      persistence: 0.1
    interest_rates:
      setting: [finance.debt_rate, finance.embedded_debt_rate]
      law: normal
      sd: 0.01
  pricing:
    wires_om_share: 0.5
