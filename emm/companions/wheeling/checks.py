"""The input errors of the 1988 manual's section 9, and a few more. Unknown names are reported elsewhere."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from emm.companions.wheeling.scenario_rows import ScenarioRows
from emm.companions.wheeling.tables import PARTS, WheelingSettings
from emm.errors import Fault, suggestion
from emm.network.case import LEAST_REACTANCE_PU, line_faults
from emm.reading.reader import fold
from emm.reading.table_set import Frames, row_faults

MOST_BUSES = 3_000  # each step of the search solves a dense matrix, by bus and bus


def entity_of(utilities: pd.DataFrame) -> pd.Series:
    """By utility."""
    return utilities.pool.where(utilities.pool != "", utilities.utility).set_axis(utilities.utility)


def table_faults(frames: Frames, files: dict[str, str], settings: WheelingSettings | None) -> Iterator[Fault]:
    utilities, buses, lines, changes = (
        frames[name] for name in ("utilities", "buses", "lines", "line_changes")
    )
    if len(buses) > MOST_BUSES:
        yield Fault(files["buses"], f"has more than the limit of {MOST_BUSES:,} buses")
    pooled, reconciled = utilities.pool != "", utilities.option != ""
    for wrong, column, cause in (
        (~utilities.utility.isin(buses.utility), None, "utility {utility} has no bus"),
        (
            pooled & utilities.pool.map(fold).isin(set(map(fold, utilities.utility))),
            "pool",
            "pool {pool} has the name of a utility",
        ),
        (
            pooled & reconciled,
            "option",
            "utility {utility} is in pool {pool}, and pools get ideal rates only",
        ),
        (
            (utilities.option == "aggregate") & (utilities.obligation != "both"),
            "obligation",
            "utility {utility} can have the aggregate option only if it must serve both parties",
        ),
    ):
        yield from row_faults(files["utilities"], utilities[wrong], column, cause)
    owners = buses.set_index("bus").utility
    ends = np.array([lines.from_bus.map(owners), lines.to_bus.map(owners)], object)
    foreign = (ends != lines.utility.to_numpy()).all(axis=0) & ~pd.isna(ends).any(axis=0)
    yield from row_faults(
        files["lines"], lines[foreign], "utility", "line {line} touches no bus of utility {utility}"
    )
    yield from line_faults(lines, files["lines"])
    cause = "line {line} has zero reactance"
    yield from row_faults(
        files["line_changes"], changes[changes.reactance_pu.abs() < LEAST_REACTANCE_PU], "reactance_pu", cause
    )
    for way in ("forward", "backward"):
        idle = lines[f"{way}_penalty"].notna() & lines[f"{way}_mw"].isna()
        idle &= ~lines.line.isin(changes.line[changes[f"{way}_mw"].notna()])
        yield from row_faults(
            files["lines"], lines[idle], f"{way}_penalty", "line {line} has a penalty but no limit"
        )
    if abs((total := frames["scenarios"].probability.sum()) - 1) > 1e-4:
        yield Fault(files["scenarios"], f"the probabilities sum to {total:.6g}, not 1")
    yield from _interchange_faults(frames, files["interchange"])
    yield from _supply_faults(frames, files["supply"], settings)
    yield from _capital_faults(frames, files)


def party_faults(
    frames: Frames, files: dict[str, str], settings: WheelingSettings, file: str
) -> Iterator[Fault]:
    utilities = frames["utilities"]
    buses = frames["buses"][["bus", "utility"]].merge(utilities[["utility", "pool"]], how="left").fillna("")
    known = {"bus": buses.bus, "utility": utilities.utility, "pool": utilities.pool[utilities.pool != ""]}
    parties, entities, hosts = {"seller": settings.seller, "buyer": settings.buyer}, [], set()
    for role, party in parties.items():
        if fold(party.name) not in set(map(fold, known[party.kind])):
            hint = suggestion(party.name, known[party.kind])
            yield Fault(file, f"{role}: there is no {party.kind} {party.name!r}; {hint}")
        found = buses[buses[party.kind].map(fold) == fold(party.name)]
        entities += list(entity_of(found).unique())
        if party.kind == "bus":
            hosts |= set(found.utility)
        else:
            wheeling = utilities.utility.isin(found.utility) & (utilities.option != "")
            cause = f"utility {{utility}} is the {role}, so it wheels nothing and has no rate to reconcile"
            yield from row_faults(files["utilities"], utilities[wheeling], "option", cause)
    seller, buyer = parties.values()
    if (seller.kind, fold(seller.name)) == (buyer.kind, fold(buyer.name)):
        yield Fault(file, f"the seller and the buyer are both {seller.kind} {seller.name}")
    elif len(entities) == 2 and entities[0] == entities[1] and not seller.kind == buyer.kind == "bus":
        yield Fault(
            file,
            f"the two parties are both in {entities[0]}; within a pool or utility, only buses can wheel",
        )
    cause = "utility {utility} can be obliged to serve only if the seller or the buyer is one of its buses"
    unrelated = (utilities.obligation != "neither") & ~utilities.utility.isin(hosts)
    yield from row_faults(files["utilities"], utilities[unrelated], "obligation", cause)


def _interchange_faults(frames: Frames, file: str) -> Iterator[Fault]:
    table, entity = frames["interchange"], entity_of(frames["utilities"])
    for row in table[~table.entity.isin(entity)].itertuples():
        cause = f"{row.entity!r} is no pool or utility; {suggestion(row.entity, entity)}"
        if row.entity in entity:
            cause = (
                f"utility {row.entity} is dispatched by pool {entity[row.entity]}; give the pool's net export"
            )
        yield Fault(file, cause, row.row, "entity")
    base_is_used = not frames["scenarios"].scenario.isin(table.scenario).all()
    exports = ScenarioRows(table)
    for scenario in table.scenario.unique():
        total_mw = exports.with_base(scenario, "entity").net_export_mw.sum()
        if abs(total_mw) > 0.01 and (scenario or base_is_used):
            where = f"scenario {scenario}" if scenario else "the base case"
            yield Fault(file, f"in {where}, the net exports sum to {total_mw:,.6g} MW, not 0")


def _supply_faults(frames: Frames, file: str, settings: WheelingSettings | None) -> Iterator[Fault]:
    points = frames["supply"].sort_values(["mw", "usd_per_mwh"])
    falling = points.groupby(["scenario", "bus"]).usd_per_mwh.diff() < 0
    yield from row_faults(
        file, points[falling], "usd_per_mwh", "the marginal cost at bus {bus} falls as output rises"
    )
    tops = points.drop_duplicates(["scenario", "bus"], keep="last")
    base = (
        frames["buses"]
        .set_index("bus")
        .unserved_usd_per_mwh.fillna(settings.unserved_usd_per_mwh if settings else np.inf)
    )
    changes = frames["bus_changes"].dropna(subset="unserved_usd_per_mwh")
    faults: list[Fault] = []
    top_rows, change_rows = ScenarioRows(tops), ScenarioRows(changes)
    for scenario in dict.fromkeys([*tops.scenario.unique(), *changes.scenario.unique()]):
        unserved = (
            change_rows.with_base(scenario, "bus").set_index("bus").unserved_usd_per_mwh.combine_first(base)
        )
        top = top_rows.with_base(scenario, "bus")
        top = top.assign(unserved=top.bus.map(unserved).astype(float))
        cause = "at bus {bus}, unserved energy costs ${unserved:g}/MWh, which is less than generation"
        faults += row_faults(file, top[top.usd_per_mwh > top.unserved], "usd_per_mwh", cause)
    yield from dict.fromkeys(faults)


def _capital_faults(frames: Frames, files: dict[str, str]) -> Iterator[Fault]:
    utilities = frames["utilities"]
    capital = frames["capital"].merge(utilities[["utility", "pool", "option"]])
    capital["owner"] = capital.line.map(frames["lines"].set_index("line").utility)
    fits = np.array(
        [part in PARTS.get(option, ()) for part, option in zip(capital.part, capital.option, strict=True)],
        bool,
    )
    pooled, chosen = capital.pool != "", capital.option != ""
    for wrong, column, cause in (
        (pooled, "utility", "utility {utility} is in pool {pool}, so it and its lines cannot be reconciled"),
        (~pooled & ~chosen, "utility", "utility {utility} has no `option` in the table of utilities"),
        (~pooled & chosen & ~fits, "part", "the {option} option has no part `{part}`"),
        (
            (capital.part == "line") != (capital.line != ""),
            "line",
            "a line is named for the part `line`, and only then",
        ),
        (
            capital.owner.notna() & (capital.owner != capital.utility),
            "line",
            "line {line} belongs to utility {owner}",
        ),
        (
            capital.usd_per_year.isna() == capital.multiplier.isna(),
            None,
            "give one of usd_per_year and multiplier",
        ),
    ):
        yield from row_faults(files["capital"], capital[wrong], column, cause)
    for row in utilities[utilities.pool == ""].itertuples():
        for part in PARTS.get(row.option, ()):
            if part not in set(capital.part[capital.utility == row.utility]):
                cause = f"{files['capital']} lacks its part `{part}` for utility {row.utility}"
                yield Fault(files["utilities"], cause, row.row, "option")
