"""Share a region's revenue requirement among its tariffs. Prices are $/MWh by region and service."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emm.arrays import ratio
from emm.projection.given.sales import TRACE_TWH, Services
from emm.projection.records import Load

_LEAST_COST = 0.1  # $/MWh; keeps a tariff's share of cost positive
# An hour 1% under the peak has 1/e of its weight, so that shares do not jump when the peak changes hour.
_PEAK_SHARPNESS = 100


@dataclass(frozen=True)
class Revenue:
    """What rates must bring in, by the way in which it is shared out. Million $ by region."""

    generation_by_energy: np.ndarray
    generation_by_peak: np.ndarray
    transmission: np.ndarray
    distribution: np.ndarray
    dsm: np.ndarray

    @property
    def generation(self) -> np.ndarray:
        return self.generation_by_energy + self.generation_by_peak

    @property
    def wires(self) -> np.ndarray:
        return self.transmission + self.distribution


@dataclass(frozen=True)
class AllocatedCost:
    total: np.ndarray
    wires: np.ndarray


@dataclass(frozen=True)
class Tariffs:
    price: np.ndarray
    wires_price: np.ndarray  # the part that competitive customers pay too
    factor: np.ndarray


def allocated_cost(
    revenue: Revenue, load: Load, services: Services, distribution_use: Sequence[float]
) -> AllocatedCost:
    """Running costs go by energy, and the rest by each tariff's share of the twelve monthly peaks."""
    twh = load.sales_twh + TRACE_TWH
    at_peaks = load_at_peaks(load, periods=12)
    peak = ratio((at_peaks * twh) @ services.in_tariff, twh @ services.in_tariff)[:, services.tariff_of]
    use = np.array(distribution_use)[services.tariff_of]
    wires = shared(revenue.transmission, peak, load) + shared(revenue.distribution, peak * use, load)
    energy = (revenue.generation_by_energy + revenue.dsm) / load.total_twh
    total = energy[:, None] + shared(revenue.generation_by_peak, peak, load) + wires
    return AllocatedCost(total=np.maximum(total, _LEAST_COST), wires=wires)


def fit_tariff_factor(
    cost: AllocatedCost, actual_price: np.ndarray, load: Load, services: Services
) -> np.ndarray:
    """`factor = actual price / allocated cost`, where `actual_price` is by region and sector."""
    twh = load.sales_twh + TRACE_TWH
    on_tariff = actual_price[:, services.tariff_of]
    price = np.where(on_tariff > 0, on_tariff, cost.total)
    # A service that is billed as another sector may have sales, so fit the sectors' means.
    sector_price = ratio((price * twh) @ services.in_sector, twh @ services.in_sector)
    fit = np.where(actual_price > 0, ratio(actual_price, sector_price), 1)
    return price * fit[:, services.sector_of] / cost.total


def tariffs(revenue: Revenue, cost: AllocatedCost, factor: np.ndarray, load: Load) -> Tariffs:
    """`price = allocated cost × factor`, scaled so that the prices bring in the revenue."""
    return Tariffs(
        price=shared(revenue.generation + revenue.wires + revenue.dsm, cost.total * factor, load),
        wires_price=shared(revenue.wires, cost.wires * factor, load),
        factor=factor,
    )


def shared(million_usd: np.ndarray, weight: np.ndarray, load: Load) -> np.ndarray:
    """Prices in proportion to `weight` that together bring in each region's amount."""
    weighted_twh = (weight * (load.sales_twh + TRACE_TWH)).sum(axis=1, keepdims=True)
    return million_usd[:, None] * ratio(weight, weighted_twh)


def load_at_peaks(load: Load, periods: int) -> np.ndarray:
    """Each service's GW per TWh at the region's peak, summed over equal parts of the year."""
    gw = load.gw.reshape(len(load.gw), periods, -1)
    nearness = np.exp(_PEAK_SHARPNESS * (gw / gw.max(axis=2, keepdims=True) - 1))
    return load.weighted_shape((nearness / nearness.sum(axis=2, keepdims=True)).reshape(load.gw.shape))
