"""The years of a projection. This is the only code that writes the state."""

import json
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from emm._version import CODE_VERSION, __version__
from emm.formats import FORMAT_VERSION
from emm.projection.carbon_cap import solve_within_cap
from emm.projection.cautions import cautions, input_cautions
from emm.projection.given.records import read_given
from emm.projection.year import Model, YearSolver
from emm.scenario.scenario import Scenario, input_hashes

YearValues = Mapping[str, np.ndarray]


def project(
    scenario: Scenario,
    done: Sequence[YearValues] = (),
    after_year: Callable[[int, YearValues], None] = lambda year, values: None,
) -> xr.Dataset:
    """Solve every year after those that are `done`, and hand each to `after_year`."""
    with threadpool_limits(1):  # the arrays are small, and the cases of a sweep need the other cores
        given = read_given(scenario)
        model = Model(given)
        state = model.state
        for year, values in zip(given.years, done, strict=False):
            state.write(year, values)
        for year in given.years[len(done) :]:
            state.write(year, solve_within_cap(YearSolver(model, year)))
            after_year(year.number, state.values(year))
    is_subset = scenario.settings.regions is not None
    return state.dataset.assign_attrs(
        format_version=FORMAT_VERSION,
        emm_version=__version__,
        code_version=CODE_VERSION,
        scenario=scenario.name,
        base_year=scenario.years[0],
        # NetCDF attributes cannot hold None, flags or nested values.
        settings=json.dumps(scenario.settings.model_dump(mode="json")),
        input_hashes=json.dumps(input_hashes(scenario)),
        price_index=json.dumps(given.tables.by_year("deflator", "index")[()]),
        warnings=json.dumps(
            [*scenario._warnings, *input_cautions(given), *cautions(state.dataset, is_subset)]
        ),
        solver_seconds=model.solver_seconds,
    )
