"""Energy, fuel, CO2, credits and money add up, whatever the scale and the names."""

import numpy as np
import pytest

import emm
from tests.cases import (
    FLEET,
    HOURS,
    NEW_COSTS,
    NEW_PLANTS,
    NO_PRICE_RESPONSE,
    TECHNOLOGIES,
    growing_case,
    solve,
    sunshine,
    write_case,
)

MORE = "cogen,steady,natural_gas,8000,1,5,,,\ndam,hydro,none,,0,5,,,\n"
CO2 = {"steam": 0.1, "turbine": 0.05, "cogen": 0.05}


def drawn_run(folder, seed, scale=1, regions=("East", "West")):
    """Two tied regions with every kind of plant, under a standard and a carbon price."""
    rng = np.random.default_rng(seed)
    sizes = {
        "steam": (0.7, ""),
        "turbine": (0.7, ""),
        "solar": (2, 0.3),
        "battery": (0.2, ""),
        "cogen": (0.1, 0.7),
        "dam": (0.2, 0.4),
    }
    fleet = "".join(
        f"{r},{name},{gw * rng.uniform(0.5, 1.2) * scale},{factor}\n"
        for r in regions
        for name, (gw, factor) in sizes.items()
    )
    header, *rows = (TECHNOLOGIES + MORE).splitlines()
    east, west = regions
    scenario = growing_case(
        folder,
        regions,
        technologies="\n".join(
            [f"{header},unit_size_mw,forced_outage_rate", *(f"{row},{40 * scale},0.05" for row in rows)]
        ),
        fleet=FLEET + fleet,
        sales="region,division,sector,sales_twh,price_usd_per_mwh\n"
        + "".join(
            f"{r},North,residential,{4 * scale},120\n{r},North,industrial,{4 * scale},80\n" for r in regions
        ),
        sales_outlook="region,sector,2022\n"
        + "".join(f"{r},residential,{rng.uniform(4, 7) * scale}\n" for r in regions),
        ties="from_region,to_region,summer_gw,winter_gw\n"
        f"{east},{west},{0.2 * scale},{0.2 * scale}\n{west},{east},{0.1 * scale},{0.1 * scale}\n",
        renewable_standards=f"region,2021\n{east},{rng.uniform(0.3, 0.8)}\n",
    )
    sized = {"reliability.turbine_mw": 10 * scale, "reliability.import_unit_mw": 20 * scale}
    return solve(scenario, sized, end_year=2022, frmarg=rng.uniform(), carbon_price=rng.uniform(0, 40))


@pytest.mark.parametrize("seed", range(3))
def test_everything_adds_up(tmp_path, seed):
    run = drawn_run(tmp_path, seed)
    supplied_twh = run.generation.sum("technology") + run.net_imports + run.shed_load
    assert supplied_twh.values == pytest.approx(1.05 * run.sales.sel(sector="all").values, rel=1e-6)
    assert (run.generation.sel(technology="battery") <= 1e-9).all()
    burners = run.sel(technology=list(CO2))
    assert burners.co2.values == pytest.approx(burners.fuel_burnt.values * list(CO2.values()))
    assert burners.co2.sum() == pytest.approx(run.co2.sum())
    cogen = run.sel(technology="cogen")
    heat_price = cogen.fuel_price + 0.05 * run.co2_price
    assert cogen.fuel_burnt.values == pytest.approx(8 * cogen.generation.values)
    assert cogen.running_cost.values == pytest.approx((cogen.generation * (8 * heat_price + 1)).values)
    assert (run.credits_due - run.credit_shortfall <= run.generation.sel(technology="solar") + 1e-9).all()
    assert run.price_component.sum("component").values == pytest.approx(run.price.sel(sector="all").values)


@pytest.mark.parametrize("seed", range(2))
def test_scale_and_names_change_no_price(tmp_path, seed):
    plain = drawn_run(tmp_path / "plain", seed)
    larger = drawn_run(tmp_path / "larger", seed, scale=40)
    renamed = drawn_run(tmp_path / "renamed", seed, regions=("Zeta", "Alpha")).sel(region=["Zeta", "Alpha"])
    for other, scale in ((larger, 40), (renamed, 1)):
        assert other.price.values == pytest.approx(plain.price.values, rel=2e-3)
        assert other.capacity.values / scale == pytest.approx(plain.capacity.values, abs=5e-3)


@pytest.mark.parametrize("cap_mt", [6.0, 7.0])
def test_a_cap_inside_a_block_is_just_met(tmp_path, cap_mt):
    scenario = write_case(tmp_path, fleet=FLEET + "Isle,steam,0.8,\nIsle,turbine,1.5,\n")
    year = solve(scenario, NO_PRICE_RESPONSE | {"policy.carbon_cap_mt": cap_mt}).sel(year=2021)
    assert year.co2.sum() == pytest.approx(cap_mt)
    assert year.co2_price == pytest.approx(22 / 0.5, rel=3e-3)  # where coal's cost meets that of gas
    assert year.generation.sum() == pytest.approx(1.05 * 8.76)


def test_storage_is_not_built_to_burn_energy_for_credits(tmp_path):
    windy = f"region,technology,month,{HOURS}\n" + "".join(
        f"Isle,solar,{month}" + f",{int(month in (1, 2))}" * 24 + "\n" for month in range(1, 13)
    )
    scenario = write_case(
        tmp_path,
        fleet=FLEET + "Isle,steam,2,\nIsle,solar,3,0.15\n",
        renewable_shapes=windy,
        renewable_standards="region,2021\nIsle,0.8\n",
        new_plants=NEW_PLANTS + "turbine,1,40,0.2\nbattery,1,20,0.5\n",
        new_plant_costs=NEW_COSTS + "turbine,2020,1000,20,10000\nbattery,2020,100,0,\n",
    )
    year = solve(scenario, NO_PRICE_RESPONSE | {"policy.compliance_payment": 500}).sel(year=2021)
    assert year.added.sum() == 0
    assert year.credits_due - year.credit_shortfall == pytest.approx(1.05 * 59 * 24 / 1000)


def test_a_capacity_factor_survives_clipping_or_is_said_not_to(tmp_path):
    def run(factor):
        fleet = FLEET + f"Isle,steam,2,\nIsle,solar,0.1,{factor}\n"
        return emm.run(
            write_case(tmp_path, fleet=fleet, renewable_shapes=sunshine(["Isle"])), end_year=2020, save=False
        )

    assert run(0.4).dataset.generation.sel(technology="solar") == pytest.approx(0.1 * 0.4 * 8.76)
    assert any("capacity factor of solar in Isle is not reached" in warning for warning in run(0.6).warnings)


@pytest.mark.parametrize(
    ("plant", "factor", "firm_gw"), [("dam", 0, 0), ("dam", 0.1, 0.6), ("dam", 0.5, 1), ("cogen", 0.2, 0.2)]
)
def test_firm_capacity_needs_energy_behind_it(tmp_path, plant, factor, firm_gw):
    fleet = FLEET + f"Isle,steam,1.05,\nIsle,{plant},1,{factor}\n"
    base = solve(write_case(tmp_path, technologies=TECHNOLOGIES + MORE, fleet=fleet), end_year=2020)
    assert base.reserve_margin == pytest.approx(firm_gw / 1.05, abs=1e-9)
    assert base.capacity_credit.sel(technology=plant) == pytest.approx(firm_gw)
