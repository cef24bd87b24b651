"""Fit each market's coal offset to its base-year output: python -m docs.validation.fit_offers

It rewrites `offer_offset` in the `fleet` table of `us2023`, and reads no later year.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import emm
from emm.reading.bundled import INPUT_DATA

BASE_YEAR = 2023
FLEET = INPUT_DATA / "us2023" / "fleet.csv"
LEAST_TWH = 5  # a market that burns less says nothing about offers
ROUNDS = 12
STEP = 0.75  # change of offset for an excess of 100%
MOST_OFFSET = 1.0


def main() -> None:
    markets = pd.read_csv(Path(__file__).with_name("actual_market_generation_twh.csv"))
    actual_twh = markets.query(f"year == {BASE_YEAR} and coal > {LEAST_TWH}").set_index("regions").coal
    fleet, offset = pd.read_csv(FLEET), 0 * actual_twh
    for _ in range(ROUNDS):
        by_region = {region: value for regions, value in offset.items() for region in regions.split()}
        fleet["offer_offset"] = fleet.region.map(by_region).where(fleet.technology == "coal")
        fleet.to_csv(FLEET, index=False, float_format="%.6g", lineterminator="\n")
        coal = emm.run(end_year=BASE_YEAR, save=False).dataset.generation.sel(technology="coal")
        twh = pd.Series({regions: float(coal.sel(region=regions.split()).sum()) for regions in offset.index})
        fitted = pd.DataFrame({"offset": offset, "model_twh": twh, "actual_twh": actual_twh})
        excess = np.clip(twh / actual_twh - 1, -0.2, 0.2)
        offset = (offset + STEP * excess).clip(-MOST_OFFSET, MOST_OFFSET).round(2)
    print(fitted.round(2))


if __name__ == "__main__":
    main()
