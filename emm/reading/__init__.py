"""Any table, YAML file or hourly series, as people save them."""
