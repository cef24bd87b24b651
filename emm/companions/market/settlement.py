"""Who pays whom for a day, after Table B-1 of Argonne's report. A negative payment goes the other way."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emm.arrays import HOURS_PER_YEAR
from emm.companions.market.bids import running_cost
from emm.companions.market.day import Day
from emm.companions.market.study import MarketStudy
from emm.companions.market.tables import OPERATOR, REGULATOR


@dataclass(frozen=True, eq=False)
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
    settings, case, dispatch = study.settings, study.case, day.dispatch
    ledger, owner = _Ledger(day.actual.first_hour), study.names("generation")[study.unit_owner]
    served_mw, is_nodal = dispatch.served_mw, settings.payment == "nodal"
    weight = study.consumers_mw(day.actual.load_mw).clip(0) + 1e-12
    weight /= weight.sum(axis=1, keepdims=True)

    price, spread_usd = dispatch.price, np.zeros(24)  # the operator's costs that no price recovers
    if is_nodal:
        energy_usd = dispatch.delivered_mw * price[:, case.offers.bus]
        grids = study.names("transmission")[study.served_by["transmission"]]
        ledger.add(OPERATOR, grids, "congestion_rent", _congestion_rent(study, day)[:, None] * weight)
    else:
        energy_usd = day.bids.as_bid(dispatch.delivered_mw) * dispatch.is_on
        bought_mw = served_mw.sum(axis=1)
        mean_price = np.divide(energy_usd.sum(axis=1), bought_mw, out=np.zeros(24), where=bought_mw > 1e-6)
        price = np.broadcast_to(mean_price[:, None], price.shape)
        spread_usd += energy_usd.sum(axis=1) * (bought_mw <= 1e-6)
    ledger.add(OPERATOR, owner, "energy", energy_usd)

    reserve_usd = np.zeros_like(energy_usd)
    for product, reserve in day.reserves.items():
        usd = (
            reserve.held_mw
            * day.actual.is_working
            * (reserve.price[:, None] if is_nodal else reserve.offer_price)
        )
        ledger.add(OPERATOR, owner, f"{product}_reserve", usd)
        reserve_usd += usd
    cost_usd = (
        running_cost(case.offers, dispatch.output_mw) * dispatch.is_on
        + dispatch.starts * study.units["start_usd"]
    )
    # A unit that ran at the operator's call is paid what it would otherwise lose over those hours.
    called = dispatch.is_on & ~day.own_plan
    loss_usd = ((cost_usd - energy_usd - reserve_usd) * called).sum(axis=0).clip(0)
    make_whole_usd = called * loss_usd / called.sum(axis=0).clip(1)
    dearer = (dispatch.price - day.schedule.price).clip(0)[:, case.offers.bus]
    off_schedule_usd = day.schedule.delivered_mw.clip(0) * ~day.actual.is_working * dearer
    ledger.add(OPERATOR, owner, "make_whole", make_whole_usd)
    ledger.add(owner, OPERATOR, "off_schedule", off_schedule_usd)
    spread_usd += (reserve_usd + make_whole_usd - off_schedule_usd).sum(axis=1)

    buyers, sellers = study.names("demand"), study.names("generation")
    pool_usd, contract_usd = (
        study.by_supplier("demand", served_mw * price[:, study.consumer_bus]),
        np.zeros((24, len(buyers))),
    )
    for contract in day.contracts:
        paid_usd, worth_usd = (
            contract.mw.sum(axis=1) * contract.usd_per_mwh,
            (contract.mw * price).sum(axis=1),
        )
        ledger.add(buyers[contract.buyer], sellers[contract.seller], "contract", paid_usd[:, None])
        ledger.add(sellers[contract.seller], OPERATOR, "contract_delivery", worth_usd[:, None])
        pool_usd[:, contract.buyer] -= worth_usd
        contract_usd[:, contract.buyer] += paid_usd
    uplift_usd = study.by_supplier("demand", spread_usd[:, None] * weight)
    ledger.add(buyers, OPERATOR, "energy", pool_usd)
    ledger.add(buyers, OPERATOR, "uplift", uplift_usd)
    _bill_consumers(study, day, ledger, pool_usd + contract_usd + uplift_usd)
    fixed_usd = study.units["fixed_usd_per_kw_year"] * case.offers.max_mw.clip(0) * 1000 / HOURS_PER_YEAR
    return Settlement(ledger.frame(), price, cost_usd + fixed_usd)


def _congestion_rent(study: MarketStudy, day: Day) -> np.ndarray:
    """From each line's flow and the prices at its ends, so that the operator's balance is a real check."""
    network, dc, price = study.case.network, study.case.dc_lines, day.dispatch.price
    flow_mw, dc_mw = (
        np.array([getattr(hour, name) for hour in day.dispatch.cleared]) for name in ("flow_mw", "dc_flow_mw")
    )
    arriving_mw = dc_mw * (1 - dc.loss_share) - dc.fixed_loss_mw
    on_dc_lines = arriving_mw * price[:, dc.to_bus] - dc_mw * price[:, dc.from_bus]
    return (flow_mw * (price[:, network.to_bus] - price[:, network.from_bus])).sum(axis=1) + on_dc_lines.sum(
        axis=1
    )


def _bill_consumers(study: MarketStudy, day: Day, ledger: _Ledger, supply_usd: np.ndarray) -> None:
    served_mw, consumer, cap = (
        day.dispatch.served_mw,
        study.consumers.consumer.to_numpy(object),
        study.settings.retail_cap,
    )
    buyer, grid, local = (
        study.companies[kind].iloc[study.served_by[kind]]
        for kind in ("demand", "transmission", "distribution")
    )
    sold_mw = study.by_supplier("demand", served_mw)
    mean_cost = np.divide(supply_usd, sold_mw, out=np.zeros_like(sold_mw), where=np.abs(sold_mw) > 1e-6)
    forecast = np.array(day.buyers_forecasts)[study.served_by["demand"], :, study.consumer_bus].T
    charge = buyer.cost_factor.to_numpy() * mean_cost[:, study.served_by["demand"]]
    charge += buyer.forecast_factor.to_numpy() * forecast + buyer.fixed_usd_per_mwh.to_numpy()
    retail_usd = served_mw * np.minimum(charge, np.inf if cap is None else cap)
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
