"""The operating reserve demand curve."""

import math
import os
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from emm.companions.scarcity.options import read_options
from emm.companions.scarcity.ordc_page import ordc_page
from emm.doubts import odd_sizes
from emm.errors import Fault, InputError
from emm.network.tables import WHOLE_SYSTEM
from emm.reading.declaration import SHARE, Column
from emm.reading.given import table_source
from emm.reading.reader import read_table
from emm.reading.table_set import stored_name
from emm.reliability.convolution import grid_warnings
from emm.reliability.reserve_curve import (
    LEAST_USD_PER_MWH,
    LOAD_ERROR_SD,
    OUTAGE_MEAN,
    OUTAGE_SD,
    ReserveCurve,
)
from emm.reliability.shocks import Convolved, Mixed, Normal, Shock, failure_chance
from emm.reliability.units import LOAD_UNCERTAINTY, UNITS
from emm.results.finished_run import read_run
from emm.results.run import Run
from emm.writing.files import csv_bytes
from emm.writing.study import Destination, Study

_OPTIONS = (
    Column("region", "Region of the run", "name"),
    Column("year", "Year of the run", "integer"),
    Column("load_mw", "Expected load", unit="MW", low=1, high=1e6),
    LOAD_UNCERTAINTY,
    Column("outage_mean", "Mean outage over load", unit=SHARE, low=0, high=0.33),
    Column("outage_sd", "Its standard deviation over load", unit=SHARE, low=0, high=0.33),
    Column("outage_law", "Law of the outage", "name", choices=("normal", "mixed")),
    Column("lead_hours", "Time that reserve must cover", unit="h", low=0.01, high=8760),
    Column("repair_hours", "Mean time to repair a unit", unit="h", low=0.1, high=8760),
    Column("voll", "Value of lost load", unit="$/MWh", low=100, high=1e6),
    Column("minimum_mw", "Contingency minimum", unit="MW", low=0, high=1e6),
    Column("minimum_rule", "How the minimum enters", "name", choices=("shift", "floor")),
    Column("step_mw", "Width of a step", unit="MW", low=1e-3, high=1e6),
    Column("zone", "Reserve zone", "name"),
)
# Hogan's example gives the load, its uncertainty, the outages and VOLL. The two times are assumptions.
_ALWAYS = {"load_uncertainty": LOAD_ERROR_SD, "voll": 10_000.0, "minimum_mw": 0.0, "minimum_rule": "shift"}
_TABLE = {"step_mw": None, "zone": WHOLE_SYSTEM}
_PARAMETERS = {
    "load_mw": 34_000.0,
    "outage_mean": OUTAGE_MEAN,
    "outage_sd": OUTAGE_SD,
    "outage_law": "normal",
}
_FLEET = {"load_mw": None, "lead_hours": 1.0, "repair_hours": 50.0}
_RUN = {"region": None, "year": None, "voll": None}

_USUAL_STEPS, _MOST_STEPS, _QUOTED_STEPS = 200, 2000, 8
_MOST_REACH_MW = 1e7  # that `emm opf` reads
_LEAST_LOAD_SHARE = 0.02  # of capacity
_NOTABLE_VARIABLE_SHARE = 0.25  # of load


@dataclass(frozen=True)
class _Basis:
    """The shock from one source, with the options as that source completes them."""

    name: str
    shock: Shock
    options: dict[str, Any]
    figures: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    inputs: dict[str, bytes] = field(default_factory=dict)


def ordc(
    *,
    units: str | os.PathLike[str] | pd.DataFrame | None = None,
    run: str | os.PathLike[str] | Run | None = None,
    region: str | None = None,
    year: int | None = None,
    load_mw: float | None = None,
    load_uncertainty: float | None = None,
    outage_mean: float | None = None,
    outage_sd: float | None = None,
    outage_law: str | None = None,
    lead_hours: float | None = None,
    repair_hours: float | None = None,
    voll: float | None = None,
    minimum_mw: float | None = None,
    minimum_rule: str | None = None,
    step_mw: float | None = None,
    zone: str | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    save: bool = True,
) -> Study:
    """The demand curve for operating reserve. With no arguments, it is Hogan's (2006) example.

    Outages follow `outage_law` (normal or mixed), with `outage_mean` and `outage_sd` as shares of load; or
    are those within `lead_hours` of a fleet: `units`, or a `region` and `year` of a finished `run`.
    `minimum_rule` (shift or floor) says how `minimum_mw` enters. An option that does not apply is refused.
    """
    given = dict(locals())
    destination = Destination("ordc", out, force, save)
    if units is not None and run is not None:
        raise InputError(Fault("--units", "cannot be given with --run; choose one fleet"))
    if run is not None:
        basis = _from_run(run, read_options(given, _OPTIONS, _ALWAYS | _TABLE | _FLEET | _RUN, "with --run"))
    elif units is not None:
        basis = _from_units(units, read_options(given, _OPTIONS, _ALWAYS | _TABLE | _FLEET, "with --units"))
    else:
        defaults = _ALWAYS | _TABLE | _PARAMETERS
        basis = _from_parameters(read_options(given, _OPTIONS, defaults, "on a curve from parameters"))
    options, shock = basis.options, basis.shock
    if minimum_rule is not None and not options["minimum_mw"]:
        raise InputError(Fault("--minimum-rule", "has no effect without --minimum-mw"))

    curve = ReserveCurve(shock, options["voll"], options["minimum_mw"], options["minimum_rule"] == "shift")
    options = options | {"step_mw": _step_mw(curve, options["step_mw"])}
    points = curve.points(options["step_mw"])
    steps = curve.steps(points.reserve_mw.to_numpy())
    steps.insert(0, "zone", options["zone"])
    if units is None or load_mw is not None:  # else the load is only a stand-in
        # A contingency minimum is the size of a unit, whatever the load.
        steps["at_load_mw"] = pd.Series(options["load_mw"], steps.index).where(
            steps.up_to_mw > options["minimum_mw"]
        )
    quoted = curve.points(curve.round_step_mw(_QUOTED_STEPS))
    summary = {
        "source": basis.name,
        "load_mw": options["load_mw"],
        "mean_mw": shock.mean_mw,
        "sd_mw": shock.sd_mw,
        "voll_usd_per_mwh": options["voll"],
        "minimum_mw": options["minimum_mw"],
        **basis.figures,
        "prices": quoted[["reserve_mw", "usd_per_mwh"]].to_dict("records"),
        "options": options,
    }
    study = Study(summary, {"curve": points, "reserve_demand": steps}, basis.warnings)
    return destination.keep(study, lambda: ordc_page(study), basis.inputs)


def _step_mw(curve: ReserveCurve, given_mw: float | None) -> float:
    if not curve.end_mw:
        cause = f"no reserve is worth ${LEAST_USD_PER_MWH}/MWh, since neither load nor outages are uncertain"
        raise InputError(Fault("--load-uncertainty", cause))
    step_mw = given_mw or curve.round_step_mw(_USUAL_STEPS)
    if curve.end_mw + step_mw > _MOST_REACH_MW:
        raise InputError(Fault("options", f"the curve runs past {_MOST_REACH_MW:,.0f} MW; check their units"))
    if curve.end_mw / step_mw > _MOST_STEPS:
        cause = f"found {step_mw:g}, which makes over {_MOST_STEPS:,} steps up to {curve.end_mw:,.0f} MW"
        raise InputError(Fault("--step-mw", f"{cause}; try {curve.round_step_mw(_MOST_STEPS):g}"))
    return step_mw


def _from_parameters(options: dict[str, Any]) -> _Basis:
    load_sd_mw, mean_mw, sd_mw = (
        options["load_mw"] * options[share] for share in ("load_uncertainty", "outage_mean", "outage_sd")
    )
    if options["outage_law"] == "normal":
        return _Basis("parameters", Normal(mean_mw, math.hypot(load_sd_mw, sd_mw)), options)
    if not 0 < mean_mw <= sd_mw:
        cause = "the mixed law needs an --outage-mean above 0, and an --outage-sd at least as large"
        raise InputError(Fault("--outage-law", cause))
    shock = Mixed(mean_mw, sd_mw, load_sd_mw)
    figures = {"no_outage_chance": 1 - shock.outage_chance, "tail_mean_mw": shock.tail_mean_mw}
    return _Basis("parameters", shock, options, figures)


def _from_units(units: str | os.PathLike[str] | pd.DataFrame, options: dict[str, Any]) -> _Basis:
    source = table_source(units, UNITS)
    warnings: list[str] = []
    fleet = read_table(source, UNITS, warnings)
    warnings += odd_sizes(source.path, fleet, "capacity_mw", "MW")
    basis = _from_fleet(source.path, fleet, options)
    basis.warnings.extend(warnings)
    if options["load_mw"] and options["load_mw"] > basis.figures["capacity_mw"]:
        basis.warnings.append("The load is above the fleet's capacity; outages of other supply are left out")
    elif options["load_mw"] and options["load_mw"] < _LEAST_LOAD_SHARE * basis.figures["capacity_mw"]:
        basis.warnings.append(
            f"--load-mw is tiny beside capacity_mw in {source.path}; check that both are in MW"
        )
    return replace(basis, inputs={stored_name("units", source): source.content})


def _from_run(given: str | os.PathLike[str] | Run, options: dict[str, Any]) -> _Basis:
    run = read_run(given)
    years, regions = run.given.years, run.given.regions.names
    if options["region"] is None and len(regions) > 1:
        raise InputError(Fault("--region", f"is missing; expected one of {', '.join(regions)}"))
    r = run.region_at(options["region"] or regions[0])
    y = run.year_at(years[-1].number if options["year"] is None else options["year"])
    region, year, units = regions[r], years[y].number, run.units(y, r)
    options = options | {
        "region": region,
        "year": year,
        "load_mw": options["load_mw"] or 1000 * float(run["peak"][y, r]),
        "voll": options["voll"] or float(years[y].voll),
    }
    basis = _from_fleet(f"{run.name}, {region}, {year}", units, options)
    basis.warnings.extend(run.warnings([y]))
    variable_mw = 1000 * run["capacity"][y, r] @ run.given.technologies.is_kind("variable")
    if variable_mw > _NOTABLE_VARIABLE_SHARE * options["load_mw"]:
        basis.warnings.append(
            f"{region} has {variable_mw:,.0f} MW of wind and solar, whose forecast error counts only as far "
            "as --load-uncertainty includes it"
        )
    return replace(basis, inputs={"units.csv": csv_bytes(units)})


def _from_fleet(name: str, units: pd.DataFrame, options: dict[str, Any]) -> _Basis:
    running = units[(units.forced_outage_rate < 1) & (units.capacity_mw > 0)]
    if running.empty:
        raise InputError(Fault(name, "has no unit that can run"))
    size_mw, rate = running.capacity_mw.to_numpy(float), running.forced_outage_rate.to_numpy(float)
    options = options | {"load_mw": options["load_mw"] or float(size_mw.sum())}
    chance = failure_chance(rate, options["lead_hours"], options["repair_hours"])
    shock = Convolved(size_mw, chance, options["load_uncertainty"] * options["load_mw"])
    figures = {
        "units": len(running),
        "capacity_mw": float(size_mw.sum()),
        "largest_unit_mw": float(size_mw.max()),
    }
    return _Basis(name, shock, options, figures, grid_warnings(shock.table.grid_mw))
