"""The hours of an AC optimal power flow as long tables, with the columns of the DC one and more."""

from typing import Any

import numpy as np
import pandas as pd

from emm.network.ac.columns import flow_columns
from emm.network.ac.model import each_hour
from emm.network.ac.optimal import Optimum
from emm.network.ac.security import credible_outages, secure_optimum
from emm.network.case import Case
from emm.network.clearing import Rules
from emm.network.program import Hour
from emm.writing.study import stacked_tables

_BINDING = {
    **dict.fromkeys(("line", "outage", "interface", "generator", "generator_outage"), object),
    **dict.fromkeys(("flow_mw", "shadow_usd_per_mwh"), float),
}


def ac_tables(
    case: Case, rules: Rules, of_generators: bool, warnings: list[str]
) -> tuple[dict[str, pd.DataFrame], dict[str, int]]:
    """The tables; and for the summary, the number of outages that were screened in any hour."""
    parts, screened = [], set()
    for number, (hour, model) in zip(case.hours, each_hour(case), strict=True):
        outages = credible_outages(case, model, of_generators) if rules.emergency_factor else []
        optimum = secure_optimum(case, model, hour.offers, rules, outages, warnings)
        parts.append(({"hour": number}, _columns(case, rules, hour, optimum)))
        screened |= set(outages)
    if case.reserves:
        warnings.append("The reserve tables are not used with --ac, so prices have no scarcity of reserve")
    lines = sum(outage.kind == "line" for outage in screened)
    of_units = {"generator_outages_screened": len(screened) - lines} if of_generators else {}
    return stacked_tables(parts), {"outages_screened": lines, **of_units}


def _columns(case: Case, rules: Rules, hour: Hour, optimum: Optimum) -> dict[str, dict[str, Any]]:
    """`price = the slack bus's price × (1 + loss factor) + congestion`, of lines and of voltage."""
    model, tables = optimum.flow.model, flow_columns(optimum.flow)
    buses, generators, output_mva = tables["buses"], case.frames["generators"], model.units.output_mva
    by_island = np.full(len(model.island), np.nan)
    by_island[model.island[model.slack]] = optimum.price[model.slack]
    energy = by_island[model.island]
    buses |= {
        "lmp_usd_per_mwh": optimum.price,
        "energy_usd_per_mwh": energy,
        "congestion_usd_per_mwh": optimum.price - energy * (1 + buses["loss_factor"]),
        "loss_usd_per_mwh": energy * buses["loss_factor"],
        "reactive_usd_per_mvarh": optimum.reactive_price,
        "load_mw": buses["load_mw"] + optimum.shed_mw,
        "shed_mw": optimum.shed_mw,
    }
    limit_mva = case.network.rating_mw * rules.rating_factor
    tables["lines"]["limit_mw"] = np.where(np.isinf(limit_mva), np.nan, limit_mva)
    tables["lines"]["shift_degrees"] = np.degrees(model.shift_radians)
    tables["generators"] = {
        "generator": generators.generator.to_numpy(object),
        "bus": generators.bus.to_numpy(object),
        "output_mw": output_mva.real,
        "output_mvar": output_mva.imag,
        "reserve_mw": np.zeros(len(generators)),
        "cost_usd_per_hour": hour.offers.cost(output_mva.real),
    }
    tables["hours"] = {
        "cost_usd_per_hour": [optimum.cost_usd_per_hour],
        "load_mw": [buses["load_mw"].sum()],
        "shed_mw": [optimum.shed_mw.sum()],
        "loss_mw": [optimum.flow.loss_mw.sum()],
    }
    rows = []
    for line, interface, outage, flow, price in optimum.binding:
        lost = {outage.kind: outage.name} if outage else {}
        rows.append((line, lost.get("line", ""), interface, "", lost.get("generator", ""), flow, price))
    tables["binding"] = {
        name: np.array([row[at] for row in rows], kind) for at, (name, kind) in enumerate(_BINDING.items())
    }
    if len(optimum.dc_flow_mw):
        tables["dc_lines"] = {
            "dc_line": case.frames["dc_lines"].dc_line.to_numpy(object),
            "flow_mw": optimum.dc_flow_mw,
        }
    return tables
