format_version: 1
description: The 11-bus example of the 1988 WRATES manual. Its printed conditions are the first scenario.
seller: {kind: utility, name: 1}
buyer: {kind: utility, name: 6}
wheeled_mw: 200
