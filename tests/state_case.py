"""Two regions and three states. AA lies in East, CC in West, and BB in both."""

from tests.cases import write_case

SALES = """region,division,sector,sales_twh,price_usd_per_mwh
East,North,residential,4,120
East,North,industrial,4,80
West,North,residential,4,180
West,North,industrial,4,80
"""
HISTORY = """region,division,sector,year,sales_twh,price_usd_per_mwh
East,North,residential,2021,4,130
East,North,industrial,2021,4,80
West,North,residential,2021,4,195
West,North,industrial,2021,4,80
"""
# In 2020 AA pays 0.9 of East's price, and CC 0.9 of West's; so BB pays 1.3 of each.
STATE_SALES = """state,sector,year,sales_twh,price_usd_per_mwh,customers
AA,residential,2020,3,108,250000
BB,residential,2020,2,195,200000
CC,residential,2020,3,162,500000
AA,industrial,2020,4,80,
CC,industrial,2020,4,80,
AA,residential,2021,3,143,250000
BB,residential,2021,2,113.75,200000
CC,residential,2021,3,214.5,500000
"""
STATE_SHARES = """state,sector,region,share_of_state_sales
AA,residential,East,1
BB,residential,East,0.5
BB,residential,west,0.5
CC,residential,West,1
AA,industrial,East,1
CC,industrial,West,1
"""


def state_case(folder, **tables):
    defaults = {
        "sales": SALES,
        "history_sales": HISTORY,
        "sales_outlook": "region,sector,2022\nEast,residential,4.4\nWest,residential,4\n",
        "fuel_prices": "region,fuel,2022\nEast,coal,3\nEast,natural_gas,4\nWest,coal,2\nWest,natural_gas,4\n",
        "state_sales": STATE_SALES,
        "state_shares": STATE_SHARES,
    }
    return write_case(folder, ("East", "West"), **(defaults | tables))
