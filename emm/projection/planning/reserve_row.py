"""The reserve row (EMUE) stops building where a turbine just pays for itself in avoided outages:

    VOLL × Σ hours × MUE  ≤  A × ADJ

The left side is `Risk.value`, and the right side `target`. An LP needs straight lines, so `requirement` draws
the left side as segments about the last plan. The other two reserve rules take the same form.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from emm.arrays import ratio
from emm.projection.capacity_credit import capacity_credits, import_credit
from emm.projection.given.regions import Regions
from emm.projection.risk import Risk
from emm.reliability import cumulants
from emm.scenario.settings import Planning

# A season's left side at the ends of the segments, over the target: dense where the solution lies.
_LEVELS = np.array([0.001, 0.008, 0.025, 0.06, 0.11, 0.18, 0.28, 0.4, 0.55, 0.75, 1, 1.4, 2.2, 5, 16, 64])
SEGMENTS = len(_LEVELS) - 1
_PROBES = np.array([-5.5, -4, -3, -2.25, -1.5, -0.75, 0, 1, 2.5, 6])  # z of the season's worst point
_ADJUSTMENT_LIMITS = (0.5, 2.0)
_SAFE_END = 0  # of the segments: where firm capacity is ample
_WATCHED = {"row": (0.9, 1.5), "welfare": (0.1, 1.5)}  # over the target; outside, a miss changes no choice
_TOLERANCE = {"row": 0.04, "welfare": 0.08}  # of the target
_LEAST_SD_SHARE = 0.01  # of peak load; keeps the penalty high where the margin is almost certain
_MARGIN_TOLERANCE = 0.002
_FREAK_SDS = 3  # about once in a season's hours
_MARGIN_PENALTY = 2000  # $/kW-year
_PENALTY_SDS = 5  # makes a firm GW worth about ten turbines where the row cannot be met


@dataclass(frozen=True)
class Rule:
    name: str  # row, welfare or margin
    objective_weight: float  # of VOLL × EUE
    margin: np.ndarray  # (region): under the margin rule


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


def target(turbine_usd_per_kw_year: np.ndarray, revenue_gap: np.ndarray, mefac: float) -> np.ndarray:
    """`A × ADJ`, where `ADJ = 1 + MEFAC × (1 − revenue gap)` and A is a turbine's carrying cost."""
    return turbine_usd_per_kw_year * (1 + mefac * (1 - revenue_gap)).clip(*_ADJUSTMENT_LIMITS)


def reserve_rule(planning: Planning, regions: Regions) -> Rule:
    own, given = regions.reference_reserve_margin, planning.reserve_margin
    margin = own if given is None else np.full_like(own, given)
    return Rule(name=planning.reserve_rule, objective_weight=planning.objective_weight, margin=margin)


def requirement(rule: Rule, risk: Risk, target: np.ndarray) -> Requirement:
    credit = capacity_credits(risk, risk.supply.plants.new_profile)
    if rule.name == "margin":
        return _fixed_margin(rule.margin, risk, credit)
    at_gw, value = _curve(risk, target)
    width_gw = -np.diff(at_gw)
    # The true curve bends the other way in a deep shortage, which an LP cannot follow.
    slope = np.maximum.accumulate(ratio(np.diff(value), width_gw), axis=-1)
    width_gw[..., -1] = np.inf
    turbine_availability = 1 - risk.settings.turbine_outage_rate
    unserved_cost = rule.objective_weight * (value[..., 1:] + value[..., :-1]) / 2 / turbine_availability
    has_row = rule.name == "row"
    bound = target - value[..., _SAFE_END].sum(axis=1) if has_row else np.full_like(target, np.inf)
    spread_gw = np.maximum(
        np.sqrt(risk.margin[cumulants.VARIANCE].max(axis=1)), _LEAST_SD_SHARE * risk.peak_gw
    )
    return Requirement(
        credit=credit,
        import_credit=import_credit(risk),
        safe_gw=at_gw[..., _SAFE_END],
        width_gw=width_gw,
        slope=slope,
        unserved_cost=unserved_cost,
        bound=bound,
        penalty=_PENALTY_SDS * spread_gw,
    )


def expected(
    rule: Rule, risk: Risk, required: Requirement, firm_change_gw: np.ndarray, target: np.ndarray
) -> np.ndarray:
    """The rule's left side as the LP sees it: a reserve margin, or $/kW-year."""
    if rule.name == "margin":
        return (_margin_in_service(risk) + firm_change_gw / risk.peak_gw[:, None]).min(axis=1)
    before_gw = np.cumsum(required.width_gw[..., :-1], axis=-1)
    before_gw = np.concatenate([np.zeros_like(before_gw[..., :1]), before_gw], axis=-1)
    short_gw = np.clip((required.safe_gw - firm_change_gw)[..., None] - before_gw, 0, required.width_gw)
    return (required.slope * short_gw).sum(axis=(1, 2)) + _LEVELS[_SAFE_END] * target * firm_change_gw.shape[
        1
    ]


def holds(rule: Rule, risk: Risk, expected: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Whether the exact left side is what the LP took it to be, wherever that bears on the plan."""
    if rule.name == "margin":
        ample = rule.margin + 2 * _MARGIN_TOLERANCE
        exact = _margin_in_service(risk).min(axis=1)
        return np.abs(np.minimum(exact, ample) - np.minimum(expected, ample)) <= _MARGIN_TOLERANCE
    exact, planned = ((left / target).clip(*_WATCHED[rule.name]) for left in (risk.value, expected))
    return np.abs(exact - planned) <= _TOLERANCE[rule.name]


def _off_season_outage(risk: Risk, firm_share: np.ndarray) -> np.ndarray:
    """The share of each plant that is in maintenance, beyond that of the season with the least."""
    technologies, in_service = risk.technologies, risk.supply.in_service
    counted = firm_share * technologies.is_kind("thermal", "hydro")[:, None]
    return counted * (in_service.max(axis=2, keepdims=True) - in_service)


def _margin_in_service(risk: Risk) -> np.ndarray:
    """Were plant in maintenance counted, the LP would sell it as firm, and leave spring and autumn short."""
    out_gw = np.einsum(
        "rt,rts->rs", risk.supply.fleet.gw, _off_season_outage(risk, risk.supply.own_firm_share)
    )
    return risk.season_margin - (out_gw + _freak_weather_gw(risk)) / risk.peak_gw[:, None]


def _freak_weather_gw(risk: Risk) -> np.ndarray:
    """A mild season with rare heat or cold holds more against it, up to what the peak season holds."""
    usual_gw = risk.calendar.season_peak(risk.net_load_gw)
    freak_gw = risk.calendar.season_peak(risk.net_load_gw + _FREAK_SDS * risk.load.weather_sd_gw) - usual_gw
    covered_gw = np.take_along_axis(freak_gw, usual_gw.argmax(axis=1, keepdims=True), axis=1)
    return np.clip(freak_gw - covered_gw, 0, usual_gw.max(axis=1, keepdims=True) - usual_gw)


def _fixed_margin(wanted: np.ndarray, risk: Risk, credit: np.ndarray) -> Requirement:
    firm_share = risk.supply.firm_share(risk.supply.plants.new_profile)
    counted = firm_share - _off_season_outage(risk, firm_share)
    credit = np.where(risk.technologies.is_kind("variable", "storage")[:, None], credit, counted)
    safe_gw = (wanted[:, None] - _margin_in_service(risk)) * risk.peak_gw[:, None]
    ones = np.ones((*safe_gw.shape, SEGMENTS))
    width_gw = np.where(np.arange(SEGMENTS) == 0, np.inf, 0) * ones
    zero = np.zeros(len(safe_gw))
    return Requirement(
        credit=credit,
        import_credit=np.ones_like(safe_gw),
        safe_gw=safe_gw,
        width_gw=width_gw,
        slope=ones,
        unserved_cost=0 * ones,
        bound=zero,
        penalty=zero + _MARGIN_PENALTY,
    )


def _curve(risk: Risk, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Perfect GW to add, and the season's left side then, by region, season and end of segment."""
    margin, hours, season_of = risk.cases
    s, z, g1, g2 = cumulants.standardise(margin + risk.turbine[:, None, None] / 2)
    probes_gw, chances = [], []
    for season, season_hours in enumerate(risk.calendar.season_hours):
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

    availability = 1 - risk.settings.turbine_outage_rate
    certain_loss = (risk.voll * availability * risk.calendar.season_hours / 1000)[:, None]
    wanted = ndtri(np.minimum(_LEVELS * target[:, None, None] / certain_loss, 0.5))
    wanted = wanted.clip(score[..., :1], score[..., -1:])
    after = (wanted[..., None] > score[..., None, :]).sum(axis=-1).clip(min=1)
    (score_0, score_1), (gw_0, gw_1) = (
        [np.take_along_axis(values, at, axis=-1) for at in (after - 1, after)] for values in (score, probe_gw)
    )
    return gw_0 + (gw_1 - gw_0) * (wanted - score_0) / (score_1 - score_0), ndtr(wanted) * certain_loss
