format_version: 1
description: A summer week on an invented network. One company owns most of the plant behind the ties to the east.
base_mva: 100.0
days: 1
seed: 0
strategy: null
commitment: false
load_error: 0.0
random_outages: false
line_outage_rate: 0.0
payment: nodal
price_cap: 1000.0
retail_cap: null
consumer_tax: 0.0
profit_tax: 0.0
contract_rounds: 2
markets:
  bilateral: false
  pool: true
  reserves: true
reserves:
  regulation: 0.01
  spinning: 0.03
  non_spinning: 0.03
  replacement: 0.03
