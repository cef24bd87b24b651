"""Loss-of-load indices for any fleet and hourly load."""

import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from emm.companions.adequacy.areas import read_areas
from emm.companions.adequacy.tables import LOAD_FACTOR, read_system
from emm.errors import Fault, InputError, refuse, suggestion
from emm.reading.given import GivenTable, read_option
from emm.reliability import cumulants
from emm.reliability.convolution import NOISE_MW, OutageTable, grid_warnings, outage_table
from emm.reliability.sampling_options import read_sampling
from emm.reliability.sequential import simulate
from emm.reliability.units import CAPACITY, LOAD_UNCERTAINTY, OUTAGE_RATE

METHODS = ("exact", "cumulants", "sequential")
_HOURS_PER_DAY = 24
# The usual seven steps for a normal error in load.
_STEPS_IN_SD = np.arange(-3, 4)
_STEP_WEIGHTS = np.array([0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006])
_LEAST_LOLE_HOURS = 1e-20  # below it, the tails that both methods cut off begin to matter
_OVERWHELMING_MW = 1e15  # LOLE at this load is the most there can be, rounding included
_RELATIVE_NOISE = 1e-10
_CAPABILITY_DECIMALS = 3
_MEAN, _VARIANCE = 0, 1  # among the cumulants


@dataclass(frozen=True)
class AddedUnit:
    """The indices with one more unit, and the load that it can carry."""

    capacity_mw: float
    forced_outage_rate: float
    lole_hours: float
    lole_days: float
    eue_mwh: float
    load_carrying_capability_mw: float | None  # None if load is never lost, or always


@dataclass(frozen=True)
class Adequacy:
    """Indices of the fleet as given, summed over the hours given."""

    method: str
    hours: int
    capacity_mw: float
    peak_load_mw: float
    lole_hours: float
    lole_days: float
    eue_mwh: float
    skew: float  # g1 of capacity less load, in the peak hour
    grid_mw: float | None  # set if the sizes were too fine to convolve exactly
    added: AddedUnit | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class SampledAdequacy(Adequacy):
    """The indices are those of the whole system, which is short when any area is."""

    samples: int
    standard_errors: dict[str, float]  # of the three indices
    areas: dict[str, dict[str, float]]  # each area's indices and their standard errors


@dataclass(frozen=True)
class _Convolved:
    """Risk at each load, with `extra_mw` of certain load on top, from the outage table."""

    table: OutageTable
    load_uncertainty: float

    def probability(self, load_mw: np.ndarray, extra_mw: float) -> np.ndarray:
        return self._over_steps(self.table.loss_of_load_probability, load_mw, extra_mw)

    def unserved_mw(self, load_mw: np.ndarray, extra_mw: float) -> np.ndarray:
        return self._over_steps(self.table.expected_unserved_mw, load_mw, extra_mw)

    def _over_steps(
        self, risk: Callable[[np.ndarray], np.ndarray], load_mw: np.ndarray, extra_mw: float
    ) -> np.ndarray:
        if not self.load_uncertainty:
            return risk(load_mw + extra_mw)
        return _STEP_WEIGHTS @ risk(np.outer(1 + self.load_uncertainty * _STEPS_IN_SD, load_mw) + extra_mw)


@dataclass(frozen=True)
class _Series:
    """The same, from the fleet's cumulants and a normal load."""

    capacity_cumulants: np.ndarray
    load_uncertainty: float

    def probability(self, load_mw: np.ndarray, extra_mw: float) -> np.ndarray:
        # Without the allowance, a firm fleet that just meets its load would lose it half the time.
        return cumulants.loss_of_load_probability(self._margin(load_mw, extra_mw - NOISE_MW))

    def unserved_mw(self, load_mw: np.ndarray, extra_mw: float) -> np.ndarray:
        return cumulants.expected_unserved(self._margin(load_mw, extra_mw - NOISE_MW))

    def skew(self, load_mw: float) -> float:
        _, _, g1, _ = cumulants.standardise(self._margin(np.array([load_mw]), 0))
        return float(g1[0])

    def _margin(self, load_mw: np.ndarray, extra_mw: float) -> np.ndarray:
        margin = np.repeat(self.capacity_cumulants[:, None], len(load_mw), axis=1)
        margin[_MEAN] -= load_mw + extra_mw
        margin[_VARIANCE] += (self.load_uncertainty * load_mw) ** 2
        return margin


def adequacy(
    units: str | os.PathLike[str] | pd.DataFrame,
    load: str | os.PathLike[str] | pd.DataFrame,
    *,
    method: str = "exact",
    load_uncertainty: float = 0.0,
    load_factor: float = 1.0,
    add_mw: float | None = None,
    add_outage_rate: float = 0.0,
    ties: GivenTable | None = None,
    storage: GivenTable | None = None,
    samples: int = 1000,
    seed: int = 0,
    workers: int | None = 1,
) -> Adequacy:
    """LOLE and EUE of `units` (name, capacity_mw, forced_outage_rate) under `load` (hour, load_mw).

    `load_uncertainty` is a standard deviation as a share of load, and `load_factor` multiplies the load.
    With `add_mw`, the result's `added` says what one more unit of that size would do.
    With `ties`, `storage` or the method `sequential`, years are sampled and the tables may have an `area`.
    """
    if method not in METHODS:
        raise InputError(Fault("method", f"{method!r} is not known; {suggestion(str(method), METHODS)}"))
    load_uncertainty = read_option(load_uncertainty, LOAD_UNCERTAINTY, "load_uncertainty")
    load_factor = read_option(load_factor, LOAD_FACTOR, "load_factor")
    add_outage_rate = read_option(add_outage_rate, OUTAGE_RATE, "add_outage_rate")
    if add_mw is not None:
        add_mw = read_option(add_mw, CAPACITY, "add_mw")
    elif add_outage_rate:
        raise InputError(Fault("add_outage_rate", "is given without add_mw"))
    if method == "sequential" or ties is not None or storage is not None:
        unfit = {
            "method": method == "cumulants",
            "load_uncertainty": load_uncertainty,
            "add_mw": add_mw is not None,
        }
        refuse(
            Fault(name, "does not go with ties, storage or the sequential method")
            for name in unfit
            if unfit[name]
        )
        tables = {"units": units, "load": load, "ties": ties, "storage": storage}
        return _sampled(tables, load_factor, *read_sampling(samples, seed, workers), workers)
    warnings: list[str] = []
    fleet, load_mw = read_system(units, load, warnings)
    load_mw = load_mw * load_factor
    sizes_mw, rates = fleet["capacity_mw"].to_numpy(), fleet["forced_outage_rate"].to_numpy()

    series = _Series(cumulants.unit_cumulants(sizes_mw, rates).sum(axis=1), load_uncertainty)
    table = outage_table(sizes_mw, rates) if method == "exact" else None
    risk = _Convolved(table, load_uncertainty) if table else series
    grid_mw = table.grid_mw if table else None
    skew = series.skew(load_mw.max())
    lole_hours, lole_days, eue_mwh = _indices(risk, load_mw).tolist()
    added = None if add_mw is None else _added_unit(risk, load_mw, add_mw, add_outage_rate)

    if part_day_hours := len(load_mw) % _HOURS_PER_DAY:
        warnings.append(f"the last day has {part_day_hours} of 24 hours; lole_days counts it as a day")
    warnings += grid_warnings(grid_mw)
    if method == "cumulants" and abs(skew) > cumulants.SKEW_LIMIT:
        warnings.append(
            f"the skew g1 is {skew:.2f}; past {cumulants.SKEW_LIMIT:g} either way the series can be far out, "
            "so use the exact method"
        )
    if added and added.load_carrying_capability_mw is None:
        warnings.append("no load-carrying capability is given, because load is never lost, or always")
    return Adequacy(
        method=method,
        hours=len(load_mw),
        capacity_mw=float(sizes_mw.sum()),
        peak_load_mw=float(load_mw.max()),
        lole_hours=lole_hours,
        lole_days=lole_days,
        eue_mwh=eue_mwh,
        skew=skew,
        grid_mw=grid_mw,
        added=added,
        warnings=tuple(warnings),
    )


def _sampled(
    tables: dict[str, GivenTable | None], load_factor: float, samples: int, seed: int, workers: int | None
) -> SampledAdequacy:
    warnings: list[str] = []
    names, system = read_areas(tables, load_factor, warnings)
    *by_area, whole = simulate(system, samples, seed, workers).indices().to_dict("records")
    load_mw = system.load_mw.sum(axis=(0, 1))
    fleet = cumulants.unit_cumulants(system.unit_mw, system.unit_outages.rate).sum(axis=1)
    indices = {name: whole[name] for name in ("lole_hours", "lole_days", "eue_mwh")}
    return SampledAdequacy(
        method="sequential",
        hours=len(load_mw),
        capacity_mw=float(system.unit_mw.sum()),
        peak_load_mw=float(load_mw.max()),
        **indices,
        skew=_Series(fleet, 0).skew(load_mw.max()),
        grid_mw=None,
        added=None,
        warnings=tuple(warnings),
        samples=samples,
        standard_errors={name: whole[f"{name}_standard_error"] for name in indices},
        areas={name: row for name, row in zip(names, by_area, strict=True) if name},
    )


def _indices(risk: _Convolved | _Series, load_mw: np.ndarray, extra_mw: float = 0) -> np.ndarray:
    """LOLE in hours, LOLE in days and EUE in MWh."""
    daily_peaks_mw = np.maximum.reduceat(load_mw, np.arange(0, len(load_mw), _HOURS_PER_DAY))
    return np.array(
        [
            risk.probability(load_mw, extra_mw).sum(),
            risk.probability(daily_peaks_mw, extra_mw).sum(),
            risk.unserved_mw(load_mw, extra_mw).sum(),
        ]
    )


def _added_unit(risk: _Convolved | _Series, load_mw: np.ndarray, size_mw: float, rate: float) -> AddedUnit:
    """The unit is either out or takes its size off the load, so the fleet is not convolved again."""

    def lole_without(extra_mw: float) -> float:
        return float(risk.probability(load_mw, extra_mw).sum())

    def lole_with(extra_mw: float) -> float:
        return rate * lole_without(extra_mw) + (1 - rate) * lole_without(extra_mw - size_mw)

    capability_mw = None
    target_hours = lole_without(0) * (1 + _RELATIVE_NOISE)
    if _LEAST_LOLE_HOURS < target_hours < min(lole_with(_OVERWHELMING_MW), lole_without(_OVERWHELMING_MW)):
        # LOLE rises in steps. What the fleet could already carry on its step is not the new unit's doing.
        gain_mw = _most_extra_mw(lole_with, target_hours) - _most_extra_mw(lole_without, target_hours)
        capability_mw = min(round(gain_mw, _CAPABILITY_DECIMALS), size_mw)
    with_unit = rate * _indices(risk, load_mw) + (1 - rate) * _indices(risk, load_mw, -size_mw)
    lole_hours, lole_days, eue_mwh = with_unit.tolist()
    return AddedUnit(
        capacity_mw=size_mw,
        forced_outage_rate=rate,
        lole_hours=lole_hours,
        lole_days=lole_days,
        eue_mwh=eue_mwh,
        load_carrying_capability_mw=capability_mw,
    )


def _most_extra_mw(lole_hours: Callable[[float], float], target_hours: float) -> float:
    """The most load that can be added to every hour with LOLE still within the target."""
    low_mw, high_mw = 0.0, 1.0
    while lole_hours(high_mw) <= target_hours:
        low_mw, high_mw = high_mw, 2 * high_mw
    while high_mw - low_mw > 10.0 ** -(_CAPABILITY_DECIMALS + 1):
        middle_mw = (low_mw + high_mw) / 2
        if lole_hours(middle_mw) <= target_hours:
            low_mw = middle_mw
        else:
            high_mw = middle_mw
    return low_mw
