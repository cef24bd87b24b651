"""Each region's risk of loss of load at the 864 points (ELDISP, ELRNEW, DSMEFD, ELREL, DELEUE)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emm.arrays import HOURS_PER_YEAR, members, ratio
from emm.projection.points import DAYS, Slices
from emm.projection.records import Load
from emm.projection.supply import Supply
from emm.projection.system import System
from emm.reliability import cumulants
from emm.reliability.shaving import shave_peaks

_TAIL_DEPTH = 1.5  # standard deviations of the rest of the margin at which wind and solar are matched
_STORAGE_STEP = 0.005  # of peak load: the addition that finds storage's credit
_DEEPEST_CREDIT = 3.0  # standard deviations; deeper in the tail, the linear credit would turn negative


@dataclass(frozen=True)
class Risk:
    """The margin of capacity over load, in GW. Arrays are by region, then by point or season."""

    supply: Supply
    load: Load
    firm_trade_gw: np.ndarray  # (tie, season)
    voll: float
    slices: Slices

    @property
    def system(self) -> System:
        return self.supply.system

    @cached_property
    def peak_gw(self) -> np.ndarray:
        return self.load.gw.max(axis=1)

    @cached_property
    def turbine(self) -> np.ndarray:
        settings = self.system.settings.reliability
        return cumulants.unit_cumulants(settings.turbine_mw / 1000, settings.turbine_outage_rate)

    @cached_property
    def net_load_gw(self) -> np.ndarray:
        """Load less wind, solar, interruptible load and what storage shaves."""
        net_gw = self.load.gw - self.load.interruptible_gw - self._variable[0].sum(axis=1)
        for t in np.flatnonzero(self.system.is_kind("storage")).tolist():
            net_gw = self._shaved(net_gw, t, self.supply.fleet.gw[:, t])
        return net_gw

    @cached_property
    def margin(self) -> np.ndarray:
        """The four cumulants at each point."""
        margin = self._firm.copy()
        margin[0] -= self.net_load_gw
        margin[1] += self._variable[1].sum(axis=1)
        return margin

    @cached_property
    def cases(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The margin, hours and season of each case: the points, or the slices if they are pooled."""
        if self.system.settings.reliability.pool_by_slice:
            return cumulants.pool(self.margin, self.slices.weights), self.slices.hours, self.slices.season
        return self.margin, self.system.hours, self.system.season_of

    @cached_property
    def eue_gwh(self) -> np.ndarray:
        return self._unserved_gw @ self.cases[1]

    @cached_property
    def lole_hours(self) -> np.ndarray:
        return cumulants.loss_of_load_probability(self.cases[0]) @ self.cases[1]

    @cached_property
    def slice_price(self) -> np.ndarray:
        """The reliability price, $/MWh."""
        return (
            self._price if self.system.settings.reliability.pool_by_slice else self.slices.mean(self._price)
        )

    @cached_property
    def season_value(self) -> np.ndarray:
        """`VOLL × Σ hours × MUE`, in $/kW."""
        _, hours, season = self.cases
        return (self._price * hours) @ members(season, len(self.system.season_hours)) / 1000

    @cached_property
    def value(self) -> np.ndarray:
        """The reserve row's left side, in $/kW-year."""
        return self.season_value.sum(axis=1)

    @cached_property
    def season_margin(self) -> np.ndarray:
        """Spare GW over the year's peak (EPO$CRM). Wind, solar and storage count by lowering the peak."""
        system = self.system
        capacity_gw = self.supply.fleet.gw @ nameplate_share(system) + system.foreign_gw
        trade_gw = (system.enters - system.leaves).T @ self.firm_trade_gw
        net_peak_gw = system.season_peak(self.net_load_gw)
        return (capacity_gw[:, None] + trade_gw - net_peak_gw) / self.peak_gw[:, None]

    @cached_property
    def steepness(self) -> np.ndarray:
        """Roughly the elasticity of the reliability price to load."""
        s, z, _, _ = self._standard
        hazard = np.where(z < 0, 0.8 - 0.85 * z.clip(min=-6), 0.8 * np.exp(-z.clip(min=0))) / s
        return self._over_the_year(hazard * self.load.gw)

    @property
    def skew(self) -> np.ndarray:
        return self._over_the_year(self._standard[2])

    @property
    def import_credit(self) -> np.ndarray:
        return np.einsum("nrz,n->rz", self._season_worth, self._import_cumulants).clip(min=0)

    def credits(self, profile: np.ndarray) -> np.ndarray:
        """What a GW more of each technology does for each season's sum, relative to a perfect GW.

        `profile` is the added plant's mean output per GW at each point.
        """
        system = self.system
        weight, worth = self._point_weight, self._point_worth
        credit = np.einsum("nrz,nt->rtz", self._season_worth, self._unit_cumulants) * self._unit_share(
            profile
        )
        variable = system.is_kind("variable")
        step_gw = 1e-4 * self.peak_gw[:, None, None]
        more = self._low_tail(self.supply.output_gw[:, variable] + step_gw * profile[:, variable])
        gain = more[0] - self._variable[0] + worth[0][:, None] * (more[1] - self._variable[1])
        credit[:, variable] = (gain / step_gw * weight[:, None]) @ system.in_season
        for t in np.flatnonzero(system.is_kind("storage")).tolist():
            added_gw = _STORAGE_STEP * self.peak_gw
            shaved_gw = self.net_load_gw - self._shaved(self.net_load_gw, t, added_gw)
            credit[:, t] = (shaved_gw * weight) @ system.in_season / added_gw[:, None]
        return credit.clip(0, 1)

    @cached_property
    def _unit_cumulants(self) -> np.ndarray:
        """Per GW in service of each technology."""
        size_gw = self.system.technology["unit_size_mw"] / 1000
        return cumulants.unit_cumulants(size_gw, self.system.technology["forced_outage_rate"]) / size_gw

    @cached_property
    def _import_cumulants(self) -> np.ndarray:
        settings = self.system.settings.reliability
        size_gw = settings.import_unit_mw / 1000
        return cumulants.unit_cumulants(size_gw, settings.import_outage_rate) / size_gw

    def _unit_share(self, profile: np.ndarray) -> np.ndarray:
        """The share of capacity that counts as whole-or-out units, by technology and season."""
        system = self.system
        share = (
            self.supply.in_service * (nameplate_share(system) * system.is_kind("thermal", "hydro"))[:, None]
        )
        steady = system.is_kind("steady")
        share[:, steady] = profile[:, steady, :1] / (
            1 - system.technology["forced_outage_rate"][steady, None]
        )
        return share

    @cached_property
    def _firm(self) -> np.ndarray:
        """Cumulants of units and firm trade, with the variance of load."""
        system, gw = self.system, self.supply.fleet.gw[..., None]
        units_gw = gw * self._unit_share(ratio(self.supply.output_gw[..., :1], gw))
        by_season = np.einsum("nt,rtz->nrz", self._unit_cumulants, units_gw)
        by_season += self._import_cumulants[:, None, None] * (system.enters.T @ self.firm_trade_gw)
        by_season[0] += system.foreign_gw[:, None] - system.leaves.T @ self.firm_trade_gw
        firm = by_season[..., system.season_of]
        firm[1] += (system.settings.reliability.load_uncertainty * self.load.gw) ** 2
        return firm

    @cached_property
    def _variable(self) -> tuple[np.ndarray, np.ndarray]:
        return self._low_tail(self.supply.output_gw[:, self.system.is_kind("variable")])

    def _low_tail(self, mean_gw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance with which wind and solar enter the margin.

        Output is taken as a gamma law with the plant's mean and variance. A normal law with the same two
        would go negative, and a large wind fleet would then add risk. So this is the normal law whose
        cumulant generating function touches the gamma's in the low tail. For a small fleet they are the same.
        """
        system = self.system
        tilt = (_TAIL_DEPTH / np.maximum(np.sqrt(self._firm[1]), 0.005 * self.load.gw))[:, None]
        x = np.maximum(tilt * mean_gw * system.relative_sd[:, system.is_kind("variable"), None] ** 2, 1e-12)
        certain_gw, tilted_gw = mean_gw * np.log1p(x) / x, mean_gw / (1 + x)
        return 2 * certain_gw - tilted_gw, 2 * (certain_gw - tilted_gw) / tilt

    def _shaved(self, net_gw: np.ndarray, t: int, gw: np.ndarray) -> np.ndarray:
        power_gw = gw[:, None] * self.supply.availability[:, t][:, self.system.season_of[::24]]
        hours = self.system.technology["storage_hours"][t]
        return shave_peaks(net_gw.reshape(-1, DAYS, 24), power_gw, power_gw * hours).reshape(net_gw.shape)

    @cached_property
    def _unserved_gw(self) -> np.ndarray:
        return cumulants.expected_unserved(self.cases[0])

    @cached_property
    def _price(self) -> np.ndarray:
        with_turbine = cumulants.expected_unserved(self.cases[0] + self.turbine[:, None, None])
        turbine_gw = self.system.settings.reliability.turbine_mw / 1000
        return self.voll * ((self._unserved_gw - with_turbine) / turbine_gw).clip(0, 1)

    @cached_property
    def _standard(self) -> tuple[np.ndarray, ...]:
        return cumulants.standardise(self.margin)

    @cached_property
    def _point_weight(self) -> np.ndarray:
        """Each point's share in what a perfect GW does for its season."""
        system, (s, z, _, _) = self.system, self._standard
        exponent = -0.5 * z.clip(-1e3, 0) ** 2
        weight = np.exp(exponent - system.season_peak(exponent)[:, system.season_of]) * system.hours / s
        return weight / (weight @ system.in_season)[:, system.season_of]

    @cached_property
    def _point_worth(self) -> tuple[np.ndarray, np.ndarray]:
        """What a unit more of the second and third cumulant is worth, in units of the first."""
        s, z = self._standard[0], self._standard[1].clip(-_DEEPEST_CREDIT, 0)
        s = np.maximum(s, 0.01 * self.peak_gw[:, None])
        return z / (2 * s), np.maximum(z * z - 1, 0) / (6 * s * s)

    @cached_property
    def _season_worth(self) -> np.ndarray:
        second, third = ((self._point_weight * worth) @ self.system.in_season for worth in self._point_worth)
        return np.array([np.ones_like(second), second, third, np.zeros_like(second)])

    @cached_property
    def season_weight(self) -> np.ndarray:
        """Each season's share of the year's risk."""
        return ratio(self.season_value, self.value[:, None], self.system.season_hours / HOURS_PER_YEAR)

    def _over_the_year(self, by_point: np.ndarray) -> np.ndarray:
        return (((by_point * self._point_weight) @ self.system.in_season) * self.season_weight).sum(axis=1)


def nameplate_share(system: System) -> np.ndarray:
    """The share of each technology's capacity that a reserve margin counts at face value."""
    hydro = system.is_kind("hydro") * system.technology["dependable_share"]
    return system.is_kind("thermal", "steady") + hydro
