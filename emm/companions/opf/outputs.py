"""Cleared hours as long tables."""

from typing import Any

import numpy as np
import pandas as pd

from emm.network.binding import binding_columns
from emm.network.case import Case
from emm.network.clearing import Cleared, Clearing
from emm.network.program import Hour
from emm.writing.study import stacked_tables


def hourly_tables(case: Case, clearing: Clearing) -> dict[str, pd.DataFrame]:
    return stacked_tables(
        ({"hour": number}, _columns(case, clearing, hour, clearing.solve(hour)))
        for number, hour in zip(case.hours, case.each_hour(), strict=True)
    )


def _columns(case: Case, clearing: Clearing, hour: Hour, cleared: Cleared) -> dict[str, dict[str, Any]]:
    network, reserves = case.network, case.reserves
    buses, lines = np.array(network.buses, object), np.array(network.lines, object)
    watched, is_soft = cleared.watched, clearing.rules.overload_usd_per_mwh is not None
    reserve_mw = np.zeros(len(hour.offers.bus))
    if reserves:
        reserve_mw[reserves.unit] = cleared.reserve_mw
    tables: dict[str, dict[str, Any]] = {
        "hours": {
            "cost_usd_per_hour": [cleared.cost_usd_per_hour],
            "load_mw": [hour.load_mw.sum()],
            "shed_mw": [cleared.shed_mw.sum()],
            "loss_mw": [cleared.loss_mw.sum()],
        },
        "buses": {
            "bus": buses,
            "lmp_usd_per_mwh": cleared.price,
            "energy_usd_per_mwh": cleared.energy_price,
            "congestion_usd_per_mwh": cleared.congestion_price,
            "loss_usd_per_mwh": cleared.loss_price,
            "load_mw": hour.load_mw,
            "shed_mw": cleared.shed_mw,
        },
        "generators": {
            "generator": case.frames["generators"].generator.to_numpy(object),
            "bus": buses[hour.offers.bus],
            "output_mw": cleared.output_mw,
            "reserve_mw": reserve_mw,
            "cost_usd_per_hour": hour.offers.cost(cleared.output_mw),
        },
        "lines": {
            "line": lines,
            "from_bus": buses[network.from_bus],
            "to_bus": buses[network.to_bus],
            "flow_mw": cleared.flow_mw,
            "limit_mw": np.where(np.isinf(watched.rating_mw), np.nan, watched.rating_mw),
            "loss_mw": cleared.loss_mw,
        },
        "binding": binding_columns(
            case, cleared, generator_outages=bool(clearing.participation), overloads=is_soft
        ),
    }
    if is_soft:
        tables["hours"]["overload_mw"] = [cleared.overload_mw.sum()]
    if len(case.controls.shifter_line):
        tables["lines"]["shift_degrees"] = cleared.shift_degrees
    if case.controls.areas:
        tables["areas"] = {
            "area": np.array(case.controls.areas, object),
            "net_export_mw": cleared.limit_flow_mw[watched.area_rows],
            "shadow_usd_per_mwh": cleared.export_price,
        }
    if len(cleared.dc_flow_mw):
        tables["dc_lines"] = {
            "dc_line": case.frames["dc_lines"].dc_line.to_numpy(object),
            "flow_mw": cleared.dc_flow_mw,
        }
    if reserves:
        zones = np.array(reserves.zones, object)
        tables["reserves"] = {
            "zone": zones,
            "reserve_mw": cleared.zone_mw,
            "price_usd_per_mwh": cleared.zone_price,
        }
    return tables
