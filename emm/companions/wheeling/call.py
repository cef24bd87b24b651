"""Wheeling rates."""

import os
from collections.abc import Mapping
from typing import Any

from threadpoolctl import threadpool_limits

from emm.companions.wheeling.doubts import study_doubts
from emm.companions.wheeling.outputs import wheeling_tables
from emm.companions.wheeling.page import wheeling_page
from emm.companions.wheeling.study import load_study
from emm.network.caveats import unlimited_generators, unused_angle_limits, unused_start_costs
from emm.writing.sheets import plain_workbook
from emm.writing.study import Destination, Study

_SHEETS = ("yearly", "rates", "pool_shares", "multipliers", "duration", "entities", "buses")


def wheel(
    study: str | os.PathLike[str] = "wrates_1988",
    settings: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    save: bool = True,
) -> Study:
    """Price a transaction's use of other utilities' lines.

    `study` is a bundled name, a folder, a YAML file or a case file. `settings` overrides by dotted name.
    """
    loaded, destination = load_study(study, settings), Destination("wheel", out, force, save)
    with threadpool_limits(1):
        tables = wheeling_tables(loaded)
    yearly, buses, given = tables["yearly"], tables["buses"], loaded.settings
    summary = {
        "study": loaded.name,
        "seller": f"{given.seller.kind} {given.seller.name}",
        "buyer": f"{given.buyer.kind} {given.buyer.name}",
        "scenarios": len(loaded.frames["scenarios"]),
        **{name: float(yearly[name].sum()) for name in ("ideal_usd_per_mwh", "reconciled_usd_per_mwh")},
    }
    short = buses[buses.unserved_mw > 1e-3].groupby(["scenario", "case"], sort=False).unserved_mw.sum()
    warnings = [*loaded.warnings, *study_doubts(loaded.frames, loaded.files, loaded.matpower is not None)]
    warnings += [
        f"{mw:,.1f} MW is unserved in scenario {name}, {case} the wheel" for (name, case), mw in short.items()
    ]
    if "wheeled_mw" in (settings or {}) and loaded.frames["scenarios"].wheeled_mw.notna().any():
        warnings.append("Scenarios that have their own wheeled_mw keep it")
    if yearly.empty:
        warnings.append("Only the seller and the buyer own lines, so nobody wheels")
    if case := loaded.matpower:
        warnings += [*unused_angle_limits(case), *unused_start_costs(case), *unlimited_generators(case)]
    if case and len(case.frames["dc_lines"]):
        warnings.append("The case's DC lines are left out")
    results = Study(summary, tables, warnings)
    return destination.keep(
        results,
        lambda: wheeling_page(loaded, results),
        loaded.inputs,
        lambda: {"rates.xlsx": plain_workbook({name: tables[name] for name in _SHEETS}, rounded=True)},
    )
