"""Nodal prices."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from threadpoolctl import threadpool_limits

from emm.companions.opf.outputs import hourly_tables
from emm.companions.opf.page import nodal_page
from emm.errors import Fault, InputError, flag, refuse
from emm.network.case import Case, load_case
from emm.network.caveats import unbounded_faults, unused_start_costs
from emm.network.clearing import Clearing, Rules
from emm.reading.settings import Section
from emm.reading.validation import validate
from emm.writing.study import Destination, Study


class _Options(Section):
    ac: bool
    n_1: bool
    rating_factor: float = Field(ge=0.01, le=100)
    emergency_factor: float | None = Field(ge=0.01, le=100)
    losses: bool
    voll: float | None = Field(ge=100, le=1e6, json_schema_extra={"unit": "$/MWh"})
    overload_price: float | None = Field(gt=0, le=1e6, json_schema_extra={"unit": "$/MWh"})
    generator_outages: bool


def opf(
    case: str | os.PathLike[str],
    *,
    tables: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    ac: bool = False,
    n_1: bool = False,
    rating_factor: float = 1.0,
    emergency_factor: float | None = None,
    losses: bool = False,
    voll: float | None = None,
    overload_price: float | None = None,
    generator_outages: bool = False,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    save: bool = True,
) -> Study:
    """Solve the optimal power flow, DC or `ac`, of a MATPOWER file, a folder of tables or a bundled case.

    `tables` is a folder with hours, outages, interfaces or reserves, or DataFrames or files by table name.
    `n_1` secures the dispatch against each line outage, after which limits are `emergency_factor`
    (by default `rating_factor`) times the ratings. `generator_outages` adds each generator's loss.
    With `voll`, load can be shed at that price, and with `overload_price`, limits exceeded at that one.
    """
    given = {"ac": ac, "n_1": n_1, "rating_factor": rating_factor, "emergency_factor": emergency_factor}
    given |= {"overload_price": overload_price, "generator_outages": generator_outages}
    options = validate(_Options, given | {"losses": losses, "voll": voll}, flag)
    if options.emergency_factor is not None and not options.n_1:
        raise InputError(Fault("--emergency-factor", "has no effect without --n-1"))
    if options.generator_outages and not options.n_1:
        raise InputError(Fault("--generator-outages", "needs --n-1"))
    if options.ac and options.overload_price is not None:
        raise InputError(Fault("--overload-price", "does not go with --ac; use --voll or --rating-factor"))
    loaded, destination = load_case(case, tables), Destination("opf", out, force, save)
    after_outage = (options.emergency_factor or options.rating_factor) if options.n_1 else None
    rules = Rules(
        rating_factor=options.rating_factor,
        emergency_factor=after_outage,
        losses=options.losses,
        voll=options.voll,
        overload_usd_per_mwh=options.overload_price,
    )
    warnings = [*loaded.warnings, *unused_start_costs(loaded)]
    if options.ac:
        from emm.companions.opf.ac import ac_tables  # its solver is slow to load
    with threadpool_limits(1):
        solve = ac_tables if options.ac else _dc_tables
        results, screened = solve(loaded, rules, options.generator_outages, warnings)
    refuse(unbounded_faults(loaded, "generators", results["generators"].output_mw))
    if "dc_lines" in results:
        refuse(unbounded_faults(loaded, "dc_lines", results["dc_lines"].flow_mw))
    hours, prices = results["hours"], results["buses"].lmp_usd_per_mwh.dropna()
    summary = {
        "case": loaded.name,
        "hours": len(hours),
        **{
            name: float(hours[name].mean()) for name in ("cost_usd_per_hour", "load_mw", "shed_mw", "loss_mw")
        },
        "lowest_lmp_usd_per_mwh": float(prices.min()) if len(prices) else None,
        "highest_lmp_usd_per_mwh": float(prices.max()) if len(prices) else None,
        **screened,
        "options": options.model_dump(),
    }
    for name in ("generator_outages", "line_outages"):
        table, solved = loaded.frames[name], loaded.hours
        idle = np.searchsorted(solved, table.first_hour) == np.searchsorted(solved, table.last_hour, "right")
        if idle.any():
            warnings.append(
                f"{loaded.files[name]}, row {table.row[idle].min()}: no hour of this outage is solved"
            )
    if (shed := results["buses"].query("shed_mw > 1e-6")).size:
        worst = shed.loc[shed.shed_mw.idxmax()]
        warnings.append(
            f"Load is shed: most at bus {worst.bus}, {worst.shed_mw:,.1f} MW in hour {worst.hour}"
        )
    if options.overload_price is not None:
        summary["overload_mw"] = float(hours.overload_mw.mean())
        warnings += _overload_warnings(results["binding"])
    study = Study(summary, results, list(dict.fromkeys(warnings)))
    return destination.keep(study, lambda: nodal_page(loaded, study), loaded.inputs)


def _dc_tables(
    loaded: Case, rules: Rules, of_generators: bool, warnings: list[str]
) -> tuple[dict[str, pd.DataFrame], dict[str, int]]:
    """The tables; and for the summary, the number of outages that were screened."""
    weights = loaded.frames["generators"].set_index("generator").participation
    participation = dict(zip(weights.index, weights, strict=True)) if of_generators else None
    clearing = Clearing(
        loaded.network,
        loaded.dc_lines,
        loaded.interfaces,
        rules,
        loaded.reserves,
        loaded.controls,
        participation,
    )
    results = hourly_tables(loaded, clearing)
    screened = {"outages_screened": clearing.outage_count() if rules.emergency_factor else 0}
    if participation:
        pickups = [pickup for hour in loaded.each_hour() if (pickup := clearing.pickup(hour))]
        screened["generator_outages_screened"] = int(
            np.any([each.is_secured for each in pickups], axis=0).sum()
        )
        if len(alone := weights.index[np.any([each.is_alone for each in pickups], axis=0)]):
            more = f" (and of {len(alone) - 1} more)" * (len(alone) > 1)
            warnings.append(f"The loss of generator {alone[0]}{more} is not secured: no other can make it up")
    return results, screened


def _overload_warnings(binding: pd.DataFrame) -> list[str]:
    over = binding[binding.overload_mw > 1e-6]
    if over.empty:
        return []
    worst = over.iloc[int(over.overload_mw.argmax())]
    limit = f"line {worst.line}" if worst.line else f"interface {worst.interface}"
    if worst.outage:
        limit += f" after the outage of line {worst.outage}"
    if worst.get("generator_outage"):
        limit += f" after the outage of generator {worst.generator_outage}"
    return [f"Limits are exceeded: most on {limit}, by {worst.overload_mw:,.1f} MW in hour {worst.hour}"]
