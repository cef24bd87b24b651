"""Share a region's revenue requirement among its tariffs. Prices are $/MWh by region and service."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emm.arrays import HOURS_PER_YEAR, ratio
from emm.projection.given.sales import TRACE_TWH, Services
from emm.projection.records import Load

ORDINARY, FLAT = 0, 1  # the parts of a service's load
_MONTHS = 12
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
    """The first axis parts a service's ordinary load from any that is flat."""

    total: np.ndarray  # (part, region, service), as is the next
    wires: np.ndarray


@dataclass(frozen=True)
class Tariffs:
    price: np.ndarray
    wires_price: np.ndarray  # the part that competitive customers pay too
    factor: np.ndarray


def allocated_cost(
    revenue: Revenue, load: Load, services: Services, distribution_use: Sequence[float]
) -> AllocatedCost:
    """Running costs go by energy, and the rest by share of the twelve monthly peaks."""
    twh = _by_part(load.sales_twh + TRACE_TWH, load)
    flat_peak = _MONTHS * 1000 / HOURS_PER_YEAR
    ordinary_gw = load_at_peaks(load, _MONTHS) * twh.sum(axis=0) - flat_peak * twh[FLAT]
    tariff_peak = ratio(ordinary_gw @ services.in_tariff, twh[ORDINARY] @ services.in_tariff, flat_peak)
    peak = np.array([tariff_peak[:, services.tariff_of], np.full_like(ordinary_gw, flat_peak)])

    def by_weight(million_usd: np.ndarray, weight: np.ndarray) -> np.ndarray:
        return weight * ratio(million_usd, (weight * twh).sum(axis=(0, 2)))[:, None]

    use = np.array(distribution_use)[services.tariff_of]
    wires = by_weight(revenue.transmission, peak) + by_weight(revenue.distribution, peak * use)
    energy = (revenue.generation_by_energy + revenue.dsm) / load.total_twh
    total = energy[:, None] + by_weight(revenue.generation_by_peak, peak) + wires
    return AllocatedCost(total=np.maximum(total, _LEAST_COST), wires=wires)


def fit_tariff_factor(
    cost: AllocatedCost, actual_price: np.ndarray, load: Load, services: Services
) -> np.ndarray:
    """`factor = actual price / allocated cost` of ordinary load. `actual_price` is by region and sector."""
    twh = _by_part(load.sales_twh + TRACE_TWH, load)
    on_tariff = actual_price[:, services.tariff_of]
    price = np.where(on_tariff > 0, on_tariff, cost.total[ORDINARY])
    # Flat load pays its cost, and a service may be billed as another sector, so fit each sector's revenue.
    wanted = (
        actual_price * (twh.sum(axis=0) @ services.in_sector) - (cost.total * twh)[FLAT] @ services.in_sector
    )
    fit = np.where(wanted > 0, ratio(wanted, (price * twh[ORDINARY]) @ services.in_sector, 1), 1)
    return price * fit[:, services.sector_of] / cost.total[ORDINARY]


def tariffs(revenue: Revenue, cost: AllocatedCost, factor: np.ndarray, load: Load) -> Tariffs:
    """`price = allocated cost × factor`, scaled so that the prices bring in the revenue.

    Flat load has no factor, so what it does to others' prices does not depend on its sector's name.
    """
    weight = _by_part(np.array([factor, np.ones_like(factor)]), load)
    return Tariffs(
        price=shared(
            revenue.generation + revenue.wires + revenue.dsm, (cost.total * weight).sum(axis=0), load
        ),
        wires_price=shared(revenue.wires, (cost.wires * weight).sum(axis=0), load),
        factor=factor,
    )


def _by_part(amount: np.ndarray, load: Load) -> np.ndarray:
    return amount * np.array([1 - load.flat_share, load.flat_share])


def shared(million_usd: np.ndarray, weight: np.ndarray, load: Load) -> np.ndarray:
    """Prices in proportion to `weight` that together bring in each region's amount."""
    weighted_twh = (weight * (load.sales_twh + TRACE_TWH)).sum(axis=1, keepdims=True)
    return million_usd[:, None] * ratio(weight, weighted_twh)


def load_at_peaks(load: Load, periods: int) -> np.ndarray:
    """Each service's GW per TWh at the region's peak, summed over equal parts of the year."""
    gw = load.gw.reshape(len(load.gw), periods, -1)
    nearness = np.exp(_PEAK_SHARPNESS * (gw / gw.max(axis=2, keepdims=True) - 1))
    return load.weighted_shape((nearness / nearness.sum(axis=2, keepdims=True)).reshape(load.gw.shape))
