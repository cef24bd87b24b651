"""Wheeling rates, and the dispatches behind them, as long tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from emm.arrays import HOURS_PER_YEAR
from emm.companions.wheeling.checks import entity_of
from emm.companions.wheeling.conditions import Conditions, each_scenario
from emm.companions.wheeling.dispatch import Dispatch, dispatch
from emm.companions.wheeling.reconciliation import Reconciliation, reconcile
from emm.companions.wheeling.study import WheelingStudy
from emm.network.grid import positions
from emm.writing.study import stacked_tables

_SPLIT_STEP_MW = 10  # wheeled on top, to see how a pool's members share the cost
_DECIMALS = 6  # what lies beyond is the solver's tolerance
Columns = dict[str, dict[str, Any]]


def wheeling_tables(study: WheelingStudy) -> dict[str, pd.DataFrame]:
    scenarios = each_scenario(study)
    without = [dispatch(conditions, 0) for conditions in scenarios]
    tabulator = _Tabulator(study, reconcile(study, scenarios, without))

    def parts() -> Iterator[tuple[dict[str, Any], Columns]]:
        for conditions, before in zip(scenarios, without, strict=True):
            keys, after = {"scenario": conditions.scenario}, dispatch(conditions, conditions.wheeled_mw)
            yield keys, tabulator.rates(conditions, before, after)
            yield keys | {"case": "without"}, tabulator.state(conditions, before)
            yield keys | {"case": "with"}, tabulator.state(conditions, after)

    tables = stacked_tables(parts())
    rates = tables["rates"]
    tables |= {
        "yearly": _yearly(rates),
        "duration": _duration(rates),
        "multipliers": tabulator.reconciliation.table.sort_values(
            "utility", kind="stable", ignore_index=True
        ),
    }
    for table in tables.values():
        numbers = [name for name in table.select_dtypes(float) if name not in ("probability", "multiplier")]
        table[numbers] = table[numbers].round(_DECIMALS) + 0.0
    return tables


class _Tabulator:
    def __init__(self, study: WheelingStudy, reconciliation: Reconciliation) -> None:
        self.study, self.reconciliation = study, reconciliation
        buses, lines, utilities = (study.frames[name] for name in ("buses", "lines", "utilities"))
        self.entities, self.utilities = np.array(study.entities, object), utilities.utility.to_numpy(object)
        self.buses = {name: buses[name].to_numpy(object) for name in ("bus", "utility")}
        self.lines = {
            name: lines[name].to_numpy(object) for name in ("line", "utility", "from_bus", "to_bus")
        }
        self.bus_utility, self.line_utility = (
            positions(table.utility, self.utilities) for table in (buses, lines)
        )
        self.utility_entity = positions(entity_of(utilities), study.entities)
        parties = (study.settings.seller, study.settings.buyer)
        trading = [study.bus_entity[study.buses_of(party)[0]] for party in parties if party.kind != "bus"]
        self.wheelers = np.setdiff1d(
            np.union1d(study.line_entity, np.flatnonzero(reconciliation.parties_served)), trading
        )
        self.members = np.flatnonzero(
            (utilities.pool != "").to_numpy() & np.isin(self.utility_entity, self.wheelers)
        )

    def utility_cost(self, found: Dispatch) -> np.ndarray:
        count = len(self.utilities)
        at_buses = np.bincount(self.bus_utility, found.generation_cost + found.unserved_cost, count)
        return at_buses + np.bincount(self.line_utility, found.penalty_cost, count)

    def entity_cost(self, found: Dispatch) -> np.ndarray:
        return np.bincount(self.utility_entity, self.utility_cost(found))

    def state(self, conditions: Conditions, found: Dispatch) -> Columns:
        bus, rank = np.nonzero(found.price_components.round(_DECIMALS))
        return {
            "buses": self.buses
            | {
                "entity": self.entities[conditions.bus_entity],
                "spot_price_usd_per_mwh": found.price,
                "load_mw": conditions.load_mw,
                "generation_mw": found.generation_mw,
                "unserved_mw": found.unserved_mw,
                "generation_usd_per_hour": found.generation_cost,
            },
            "lines": self.lines
            | {
                "flow_mw": found.flow_mw,
                "loss_mw": found.loss_mw,
                "price_usd_per_mwh": found.line_price,
                "limit_usd_per_mwh": found.limit_price,
                "reconciled_usd_per_mwh": self.reconciliation.line_price(found),
                "penalty_usd_per_hour": found.penalty_cost,
            },
            "entities": {
                "entity": self.entities,
                "net_export_mw": found.export_mw,
                "gamma_usd_per_mwh": found.gamma,
                "reconciled_usd_per_mwh": self.reconciliation.gamma(found),
                "cost_usd_per_hour": self.entity_cost(found),
            },
            "price_components": {
                "bus": self.buses["bus"][bus],
                "line": np.append(self.lines["line"], "")[found.component_line[bus, rank]],
                "usd_per_mwh": found.price_components[bus, rank],
            },
        }

    def rates(self, conditions: Conditions, before: Dispatch, after: Dispatch) -> Columns:
        owner, wheelers, mw = conditions.line_entity, self.wheelers, conditions.wheeled_mw
        by_line = after.ideal_rate
        reconciled_by_line, for_generation = self.reconciliation.rate_components(after, owner)
        ideal, network = (
            np.bincount(owner, part, len(self.entities)) for part in (by_line, reconciled_by_line)
        )
        cost = (self.entity_cost(after) - self.entity_cost(before))[wheelers]
        rates = {
            "wheeler": self.entities[wheelers],
            "probability": np.full(len(wheelers), conditions.probability),
            "wheeled_mw": np.full(len(wheelers), mw),
            "ideal_usd_per_mwh": ideal[wheelers],
            "reconciled_usd_per_mwh": (network + for_generation)[wheelers],
            "generation_component_usd_per_mwh": for_generation[wheelers],
            "cost_usd_per_hour": cost,
        }
        for kind in ("ideal", "reconciled"):
            rates[f"{kind}_gross_usd_per_hour"] = rates[f"{kind}_usd_per_mwh"] * mw
            rates[f"{kind}_net_usd_per_hour"] = rates[f"{kind}_usd_per_mwh"] * mw - cost
        used = np.isin(owner, wheelers)
        return {
            "rates": rates,
            "rate_components": {
                "wheeler": self.entities[owner[used]],
                "line": self.lines["line"][used],
                "flow_per_mw_wheeled": after.wheel_flow[used],
                "ideal_usd_per_mwh": by_line[used],
                "reconciled_usd_per_mwh": reconciled_by_line[used],
            },
            "pool_shares": {
                "pool": self.entities[self.utility_entity[self.members]],
                "utility": self.utilities[self.members],
                "ideal_usd_per_mwh": self._shares(conditions, after, ideal)
                if len(self.members)
                else np.zeros(0),
            },
        }

    def _shares(self, conditions: Conditions, after: Dispatch, ideal: np.ndarray) -> np.ndarray:
        """Each member gets its own rise in cost. What curvature leaves over goes by their size."""
        more = dispatch(conditions, conditions.wheeled_mw + _SPLIT_STEP_MW)
        rise = (self.utility_cost(more) - self.utility_cost(after)) / _SPLIT_STEP_MW
        pool, size = self.utility_entity, np.abs(rise) + 1e-12
        left_over = ideal - np.bincount(pool, rise)
        shares = rise + size * (left_over / np.bincount(pool, size))[pool]
        return shares[self.members]


def _yearly(rates: pd.DataFrame) -> pd.DataFrame:
    def total(column: str) -> pd.Series:
        return (HOURS_PER_YEAR * rates.probability * rates[column]).groupby(rates.wheeler, sort=False).sum()

    mwh = total("wheeled_mw")
    means = {
        f"{kind}_usd_per_mwh": total(f"{kind}_gross_usd_per_hour") / mwh for kind in ("ideal", "reconciled")
    }
    sums = {name.replace("per_hour", "per_year"): total(name) for name in rates if name.endswith("per_hour")}
    return pd.DataFrame({"wheeled_mwh": mwh, **means, **sums}).reset_index()


def _duration(rates: pd.DataFrame) -> pd.DataFrame:
    both = rates.rename(columns=lambda name: name.removesuffix("_usd_per_mwh")).melt(
        ["wheeler", "scenario", "probability"], ["ideal", "reconciled"], "rate", "usd_per_mwh"
    )
    both = both.sort_values(
        ["wheeler", "rate", "usd_per_mwh"], ascending=[True, True, False], ignore_index=True
    )
    both["hours_at_or_above"] = HOURS_PER_YEAR * both.groupby(["wheeler", "rate"]).probability.cumsum()
    return both[["wheeler", "rate", "scenario", "usd_per_mwh", "hours_at_or_above"]]
