"""All the records together. A submodule's entry point takes this; an equation takes only what it uses."""

from dataclasses import dataclass, replace

import numpy as np

from emm.projection.given.auctions import Auctions, read_auctions
from emm.projection.given.calendar import Calendar, read_calendar
from emm.projection.given.fuels import Fuels, read_fuels
from emm.projection.given.paths import Paths, scaled_tables
from emm.projection.given.performance import Performance, read_performance
from emm.projection.given.plants import NewPlants, Plants, read_new_plants, read_plants
from emm.projection.given.policy import (
    Freeze,
    Standards,
    TaxCredits,
    read_freezes,
    read_standards,
    read_tax_credits,
)
from emm.projection.given.regions import Regions, read_regions
from emm.projection.given.sales import ActualSales, Services, read_actual_sales, read_services
from emm.projection.given.states import States, read_states
from emm.projection.given.tables import Tables
from emm.projection.given.technologies import Technologies, read_technologies
from emm.projection.given.ties import Ties, read_ties
from emm.projection.given.wires import KnownWires, read_wires
from emm.projection.given.years import Year, read_years
from emm.scenario.history import last_actual_year
from emm.scenario.scenario import Scenario, tables_of
from emm.scenario.settings import Settings
from emm.scenario.uncertain import FUEL_PRICES, WIRES_INVESTMENT


@dataclass(frozen=True)
class Given:
    settings: Settings
    tables: Tables
    years: list[Year]  # those that are solved
    horizon: list[Year]  # those, and the later ones that planning looks ahead to
    calendar: Calendar
    regions: Regions
    services: Services
    actual_sales: list[ActualSales]  # in each year of history
    states: States
    technologies: Technologies
    plants: Plants
    new_plants: NewPlants
    performance: Performance
    fuels: Fuels
    ties: Ties
    standards: Standards
    tax_credits: TaxCredits
    freezes: list[Freeze]
    auctions: Auctions
    wires: KnownWires
    paths: Paths

    @property
    def base_sales(self) -> ActualSales:
        return self.actual_sales[0]

    def latest_sales(self, year: Year) -> ActualSales:
        """The year's own in history, and afterwards those of its last year."""
        return self.actual_sales[min(year.index, len(self.actual_sales) - 1)]


def read_given(scenario: Scenario) -> Given:
    settings, solved, frames = scenario.settings, scenario.years, tables_of(scenario)
    # Planning looks past the last year, so that the last year chosen cannot change the others.
    numbers = np.arange(
        solved[0], max(solved[-1], last_actual_year(frames, solved[0])) + settings.planning.foresight_years
    )
    history_until = settings.history_until or solved[0]
    frames = scaled_tables(frames, scenario._departures, history_until)
    tables = Tables(frames, settings.regions, numbers, history_until)
    paths = Paths(scenario._departures, tables)
    horizon = read_years(tables, settings, scenario._data_set.voll)
    actual_sales = read_actual_sales(tables)
    calendar = read_calendar(tables, settings.slices.seasons, actual_sales[0].twh.sum(axis=1))
    technologies = read_technologies(tables)
    new_plants = read_new_plants(tables, technologies)
    return Given(
        settings=settings,
        tables=tables,
        years=horizon[: len(solved)],
        horizon=horizon,
        calendar=calendar,
        regions=read_regions(tables, calendar),
        services=read_services(tables),
        actual_sales=actual_sales,
        states=read_states(tables, whole=Tables(frames, None, numbers, tables.history_until)),
        technologies=technologies,
        plants=read_plants(
            tables,
            technologies,
            new_plants,
            calendar,
            unapproved_share=settings.planning.unapproved_share,
            first_year_share=scenario._data_set.first_year_share,
        ),
        new_plants=new_plants,
        performance=read_performance(tables),
        fuels=read_fuels(tables, technologies, calendar, settings, paths.factor(FUEL_PRICES)),
        ties=read_ties(tables, calendar),
        standards=read_standards(tables, technologies, settings.policy),
        tax_credits=read_tax_credits(tables, settings.policy),
        freezes=read_freezes(tables),
        auctions=read_auctions(tables, settings.pricing.auction_handover_years),
        wires=read_wires(tables, paths.factor(WIRES_INVESTMENT)),
        paths=paths,
    )


def rescheduled(given: Given, scenario: Scenario) -> Given:
    """For a scenario that differs from the one read only in the schedules that `Year` holds."""
    horizon = read_years(given.tables, scenario.settings, scenario._data_set.voll)
    return replace(given, settings=scenario.settings, years=horizon[: len(given.years)], horizon=horizon)
