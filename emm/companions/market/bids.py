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

_TRACE_MW = 1e-9  # in place of 0, under a division


@dataclass(frozen=True, eq=False)
class Bids:
    """Each unit offers its minimum, then its blocks of cost, then its top.

    Arrays are by (hour, unit), and prices are $/MWh, unless they say otherwise.
    """

    costs: Offers
    cap: float
    capacity_mw: np.ndarray
    forecast: np.ndarray  # the owner's, of the price at the unit's bus
    terms: dict[str, np.ndarray]  # the fields of `Bid`

    @classmethod
    def at_cost(cls, costs: Offers, cap: float, capacity_mw: np.ndarray, forecast: np.ndarray) -> "Bids":
        terms = {name: np.full(capacity_mw.shape, value) for name, value in vars(Bid()).items()}
        return cls(costs=costs, cap=cap, capacity_mw=capacity_mw, forecast=forecast, terms=terms)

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
    def is_lumpy(self) -> np.ndarray:
        """By unit: whether just being on brings a cost or an output."""
        return (self.costs.min_usd_per_hour > 0) | (self.costs.min_mw > 0)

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
        """(hour, block): of the price, for each MW along the block."""
        return (self._end_price - self.price) / np.maximum(self.costs.block_mw, _TRACE_MW)

    @cached_property
    def top_price(self) -> np.ndarray:
        """The top is never cheaper than the blocks under it."""
        price = self.terms["top_usd_per_mwh"].copy()
        np.maximum.at(price.T, self.costs.unit, self._end_price.T)
        return price

    @cached_property
    def first_price(self) -> np.ndarray:
        """The lowest price in the unit's offer."""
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
        return self.as_bid(self.offered_mw) / np.maximum(self.offered_mw, _TRACE_MW)

    def surplus(self, load_mw: np.ndarray, is_paid_as_bid: bool) -> np.ndarray:
        """What an hour on would earn at the forecast price, beyond the bid. No unit sells over `load_mw`.

        Paid as bid, a unit that the forecast would take earns only its bid less its cost.
        """
        margin = self.forecast[:, self.costs.unit] - self.price
        mw = np.clip(margin / np.maximum(self.rise, 1e-12), 0, self.costs.blocks_at(self.top_from_mw))
        top_mw = (self.offered_mw - self.top_from_mw) * (self.forecast > self.top_price)
        output_mw = self.least_mw + self.costs.by_unit(mw) + top_mw
        output_mw = np.maximum(np.minimum(output_mw, load_mw[:, None]), self.least_mw)
        bid_usd = self.as_bid(output_mw)
        surplus_usd = output_mw * self.forecast - bid_usd
        if is_paid_as_bid:
            return np.where(surplus_usd >= 0, bid_usd - running_cost(self.costs, output_mw), surplus_usd)
        return surplus_usd

    def offers(
        self, hour: int, low_mw: np.ndarray, high_mw: np.ndarray, from_zero: np.ndarray, floor: float
    ) -> Offers:
        """Units give `low_mw` to `high_mw`. Output under the low end is spilled, at the price `floor`.

        Where `from_zero` is not NaN, a unit may instead give less or nothing, at that price or more.
        """
        costs, units, zeros = self.costs, np.arange(len(low_mw)), np.zeros(len(low_mw))
        top_from_mw = np.clip(self.top_from_mw[hour], low_mw, high_mw)
        below_mw = costs.blocks_at(low_mw)
        price = self.price[hour] + self.rise[hour] * below_mw
        is_raised = price < from_zero[costs.unit]
        first = {
            "unit": units,
            "block_mw": low_mw.clip(0),
            "usd_per_mwh": np.where(np.isnan(from_zero), floor, from_zero),
            "rise_usd_per_mwh2": zeros,
        }
        middle = {
            "unit": costs.unit,
            "block_mw": costs.blocks_at(top_from_mw) - below_mw,
            "usd_per_mwh": np.fmax(price, from_zero[costs.unit]),
            "rise_usd_per_mwh2": self.rise[hour] * ~is_raised,
        }
        top = {
            "unit": units,
            "block_mw": high_mw - top_from_mw,
            "usd_per_mwh": np.fmax(self.top_price[hour], from_zero),
            "rise_usd_per_mwh2": zeros,
        }
        blocks = {name: np.concatenate([first[name], middle[name], top[name]]) for name in first}
        by_unit = np.argsort(blocks["unit"], kind="stable")
        return Offers(
            bus=costs.bus,
            min_mw=np.minimum(low_mw, 0),
            min_usd_per_hour=zeros,
            **{name: values[by_unit] for name, values in blocks.items()},
        )

    @cached_property
    def _adder(self) -> np.ndarray:
        return self.terms["forecast_factor"] * self.forecast + self.terms["fixed_usd_per_mwh"]

    @cached_property
    def _end_price(self) -> np.ndarray:
        return self._priced(self.costs.usd_per_mwh + self.costs.rise_usd_per_mwh2 * self.costs.block_mw)

    def _priced(self, cost: np.ndarray) -> np.ndarray:
        """`bid = cost factor × cost + forecast factor × forecast + fixed price`, by (hour, block)."""
        unit = self.costs.unit
        return np.clip(self.terms["cost_factor"][:, unit] * cost + self._adder[:, unit], -self.cap, self.cap)


def running_cost(costs: Offers, output_mw: np.ndarray) -> np.ndarray:
    """The true $/h of units that run. Under its minimum, a unit has the minimum's mean cost."""
    share = ratio(output_mw, costs.min_mw, 1)
    return costs.cost(output_mw) * np.minimum(share, 1)
