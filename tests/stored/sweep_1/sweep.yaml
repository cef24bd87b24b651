format_version: 1
extends: scenario.yaml
vary:
  frmarg:
  - '0'
  - '1'
