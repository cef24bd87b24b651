"""What a new turbine costs and earns in each region of a finished run."""

import numpy as np
import pandas as pd

from emm.companions.scarcity.capacity_curve import spike_revenue
from emm.errors import Fault, InputError
from emm.projection.risk import Risk
from emm.reliability import cumulants
from emm.results.finished_run import FinishedRun

_HALVINGS = 20
_MOST_SHIFT = 2  # in peak loads, either way


def run_markets(
    run: FinishedRun, y: int, rs: list[int], target_margin: float | None, spike_usd_per_mwh: float
) -> pd.DataFrame:
    """The reliability price is left out: it is the run's own payment for capacity, which the curve replaces.

    In its place, each expected hour of shortage is a price spike.
    """
    given, new_plants, risk = run.given, run.given.new_plants, run.risk(y)
    buildable = given.technologies.is_kind("thermal") & np.isfinite(new_plants.lead_years)
    if not buildable.any():
        raise InputError(Fault(run.name, "has no thermal plant in new_plants, so no cost of new entry"))
    fixed = run["new_plant_charge"][y] + new_plants.fixed_om_usd_per_kw_year[y]
    ts = np.where(buildable, fixed, np.inf)[rs].argmin(axis=1)
    heat_price = given.fuels.heat_price(y, run["co2_price"][y], run["fuel_price_response"][y]).total[rs, ts]
    by_season = new_plants.heat_rate_btu_per_kwh[y, ts, None] / 1000 * heat_price
    by_season += new_plants.variable_om_usd_per_mwh[y, ts, None]
    running = np.average(by_season, axis=1, weights=given.calendar.season_hours)
    hours = risk.supply.availability[rs, ts][:, risk.slices.season] * run["slice_hours"][y]
    energy = ((run["energy_price"][y, rs] - by_season[:, risk.slices.season]).clip(min=0) * hours).sum(
        axis=1
    ) / 1000

    peak_gw, margin = run["peak"][y, rs], run["reserve_margin"][y, rs]
    is_fixed = given.settings.planning.reserve_rule == "margin"
    if target_margin is None and is_fixed:
        target_margin = given.settings.planning.reserve_margin
    if target_margin is not None:
        target = np.full(len(rs), target_margin)
    elif is_fixed:
        target = given.regions.reference_reserve_margin[rs]
    else:
        target = margin + _gw_to_target(risk, rs, run["reliability_target"][y, rs]) / peak_gw
    now_hours = _shortage_hours(risk, rs, np.zeros(len(rs)))
    target_hours = _shortage_hours(risk, rs, (target - margin) * peak_gw)
    per_hour = spike_revenue(1 - given.technologies.forced_outage_rate[ts], spike_usd_per_mwh, running)
    return pd.DataFrame(
        {
            "year": given.years[y].number,
            "region": np.array(given.regions.names)[rs],
            "technology": np.array(given.technologies.names)[ts],
            "peak_mw": peak_gw * 1000,
            "reserve_margin": margin,
            "target_margin": target,
            "running_usd_per_mwh": running,
            "spike_hours": now_hours,
            "added_spike_hours": target_hours - now_hours,
            "carrying_charge_usd_per_kw_year": fixed[rs, ts],
            "energy_usd_per_kw_year": energy + now_hours * per_hour,
            "margin_adder_usd_per_kw_year": (target_hours - now_hours) * per_hour,
        }
    )


def _shortage_hours(risk: Risk, rs: list[int], added_gw: np.ndarray, turbines: float = 0) -> np.ndarray:
    margin, hours, _ = risk.cases
    margin = margin[:, rs] + turbines * risk.turbine[:, None, None]
    margin[cumulants.MEAN] += added_gw[:, None]
    return cumulants.loss_of_load_probability(margin) @ hours


def _gw_to_target(risk: Risk, rs: list[int], target_usd_per_kw_year: np.ndarray) -> np.ndarray:
    """The firm capacity to add for the reserve row to hold with nothing to spare."""
    availability = 1 - risk.settings.turbine_outage_rate
    wanted_hours = 1000 * target_usd_per_kw_year / (risk.voll * availability)
    added_gw, reach_gw = np.zeros(len(rs)), _MOST_SHIFT * risk.peak_gw[rs]
    for _ in range(_HALVINGS):
        reach_gw = reach_gw / 2
        # The row values a whole turbine, which is the risk half way through adding it.
        added_gw += np.where(_shortage_hours(risk, rs, added_gw, 0.5) > wanted_hours, reach_gw, -reach_gw)
    return added_gw
