"""The companies' bids for one day, as the blocks that the operator clears."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emm.arrays import ratio
from emm.companions.market.strategies import Bid
from emm.companions.market.tables import BID_COLUMNS
from emm.errors import Fault, InputError
from emm.network.grid import Offers
from emm.reading.cells import expectation


@dataclass(frozen=True, eq=False)
class Bids:
    costs: Offers
    cap: float
    capacity_mw: np.ndarray  # (hour, unit)
    forecast: np.ndarray  # the owner's, of the price at the unit's bus
    terms: dict[str, np.ndarray]  # the fields of `Bid`

    @classmethod
    def at_cost(cls, costs: Offers, cap: float, capacity_mw: np.ndarray, forecast: np.ndarray) -> "Bids":
        terms = {name: np.full(capacity_mw.shape, value) for name, value in vars(Bid()).items()}
        return cls(costs, cap, capacity_mw, forecast, terms)

    def with_bid(self, units: np.ndarray, bid: Bid, company: str) -> "Bids":
        where = f"the strategy of {company}"
        if not isinstance(bid, Bid):
            raise InputError(Fault(where, f"returned {bid!r:.60}, expected an emm.Bid"))
        terms = {name: values.copy() for name, values in self.terms.items()}
        for column in BID_COLUMNS:
            try:
                terms[column.name][:, units] = given = np.asarray(getattr(bid, column.name), float)
            except (TypeError, ValueError):
                raise InputError(
                    Fault(
                        where,
                        f"{column.name}: expected a number, or an array of 24 hours by {len(units)} units",
                    )
                ) from None
            if (wrong := ~((column.low <= given) & (given <= column.high))).any():
                raise InputError(
                    Fault(
                        where,
                        f"{column.name}: found {given[wrong].flat[0]:g}, expected {expectation(column)}",
                    )
                )
        terms["top_usd_per_mwh"].clip(max=self.cap, out=terms["top_usd_per_mwh"])
        return replace(self, terms=terms)

    @cached_property
    def least_mw(self) -> np.ndarray:
        return np.minimum(self.costs.min_mw, self.capacity_mw)

    @cached_property
    def offered_mw(self) -> np.ndarray:
        return np.maximum(
            self.capacity_mw - self.terms["withheld_share"] * self.capacity_mw.clip(0), self.least_mw
        )

    @cached_property
    def top_from_mw(self) -> np.ndarray:
        return np.maximum(self.offered_mw - self.terms["top_share"] * self.offered_mw.clip(0), self.least_mw)

    @cached_property
    def price(self) -> np.ndarray:
        """(hour, block), at the start of each block of cost."""
        return self._priced(self.costs.usd_per_mwh)

    @cached_property
    def rise(self) -> np.ndarray:
        return (self._end_price - self.price) / np.maximum(self.costs.block_mw, 1e-9)

    @cached_property
    def top_price(self) -> np.ndarray:
        price = self.terms["top_usd_per_mwh"].copy()
        np.maximum.at(price.T, self.costs.unit, self._end_price.T)
        return price

    @cached_property
    def first_price(self) -> np.ndarray:
        price = self.mean_price.copy()
        np.minimum.at(price.T, self.costs.unit, self.price.T)
        return price

    @cached_property
    def least_usd(self) -> np.ndarray:
        """The bid for an hour at the minimum."""
        least_mw = self.least_mw
        share = ratio(least_mw, self.costs.min_mw, 1)
        bid = self.terms["cost_factor"] * self.costs.min_usd_per_hour * share + self._adder * least_mw
        return np.minimum(bid, np.where(least_mw > 0, self.cap * least_mw, self.costs.min_usd_per_hour))

    def as_bid(self, output_mw: np.ndarray) -> np.ndarray:
        """$/h by (hour, unit), for units that run."""
        mw = self.costs.blocks_at(np.minimum(output_mw, self.top_from_mw))
        top_usd = (output_mw - self.top_from_mw).clip(0) * self.top_price
        share = ratio(output_mw, self.least_mw, 1)
        return (
            self.least_usd * np.minimum(share, 1)
            + self.costs.by_unit(mw * (self.price + self.rise * mw / 2))
            + top_usd
        )

    @cached_property
    def mean_price(self) -> np.ndarray:
        """At the full offer."""
        return self.as_bid(self.offered_mw) / np.maximum(self.offered_mw, 1e-9)

    def surplus(self) -> np.ndarray:
        """What an hour on would earn at the forecast price, beyond the bid."""
        margin = self.forecast[:, self.costs.unit] - self.price
        mw = np.clip(margin / np.maximum(self.rise, 1e-12), 0, self.costs.blocks_at(self.top_from_mw))
        top_mw = (self.offered_mw - self.top_from_mw) * (self.forecast > self.top_price)
        output_mw = self.least_mw + self.costs.by_unit(mw) + top_mw
        return output_mw * self.forecast - self.as_bid(output_mw)

    def offers(
        self, h: int, low_mw: np.ndarray, high_mw: np.ndarray, from_zero: np.ndarray, floor: float
    ) -> Offers:
        """Units give `low_mw` to `high_mw`. Output under the low end is spilled, at the price `floor`.

        Where `from_zero` is not NaN, a unit may instead give less or nothing, at that price or more.
        """
        costs, unit, count = self.costs, self.costs.unit, len(low_mw)
        top_from_mw = np.clip(self.top_from_mw[h], low_mw, high_mw)
        below_mw = costs.blocks_at(low_mw)
        price = self.price[h] + self.rise[h] * below_mw
        is_raised = price < from_zero[unit]
        parts = (  # the first block, those of cost, and the top
            (
                np.arange(count),
                low_mw.clip(0),
                np.where(np.isnan(from_zero), floor, from_zero),
                np.zeros(count),
            ),
            (
                unit,
                costs.blocks_at(top_from_mw) - below_mw,
                np.fmax(price, from_zero[unit]),
                self.rise[h] * ~is_raised,
            ),
            (np.arange(count), high_mw - top_from_mw, np.fmax(self.top_price[h], from_zero), np.zeros(count)),
        )
        of_unit, *blocks = (np.concatenate(part) for part in zip(*parts, strict=True))
        order = np.argsort(of_unit, kind="stable")
        return Offers(
            costs.bus,
            np.minimum(low_mw, 0),
            np.zeros(count),
            of_unit[order],
            *(part[order] for part in blocks),
        )

    @cached_property
    def _adder(self) -> np.ndarray:
        return self.terms["forecast_factor"] * self.forecast + self.terms["fixed_usd_per_mwh"]

    @cached_property
    def _end_price(self) -> np.ndarray:
        return self._priced(self.costs.usd_per_mwh + self.costs.rise_usd_per_mwh2 * self.costs.block_mw)

    def _priced(self, cost: np.ndarray) -> np.ndarray:
        unit = self.costs.unit
        return np.clip(self.terms["cost_factor"][:, unit] * cost + self._adder[:, unit], -self.cap, self.cap)


def running_cost(costs: Offers, output_mw: np.ndarray) -> np.ndarray:
    """The true $/h of units that run. Under its minimum, a unit has the minimum's mean cost."""
    share = ratio(output_mw, costs.min_mw, 1)
    return costs.cost(output_mw) * np.minimum(share, 1)
