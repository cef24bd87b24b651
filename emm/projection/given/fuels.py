"""The price and the carbon of what each plant burns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from emm.projection.given import series
from emm.projection.given.tables import Tables
from emm.projection.given.technologies import Technologies


@dataclass(frozen=True)
class Fuels:
    usd_per_mmbtu: np.ndarray  # (year, region, technology)
    co2_tonnes_per_mmbtu: np.ndarray  # (technology)

    def heat_price(self, year_index: int | slice, co2_price: float | np.ndarray) -> np.ndarray:
        """$/MMBtu of fuel and its carbon, by region and technology."""
        carbon = np.asarray(co2_price)[..., None, None] * self.co2_tonnes_per_mmbtu
        return self.usd_per_mmbtu[year_index] + carbon


def read_fuels(tables: Tables, technologies: Technologies, price_factor: Mapping[str, float]) -> Fuels:
    regions, horizon = tables.labels["region"], tables.horizon
    base = tables["base_fuel_prices"].set_index(["region", "fuel"]).usd_per_mmbtu.to_dict()
    outlook = tables.by_year("fuel_prices", "usd_per_mmbtu", "region", "fuel")
    prices = np.zeros((len(horizon), len(regions), len(technologies.names)))
    for burner in np.flatnonzero(technologies.is_kind("thermal")):
        fuel = technologies.fuel[burner]
        for at, region in enumerate(regions):
            known = {horizon[0]: base[region, fuel], **outlook[region, fuel]}
            prices[:, at, burner] = series.held(known, horizon)
        prices[horizon > horizon[0], :, burner] *= price_factor.get(fuel, 1)
    co2 = tables["fuels"].set_index("fuel").co2_tonnes_per_mmbtu
    return Fuels(usd_per_mmbtu=prices, co2_tonnes_per_mmbtu=co2[technologies.fuel].to_numpy())
