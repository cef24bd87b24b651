format_version: 1
description: The reference with a carbon price that rises from $20 a tonne in 2027 to $150 in 2050
extends: reference
carbon_price: {2027: 20, 2050: 150}
