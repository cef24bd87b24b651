"""Work that one case of a sweep can take from an earlier one. Its results are the same to the last digit."""

import json
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from emm.projection.given.records import read_given, rescheduled
from emm.projection.state import YearValues
from emm.projection.year import Model
from emm.scenario.scenario import Scenario, input_hashes
from emm.solver import Solver

# Settings and tables that act only after history. The first three, and the cap, are read only into `Year`.
_SCHEDULES: dict[str, Any] = {"voll": None, "frmarg": None, "carbon_price": None}
_FUTURE_SETTINGS: dict[str, Any] = {"end_year": None, "fuel_price_factor": {}}
_FUTURE_TABLES = ("sales_outlook", "added_load", "fuel_prices")
_MOST_KEPT = 4  # of each kind, so that memory does not grow with the cases


@dataclass(frozen=True)
class History:
    years: list[YearValues]
    solvers: list[Solver]  # as the last of those years left them


class SharedWork:
    def __init__(self) -> None:
        self._models: dict[str, Model] = {}
        self._histories: dict[str, History] = {}

    def start(self, scenario: Scenario) -> tuple[Model, list[YearValues]]:
        """A new model, and the years that it need not solve."""
        key = _fingerprint(_without_schedules(scenario))
        if like := self._models.get(key):
            model = Model(rescheduled(like.given, scenario), like=like)
        else:
            model = Model(read_given(scenario))
            _keep(self._models, key, model)
        history = self._histories.get(_fingerprint(_without_future(scenario)))
        if history is None:
            return model, []
        for solver, earlier in zip(model.solvers, history.solvers, strict=True):
            solver.start_from(earlier)
        return model, history.years

    def keep_history(self, scenario: Scenario, model: Model) -> None:
        """Call this once the last year of history is solved."""
        years: list[YearValues] = [
            {name: values.copy() for name, values in model.state.values(year).items()}
            for year in model.given.years
            if year.is_history
        ]
        history = History(years, [copy(solver) for solver in model.solvers])
        _keep(self._histories, _fingerprint(_without_future(scenario)), history)


IN_THIS_WORKER = SharedWork()


def _without_schedules(scenario: Scenario) -> Scenario:
    policy = scenario.settings.policy.model_copy(update={"carbon_cap_mt": None})
    return replace(scenario, settings=scenario.settings.model_copy(update=_SCHEDULES | {"policy": policy}))


def _without_future(scenario: Scenario) -> Scenario:
    settings = _without_schedules(scenario).settings.model_copy(update=_FUTURE_SETTINGS)
    sources = {name: source for name, source in scenario._sources.items() if name not in _FUTURE_TABLES}
    return replace(scenario, settings=settings, _sources=sources)


def _fingerprint(scenario: Scenario) -> str:
    return json.dumps([input_hashes(scenario), repr(scenario._departures)])


def _keep(kept: dict[str, Any], key: str, value: Any) -> None:
    kept[key] = value
    for oldest in list(kept)[:-_MOST_KEPT]:
        kept.pop(oldest, None)
