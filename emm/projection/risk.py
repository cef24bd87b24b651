"""Each region's risk of loss of load at the 864 points (ELDISP, ELRNEW, DSMEFD, ELREL)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emm.arrays import HOURS_PER_YEAR, members, ratio
from emm.projection.given.calendar import Calendar
from emm.projection.given.technologies import Technologies
from emm.projection.given.ties import Ties
from emm.projection.points import DAYS, Slices
from emm.projection.records import Load
from emm.projection.supply import Supply
from emm.reliability import cumulants
from emm.reliability.cumulants import MEAN, VARIANCE
from emm.reliability.shaving import shave_peaks
from emm.scenario.settings import Reliability

_TAIL_DEPTH = 1.5  # standard deviations of the rest of the margin at which wind and solar are matched
_LEAST_SD_SHARE = 0.005  # of load; keeps that depth finite where the rest of the margin is certain
# The normal law's hazard φ(z) / Φ(z) is near 0.8 − 0.85 z in its low tail, which is all that a step needs.
_HAZARD_AT_ZERO, _HAZARD_SLOPE, _DEEPEST_HAZARD = 0.8, 0.85, -6


class Cases(NamedTuple):
    """The parts of the year in which risk is evaluated: the points, or the slices if they are pooled."""

    margin: np.ndarray  # (cumulant, region, case)
    hours: np.ndarray
    season: np.ndarray


@dataclass(frozen=True)
class Risk:
    """The margin of capacity over load, in GW. Arrays are by region, then by point or season."""

    settings: Reliability
    ties: Ties
    supply: Supply
    load: Load
    firm_trade_gw: np.ndarray  # (tie, season)
    voll: float
    slices: Slices

    @property
    def calendar(self) -> Calendar:
        return self.supply.calendar

    @property
    def technologies(self) -> Technologies:
        return self.supply.technologies

    # The margin

    @cached_property
    def peak_gw(self) -> np.ndarray:
        return self.load.gw.max(axis=1)

    @cached_property
    def load_sd_gw(self) -> np.ndarray:
        """`√(weather² + forecast error²)`"""
        return np.sqrt(self.load.weather_sd_gw**2 + (self.settings.load_uncertainty * self.load.gw) ** 2)

    @cached_property
    def net_load_gw(self) -> np.ndarray:
        """Load less wind, solar, interruptible load and what storage shaves."""
        net_gw = self.load.gw - self.load.interruptible_gw - self.variable_output[MEAN].sum(axis=1)
        for store in np.flatnonzero(self.technologies.is_kind("storage")).tolist():
            net_gw = self.shaved(net_gw, store, self.supply.fleet.gw[:, store])
        return net_gw

    @cached_property
    def margin(self) -> np.ndarray:
        """`units + firm trade − net load`, as four cumulants at each point."""
        margin = self._firm.copy()
        margin[MEAN] -= self.net_load_gw
        margin[VARIANCE] += self.variable_output[VARIANCE].sum(axis=1)
        return margin

    @cached_property
    def cases(self) -> Cases:
        if self.settings.pool_by_slice:
            return Cases(
                cumulants.pool(self.margin, self.slices.weights), self.slices.hours, self.slices.season
            )
        return Cases(self.margin, self.calendar.hours, self.calendar.season_of)

    @cached_property
    def standardised(self) -> tuple[np.ndarray, ...]:
        """The margin's standard deviation, z, g1 and g2 at each point."""
        return cumulants.standardise(self.margin)

    # What follows from it

    @cached_property
    def eue_gwh(self) -> np.ndarray:
        return self._unserved_gw @ self.cases.hours

    @cached_property
    def lole_hours(self) -> np.ndarray:
        return cumulants.loss_of_load_probability(self.cases.margin) @ self.cases.hours

    @cached_property
    def marginal_unserved_energy(self) -> np.ndarray:
        """`MUE = (EUE − EUE with one more turbine) / the turbine's size`, in each case."""
        with_turbine = cumulants.expected_unserved(self.cases.margin + self.turbine[:, None, None])
        return ((self._unserved_gw - with_turbine) / (self.settings.turbine_mw / 1000)).clip(0, 1)

    @cached_property
    def slice_price(self) -> np.ndarray:
        """The reliability price, `VOLL × MUE`, in $/MWh."""
        price = self.voll * self.marginal_unserved_energy
        return price if self.settings.pool_by_slice else self.slices.mean(price)

    @cached_property
    def season_value(self) -> np.ndarray:
        """`VOLL × Σ hours × MUE` over each season, in $/kW."""
        in_season = members(self.cases.season, len(self.calendar.season_hours))
        return (self.voll * self.marginal_unserved_energy * self.cases.hours) @ in_season / 1000

    @cached_property
    def value(self) -> np.ndarray:
        """The reserve row's left side, in $/kW-year."""
        return self.season_value.sum(axis=1)

    @cached_property
    def season_margin(self) -> np.ndarray:
        """Spare GW over the year's peak (EPO$CRM). Wind, solar and storage count by lowering the peak."""
        capacity_gw = np.einsum("rt,rts->rs", self.supply.fleet.gw, self.supply.own_firm_share)
        trade_gw = self.ties.net_into(self.firm_trade_gw)
        net_peak_gw = self.calendar.season_peak(self.net_load_gw)
        return (capacity_gw + self.supply.foreign_gw[:, None] + trade_gw - net_peak_gw) / self.peak_gw[
            :, None
        ]

    @cached_property
    def steepness(self) -> np.ndarray:
        """Roughly the elasticity of the reliability price to load."""
        sd_gw, z, _, _ = self.standardised
        low_tail = _HAZARD_AT_ZERO - _HAZARD_SLOPE * z.clip(min=_DEEPEST_HAZARD)
        hazard = np.where(z < 0, low_tail, _HAZARD_AT_ZERO * np.exp(-z.clip(min=0))) / sd_gw
        return self._over_the_year(hazard * self.load.gw)

    @property
    def skew(self) -> np.ndarray:
        _, _, g1, _ = self.standardised
        return self._over_the_year(g1)

    @cached_property
    def point_weight(self) -> np.ndarray:
        """Each point's share in what a perfect GW does for its season."""
        calendar, (sd_gw, z, _, _) = self.calendar, self.standardised
        exponent = -0.5 * z.clip(-1e3, 0) ** 2
        weight = (
            np.exp(exponent - calendar.season_peak(exponent)[:, calendar.season_of]) * calendar.hours / sd_gw
        )
        return weight / (weight @ calendar.in_season)[:, calendar.season_of]

    @cached_property
    def season_weight(self) -> np.ndarray:
        """Each season's share of the year's risk."""
        return ratio(self.season_value, self.value[:, None], self.calendar.season_hours / HOURS_PER_YEAR)

    # Its parts

    @cached_property
    def turbine(self) -> np.ndarray:
        return cumulants.unit_cumulants(self.settings.turbine_mw / 1000, self.settings.turbine_outage_rate)

    @cached_property
    def unit_cumulants(self) -> np.ndarray:
        """(cumulant, technology), per GW in service."""
        size_gw = self.technologies.unit_size_mw / 1000
        return cumulants.unit_cumulants(size_gw, self.technologies.forced_outage_rate) / size_gw

    @cached_property
    def import_cumulants(self) -> np.ndarray:
        size_gw = self.settings.import_unit_mw / 1000
        return cumulants.unit_cumulants(size_gw, self.settings.import_outage_rate) / size_gw

    def unit_share(self, firm_share: np.ndarray) -> np.ndarray:
        """The share of capacity that counts as whole-or-out units. Steady output is net of maintenance."""
        return firm_share * np.where(self.technologies.is_kind("steady")[:, None], 1, self.supply.in_service)

    @cached_property
    def variable_output(self) -> np.ndarray:
        return self.low_tail(self.supply.variable_gw)

    def low_tail(self, mean_gw: np.ndarray) -> np.ndarray:
        """The mean and variance with which wind and solar enter the margin.

        Output is taken as a gamma law with the plant's mean and variance. A normal law with the same two
        would go negative, and a large wind fleet would then add risk. So this is the normal law whose
        cumulant generating function touches the gamma's in the low tail. For a small fleet they are the same.
        """
        relative_sd = self.supply.plants.relative_sd[:, self.technologies.is_kind("variable"), None]
        tilt = (_TAIL_DEPTH / np.maximum(np.sqrt(self._firm[VARIANCE]), _LEAST_SD_SHARE * self.load.gw))[
            :, None
        ]
        x = np.maximum(tilt * mean_gw * relative_sd**2, 1e-12)
        certain_gw, tilted_gw = mean_gw * np.log1p(x) / x, mean_gw / (1 + x)
        return np.array([2 * certain_gw - tilted_gw, 2 * (certain_gw - tilted_gw) / tilt])

    def shaved(self, net_gw: np.ndarray, store: int, gw: np.ndarray) -> np.ndarray:
        """Net load once `gw` of the technology `store` has lowered each day's peak."""
        season_of_day = self.calendar.season_of[::24]
        power_gw = gw[:, None] * self.supply.availability[:, store][:, season_of_day]
        energy_gwh = power_gw * self.technologies.storage_hours[store]
        return shave_peaks(net_gw.reshape(-1, DAYS, 24), power_gw, energy_gwh).reshape(net_gw.shape)

    @cached_property
    def _firm(self) -> np.ndarray:
        """Cumulants of units and firm trade, with the variance of load."""
        gw = self.supply.fleet.gw[..., None]
        units_gw = gw * self.unit_share(self.supply.own_firm_share)
        by_season = np.einsum("nt,rts->nrs", self.unit_cumulants, units_gw)
        by_season += self.import_cumulants[:, None, None] * (self.ties.enters.T @ self.firm_trade_gw)
        by_season[MEAN] += self.supply.foreign_gw[:, None] - self.ties.leaves.T @ self.firm_trade_gw
        firm = by_season[..., self.calendar.season_of]
        firm[VARIANCE] += self.load_sd_gw**2
        return firm

    @cached_property
    def _unserved_gw(self) -> np.ndarray:
        return cumulants.expected_unserved(self.cases.margin)

    def _over_the_year(self, by_point: np.ndarray) -> np.ndarray:
        return (((by_point * self.point_weight) @ self.calendar.in_season) * self.season_weight).sum(axis=1)
