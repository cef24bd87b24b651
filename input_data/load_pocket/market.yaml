format_version: 1
description: A summer week on an invented network. One company owns most of the plant behind the ties to the east.
