format_version: 1
description: The 25 US regions from 2023 to 2053, with AEO2025 fuel prices, state standards and tax credits
data: us2023
voll: 10000
