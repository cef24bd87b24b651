"""Fit each market's coal offset to its base-year output: python -m docs.validation.fit_offers SCENARIO

It rewrites `offer_offset` in the `fleet` table of the scenario's bundled data set, and reads no later year.
"""

import sys

import pandas as pd

import emm
from docs.validation.recent import ACTUAL_TWH, MARKET_TWH
from emm.reading.bundled import INPUT_DATA

LEAST_TWH = 5  # a market that burns less says nothing about offers
ROUNDS = 12
STEP = 0.75  # change of offset for an excess of 100%
MOST_EXCESS = 0.2  # that one round answers


def main(name: str) -> None:
    scenario = emm.load_scenario(name)
    base_year, path = scenario.years[0], INPUT_DATA / scenario.settings.data / "fleet.csv"
    fleet = pd.read_csv(path)
    actual_twh = (
        MARKET_TWH[(MARKET_TWH.year == base_year) & (MARKET_TWH.coal > LEAST_TWH)].set_index("regions").coal
    )
    if actual_twh.empty:  # only the nation's output is known
        actual_twh = pd.Series({" ".join(fleet.region.unique()): ACTUAL_TWH.coal[base_year]})
    offset = 0 * actual_twh
    for _ in range(ROUNDS):
        by_region = {region: value for regions, value in offset.items() for region in regions.split()}
        fleet["offer_offset"] = fleet.region.map(by_region).where(fleet.technology == "coal")
        fleet.to_csv(path, index=False, float_format="%.6g", lineterminator="\n")
        coal = emm.run(name, end_year=base_year, save=False).dataset.generation.sel(technology="coal")
        twh = pd.Series({regions: float(coal.sel(region=regions.split()).sum()) for regions in offset.index})
        fitted = pd.DataFrame({"offset": offset, "model_twh": twh, "actual_twh": actual_twh})
        offset = (offset + STEP * (twh / actual_twh - 1).clip(-MOST_EXCESS, MOST_EXCESS)).round(2)
    print(fitted.round(2))


if __name__ == "__main__":
    main(sys.argv[1])
