"""Write the planning LP of one year of a finished run."""

import os
from pathlib import Path

from threadpoolctl import threadpool_limits

from emm.errors import Fault, InputError
from emm.projection.driver import with_function
from emm.projection.given.records import read_given
from emm.projection.planning.extension import PlanningFunction
from emm.projection.planning.lp_file import lp_text
from emm.projection.year import Model, YearSolver
from emm.results.run import Run
from emm.results.stored_scenario import scenario_of, single_run
from emm.writing.files import write_bytes


def write_lp(
    run: Run | str | os.PathLike[str],
    year: int,
    to: str | os.PathLike[str],
    *,
    planning_function: PlanningFunction | None = None,
) -> Path:
    """Plan `year` again from the run's earlier years, and write its last LP to an `.lp` file.

    A run that had a planning function needs it again.
    """
    finished, path = single_run(run), Path(to)
    scenario = with_function(scenario_of(finished), planning_function)
    years = scenario.years
    if year not in years:
        raise InputError(Fault("year", f"found {year!r}, expected {years[0]} to {years[-1]}, as in the run"))
    if path.suffix != ".lp" or not path.parent.is_dir():
        raise InputError(Fault(str(path), "expected a name that ends in .lp, in a folder that exists"))
    with threadpool_limits(1):
        model = Model(read_given(scenario), planning_function)
        model.state.restore(finished.dataset)
        solver = YearSolver(model, model.given.years[years.index(year)])
        co2_price = float(finished.dataset.co2_price.sel(year=year))
        solver.solve(co2_price)
    numbers, _ = solver.last_lp(co2_price)
    write_bytes(path, lp_text(model.program.structure, numbers, solver.additions).encode())
    return path
