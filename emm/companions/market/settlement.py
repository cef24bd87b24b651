"""Who pays whom for a day, after Table B-1 of Argonne's report. A negative payment goes the other way."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emm.arrays import HOURS_PER_YEAR, KW_PER_MW
from emm.companions.market.bids import running_cost
from emm.companions.market.day import Day
from emm.companions.market.study import MarketStudy
from emm.companions.market.tables import OPERATOR, REGULATOR

_NO_SALES_MW = 1e-6  # too little to take a mean price over


@dataclass(frozen=True, eq=False, kw_only=True)
class Settlement:
    payments: pd.DataFrame
    buyers_price: np.ndarray  # (hour, bus): what the pool charges
    cost_usd: np.ndarray  # (hour, unit): running, starting and fixed


class _Ledger:
    def __init__(self, first_hour: int) -> None:
        self.first_hour = first_hour
        self.parts: list[list[np.ndarray]] = []

    def add(self, payer: str | np.ndarray, payee: str | np.ndarray, kind: str, usd: np.ndarray) -> None:
        """`usd` is by (hour, pair of payer and payee)."""
        hour, pair = np.nonzero(usd)
        names = (
            np.broadcast_to(np.asarray(name, object), usd.shape[1])[pair] for name in (payer, payee, kind)
        )
        self.parts.append([self.first_hour + hour, *names, usd[hour, pair]])

    def frame(self) -> pd.DataFrame:
        keys = ["hour", "payer", "payee", "kind"]
        columns = dict(zip([*keys, "usd"], map(np.concatenate, zip(*self.parts, strict=True)), strict=True))
        return pd.DataFrame(columns).groupby(keys, as_index=False).usd.sum()


def settle(study: MarketStudy, day: Day) -> Settlement:
    """Sums are by (hour, unit), unless they say otherwise."""
    dispatch, costs = day.dispatch, study.case.offers
    ledger, owner = _Ledger(day.actual.first_hour), study.names("generation")[study.unit_owner]
    load_share = day.actual.consumers_mw.clip(0) + 1e-12  # (hour, consumer)
    load_share /= load_share.sum(axis=1, keepdims=True)

    if study.settings.payment == "nodal":
        energy_usd = dispatch.delivered_mw * dispatch.price[:, costs.bus]
        buyers_price, unrecovered_usd = dispatch.price, np.zeros(24)
        grids = study.names("transmission")[study.served_by["transmission"]]
        ledger.add(OPERATOR, grids, "congestion_rent", _congestion_rent(study, day)[:, None] * load_share)
    else:
        energy_usd = day.bids.as_bid(dispatch.delivered_mw) * dispatch.is_on
        buyers_price, unrecovered_usd = _mean_price(day, energy_usd)
    reserve_usd = _pay_reserves(study, day, ledger, owner)
    cost_usd = running_cost(costs, dispatch.output_mw) * dispatch.is_on
    cost_usd += dispatch.switching_usd
    # The stop that ends a call comes after it, so it is counted with the start.
    to_stop_usd = dispatch.starts * study.units["stop_usd"]
    make_whole_usd = _make_whole(day, cost_usd + to_stop_usd - energy_usd - reserve_usd)
    off_schedule_usd = _off_schedule(day, costs.bus)
    ledger.add(OPERATOR, owner, "energy", energy_usd)
    ledger.add(OPERATOR, owner, "make_whole", make_whole_usd)
    ledger.add(owner, OPERATOR, "off_schedule", off_schedule_usd)

    uplift_usd = unrecovered_usd + (reserve_usd + make_whole_usd - off_schedule_usd).sum(axis=1)  # by hour
    supply_usd = _charge_buyers(study, day, ledger, buyers_price, uplift_usd[:, None] * load_share)
    _bill_consumers(study, day, ledger, supply_usd)
    fixed_usd = study.units["fixed_usd_per_kw_year"] * costs.max_mw.clip(0) * KW_PER_MW / HOURS_PER_YEAR
    return Settlement(payments=ledger.frame(), buyers_price=buyers_price, cost_usd=cost_usd + fixed_usd)


def _mean_price(day: Day, energy_usd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Under pay-as-bid, `price = paid to generators / load served`, by (hour, bus).

    The second result, by hour, is what is paid when nobody buys, which no price can recover.
    """
    paid_usd, bought_mw = energy_usd.sum(axis=1), day.dispatch.served_mw.sum(axis=1)
    has_sales = bought_mw > _NO_SALES_MW
    price = np.divide(paid_usd, bought_mw, out=np.zeros(24), where=has_sales)
    return np.broadcast_to(price[:, None], day.dispatch.price.shape), paid_usd * ~has_sales


def _pay_reserves(study: MarketStudy, day: Day, ledger: _Ledger, owner: np.ndarray) -> np.ndarray:
    """`reserve held × its price`, to units that work. Returns the sum over the products."""
    total_usd = np.zeros_like(day.dispatch.output_mw)
    for product, reserve in day.reserves.items():
        price = reserve.price[:, None] if study.settings.payment == "nodal" else reserve.offer_price
        usd = reserve.held_mw * day.actual.is_working * price
        ledger.add(OPERATOR, owner, f"{product}_reserve", usd)
        total_usd += usd
    return total_usd


def _make_whole(day: Day, loss_usd: np.ndarray) -> np.ndarray:
    """`max(Σ loss, 0)` over the hours that a unit ran at the operator's call, spread evenly over them."""
    called = day.dispatch.is_on & ~day.own_plan
    return called * (loss_usd * called).sum(axis=0).clip(0) / called.sum(axis=0).clip(1)


def _off_schedule(day: Day, unit_bus: np.ndarray) -> np.ndarray:
    """`scheduled output × max(price − day-ahead price, 0)`, from a unit that failed."""
    price_rise = (day.dispatch.price - day.schedule.price).clip(0)[:, unit_bus]
    return day.schedule.delivered_mw.clip(0) * ~day.actual.is_working * price_rise


def _charge_buyers(
    study: MarketStudy, day: Day, ledger: _Ledger, price: np.ndarray, consumers_uplift_usd: np.ndarray
) -> np.ndarray:
    """`energy outside contracts × pool price + contracts + uplift`, by (hour, demand company)."""
    buyers, sellers = study.names("demand"), study.names("generation")
    pool_usd = study.by_supplier("demand", day.dispatch.served_mw * price[:, study.consumer_bus])
    contract_usd = np.zeros_like(pool_usd)
    for contract in day.contracts:
        paid_usd = contract.mw.sum(axis=1) * contract.usd_per_mwh
        worth_usd = (contract.mw * price).sum(axis=1)
        ledger.add(buyers[contract.buyer], sellers[contract.seller], "contract", paid_usd[:, None])
        ledger.add(sellers[contract.seller], OPERATOR, "contract_delivery", worth_usd[:, None])
        pool_usd[:, contract.buyer] -= worth_usd
        contract_usd[:, contract.buyer] += paid_usd
    uplift_usd = study.by_supplier("demand", consumers_uplift_usd)
    ledger.add(buyers, OPERATOR, "energy", pool_usd)
    ledger.add(buyers, OPERATOR, "uplift", uplift_usd)
    return pool_usd + contract_usd + uplift_usd


def _congestion_rent(study: MarketStudy, day: Day) -> np.ndarray:
    """From each line's flow and the prices at its ends, so that the operator's balance is a real check."""
    network, dc, price = study.case.network, study.case.dc_lines, day.dispatch.price
    flow_mw, loss_mw, dc_mw = (
        np.array([getattr(hour, name) for hour in day.dispatch.cleared])
        for name in ("flow_mw", "loss_mw", "dc_flow_mw")
    )
    on_dc_lines = dc.arriving_mw(dc_mw) * price[:, dc.to_bus] - dc_mw * price[:, dc.from_bus]
    on_ac_lines = flow_mw * (price[:, network.to_bus] - price[:, network.from_bus])
    on_ac_lines -= loss_mw * (price[:, network.to_bus] + price[:, network.from_bus]) / 2
    return on_ac_lines.sum(axis=1) + on_dc_lines.sum(axis=1)


def _retail_price(study: MarketStudy, day: Day, supply_usd: np.ndarray) -> np.ndarray:
    """`cost factor × mean cost + forecast factor × forecast + fixed price`, by (hour, consumer)."""
    supplier, cap = study.served_by["demand"], study.settings.retail_cap
    terms = study.companies["demand"].iloc[supplier]
    sold_mw = study.by_supplier("demand", day.dispatch.served_mw)
    mean_cost = np.divide(
        supply_usd, sold_mw, out=np.zeros_like(sold_mw), where=np.abs(sold_mw) > _NO_SALES_MW
    )
    forecast = np.array(day.buyers_forecasts)[supplier, :, study.consumer_bus].T  # its supplier's, at its bus
    price = terms.cost_factor.to_numpy() * mean_cost[:, supplier]
    price += terms.forecast_factor.to_numpy() * forecast + terms.fixed_usd_per_mwh.to_numpy()
    return np.minimum(price, np.inf if cap is None else cap)


def _bill_consumers(study: MarketStudy, day: Day, ledger: _Ledger, supply_usd: np.ndarray) -> None:
    served_mw, consumer = day.dispatch.served_mw, study.consumers.consumer.to_numpy(object)
    buyer, grid, local = (
        study.companies[kind].iloc[study.served_by[kind]]
        for kind in ("demand", "transmission", "distribution")
    )
    retail_usd = served_mw * _retail_price(study, day, supply_usd)
    grid_usd, local_usd = (served_mw.clip(0) * wires.usd_per_mwh.to_numpy() for wires in (grid, local))
    retailer = buyer.company.to_numpy(object)
    ledger.add(consumer, retailer, "retail", retail_usd)
    ledger.add(consumer, retailer, "transmission_use", grid_usd)
    ledger.add(retailer, grid.company.to_numpy(object), "transmission_use", grid_usd)
    ledger.add(consumer, local.company.to_numpy(object), "distribution", local_usd)
    ledger.add(consumer, REGULATOR, "tax", study.settings.consumer_tax * (retail_usd + grid_usd + local_usd))


def net_receipts(payments: pd.DataFrame, names: np.ndarray) -> np.ndarray:
    received, paid = (
        payments.groupby(party).usd.sum().reindex(names, fill_value=0) for party in ("payee", "payer")
    )
    return (received - paid).to_numpy()
