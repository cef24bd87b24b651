import pandas as pd
import pytest
import xarray as xr

import emm
from tests.cases import NO_PRICE_RESPONSE, no_workers, solve
from tests.state_case import SALES, STATE_SALES, STATE_SHARES, state_case


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return state_case(tmp_path_factory.mktemp("states"))


@pytest.fixture(scope="module")
def run(scenario):
    return emm.run(scenario, NO_PRICE_RESPONSE, end_year=2022, save=False)


def homes(results, name="state_price"):
    return results[name].sel(sector="residential")


def assert_revenue_is_conserved(results):
    by_state = (results.state_price * results.state_sales).sum("state")
    assert by_state.values == pytest.approx((results.price * results.sales).sum("region").values, abs=1e-6)


def test_history_has_the_actual_prices_and_later_years_keep_the_last_ratios(run):
    prices = homes(run.dataset)
    assert prices.sel(year=2020).values == pytest.approx([108, 195, 162], rel=1e-4)
    assert prices.sel(year=2021).values == pytest.approx([143, 113.75, 214.5], rel=1e-4)
    east, west = homes(run.dataset, "price").sel(year=2022).values
    split = 0.7 * (1.1 * east + west) / 2.1  # East's sales have grown by a tenth
    assert east != pytest.approx(130, rel=0.01)
    assert prices.sel(year=2022).values == pytest.approx([1.1 * east, split, 1.1 * west], rel=1e-4)
    assert_revenue_is_conserved(run.dataset)


def test_bills_by_hand(run):
    bills = run.table("household_bills").set_index(["year", "state"])
    assert bills.loc[2020].kwh_per_month.tolist() == pytest.approx([1000, 833.33, 500, 701.75], rel=1e-4)
    nation = (480 + 720) * 1e6 / 950_000 / 12
    assert bills.loc[2020].bill_usd_per_month.tolist() == pytest.approx([108, 162.5, 81, nation], rel=1e-4)
    assert bills.loc[2022].households.tolist() == pytest.approx([275e3, 210e3, 500e3, 985e3], rel=1e-4)
    assert bills.loc[2021, "AA"].nominal_usd_per_month == pytest.approx(143 * 1.02, rel=1e-4)


def test_a_state_without_customers_has_no_bill_and_nor_has_the_nation(tmp_path):
    run = emm.run(state_case(tmp_path, state_sales=STATE_SALES.replace("200000", "")), save=False)
    assert set(run.table("household_bills").state) == {"AA", "CC"}


def test_no_price_after_history_is_read(scenario, tmp_path):
    other = state_case(tmp_path, state_sales=STATE_SALES.replace("2021,3,143,250000", "2021,2,400,9"))
    one, two = (solve(case, history_until=2020, end_year=2022) for case in (scenario, other))
    xr.testing.assert_equal(one, two)


def test_a_sweep_over_regions_has_each_case_its_own_parts_of_states(scenario):
    with no_workers():
        swept = emm.sweep(scenario, {"regions": ["West", "East"]}, out="sweep")
    table = pd.read_csv(swept.folder / "tables" / "state_prices.csv")
    rows = table.query("year == 2020 and sector == 'residential'")
    assert rows.state.tolist() == ["BB", "CC", "AA", "BB"]
    assert rows.price_usd_per_mwh.tolist() == pytest.approx([234, 162, 108, 156], rel=1e-4)
    assert table.note.str.contains("only the regions run").all()
    pd.testing.assert_frame_equal(swept.table("state_prices"), table, check_dtype=False)


def test_where_states_and_regions_disagree_the_regions_hold_and_a_warning_says_so(tmp_path, run):
    dearer = emm.run(state_case(tmp_path, sales=SALES.replace("4,180", "4,240")), save=False)
    assert_revenue_is_conserved(dearer.dataset)
    assert any("state_sales" in warning and "2020" in warning for warning in dearer.warnings)
    assert not any("state_sales" in warning for warning in run.warnings)


def test_states_of_other_regions_are_left_out(tmp_path):
    run = emm.run(state_case(tmp_path, state_shares=STATE_SHARES.replace("East", "Orient")), save=False)
    assert any("names the region Orient" in warning for warning in run.warnings)
    with pytest.raises(emm.InputError, match="has no prices by state"):
        run.table("state_prices")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"state_shares": STATE_SHARES.replace("west,0.5", "west,0.4")}, "row 3.*sum to 0.9"),
        ({"state_shares": STATE_SHARES + "DD,residential,East,1\n"}, "DD has no row for the base year"),
        ({"state_sales": STATE_SALES + "BB,industrial,2020,1,80,\n"}, "row 10.*have no region"),
    ],
)
def test_bad_tables(tmp_path, tables, message):
    with pytest.raises(emm.InputError, match=message):
        emm.load_scenario(state_case(tmp_path, **tables))


def test_us_residential_prices_of_2025():
    """Against EIA's figures in nominal cents, which the data set does not hold in that form."""
    results = solve("reference", end_year=2025)
    prices = (homes(results) * results.deflator).sel(year=2025) / 10
    assert prices.sizes["state"] == 49
    assert prices.sel(state=["AL", "CA", "DC", "VT"]).values == pytest.approx(
        [16.1, 32.54, 21.94, 22.92], 0.005
    )
    assert_revenue_is_conserved(results)
