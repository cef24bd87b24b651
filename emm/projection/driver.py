"""The years of a projection. This is the only code that writes the state."""

import json
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from emm._version import __version__
from emm.formats import FORMAT_VERSION
from emm.projection.cautions import cautions
from emm.projection.closing import close_the_books
from emm.projection.policy import check_standards, solve_within_cap
from emm.projection.system import System
from emm.projection.year import Model, Year
from emm.scenario.scenario import Scenario, input_hashes

YearValues = Mapping[str, np.ndarray]


def project(
    scenario: Scenario,
    done: Sequence[YearValues] = (),
    after_year: Callable[[int, YearValues], None] = lambda year, values: None,
) -> xr.Dataset:
    """Solve every year after those that are `done`, and hand each to `after_year`."""
    with threadpool_limits(1):  # the arrays are small, and the cases of a sweep need the other cores
        model = Model(System(scenario))
        system, state = model.system, model.state
        for y, year in enumerate(scenario.years):
            if y < len(done):
                state.write(y, done[y])
                continue
            outcome = solve_within_cap(Year(model, y), last_price=state["co2_price"][max(y - 1, 0)])
            check_standards(system, y, outcome.prices.books.plan.credit_shortfall_twh)
            state.write(y, close_the_books(outcome))
            after_year(year, state.year(y))
    is_subset = scenario.settings.regions is not None
    return state.dataset.assign_attrs(
        format_version=FORMAT_VERSION,
        emm_version=__version__,
        scenario=scenario.name,
        base_year=scenario.years[0],
        # NetCDF attributes cannot hold None, flags or nested values.
        settings=json.dumps(scenario.settings.model_dump(mode="json")),
        input_hashes=json.dumps(input_hashes(scenario)),
        warnings=json.dumps([*scenario._warnings, *cautions(state.dataset, is_subset)]),
        solver_seconds=model.solver_seconds,
    )
