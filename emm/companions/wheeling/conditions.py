"""Each scenario of a study as arrays: the base case, with the scenario's changes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from emm.companions.wheeling.scenario_rows import ScenarioRows
from emm.companions.wheeling.study import WheelingStudy
from emm.errors import Fault, InputError, refuse
from emm.network.ac.model import AcModel, ac_model
from emm.network.case import Case, network_of
from emm.network.clearing import Clearing, Rules
from emm.network.grid import DcLines, Interfaces, Network, Offers, joined, positions, single_blocks
from emm.network.program import Hour
from emm.network.sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class Conditions:
    scenario: str
    probability: float
    wheeled_mw: float
    lossless: Sensitivity  # its reference is the swing bus
    bus_entity: np.ndarray
    line_entity: np.ndarray
    entities: list[str]
    load_mw: np.ndarray
    offers: Offers  # the last unit at each bus is its unserved energy
    export_mw: np.ndarray  # by entity
    limit_mw: np.ndarray  # (forward or backward, line); NaN for none
    penalty: np.ndarray  # likewise; NaN for a hard limit
    injected: np.ndarray  # by bus, per MW wheeled
    exported: np.ndarray  # by entity, per MW wheeled
    ac: AcModel | None  # if the load flow is AC

    @property
    def network(self) -> Network:
        return self.lossless.network

    @property
    def is_unserved(self) -> np.ndarray:
        """By unit of `offers`: whether it stands for a bus's unserved energy. Those come last, by bus."""
        return np.arange(len(self.offers.bus)) >= len(self.offers.bus) - len(self.load_mw)


def each_scenario(study: WheelingStudy) -> list[Conditions]:
    frames, settings = study.frames, study.settings
    buses, lines = frames["buses"], frames["lines"]
    injected, exported = _per_mw_wheeled(study)
    buyers = study.buses_of(settings.buyer)
    swing = buyers[buses.load_mw.to_numpy()[buyers].argmax()]
    base_mva = study.matpower.base_mva if study.matpower else settings.base_mva
    base = network_of(buses.assign(reference=np.arange(len(buses)) == swing), lines, base_mva)
    buses = buses.fillna(settings.model_dump(include={"unserved_usd_per_mwh", "unserved_rise_usd_per_mwh2"}))
    shunt_mw = buses.shunt_mw.to_numpy() if study.matpower else 0

    lines = lines.assign(out=False)
    bus_changes, line_changes, supply, interchange = (
        ScenarioRows(frames[name]) for name in ("bus_changes", "line_changes", "supply", "interchange")
    )
    base_supply = list(_supply(study, supply.own("")))
    factorised: dict[bytes, Sensitivity] = {}  # scenarios with the same lines share one

    scenarios, faults = [], []
    for row in frames["scenarios"].itertuples():
        bus = _changed(buses, bus_changes, "bus", row.scenario, row.load_factor)
        line = _changed(lines, line_changes, "line", row.scenario)
        key = b"".join(line[name].tobytes() for name in ("reactance_pu", "resistance_pu", "out"))
        if key not in factorised:
            network = replace(
                base,
                mw_per_radian=base.mw_per_radian * lines.reactance_pu.to_numpy() / line["reactance_pu"],
                loss_per_mw2=line["resistance_pu"] / base_mva,
            )
            factorised[key] = Sensitivity(network, line["out"] == 0)
        lossless = factorised[key]
        if len(apart := np.flatnonzero(lossless.island != lossless.island[swing])):
            cause = f"in scenario {row.scenario}, no line joins bus {base.buses[apart[0]]} to the buyer"
            faults.append(Fault(study.files["lines"], cause))
        load_mw = bus["load_mw"] + shunt_mw
        unserved = single_blocks(
            np.arange(len(buses)),
            block_mw=load_mw.clip(0),
            usd_per_mwh=bus["unserved_usd_per_mwh"],
            rise_usd_per_mwh2=bus["unserved_rise_usd_per_mwh2"],
        )
        supplied = base_supply
        if supply.has_own(row.scenario):
            supplied = list(_supply(study, supply.with_base(row.scenario, "bus")))
        limit_mw = np.where(lossless.in_service, [line["forward_mw"], line["backward_mw"]], np.nan)
        ac = None
        if study.matpower and settings.load_flow == "ac":
            ac = _ac_network(study.matpower, lossless.network, line, row.load_factor)
        scenarios.append(
            Conditions(
                scenario=row.scenario,
                probability=row.probability / frames["scenarios"].probability.sum(),
                wheeled_mw=settings.wheeled_mw if np.isnan(row.wheeled_mw) else row.wheeled_mw,
                lossless=lossless,
                bus_entity=study.bus_entity,
                line_entity=study.line_entity,
                entities=study.entities,
                load_mw=load_mw,
                offers=joined([*supplied, unserved]),
                export_mw=_exports_mw(study, interchange.with_base(row.scenario, "entity")),
                limit_mw=limit_mw,
                penalty=np.array([line["forward_penalty"], line["backward_penalty"]]),
                injected=injected,
                exported=exported,
                ac=ac,
            )
        )
    refuse(faults)
    if study.matpower and frames["interchange"].empty:
        return [replace(each, export_mw=_least_cost_exports_mw(each)) for each in scenarios]
    return scenarios


def _ac_network(case: Case, network: Network, line: dict[str, np.ndarray], load_factor: float) -> AcModel:
    """The case with a scenario's lines, and its reactive loads scaled."""
    lines = case.frames["lines"].assign(**{name: line[name] for name in ("resistance_pu", "reactance_pu")})
    changed = replace(case, frames=case.frames | {"lines": lines}, network=network)
    model = ac_model(changed, load_mvar=case.frames["buses"].load_mvar.to_numpy() * load_factor)
    if not model.is_held.any():
        cause = "no generator holds a voltage, which the AC load flow needs"
        raise InputError(Fault(case.files["generators"], cause))
    return replace(model, in_service=line["out"] == 0)


def _least_cost_exports_mw(conditions: Conditions) -> np.ndarray:
    """By entity, from the joint dispatch of this scenario's own loads, supply and AC lines."""
    rating_mw = np.nan_to_num(np.fmin(*conditions.limit_mw), nan=np.inf)
    network, count = replace(conditions.network, rating_mw=rating_mw), len(conditions.entities)
    lines_out = tuple(np.flatnonzero(~conditions.lossless.in_service).tolist())
    hour = Hour(f"scenario {conditions.scenario}", conditions.load_mw, conditions.offers, lines_out)
    cleared = Clearing(network, DcLines.none(), Interfaces.none(network), Rules(losses=True)).solve(hour)
    export_mw = np.bincount(conditions.bus_entity[conditions.offers.bus], cleared.output_mw, count)
    export_mw -= np.bincount(conditions.bus_entity, conditions.load_mw, count)
    export_mw -= np.bincount(conditions.line_entity, cleared.loss_mw, count)
    return export_mw - export_mw.mean()


def _per_mw_wheeled(study: WheelingStudy) -> tuple[np.ndarray, np.ndarray]:
    """What each bus injects, and what each entity exports."""
    injected, exported = np.zeros(len(study.bus_entity)), np.zeros(len(study.entities))
    for party, sign in ((study.settings.seller, 1), (study.settings.buyer, -1)):
        at = study.buses_of(party)
        injected[at] += sign * (party.kind == "bus")
        exported[study.bus_entity[at[0]]] += sign
    return injected, exported


def _exports_mw(study: WheelingStudy, given: pd.DataFrame) -> np.ndarray:
    """By entity, with any rounding shared out so that they sum to zero."""
    export_mw = np.bincount(positions(given.entity, study.entities), given.net_export_mw, len(study.entities))
    return export_mw - export_mw.mean()


def _changed(
    base: pd.DataFrame, changes: ScenarioRows, key: str, scenario: str, load_factor: float = 1
) -> dict[str, np.ndarray]:
    """The columns of `base`, with the changes for all scenarios and then those for this one."""
    # Not `np.array`: with pandas 2.2 it makes no copy, and one scenario's changes would pass to the next.
    names = changes.table.columns.drop(["scenario", key, "row"])
    values = {name: base[name].to_numpy(float, copy=True) for name in names}
    for layer in ("", scenario):
        if layer and "load_mw" in values:
            values["load_mw"] *= load_factor
        if changes.has_own(layer):
            rows = changes.own(layer)
            at = positions(rows[key], base[key])
            for name, column in values.items():
                given = rows[name].to_numpy(float)
                is_filled = ~np.isnan(given)
                column[at[is_filled]] = given[is_filled]
    return values


def _supply(study: WheelingStudy, points: pd.DataFrame) -> Iterator[Offers]:
    """Marginal cost is a straight line between each two points of a bus's supply curve."""
    bus = positions(points.bus, study.frames["buses"].bus)
    mw, price = points.mw.to_numpy(), points.usd_per_mwh.to_numpy()
    order = np.lexsort((price, mw, bus))
    bus, mw, price = bus[order], mw[order], price[order]
    supplied, first, unit = np.unique(bus, return_index=True, return_inverse=True)
    start = np.flatnonzero((np.diff(bus) == 0) & (np.diff(mw) > 0))
    block_mw = np.diff(mw)[start]
    rise = np.diff(price)[start] / block_mw
    yield Offers(
        bus=supplied,
        min_mw=mw[first],
        min_usd_per_hour=(mw * price)[first],
        unit=unit[start],
        block_mw=block_mw,
        usd_per_mwh=price[start],
        rise_usd_per_mwh2=rise,
    )
    if study.matpower:
        yield study.matpower.offers.derated(1.0 - np.isin(study.matpower.offers.bus, supplied))
