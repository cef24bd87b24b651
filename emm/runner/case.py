"""What a worker does with one case."""

import xarray as xr

from emm.results.storage import netcdf_bytes
from emm.scenario.scenario import Scenario


def project_case(scenario: Scenario) -> xr.Dataset:
    from emm.projection.driver import project  # only the workers need Pyomo
    from emm.projection.sharing import IN_THIS_WORKER

    return project(scenario, shared=IN_THIS_WORKER)


def solve_case(scenario: Scenario) -> tuple[xr.Dataset, bytes]:
    """Its results, and the same as a file."""
    results = project_case(scenario)
    return results, netcdf_bytes(results)
