"""A case that takes work from an earlier one has exactly the results that it has alone."""

import pytest
import xarray as xr

import emm
from emm.projection.driver import project
from emm.projection.sharing import SharedWork

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SMALL = {"regions": ["NYCW", "NYUP"], "end_year": 2027}


def solved_after_the_reference(scenario, shared):
    years = []
    results = project(scenario, after_year=lambda year, _: years.append(year), shared=shared)
    xr.testing.assert_equal(results, project(scenario))
    return years


@pytest.fixture(scope="module")
def shared():
    work = SharedWork()
    project(emm.load_scenario("reference", SMALL), shared=work)
    return work


def test_other_schedules_keep_the_history(shared):
    schedules = {"voll": 9000, "frmarg": 1, "carbon_price": 20, "policy.carbon_cap_mt": 500}
    assert solved_after_the_reference(emm.load_scenario("reference", SMALL | schedules), shared) == [
        2026,
        2027,
    ]


def test_other_outlooks_keep_the_history(shared):
    reference = emm.load_scenario("reference")
    tables = {name: reference.table(name) for name in ("sales_outlook", "fuel_prices")}
    for table in tables.values():
        table[table.select_dtypes("number").columns] *= 1.1
    outlooks = {"end_year": 2026, "fuel_price_factor": {"coal": 2}, "tables": tables}
    assert solved_after_the_reference(emm.load_scenario("data_centres", SMALL | outlooks), shared) == [2026]


def test_a_setting_that_acts_in_history_shares_nothing(shared):
    scenario = emm.load_scenario("reference", SMALL | {"end_year": 2025, "dispatch.tie_loss": 0.05})
    assert solved_after_the_reference(scenario, shared) == [2023, 2024, 2025]
