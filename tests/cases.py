"""A data set small enough to solve by hand: a flat 1,000 MW of sales, coal at $20 and gas at $42."""

import contextlib
import io
from unittest import mock

import emm
from emm import workers
from emm.cli import main
from emm.scenario.tables import DAY_TYPES

HOURS = ",".join(f"h{hour:02d}" for hour in range(1, 25))
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
TECHNOLOGY_HEADER = (
    "technology,kind,fuel,heat_rate_btu_per_kwh,variable_om_usd_per_mwh,fixed_om_usd_per_kw_year,"
    "storage_hours,round_trip_efficiency,renewable\n"
)
TECHNOLOGIES = TECHNOLOGY_HEADER + (
    "steam,thermal,coal,10000,0,40,,,\nturbine,thermal,natural_gas,10000,2,10,,,\n"
    "battery,storage,none,,0,0,4,0.8,\nsolar,variable,none,,0,0,,,yes\n"
)
NEW_PLANTS = "technology,lead_years,life_years,build_limit_share\n"
NEW_COSTS = "technology,year,overnight_usd_per_kw,fixed_om_usd_per_kw_year,heat_rate_btu_per_kwh\n"
FLEET = "region,technology,capacity_gw,capacity_factor\n"
DATA_SET = "base_year: 2020\nsettings: {reliability: {turbine_mw: 20}}\n"  # the default is too large here
NO_PRICE_RESPONSE = {"load.short_run_elasticity": 0, "load.long_run_elasticity": 0}


def shapes(key, names, factor):
    """A table of the 864 points, from `factor(month, day_type, hour)`."""
    rows = [
        f"{name},{month},{day}," + ",".join(str(factor(month, day, hour)) for hour in range(1, 25))
        for name in names
        for month in range(1, 13)
        for day in DAY_TYPES
    ]
    return f"{key},month,day_type,{HOURS}\n" + "\n".join(rows) + "\n"


def flat(month, day, hour):
    return 1


def evening_peak(month, day, hour):
    return 1 + 0.3 * (17 <= hour <= 20) + 0.1 * (9 <= hour <= 16) + 0.1 * (day == "peak") + 0.1 * (month == 7)


def sunshine(regions):
    day = ",".join(str(max(0, 6 - abs(hour - 12.5))) for hour in range(1, 25))
    rows = [f"{region},solar,{month},{day}\n" for region in regions for month in range(1, 13)]
    return f"region,technology,month,{HOURS}\n" + "".join(rows)


def write_case(folder, regions=("Isle",), load=flat, losses=1.05, **tables):
    """Write the case with some `tables` replaced, and return its scenario file."""

    def by_region(header, *rows):
        return header + "\n" + "".join(f"{region},{row}\n" for region in regions for row in rows)

    calendar = "".join(
        f"{month},weekday,{days - 9}\n{month},weekend,8\n{month},peak,1\n"
        for month, days in enumerate(DAYS_IN_MONTH, 1)
    )
    defaults = {
        "regions": by_region(
            "region,utc_offset_hours,load_to_sales_ratio,frmarg,generation_share,transmission_share,"
            "distribution_share",
            f"0,{losses},0,0.6,0.1,0.3",
        ),
        "sales": by_region(
            "region,division,sector,sales_twh,price_usd_per_mwh",
            "North,residential,4.38,120",
            "North,industrial,4.38,80",
        ),
        "sales_outlook": by_region("region,sector,2030", "residential,4.38"),
        "services": "service,sector,share_of_sector,shape\n"
        "homes,residential,1,flat\nworks,industrial,1,flat\n",
        "calendar": "month,day_type,days\n" + calendar,
        "load_shapes": shapes("region", regions, load),
        "service_shapes": shapes("shape", ["flat"], flat),
        "fuels": "fuel,co2_tonnes_per_mmbtu\ncoal,0.1\nnatural_gas,0.05\nnone,0\n",
        "base_fuel_prices": by_region("region,fuel,usd_per_mmbtu", "coal,2", "natural_gas,4"),
        "fuel_prices": by_region("region,fuel,2021", "coal,2", "natural_gas,4"),
        "technologies": TECHNOLOGIES,
        "fleet": by_region(FLEET.strip(), "steam,0.8,", "turbine,0.35,"),
        "new_plants": NEW_PLANTS + "turbine,50,40,0.2\n",
        "new_plant_costs": NEW_COSTS + "turbine,2020,1000,20,10000\n",
        "deflator": "year,index\n2020,100\n2021,102\n",
    }
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    for name, text in (defaults | tables).items():
        (folder / "inputs" / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "inputs" / "dataset.yaml").write_text(DATA_SET)
    (folder / "scenario.yaml").write_text("data: inputs\nend_year: 2021\n")
    return folder / "scenario.yaml"


def growing_case(folder, regions=("Isle",), **tables):
    """Peaky load that grows, with turbines, solar and batteries to build from the first year."""
    defaults = {
        "fleet": FLEET + "".join(f"{r},steam,0.8,\n{r},turbine,0.75,\n{r},solar,0.1,0.25\n" for r in regions),
        "sales_outlook": "region,sector,2030\n" + "".join(f"{r},residential,7\n" for r in regions),
        "new_plants": NEW_PLANTS + "turbine,1,40,0.2\nsolar,1,30,0.3\nbattery,1,20,0.1\nsteam,1,40,0.2\n",
        "new_plant_costs": NEW_COSTS
        + "turbine,2020,1000,20,10000\nsolar,2020,900,15,\nbattery,2020,1400,30,\nsteam,2020,9000,90,9000\n",
        "sites": "region,technology,new_capacity_factor,relative_sd\n"
        + "".join(f"{r},solar,0.25,0.2\n" for r in regions),
        "renewable_shapes": sunshine(regions),
    }
    return write_case(folder, regions, evening_peak, **(defaults | tables))


def solve(scenario, settings=None, **more):
    return emm.run(scenario, settings, save=False, **more).dataset


def no_workers():
    """Within it, a sweep solves its cases in this process, since a worker takes seconds to start."""

    def one_by_one(work, jobs, count):
        return ((at, workers._attempt(work, job, workers.CODE_VERSION)) for at, job in enumerate(jobs))

    return mock.patch.object(workers, "_here", one_by_one)


def command(*arguments):
    """The exit status, and all that was printed."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            return stop.code, printed.getvalue()
