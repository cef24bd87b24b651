format_version: 1
description: The reference with 400 TWh more for data centres by 2030, and 1,100 TWh by 2050
extends: reference
tables:
  added_load: ../input_data/us2023/variants/added_load_data_centres.csv
