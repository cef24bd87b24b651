"""What a worker does with one case."""

from emm.results.storage import netcdf_bytes
from emm.scenario.scenario import Scenario


def solve_case(scenario: Scenario) -> bytes:
    from emm.projection.driver import project  # only the workers need Pyomo

    return netcdf_bytes(project(scenario))
