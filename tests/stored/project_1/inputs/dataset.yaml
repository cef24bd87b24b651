format_version: 1
description: ''
base_year: 2020
voll: 10000.0
