format_version: 1
description: A private generator sells across two congested systems, and two utilities reconcile their rates.
base_mva: 100.0
seller:
  kind: bus
  name: '2'
buyer:
  kind: utility
  name: '6'
wheeled_mw: 300.0
unserved_usd_per_mwh: 1000.0
unserved_rise_usd_per_mwh2: 1.0
