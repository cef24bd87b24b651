"""A finished run with the inputs that it was solved from."""

import json
import os
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from emm.errors import Fault, InputError, suggestion
from emm.projection.fleet import Fleet
from emm.projection.risk import Risk, nameplate_share
from emm.projection.state import VARIABLES
from emm.projection.system import System
from emm.projection.year import Model, Year
from emm.reading.reader import fold
from emm.reading.validation import validate
from emm.results.run import Run, open_run
from emm.scenario.scenario import input_hashes, load_scenario
from emm.scenario.settings import Settings

_MW_PER_GW = 1000


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """Regions and years are given by position, as `r` and `y`."""

    name: str
    dataset: xr.Dataset
    system: System

    def __getitem__(self, name: str) -> np.ndarray:
        return self.dataset[name].values

    def region_at(self, region: str) -> int:
        known = [fold(name) for name in self.system.regions]
        if fold(region) not in known:
            raise InputError(
                Fault("--region", f"{region!r} is not in the run; {suggestion(region, self.system.regions)}")
            )
        return known.index(fold(region))

    def year_at(self, year: int) -> int:
        first, last = self.system.years[[0, -1]].tolist()
        if not first <= year <= last:
            raise InputError(Fault("--year", f"found {year}, expected {first} to {last}, as in the run"))
        return year - first

    def warnings(self, ys: list[int]) -> list[str]:
        failed = [str(self.system.years[y]) for y in ys if not self["converged"][y]]
        return [f"The run did not converge in {', '.join(failed)}"] if failed else []

    def units(self, y: int, r: int) -> pd.DataFrame:
        """The region's dependable plant and firm imports, as units of typical size, to the nearest MW."""
        system, settings = self.system, self.system.settings.reliability
        gw = self["capacity"][y, r] * (nameplate_share(system) + system.is_kind("storage"))
        groups = [
            *zip(
                system.technologies,
                gw,
                system.technology["unit_size_mw"],
                system.technology["forced_outage_rate"],
                strict=True,
            ),
            (
                "firm imports",
                (system.enters.T @ self["firm_trade"][y])[r].max(),
                settings.import_unit_mw,
                settings.import_outage_rate,
            ),
        ]
        rows: list[tuple[str, float, float]] = []
        for name, total_gw, size_mw, rate in groups:
            count, rest_mw = divmod(round(total_gw * _MW_PER_GW), round(size_mw))
            for mw in filter(None, [round(size_mw)] * count + [rest_mw]):
                rows.append((f"{name} {len(rows) + 1}", mw, rate))
        return pd.DataFrame(rows, columns=["name", "capacity_mw", "forced_outage_rate"])

    def risk(self, y: int) -> Risk:
        """The year's margin at the 864 points, which a run does not store. Nothing is solved again."""
        year = Year(self._model, y)
        load = year.demand.at(self["service_price"][y].clip(min=1) if y else year.first_guess)
        # The stored prices are one pass later than the stored load, and risk is steep in load.
        load = replace(load, gw=load.gw * (self["peak"][y] / load.gw.max(axis=1))[:, None])
        old_gw = self["old_capacity"][y]
        fleet = Fleet(old_gw, (self["capacity"][y] - old_gw).clip(min=0)[None], self["new_capacity_kept"][y])
        supply = replace(year.standing, fleet=fleet)
        return Risk(supply, load, self["firm_trade"][y], self.system.voll[y], year.slices)

    @cached_property
    def _model(self) -> Model:
        model = Model(self.system)
        stored = {name: self.dataset[name] for name in VARIABLES if name in self.dataset}
        for y in range(len(self.system.years)):
            model.state.write(
                y, {n: v.values[y] if "year" in v.dims else v.values for n, v in stored.items()}
            )
        return model


def read_run(given: str | os.PathLike[str] | Run) -> FinishedRun:
    if not isinstance(given, str | os.PathLike | Run):
        raise InputError(Fault("run", f"is of type {type(given).__name__}, expected a folder or a Run"))
    run = given if isinstance(given, Run) else open_run(given)
    if run.folder is None:
        raise InputError(Fault("run", "was not saved, and the inputs in its folder are needed"))
    if run.varied:
        raise InputError(Fault(str(run.folder), "holds a sweep; solve the case that you want with `emm run`"))
    scenario = load_scenario(run.folder / "scenario.yaml")
    solved, present = json.loads(run.dataset.attrs["input_hashes"]), input_hashes(scenario)
    if changed := sorted(n for n in {*solved, *present} - {"settings"} if solved.get(n) != present.get(n)):
        raise InputError(
            Fault(str(run.folder), f"its inputs have changed since it ran: {', '.join(changed)}")
        )
    # The results carry their own settings, which no later edit of scenario.yaml can reach.
    settings = validate(Settings, run.settings, lambda _: str(run.folder))
    return FinishedRun(run.name, run.dataset, System(replace(scenario, settings=settings)))
