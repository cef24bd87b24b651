"""One region from dispatch to final price, with every figure worked out here."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.cases import NO_PRICE_RESPONSE, solve, write_case

SALES_TWH, TAXED = 8.76, 1.04
COAL_TWH, GAS_TWH = 0.8 * 8.76, 0.25 * 8.76  # load is 1,050 MW
FIXED = 0.8 * 40 + 0.35 * 10 + 1.15 * 12  # million $: O&M and overheads
RETURN, INCOME_TAX = 0.55 * 0.05 + 0.45 * 0.105, 0.45 * 0.105 * 0.2574 / (1 - 0.2574)
CHARGE, WIRES_CHARGE = 0.05 + RETURN + INCOME_TAX, 0.04 + RETURN + INCOME_TAX
PLANT_2020 = (0.6 * 876 / TAXED - COAL_TWH * 20 - GAS_TWH * 42 - FIXED) / CHARGE
WIRES_2020 = 0.4 * 876 * (1 / TAXED - 0.38) / WIRES_CHARGE
PLANT, WIRES = PLANT_2020 * 0.95 / 1.02, WIRES_2020 * (0.96 / 1.02 + 0.09)
WIRES_PRICE = (WIRES * WIRES_CHARGE + 0.4 * 876 * 0.38) * TAXED / SALES_TWH
REGULATED = (COAL_TWH * 20 + GAS_TWH * 52 + FIXED + PLANT * CHARGE) * TAXED / SALES_TWH + WIRES_PRICE


def unserved_mw(spare_mw, sd_mw=42):
    return sd_mw * norm.pdf(spare_mw / sd_mw) - spare_mw * norm.sf(spare_mw / sd_mw)


MUE = (unserved_mw(100) - unserved_mw(150)) / 50
COMPETITIVE = ((52 + 5000 * MUE) * 1.05 + (FIXED + PLANT * INCOME_TAX) / SALES_TWH) * TAXED + WIRES_PRICE


def case(folder, frmarg, **settings):
    scenario = write_case(folder, fuel_prices="region,fuel,2021\nIsle,coal,2\nIsle,natural_gas,5\n")
    plain = {"pricing.residual_fade_years": 0, "reliability.turbine_outage_rate": 0}
    plain |= {"pricing.highest_rate_base_usd_per_kw": 5000, "voll": 5000, "frmarg": frmarg}
    plain |= {"reliability.turbine_mw": 50}
    return solve(scenario, NO_PRICE_RESPONSE | plain | settings).sel(region="Isle")


def test_from_dispatch_to_final_price(tmp_path):
    results = case(tmp_path, 0.25)
    assert results.price.sel(year=2020, sector=["residential", "industrial"]).values == pytest.approx(
        [120, 80]
    )
    year = results.sel(year=2021)
    assert year.generation.sel(technology=["steam", "turbine"]).values == pytest.approx([COAL_TWH, GAS_TWH])
    assert year.co2.sum() == pytest.approx(COAL_TWH + GAS_TWH / 2)
    assert year.energy_price.values == pytest.approx(np.full(108, 52))
    assert year.lole == pytest.approx(8760 * norm.sf(100 / 42))
    assert year.eue == pytest.approx(8.76 * unserved_mw(100))
    assert year.reserve_margin == pytest.approx(100 / 1050)
    assert year.reliability_price.values == pytest.approx(np.full(108, 5000 * MUE))
    assert year.reliability_value == pytest.approx(5000 * MUE * 8.76)

    final = 0.25 * COMPETITIVE + 0.75 * REGULATED
    assert year.regulated_price.sel(sector="all") == pytest.approx(REGULATED)
    assert year.competitive_price.sel(sector="all") == pytest.approx(COMPETITIVE)
    assert year.price.sel(sector="all") == pytest.approx(final)
    assert year.price_component.sum() == pytest.approx(final)
    assert year.division_price.sel(division="North", sector="all") == pytest.approx(final)

    revenue = (COMPETITIVE - WIRES_PRICE) * SALES_TWH
    outlay = (
        COAL_TWH * 20 + GAS_TWH * 52 + FIXED + PLANT * (0.55 * 0.05 + INCOME_TAX) + revenue * 0.04 / TAXED
    )
    assert year.revenue_gap == pytest.approx((0.25 * revenue / outlay + 0.75 + 1) / 2)


@pytest.mark.parametrize(("frmarg", "price"), [(0, REGULATED), (1, COMPETITIVE)])
def test_frmarg_at_its_ends(tmp_path, frmarg, price):
    assert case(tmp_path, frmarg).price.sel(year=2021, sector="all") == pytest.approx(price)


def test_the_subsidy_keeps_regulated_ratios_and_the_competitive_total(tmp_path):
    year = case(tmp_path, 1).sel(year=2021)
    ratios = (year.price / year.regulated_price).sel(sector=["residential", "industrial"]).values
    assert ratios == pytest.approx([COMPETITIVE / REGULATED] * 2)
    plain = case(tmp_path, 1, **{"pricing.sector_subsidy": False}).sel(year=2021)
    assert plain.price.sel(sector="all") == pytest.approx(COMPETITIVE)
    assert plain.price.sel(sector="industrial") > year.price.sel(sector="industrial") + 1


def test_the_revenue_gap_moves_the_reserve_target(tmp_path):
    results = case(tmp_path, 1, end_year=2022)
    nominal = 0.55 * 0.08 * (1 - 0.2574) + 0.45 * 0.105
    real = (1 + nominal) / 1.025 - 1
    write_off = sum((1 + nominal) ** -year for year in range(1, 16)) / 15
    recovery = 1 / sum((1 + real) ** -year for year in range(1, 31))
    carrying = 1000 * (1 + real) ** (50 / 4) * recovery * (1 - 0.2574 * write_off) / (1 - 0.2574) + 20
    adjustment = 1 + 0.5 * (1 - results.revenue_gap.sel(year=2021))
    assert results.reliability_target.sel(year=2022) == pytest.approx(carrying * adjustment)
    assert abs(adjustment - 1) > 0.01


def test_sales_answer_price_with_a_lag(tmp_path):
    scenario = write_case(tmp_path, fuel_prices="region,fuel,2021\nIsle,coal,4\nIsle,natural_gas,8\n")
    homes = solve(scenario, {"convergence.tolerance": 1e-6}, end_year=2022).sel(
        region="Isle", sector="residential"
    )
    rise = homes.price.values / 120
    assert rise[1] > 1.1
    assert homes.sales.values[1:] == pytest.approx(
        [4.38 * rise[1] ** -0.15, 4.38 * rise[2] ** -0.15 * rise[1] ** -0.075], rel=1e-5
    )


def test_freezes_hold_nominal_and_then_real_prices(tmp_path):
    freezes = (
        "region,sector,first_year,last_year,price,dollars,reference_year,cut\n"
        "Isle,residential,2021,2022,final,nominal,2020,0.1\nIsle,residential,2023,2024,regulated,real,2022,0\n"
    )
    results = solve(write_case(tmp_path, freezes=freezes), frmarg=0.5, end_year=2025).sel(region="Isle")
    homes = results.sel(sector="residential")
    assert (homes.price * results.deflator).sel(year=[2021, 2022]).values == pytest.approx([108, 108])
    assert homes.applied_frmarg.values == pytest.approx([0, 0, 0, 0.5, 0.5, 0.5])
    held = 108 / 1.02**2
    assert homes.regulated_price.sel(year=[2023, 2024]).values == pytest.approx([held, held])
    assert homes.price.sel(year=2023) == pytest.approx((held + homes.competitive_price.sel(year=2023)) / 2)
    assert abs(homes.regulated_price.sel(year=2025) - held) > 5
    assert results.applied_frmarg.sel(year=2021, sector="industrial") == 0.5
    assert results.price_component.sum("component").values == pytest.approx(
        results.price.sel(sector="all").values
    )


def test_a_scarce_base_year_does_not_make_later_prices_negative(tmp_path):
    scenario = write_case(
        tmp_path,
        fleet="region,technology,capacity_gw\nIsle,steam,0.8\nIsle,turbine,0.28\n",
        announced_changes="region,technology,year,change_gw\nIsle,turbine,2021,0.3\n",
    )
    results = solve(scenario, frmarg=1).sel(region="Isle", sector="all")
    assert results.competitive_residual.max() < -500
    assert results.converged.all()
    assert 40 < results.price.sel(year=2021) < 100
    assert "check the inputs" in results.attrs["warnings"]
