format_version: 1
description: The reference at three values of lost load and three competitive shares
extends: reference
vary:
  voll: [3000, 10000, 30000]
  frmarg: [0, 0.5, 1]
