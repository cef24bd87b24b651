"""Read a market study, and give it the agents that its tables leave out."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from emm.companions.market.checks import row_and_rule_faults
from emm.companions.market.tables import BID_COLUMNS, INPUTS, OPERATOR, REGULATOR, TABLES, MarketSettings
from emm.errors import Fault, refuse
from emm.network.case import Case, read_case
from emm.network.grid import Offers, placed, positions
from emm.network.program import Hour
from emm.network.study_file import StudyFile
from emm.network.tables import STUDY_TABLES
from emm.reading.reader import fold
from emm.reading.table_set import row_faults

_NO_RAMP_LIMIT_MW = 1e9  # finite, as it is multiplied by zero hours
_DEFAULT_NAMES = {
    "generation": "generators",
    "demand": "retailer",
    "transmission": "grid",
    "distribution": "distributor",
}


@dataclass(frozen=True, eq=False)
class MarketStudy:
    settings: MarketSettings
    case: Case
    days: int
    pattern: list[Hour]  # it repeats
    companies: dict[str, pd.DataFrame]  # by kind
    units: dict[str, np.ndarray]  # the table's columns, by generator
    consumers: pd.DataFrame
    unit_owner: np.ndarray
    consumer_bus: np.ndarray
    served_by: dict[str, np.ndarray]  # by kind: each consumer's company

    def names(self, kind: str) -> np.ndarray:
        return self.companies[kind].company.to_numpy(object)

    def by_owner(self, by_unit: np.ndarray) -> np.ndarray:
        """(hour, unit) summed to (hour, generation company)."""
        return by_unit @ placed(self.unit_owner, len(self.companies["generation"])).T

    def by_supplier(self, kind: str, by_consumer: np.ndarray) -> np.ndarray:
        return by_consumer @ placed(self.served_by[kind], len(self.companies[kind])).T

    def by_bus(self, by_consumer: np.ndarray) -> np.ndarray:
        return by_consumer @ placed(self.consumer_bus, len(self.case.network.buses)).T


def load_study(study: str | os.PathLike[str], overrides: Mapping[str, Any] | None) -> MarketStudy:
    file = StudyFile(study, INPUTS.file_name)
    settings = file.settings(MarketSettings, overrides)
    case = read_case(file, settings, STUDY_TABLES | TABLES)
    frames = case.frames
    buses, generators = frames["buses"], frames["generators"]
    area = buses.set_index("bus").area
    endless = generators[(generators.quadratic_usd_per_mw2h > 0) & generators.get("is_unlimited", False)]
    cause = "generator {generator} needs finite limits, since its quadratic cost is bid from one to the other"
    refuse(row_faults(case.files["generators"], endless, None, cause))

    units = _with_defaults("units", frames["units"], generators.generator)
    units = units.iloc[positions(generators.generator, units.generator)].reset_index(drop=True)
    units["start_usd"] = units.start_usd.fillna(generators.get("start_usd", 0))
    units["ramp_mw_per_hour"] = units.ramp_mw_per_hour.fillna(_NO_RAMP_LIMIT_MW)
    units["cold_start_usd"] = units.cold_start_usd.fillna(units.start_usd)
    case = replace(case, offers=_with_fuel(case.offers, units, frames["fuels"]))
    units["company"] = _or_by_area(units.company, "generation", generators.bus.map(area))
    loaded = buses.bus[(buses.load_mw != 0) | (buses.shunt_mw != 0)]
    consumers = _with_defaults("consumers", frames["consumers"], loaded, "bus")
    consumers["consumer"] = consumers.consumer.where(
        consumers.consumer != "", ("consumers " + consumers.bus.map(area)).str.strip()
    )
    named = {"generation": units.company}
    for kind in ("demand", "transmission", "distribution"):
        column = f"{kind}_company"
        named[kind] = consumers[column] = _or_by_area(consumers[column], kind, consumers.bus.map(area))
    companies = {
        kind: _with_defaults(f"{kind}_companies", frames[f"{kind}_companies"], named[kind]) for kind in named
    }
    path = str(file.path)
    refuse([*_faults(case, settings, path, companies, consumers), *row_and_rule_faults(case, settings, path)])

    consumers["share"] /= consumers.groupby("bus").share.transform("sum")
    has_shape = len(frames["load_factors"]) > 0
    days = settings.days or (len(case.hours) // 24 if has_shape else 7)
    served_by = {kind: positions(named[kind], companies[kind].company) for kind in named}
    return MarketStudy(
        settings=settings,
        case=case,
        days=days,
        pattern=list(case.each_hour(None if has_shape else range(1, 24 * days + 1))),
        companies=companies,
        units={name: units[name].to_numpy() for name in units},
        consumers=consumers,
        unit_owner=served_by.pop("generation"),
        consumer_bus=positions(consumers.bus, buses.bus),
        served_by=served_by,
    )


def _with_fuel(offers: Offers, units: pd.DataFrame, fuels: pd.DataFrame) -> Offers:
    """`cost of a MWh = the generator's own + heat rate × fuel price`"""
    price = units.fuel.map(fuels.set_index("fuel").usd_per_mmbtu).to_numpy(float)
    fuel_usd_per_mwh = np.nan_to_num(units.heat_rate_mmbtu_per_mwh.to_numpy(float) * price)
    return replace(
        offers,
        min_usd_per_hour=offers.min_usd_per_hour + fuel_usd_per_mwh * offers.min_mw,
        usd_per_mwh=offers.usd_per_mwh + fuel_usd_per_mwh[offers.unit],
    )


def _with_defaults(
    table: str, frame: pd.DataFrame, wanted: pd.Series, key: str | None = None
) -> pd.DataFrame:
    """With a row of defaults for each wanted name that it lacks."""
    columns = TABLES[table].columns
    key = key or columns[0].name
    blank = {
        c.name: c.default if c.default is not None else "" if c.kind == "name" else np.nan for c in columns
    }
    added = pd.DataFrame(blank | {key: wanted[~wanted.isin(frame[key])].unique(), "row": 0})
    return pd.concat([frame, added.astype(frame.dtypes.to_dict())], ignore_index=True)


def _or_by_area(names: pd.Series, kind: str, area: pd.Series) -> pd.Series:
    return names.where(names != "", (f"{_DEFAULT_NAMES[kind]} " + area.astype(str)).str.strip())


def _faults(
    case: Case,
    settings: MarketSettings,
    file: str,
    companies: dict[str, pd.DataFrame],
    consumers: pd.DataFrame,
) -> Iterator[Fault]:
    files, hours, sellers = case.files, case.hours, companies["generation"]
    if not (settings.markets.pool or settings.markets.bilateral):
        yield Fault(file, "markets: with neither a pool nor contracts, nobody can buy")
    if len(case.frames["load_factors"]) and (len(hours) % 24 or hours[-1] != len(hours)):
        gap = min(set(range(1, len(hours) + 2)) - set(hours))
        yield Fault(files["load_factors"], f"lacks hour {gap}; a market needs whole days, from hour 1")
    if consumers.empty or case.frames["generators"].empty:
        yield Fault(files["buses"], "a market needs load and generators")
    shares = consumers.assign(total=consumers.groupby("bus").share.transform("sum")).drop_duplicates("bus")
    cause = "the shares of bus {bus} sum to {total:.6g}, not 1"
    yield from row_faults(files["consumers"], shares[(shares.total - 1).abs() > 1e-3], "share", cause)
    for column in BID_COLUMNS:
        idle = sellers[column.name].notna() & sellers.strategy.isin(["cost", "learner"])
        cause = "has no effect with the strategy `{strategy}`; choose `markup`"
        yield from row_faults(files["generation_companies"], sellers[idle], column.name, cause)
    # Payments name their parties, so a name must be one agent's.
    taken = {OPERATOR: "the operator", REGULATOR: "the regulator"}
    agents = {f"{kind}_companies": frame for kind, frame in companies.items()}
    agents["consumers"] = consumers.drop_duplicates("consumer").rename(columns={"consumer": "company"})
    for table, frame in agents.items():
        for name, row in zip(frame.company, frame.row, strict=True):
            if fold(name) in taken:
                yield Fault(files[table], f"the name {name!r} is taken by {taken[fold(name)]}", row or None)
            taken[fold(name)] = f"an agent in {files[table]}"
