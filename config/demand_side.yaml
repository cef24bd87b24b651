format_version: 1
description: The reference with efficiency, load shifting and interruptible load in every region
extends: reference
tables:
  dsm: ../input_data/us2023/variants/dsm_programmes.csv
