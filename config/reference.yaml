format_version: 2
description: The 25 US regions, with history to 2025 and then AEO2026's fuel prices and sales under today's law
data: us2023
voll: 35000
