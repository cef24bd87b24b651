format_version: 1
description: A private generator sells across two congested systems, and two utilities reconcile their rates.
seller: {kind: bus, name: 2}
buyer: {kind: utility, name: 6}
wheeled_mw: 300
