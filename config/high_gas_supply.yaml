format_version: 1
description: The reference with the fuel prices of AEO2026's High Oil and Gas Supply case
extends: reference
tables:
  fuel_prices: ../input_data/us2023/variants/fuel_prices_high_gas_supply.csv
