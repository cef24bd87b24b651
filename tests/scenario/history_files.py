"""The case of `tests.cases`, with history in 2021 and 2022."""

from tests.cases import write_case

SALES = "region,division,sector,year,sales_twh,price_usd_per_mwh\n" + "".join(
    f"Isle,North,residential,{year},4.4,{price}\nIsle,North,industrial,{year},4.3,80\n"
    for year, price in ((2021, 125), (2022, 130))
)


def history_case(folder, **tables):
    defaults = {
        "history_sales": SALES,
        "history_changes": "region,technology,year,change_gw\nIsle,turbine,2022,0.1\n",
        "history_fuel_prices": "region,fuel,2021,2022\nIsle,natural_gas,5,6\n",
        "fuel_prices": "region,fuel,2023\nIsle,coal,2\nIsle,natural_gas,4\n",
    }
    scenario = write_case(folder, **(defaults | tables))
    scenario.write_text("data: inputs\n")
    return scenario
