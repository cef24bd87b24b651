"""What one more GW does for reliability, relative to a GW that never fails (DELEUE)."""

import numpy as np

from emm.projection.risk import Risk
from emm.reliability.cumulants import MEAN, VARIANCE

_STORAGE_STEP = 0.005  # of peak load: the addition that finds storage's credit
_VARIABLE_STEP = 1e-4  # the same for wind and solar
_DEEPEST_CREDIT = 3.0  # standard deviations; deeper in the tail, the linear credit would turn negative
_LEAST_SD_SHARE = 0.01  # of peak load; a margin that is almost certain would make any variance priceless


def capacity_credits(risk: Risk, profile: np.ndarray) -> np.ndarray:
    """(region, technology, season). `profile` is the added plant's mean output per GW at each point."""
    technologies, in_season, weight = risk.technologies, risk.calendar.in_season, risk.point_weight
    variance_worth, skew_worth = _point_worth(risk)
    worth = _season_worth(risk, variance_worth, skew_worth)
    credit = np.einsum("nrs,nt->rts", worth, risk.unit_cumulants) * risk.unit_share(
        risk.supply.firm_share(profile)
    )

    variable = technologies.is_kind("variable")
    step_gw = _VARIABLE_STEP * risk.peak_gw[:, None, None]
    more = risk.low_tail(risk.supply.variable_gw + step_gw * profile[:, variable]) - risk.variable_output
    gain_gw = more[MEAN] + variance_worth[:, None] * more[VARIANCE]
    credit[:, variable] = (gain_gw / step_gw * weight[:, None]) @ in_season

    added_gw = _STORAGE_STEP * risk.peak_gw
    for store in np.flatnonzero(technologies.is_kind("storage")).tolist():
        shaved_gw = risk.net_load_gw - risk.shaved(risk.net_load_gw, store, added_gw)
        credit[:, store] = (shaved_gw * weight) @ in_season / added_gw[:, None]
    return credit.clip(0, 1)


def import_credit(risk: Risk) -> np.ndarray:
    """(region, season)"""
    return np.einsum("nrs,n->rs", _season_worth(risk, *_point_worth(risk)), risk.import_cumulants).clip(min=0)


def _point_worth(risk: Risk) -> tuple[np.ndarray, np.ndarray]:
    """What a unit more of the second and of the third cumulant is worth, in units of the first."""
    sd_gw, z, _, _ = risk.standardised
    sd_gw, z = np.maximum(sd_gw, _LEAST_SD_SHARE * risk.peak_gw[:, None]), z.clip(-_DEEPEST_CREDIT, 0)
    return z / (2 * sd_gw), np.maximum(z * z - 1, 0) / (6 * sd_gw * sd_gw)


def _season_worth(risk: Risk, variance_worth: np.ndarray, skew_worth: np.ndarray) -> np.ndarray:
    """(cumulant, region, season). The fourth cumulant is left out."""
    second, third = (
        (risk.point_weight * each) @ risk.calendar.in_season for each in (variance_worth, skew_worth)
    )
    return np.array([np.ones_like(second), second, third, np.zeros_like(second)])
