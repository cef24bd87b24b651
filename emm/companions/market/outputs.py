"""The days of a market as long tables."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from emm.companions.market.day import Day
from emm.companions.market.settlement import Settlement, net_receipts
from emm.companions.market.study import MarketStudy
from emm.companions.market.tables import REGULATOR
from emm.network.binding import binding_columns
from emm.writing.study import stacked_tables

Columns = dict[str, dict[str, Any]]


def market_tables(study: MarketStudy, days: Iterable[tuple[Day, Settlement]]) -> dict[str, pd.DataFrame]:
    parts: list[tuple[dict[str, int], Columns]] = []
    payments = []
    for day, settled in days:
        parts.append(({"day": day.actual.day}, _daily(study, day)))
        parts += [
            ({"hour": day.actual.first_hour + hour}, _hourly(study, day, settled, hour)) for hour in range(24)
        ]
        payments.append(settled.payments)
    tables = stacked_tables(parts)
    tables["settlements"], tables["companies"] = _accounts(
        study, pd.concat(payments, ignore_index=True), tables["dispatch"]
    )
    return tables


def _daily(study: MarketStudy, day: Day) -> Columns:
    units_owned = np.maximum(study.by_owner(np.ones(len(study.unit_owner))), 1)
    contracts = day.contracts
    return {
        "strategies": {
            "company": study.names("generation"),
            **{
                name: study.by_owner(values.mean(axis=0)) / units_owned
                for name, values in day.bids.terms.items()
            },
        },
        "consumption": {
            **{
                name: study.consumers[name].to_numpy(object) for name in ("consumer", "bus", "consumer_class")
            },
            "load_mwh": day.actual.consumers_mw.sum(axis=0),
            "served_mwh": day.dispatch.served_mw.sum(axis=0),
        },
        "contracts": {
            "round": np.array([contract.round for contract in contracts], int),
            "seller": study.names("generation")[[contract.seller for contract in contracts]],
            "buyer": study.names("demand")[[contract.buyer for contract in contracts]],
            "first_hour": np.array([contract.first_hour for contract in contracts], int),
            "last_hour": np.array([contract.last_hour for contract in contracts], int),
            "mwh": [contract.mw.sum() for contract in contracts],
            "usd_per_mwh": [contract.usd_per_mwh for contract in contracts],
        },
    }


def _hourly(study: MarketStudy, day: Day, settled: Settlement, hour: int) -> Columns:
    network, generators = study.case.network, study.units["generator"]
    dispatch, schedule = day.dispatch, day.schedule
    cleared, offers, reserves = dispatch.cleared[hour], schedule.offers[hour], day.reserves.values()
    is_bid = (offers.block_mw > 1e-9) & (offers.usd_per_mwh >= -day.bids.cap)
    return {
        "prices": {
            "bus": np.array(network.buses, object),
            "lmp_usd_per_mwh": dispatch.price[hour],
            "day_ahead_usd_per_mwh": schedule.price[hour],
            "load_mw": day.actual.load_mw[hour],
            "served_mw": np.bincount(study.consumer_bus, dispatch.served_mw[hour], len(network.buses)),
            "shed_mw": cleared.shed_mw,
        },
        "dispatch": {
            "generator": generators,
            "company": study.units["company"],
            "is_on": dispatch.is_on[hour],
            "available_mw": day.actual.capacity_mw[hour] * day.actual.is_working[hour],
            "scheduled_mw": schedule.output_mw[hour],
            "output_mw": dispatch.output_mw[hour],
            "spilled_mw": dispatch.output_mw[hour] - dispatch.delivered_mw[hour],
            "reserve_mw": sum((reserve.held_mw[hour] for reserve in reserves), np.zeros(len(generators))),
            "cost_usd": settled.cost_usd[hour],
        },
        "bids": {
            "generator": generators[offers.unit[is_bid]],
            "mw": offers.block_mw[is_bid],
            "usd_per_mwh": offers.usd_per_mwh[is_bid],
            "end_usd_per_mwh": (offers.usd_per_mwh + offers.rise_usd_per_mwh2 * offers.block_mw)[is_bid],
        },
        "reserves": {
            "product": np.array(list(day.reserves), object),
            "required_mw": [reserve.required_mw[hour] for reserve in reserves],
            "held_mw": [reserve.held_mw[hour].sum() for reserve in reserves],
            "price_usd_per_mwh": [reserve.price[hour] for reserve in reserves],
        },
        "lines": {
            "line": np.array(network.lines, object),
            "flow_mw": cleared.flow_mw,
            "loss_mw": cleared.loss_mw,
        },
        "binding": binding_columns(study.case, cleared),
    }


def _accounts(
    study: MarketStudy, payments: pd.DataFrame, dispatch: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The payments with the tax on profits, which falls due in the last hour; and each company's profit."""
    companies = pd.concat(
        [frame[["company"]].assign(kind=kind) for kind, frame in study.companies.items()], ignore_index=True
    )
    names = companies.company.to_numpy(object)
    cost_usd = dispatch.groupby("company").cost_usd.sum().reindex(names, fill_value=0).to_numpy()
    receipts_usd = net_receipts(payments, names)
    tax_usd = study.settings.profit_tax * (receipts_usd - cost_usd).clip(0)
    taxes = pd.DataFrame(
        {"hour": 24 * study.days, "payer": names, "payee": REGULATOR, "kind": "tax", "usd": tax_usd}
    )
    companies = companies.assign(
        net_receipts_usd=receipts_usd - tax_usd,
        cost_usd=cost_usd,
        profit_usd=receipts_usd - tax_usd - cost_usd,
    )
    return pd.concat([payments, taxes[tax_usd > 0]], ignore_index=True), companies
