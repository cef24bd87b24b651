"""How generation companies bid."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from emm.companions.market.tables import BID_COLUMNS, MOST_USD_PER_MWH


@dataclass(frozen=True, eq=False, kw_only=True)
class Bid:
    """Each block is bid at `cost_factor × cost + forecast_factor × forecast price + fixed_usd_per_mwh`.

    The last `top_share` of each unit's offer is bid at `top_usd_per_mwh` or more, and `withheld_share` of its
    capacity is not offered. The last four fields add to its offers of reserve.
    Each field is a number, or an array that broadcasts to (24 hours, own units).
    """

    cost_factor: float | np.ndarray = 1.0
    forecast_factor: float | np.ndarray = 0.0
    fixed_usd_per_mwh: float | np.ndarray = 0.0
    top_share: float | np.ndarray = 0.0
    top_usd_per_mwh: float | np.ndarray = 0.0
    withheld_share: float | np.ndarray = 0.0
    regulation_usd_per_mwh: float | np.ndarray = 0.0
    spinning_usd_per_mwh: float | np.ndarray = 0.0
    non_spinning_usd_per_mwh: float | np.ndarray = 0.0
    replacement_usd_per_mwh: float | np.ndarray = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlook:
    """What a company knows when it bids. `docs/market.md` describes each field."""

    day: int
    units: list[str]
    cost_usd_per_mwh: np.ndarray
    available_mw: np.ndarray
    forecast_usd_per_mwh: np.ndarray
    load_mw: np.ndarray
    profits_usd: list[float]
    random: np.random.Generator
    replay: Callable[[Bid], np.ndarray] | None
    contracted_mw: np.ndarray = field(default_factory=lambda: np.zeros(24))


class Strategy(Protocol):
    def bid(self, outlook: Outlook) -> Bid: ...


@dataclass(frozen=True)
class Fixed:
    always: Bid

    def bid(self, outlook: Outlook) -> Bid:
        return self.always


_PRESETS = {
    "cost": Bid(),
    "markup": Bid(cost_factor=1.2),
    "hockey_stick": Bid(top_share=0.1, top_usd_per_mwh=500),
    "withholding": Bid(withheld_share=0.15),
}
REPLAYED_HOURS = 4  # of the 24; each costs a clearing for every bid that is tried
_FORMS = ("markup", "hockey_stick", "withholding")
# The learner's figures are all assumptions.
_MOST_WITHHELD = 0.2  # what could pass for outages
_LEAST_GAIN = 0.01  # of yesterday's profit; for less, a company keeps its bid
_SMALL_STEP, _LARGE_STEP = (0.01, 0.2), (0.2, 1)  # the ranges of a change in the logarithm of boldness
_TOP_SHARE = 0.3  # of its hockey stick
_LEAST_BASE_USD_PER_MWH = 5.0  # of a mark-up, since no multiple of a cost of zero is a higher bid
_MOST_COST_FACTOR = 1000  # that a `Bid` may have


class Learner:
    """Starts at cost. Each day it replays yesterday with a few other bids, and takes the best.

    `utility = mean gain − risk aversion × standard deviation of the gain / 2`, over the hours replayed.
    """

    def __init__(self, risk_aversion: float) -> None:
        self.risk_aversion = risk_aversion
        self.form, self.boldness = "markup", 1.0

    def bid(self, outlook: Outlook) -> Bid:
        if outlook.replay:
            trials = self._trials(outlook.random)
            kept = outlook.replay(_bid_of(self.form, self.boldness, outlook))
            best = float(_least_gain(kept.mean()))
            for trial in trials:
                gain = outlook.replay(_bid_of(*trial, outlook)) - kept
                if (utility := _utility(gain, self.risk_aversion)) > best:
                    best, (self.form, self.boldness) = utility, trial
        return _bid_of(self.form, self.boldness, outlook)

    def _trials(self, random: np.random.Generator) -> list[tuple[str, float]]:
        """Other bids, as form and boldness: two bolder, two milder, and sometimes one of another form."""
        small, large = _steps(random, self.risk_aversion)
        trials = [(self.form, max(self.boldness * step, 1)) for step in (small, large, 1 / small, 1 / large)]
        if random.random() < (1 - self.risk_aversion / 2) / 2:
            other = str(random.choice([form for form in _FORMS if form != self.form]))
            trials.append((other, self.boldness * small))
        return [trial for trial in dict.fromkeys(trials) if trial != (self.form, self.boldness)]


class FineLearner:
    """Learns a mark-up by unit, by quarter of the day, or both. By time, it replays an hour of each.

    It tries all its units together, since one alone may only lose its sales to another; and then each.
    """

    def __init__(self, risk_aversion: float, *, by_unit: bool, by_time: bool) -> None:
        self.risk_aversion, self.by_unit, self.by_time = risk_aversion, by_unit, by_time
        self.boldness = np.ones((REPLAYED_HOURS, 1))  # (quarter, unit)

    def bid(self, outlook: Outlook) -> Bid:
        def bid_at(boldness: np.ndarray) -> Bid:
            return _markup(np.repeat(boldness, 24 // REPLAYED_HOURS, axis=0), outlook)

        if outlook.replay:
            count = len(outlook.units)
            small, large = _steps(outlook.random, self.risk_aversion)
            kept = outlook.replay(bid_at(self.boldness))
            for units in [np.ones(count), *(np.eye(count) if self.by_unit and count > 1 else [])]:
                before = self.boldness
                for step in (small, large, 1 / small, 1 / large):
                    trial = np.maximum(before * step**units, 1)
                    profit = outlook.replay(bid_at(trial))
                    is_better = self._is_better(profit - kept, kept)
                    self.boldness = np.where(is_better[:, None], trial, self.boldness)
                    kept = np.where(is_better, profit, kept)
        return bid_at(self.boldness)

    def _is_better(self, gain: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """By quarter."""
        if self.by_time:
            return gain > _least_gain(kept)
        return np.full(len(gain), _utility(gain, self.risk_aversion) > _least_gain(kept.mean()))


def _least_gain(profit: float | np.ndarray) -> np.ndarray:
    return _LEAST_GAIN * np.abs(profit) + 1e-6


def _utility(gain: np.ndarray, risk_aversion: float) -> float:
    return gain.mean() - risk_aversion * gain.std() / 2


def _steps(random: np.random.Generator, risk_aversion: float) -> np.ndarray:
    """A small and a large multiple of boldness."""
    reach = 1 - risk_aversion / 2
    return np.exp(reach * np.array([random.uniform(*_SMALL_STEP), random.uniform(*_LARGE_STEP)]))


def _markup_usd_per_mwh(boldness: float | np.ndarray, cost: np.ndarray) -> np.ndarray:
    return np.minimum((boldness - 1) * np.maximum(abs(cost), _LEAST_BASE_USD_PER_MWH), MOST_USD_PER_MWH)


def _markup(boldness: float | np.ndarray, outlook: Outlook) -> Bid:
    cost = outlook.cost_usd_per_mwh
    is_cheap = cost < _LEAST_BASE_USD_PER_MWH
    factor = np.where(is_cheap, 1, np.minimum(boldness, _MOST_COST_FACTOR))
    return Bid(cost_factor=factor, fixed_usd_per_mwh=_markup_usd_per_mwh(boldness, cost) * is_cheap)


def _bid_of(form: str, boldness: float, outlook: Outlook) -> Bid:
    """A boldness of 1 is about cost."""
    cost = outlook.cost_usd_per_mwh
    if form == "markup":
        return _markup(boldness, outlook)
    if form == "withholding":
        return Bid(withheld_share=min(1 - 1 / boldness, _MOST_WITHHELD))
    top_price = np.clip(cost.clip(0) + _markup_usd_per_mwh(boldness, cost), 0, MOST_USD_PER_MWH)
    return Bid(top_share=_TOP_SHARE, top_usd_per_mwh=top_price)


def strategy_of(company: Any, instead: str | None) -> Strategy:
    """From a row of `generation_companies`."""
    name = instead or company.strategy
    if name == "learner" and (by := company.learns_by) != "company":
        return FineLearner(company.risk_aversion, by_unit="unit" in by, by_time="time" in by)
    if name == "learner":
        return Learner(company.risk_aversion)
    cells = {} if instead else {column.name: getattr(company, column.name) for column in BID_COLUMNS}
    return Fixed(
        replace(_PRESETS[name], **{key: value for key, value in cells.items() if not np.isnan(value)})
    )
