"""The three reserve rules, each as straight segments about the last plan (EMUE)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from emm.arrays import ratio
from emm.projection.risk import Risk, nameplate_share
from emm.projection.system import System
from emm.reliability import cumulants

# A season's left side at the ends of the segments, over the target: dense where the solution lies.
_LEVELS = np.array([0.001, 0.008, 0.025, 0.06, 0.11, 0.18, 0.28, 0.4, 0.55, 0.75, 1, 1.4, 2.2, 5, 16, 64])
SEGMENTS = len(_LEVELS) - 1
_PROBES = np.array([-5.5, -4, -3, -2.25, -1.5, -0.75, 0, 1, 2.5, 6])  # z of the season's worst point
_ADJUSTMENT_LIMITS = (0.5, 2.0)
_ROW_TOLERANCE = 0.04  # of the target
_MARGIN_TOLERANCE = 0.002
_MARGIN_PENALTY = 2000  # $/kW-year
_PENALTY_SDS = 5  # makes a firm GW worth about ten turbines where the row cannot be met


@dataclass(frozen=True)
class Requirement:
    """Arrays are by region, then technology, season and segment as they need."""

    credit: np.ndarray
    import_credit: np.ndarray
    safe_gw: np.ndarray  # firm capacity beyond the last plan's at which the first segment starts
    width_gw: np.ndarray
    slope: np.ndarray
    unserved_cost: np.ndarray
    bound: np.ndarray
    penalty: np.ndarray


def target(system: System, turbine_usd_per_kw_year: np.ndarray, revenue_gap: np.ndarray) -> np.ndarray:
    """`A × ADJ`"""
    adjustment = 1 + system.settings.planning.mefac * (1 - revenue_gap)
    return turbine_usd_per_kw_year * adjustment.clip(*_ADJUSTMENT_LIMITS)


def unserved_energy_weight(system: System) -> float:
    planning = system.settings.planning
    return {"row": planning.unserved_energy_weight, "welfare": 1.0, "margin": 0.0}[planning.reserve_rule]


def requirement(risk: Risk, target: np.ndarray) -> Requirement:
    system = risk.system
    credit = risk.credits(system.new_profile)
    if system.settings.planning.reserve_rule == "margin":
        return _fixed_margin(risk, credit)
    at_gw, value = _curve(risk, target)
    width_gw = -np.diff(at_gw)
    # The true curve bends the other way in a deep shortage, which an LP cannot follow.
    slope = np.maximum.accumulate(ratio(np.diff(value), width_gw), axis=-1)
    width_gw[..., -1] = np.inf
    turbine_availability = 1 - system.settings.reliability.turbine_outage_rate
    unserved_cost = (
        unserved_energy_weight(system) * (value[..., 1:] + value[..., :-1]) / 2 / turbine_availability
    )
    has_row = system.settings.planning.reserve_rule == "row"
    bound = target - value[..., 0].sum(axis=1) if has_row else np.full_like(target, np.inf)
    spread_gw = np.maximum(np.sqrt(risk.margin[1].max(axis=1)), 0.01 * risk.peak_gw)
    return Requirement(
        credit,
        risk.import_credit,
        at_gw[..., 0],
        width_gw,
        slope,
        unserved_cost,
        bound,
        _PENALTY_SDS * spread_gw,
    )


def expected(risk: Risk, required: Requirement, firm_change_gw: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The rule's left side as the LP sees it: a reserve margin, or $/kW-year."""
    if risk.system.settings.planning.reserve_rule == "margin":
        return (_margin_in_service(risk) + firm_change_gw / risk.peak_gw[:, None]).min(axis=1)
    before_gw = np.cumsum(required.width_gw[..., :-1], axis=-1)
    before_gw = np.concatenate([np.zeros_like(before_gw[..., :1]), before_gw], axis=-1)
    short_gw = np.clip((required.safe_gw - firm_change_gw)[..., None] - before_gw, 0, required.width_gw)
    return (required.slope * short_gw).sum(axis=(1, 2)) + _LEVELS[0] * target * firm_change_gw.shape[1]


def holds(risk: Risk, expected: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Whether the exact left side is what the LP took it to be, wherever that bears on the plan."""
    rule = risk.system.settings.planning.reserve_rule
    if rule == "margin":
        ample = _margin_wanted(risk.system) + 2 * _MARGIN_TOLERANCE
        exact = _margin_in_service(risk).min(axis=1)
        return np.abs(np.minimum(exact, ample) - np.minimum(expected, ample)) <= _MARGIN_TOLERANCE
    least = 0.9 if rule == "row" else 0.1
    exact, planned = ((left / target).clip(least, 1.5) for left in (risk.value, expected))
    return np.abs(exact - planned) <= _ROW_TOLERANCE * (1 if rule == "row" else 2)


def _margin_wanted(system: System) -> np.ndarray:
    given = system.settings.planning.reserve_margin
    return system.region["reference_reserve_margin"] if given is None else np.full(len(system.regions), given)


def _off_season_outage(risk: Risk) -> np.ndarray:
    """The share of each plant that is in maintenance, beyond that of the season with the least."""
    system, in_service = risk.system, risk.supply.in_service
    counted = nameplate_share(system) * system.is_kind("thermal", "hydro")
    return counted[:, None] * (in_service.max(axis=2, keepdims=True) - in_service)


def _margin_in_service(risk: Risk) -> np.ndarray:
    """Were plant in maintenance counted, the LP would sell it as firm, and leave spring and autumn short."""
    out_gw = np.einsum("rt,rtz->rz", risk.supply.fleet.gw, _off_season_outage(risk))
    return risk.season_margin - out_gw / risk.peak_gw[:, None]


def _fixed_margin(risk: Risk, credit: np.ndarray) -> Requirement:
    system = risk.system
    counted = nameplate_share(system)[:, None] - _off_season_outage(risk)
    credit = np.where(system.is_kind("variable", "storage")[:, None], credit, counted)
    safe_gw = (_margin_wanted(system)[:, None] - _margin_in_service(risk)) * risk.peak_gw[:, None]
    ones = np.ones((*safe_gw.shape, SEGMENTS))
    width_gw = np.where(np.arange(SEGMENTS) == 0, np.inf, 0) * ones
    zero = np.zeros(len(safe_gw))
    return Requirement(
        credit, np.ones_like(safe_gw), safe_gw, width_gw, ones, 0 * ones, zero, zero + _MARGIN_PENALTY
    )


def _curve(risk: Risk, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Perfect GW to add, and the season's left side then, by region, season and end of segment."""
    margin, hours, season_of = risk.cases
    s, z, g1, g2 = cumulants.standardise(margin + risk.turbine[:, None, None] / 2)
    probes_gw, chances = [], []
    for season, season_hours in enumerate(risk.system.season_hours):
        s_, z_, g1_, g2_ = (each.compress(season_of == season, axis=1)[:, None] for each in (s, z, g1, g2))
        added_gw = ((z_ - _PROBES[:, None]) * s_).max(axis=2)
        added_gw = -np.sort(-np.column_stack([added_gw, np.zeros(len(added_gw))]))  # exact at the last plan
        chance = cumulants.raw_probability((z_ - added_gw[..., None] / s_).clip(-12, 12), g1_, g2_).clip(0, 1)
        probes_gw.append(added_gw)
        chances.append(chance @ hours[season_of == season] / season_hours)
    probe_gw = np.stack(probes_gw, axis=1)
    # On the normal scale the curve is nearly straight, so a few probes are enough to invert it.
    score = ndtri(np.maximum.accumulate(np.stack(chances, axis=1), axis=-1).clip(1e-15, 0.99))
    score += 1e-9 * np.arange(score.shape[-1])

    availability = 1 - risk.system.settings.reliability.turbine_outage_rate
    certain_loss = (risk.voll * availability * risk.system.season_hours / 1000)[:, None]
    wanted = ndtri(np.minimum(_LEVELS * target[:, None, None] / certain_loss, 0.5))
    wanted = wanted.clip(score[..., :1], score[..., -1:])
    after = (wanted[..., None] > score[..., None, :]).sum(axis=-1).clip(min=1)
    (score_0, score_1), (gw_0, gw_1) = (
        [np.take_along_axis(values, at, axis=-1) for at in (after - 1, after)] for values in (score, probe_gw)
    )
    return gw_0 + (gw_1 - gw_0) * (wanted - score_0) / (score_1 - score_0), ndtr(wanted) * certain_loss
