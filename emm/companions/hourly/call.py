"""Dispatch a year of a finished run hour by hour, and sample its adequacy."""

import math
import os

import numpy as np
import pandas as pd

from emm.arrays import HOURS_PER_YEAR
from emm.companions.hourly.adequacy import joined_areas, on_firm_trade
from emm.companions.hourly.dispatch import KEPT_HOURS, dispatch
from emm.companions.hourly.fleet import hourly_system
from emm.companions.hourly.outputs import Outputs
from emm.companions.hourly.page import hourly_page
from emm.companions.hourly.tables import read_traits
from emm.companions.hourly.weather import read_weather
from emm.companions.hourly.year import ProjectedYear
from emm.errors import Fault, InputError
from emm.progress import progress_bar
from emm.reading.given import GivenTable
from emm.reliability.sampling_options import read_sampling
from emm.reliability.sequential import SAMPLES_PER_JOB, simulate
from emm.results.finished_run import read_run
from emm.results.run import Run
from emm.writing.study import Destination, Study

_NOTABLE_SHARE = 0.02  # of a region's load; a smaller plant without weather changes little


def hourly(
    run: Run | str | os.PathLike[str],
    year: int,
    *,
    weather: int | None = None,
    samples: int = 200,
    seed: int = 0,
    workers: int | None = None,
    load: GivenTable | None = None,
    renewables: GivenTable | None = None,
    traits: GivenTable | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    save: bool = True,
    progress: bool = False,
) -> Study:
    """Dispatch `year` on the `weather` of one year (by default the latest), and sample all weather years.

    `load` and `renewables` are hourly series in place of the run's own or the bundled ones, and `traits`
    replaces the bundled table of minimum outputs, times and start costs.
    """
    destination = Destination("hourly", out, force, save)
    samples, seed = read_sampling(samples, seed, workers)
    finished = read_run(run)
    index = finished.year_at(year)
    warnings = finished.warnings([index])
    projected = ProjectedYear(finished, index, read_weather(finished, load, renewables, warnings))
    weather_year = _weather_year(weather, list(projected.weather.load))
    system, owners = hourly_system(
        projected, weather_year, read_traits(traits, finished.given.technologies, warnings)
    )
    warnings += _cautions(projected)

    with progress_bar("days", HOURS_PER_YEAR // KEPT_HOURS, shown=progress) as advance:
        outputs = Outputs(projected, system, owners, dispatch(system, advance))
    areas, batches = joined_areas(projected), 2 * math.ceil(samples / SAMPLES_PER_JOB)
    with progress_bar("batches of samples", batches, shown=progress) as advance:
        sampled = simulate(areas, samples, seed, workers, advance)
        unhelped = simulate(on_firm_trade(projected, areas), samples, seed, workers, advance)
    tables = {
        "prices": outputs.prices(),
        "generation": outputs.generation(),
        "earnings": outputs.earnings(),
        "regions": outputs.regions(),
        "adequacy": outputs.adequacy(sampled, unhelped),
        "events": outputs.events(sampled),
    }
    whole: pd.Series = sampled.indices().iloc[-1]
    summary = {
        "run": finished.name,
        "year": finished.given.years[index].number,
        "weather_year": weather_year,
        "dollar_year": finished.given.years[0].number,
        "utc_offset_hours": finished.given.calendar.utc_offset_hours,
        "samples": samples,
        "seed": seed,
        "mean_usd_per_mwh": float(np.average(outputs.schedule.energy_price, weights=system.load_gw)),
        "curtailed_twh": float(tables["regions"].curtailed_twh.sum()),
        "lole_hours": whole.lole_hours,
        "lole_hours_standard_error": whole.lole_hours_standard_error,
        "eue_gwh": whole.eue_mwh / 1000,
    }
    study = Study(summary, tables, warnings)
    return destination.keep(study, lambda: hourly_page(outputs, study), inputs={})


def _weather_year(asked: int | None, known: list[int]) -> int:
    if asked is not None and asked not in known:
        raise InputError(Fault("--weather", f"found {asked}, expected one of {', '.join(map(str, known))}"))
    return asked or known[-1]


def _cautions(year: ProjectedYear) -> list[str]:
    given, risk = year.run.given, year.risk
    share = risk.supply.output_gw.sum(axis=2) / risk.load.gw.sum(axis=1, keepdims=True)
    lacking = [
        f"{given.regions.names[region]} {given.technologies.names[technology]}"
        for region, technology in year.plants("variable")
        if (region, technology) not in year.weather.output and share[region, technology] > _NOTABLE_SHARE
    ]
    cautions = []
    if lacking:
        cautions.append(
            f"No hourly series for {', '.join(lacking)}, so each has its mean by month and hour; "
            "give --renewables"
        )
    if given.tables.is_subset:
        cautions.append("Only the run's own regions are dispatched, without their ties to others")
    return cautions
