"""The years of a projection. This is the only code that writes the state."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from emm._version import CODE_VERSION, __version__
from emm.errors import Fault, InputError
from emm.formats import FORMAT_VERSION
from emm.projection.carbon_cap import solve_within_cap
from emm.projection.cautions import cautions, input_cautions
from emm.projection.given.records import read_given
from emm.projection.planning.extension import PlanningFunction
from emm.projection.sharing import SharedWork
from emm.projection.state import YearValues
from emm.projection.year import Model, YearSolver
from emm.scenario.scenario import Scenario, input_hashes, refuse_without_function


def project(
    scenario: Scenario,
    done: Sequence[YearValues] = (),
    after_year: Callable[[int, YearValues], None] = lambda year, values: None,
    planning_function: PlanningFunction | None = None,
    shared: SharedWork | None = None,
) -> xr.Dataset:
    """Solve every year after those that are `done`, and hand each to `after_year`.

    With `shared`, it is earlier cases that decide which years are done.
    """
    scenario = with_function(scenario, planning_function)
    duals, levels = {}, {}
    with threadpool_limits(1):  # the arrays are small, and the cases of a sweep need the other cores
        if shared:
            model, done = shared.start(scenario)
        else:
            model = Model(read_given(scenario), planning_function)
        given, state = model.given, model.state
        for year, values in zip(given.years, done, strict=False):
            state.write(year, values)
        for year in given.years[len(done) :]:
            solver = YearSolver(model, year)
            solved = solve_within_cap(solver)
            state.write(year, solved)
            if added := solver.additions:
                _, solution = solver.last_lp(solved["co2_price"])
                duals[year.number], levels[year.number] = added.duals(solution), added.levels(solution)
            if shared and year.after_history == 0:
                shared.keep_history(scenario, model)
            after_year(year.number, state.values(year))
    is_subset = scenario.settings.regions is not None
    results, notes = state.dataset, []
    if planning_function:
        name = getattr(planning_function, "__name__", type(planning_function).__name__)
        results = _with_additions(results, duals, levels).assign_attrs(planning_function=name)
        count = results.sizes["added_row"]
        notes.append(f"Planning had {count} row{'s' * (count != 1)} from the Python function {name}")
    return results.assign_attrs(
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
            [*notes, *scenario._warnings, *input_cautions(given), *cautions(state.dataset, is_subset)]
        ),
        solver_seconds=sum(solver.seconds for solver in model.solvers),
    )


def with_function(scenario: Scenario, function: PlanningFunction | None) -> Scenario:
    """The scenario, marked as needing its planning function if it has one."""
    if function is None:
        refuse_without_function(scenario)
        return scenario
    if not callable(function):
        raise InputError(Fault("planning_function", f"found {function!r:.80}, expected a Python function"))
    planning = scenario.settings.planning.model_copy(update={"needs_function": True})
    return replace(scenario, settings=scenario.settings.model_copy(update={"planning": planning}))


def _with_additions(
    results: xr.Dataset, duals: dict[int, dict[str, float]], levels: dict[int, dict[str, float]]
) -> xr.Dataset:
    """Each is NaN in a year that lacks it."""
    for name, dim, by_year, unit, meaning in (
        ("added_row_dual", "added_row", duals, "million $", "Yearly cost of a unit more on the right side"),
        ("added_variable_level", "added_variable", levels, "", "Value in the plan"),
    ):
        frame = pd.DataFrame(by_year, dtype=float).T.reindex(results.year.values)
        results = results.assign_coords({dim: np.array(frame.columns, dtype=str)})
        results[name] = (("year", dim), frame.to_numpy(float), {"units": unit, "long_name": meaning})
    return results
