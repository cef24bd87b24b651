"""A finished run with the inputs that it was solved from."""

import os
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from emm.arrays import MW_PER_GW
from emm.errors import Fault, InputError, suggestion
from emm.projection.damping import LEAST_PRICE
from emm.projection.given.records import Given, read_given
from emm.projection.risk import Risk
from emm.projection.year import Model, YearSolver
from emm.reading.reader import fold
from emm.results.run import Run
from emm.results.stored_scenario import scenario_of, single_run
from emm.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """Regions and years are given by position, as `r` and `y`."""

    name: str
    dataset: xr.Dataset
    scenario: Scenario
    given: Given

    def __getitem__(self, name: str) -> np.ndarray:
        return self.dataset[name].values

    def region_at(self, region: str) -> int:
        known = [fold(name) for name in self.given.regions.names]
        if fold(region) not in known:
            raise InputError(
                Fault(
                    "--region",
                    f"{region!r} is not in the run; {suggestion(region, self.given.regions.names)}",
                )
            )
        return known.index(fold(region))

    def year_at(self, year: int) -> int:
        first, last = self.given.years[0].number, self.given.years[-1].number
        if not first <= year <= last:
            raise InputError(Fault("--year", f"found {year}, expected {first} to {last}, as in the run"))
        return year - first

    def warnings(self, ys: list[int]) -> list[str]:
        failed = [str(self.given.years[y].number) for y in ys if not self["converged"][y]]
        return [f"The run did not converge in {', '.join(failed)}"] if failed else []

    def units(self, y: int, r: int) -> pd.DataFrame:
        """The region's dependable plant and firm imports, as units of typical size, to the nearest MW."""
        technologies, settings = self.given.technologies, self.given.settings.reliability
        firm_share = self.risk(y).supply.own_firm_share[r].max(axis=1)
        gw = self["capacity"][y, r] * (firm_share + technologies.is_kind("storage"))
        groups = [
            *zip(
                technologies.names,
                gw,
                technologies.unit_size_mw,
                technologies.forced_outage_rate,
                strict=True,
            ),
            (
                "firm imports",
                (self.given.ties.enters.T @ self["firm_trade"][y])[r].max(),
                settings.import_unit_mw,
                settings.import_outage_rate,
            ),
        ]
        rows: list[tuple[str, float, float]] = []
        for name, total_gw, size_mw, rate in groups:
            count, rest_mw = divmod(round(total_gw * MW_PER_GW), round(size_mw))
            for mw in filter(None, [round(size_mw)] * count + [rest_mw]):
                rows.append((f"{name} {len(rows) + 1}", mw, rate))
        return pd.DataFrame(rows, columns=["name", "capacity_mw", "forced_outage_rate"])

    def risk(self, y: int) -> Risk:
        """The year's margin at the 864 points, which a run does not store. Nothing is solved again."""
        solver = YearSolver(self._model, self.given.years[y])
        load = solver.demand.at(self["service_price"][y].clip(min=LEAST_PRICE))
        # The stored prices are one pass later than the stored load, and risk is steep in load.
        load = replace(load, gw=load.gw * (self["peak"][y] / load.gw.max(axis=1))[:, None])
        standing = solver.standing.fleet
        retired_gw = standing.old_gw + standing.idle_old_gw - self["old_capacity"][y]
        fleet = standing.changed((self["added"][y] - standing.added_gw).clip(min=0), retired_gw)
        return solver.risk(replace(solver.standing, fleet=fleet), load, self["firm_trade"][y])

    @cached_property
    def _model(self) -> Model:
        model = Model(self.given)
        model.state.restore(self.dataset)
        return model


def read_run(given: str | os.PathLike[str] | Run) -> FinishedRun:
    run = single_run(given)
    scenario = scenario_of(run)
    inputs = read_given(scenario)
    if run.dataset.attrs["format_version"] == 1:  # an hourly series gave it no deviations for weather
        inputs = replace(
            inputs, regions=replace(inputs.regions, load_deviation=0 * inputs.regions.load_deviation)
        )
    return FinishedRun(run.name, run.dataset, scenario, inputs)
