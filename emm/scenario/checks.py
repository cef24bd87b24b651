"""Checks that span rows or tables. The reader has already checked each cell."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd

from emm.errors import Fault, suggestion
from emm.reading.reader import fold
from emm.scenario.history import last_actual_year
from emm.scenario.settings import Settings
from emm.scenario.states import check_states
from emm.scenario.tables import DAY_TYPES, EVERY_REGION, NATION, STAGES, SUM_SLACK, WITH_CAPACITY_FACTOR

MOST_REGIONS = 1_000
MOST_PROJECTED_YEARS = 100
Frames = dict[str, pd.DataFrame]
LOAD_OVER_MEAN = (0.02, 10)
_MONTHS = range(1, 13)


@dataclass(frozen=True)
class _Checker:
    frames: Frames
    files: dict[str, str]

    def rows(
        self, table: str, wrong: pd.Series, column: str | None, cause: str | Callable[[Any], str]
    ) -> Iterator[Fault]:
        for row in self.frames[table][wrong].drop_duplicates("row").itertuples():
            yield Fault(self.files[table], cause if isinstance(cause, str) else cause(row), row.row, column)

    def lacking(self, table: str, columns: list[str], needed: Iterable[tuple]) -> Iterator[Fault]:
        present = set(self.frames[table][columns].drop_duplicates().itertuples(index=False, name=None))
        missing = [key for key in dict.fromkeys(needed) if key not in present]
        for key in missing[:5]:
            named = ", ".join(f"{column} {value}" for column, value in zip(columns, key, strict=True))
            yield Fault(self.files[table], f"has no row for {named}")
        if len(missing) > 5:
            yield Fault(self.files[table], f"lacks {len(missing) - 5} more rows")

    def kind(self, table: str) -> pd.Series:
        return self.frames[table]["technology"].map(
            self.frames["technologies"].set_index("technology")["kind"]
        )


def check_tables(frames: Frames, files: dict[str, str], base_year: int) -> Iterator[Fault]:
    if len(frames["regions"]) > MOST_REGIONS:
        yield Fault(files["regions"], f"has {len(frames['regions'])} regions; the limit is {MOST_REGIONS}")
        return
    check = _Checker(frames, files)
    yield from _regions_and_sales(check)
    yield from _shapes(check)
    yield from _technologies(check)
    yield from _fleet(check)
    yield from _years(check, base_year)
    yield from _history(check, base_year)
    yield from _wires_and_flat_services(check, base_year)
    yield from check_states(frames, files, base_year)


def _regions_and_sales(check: _Checker) -> Iterator[Fault]:
    regions, sales, services, ties = (check.frames[n] for n in ("regions", "sales", "services", "ties"))
    yield from check.rows(
        "regions", regions.region.map(fold) == EVERY_REGION, "region", "this name is reserved"
    )
    yield from check.rows(
        "sales", sales.division.map(fold) == fold(NATION), "division", "this name is reserved"
    )
    stage_sum = regions[[f"{stage}_share" for stage in STAGES]].sum(axis=1)
    yield from check.rows(
        "regions",
        (abs(stage_sum - 1) > SUM_SLACK) | (regions.generation_share == 0),
        "generation_share",
        lambda row: (
            f"the three stage shares sum to {stage_sum[row.Index]:g}; expected 1, with some generation"
        ),
    )
    sold = regions.region.map(sales.groupby("region").sales_twh.sum()).fillna(0)
    yield from check.rows("regions", sold <= 0, "region", f"has no sales in {check.files['sales']}")
    for sector, group in services.groupby("sector"):
        if abs(group.share_of_sector.sum() - 1) > SUM_SLACK:
            cause = f"the shares of the {sector} services sum to {group.share_of_sector.sum():g}, expected 1"
            yield Fault(check.files["services"], cause, int(group.row.min()), "share_of_sector")
    for name in ("sales", "history_sales", "sales_outlook"):
        table = check.frames[name]
        unserved = (table.sales_twh > 0) & ~table.sector.isin(services.sector)
        yield from check.rows(name, unserved, "sector", f"has no service in {check.files['services']}")
    yield from check.lacking("sales_outlook", ["region"], product(regions.region))
    outlook = check.frames["sales_outlook"]
    total = outlook.groupby(["region", "year"]).sales_twh.transform("sum")
    ratio = total / outlook.region.map(sales.groupby("region").sales_twh.sum()).astype(float)
    yield from check.rows(
        "sales_outlook",
        (ratio > 50) | (total <= 0),
        None,
        lambda row: f"{row.region} sells {ratio[row.Index]:.3g} times its base-year TWh in {row.year}",
    )
    yield from check.rows("ties", ties.from_region == ties.to_region, "to_region", "joins a region to itself")


def _shapes(check: _Checker) -> Iterator[Fault]:
    frames = check.frames
    yield from check.lacking("calendar", ["month", "day_type"], product(_MONTHS, DAY_TYPES))
    if not 364 <= (days := frames["calendar"].days.sum()) <= 366:
        yield Fault(check.files["calendar"], f"the days sum to {days:g}, expected 365", column="days")
    has_shape = frames["regions"].region.isin(frames["load_shapes"].region.unique())
    for region in frames["regions"].region[~has_shape]:
        cause = f"has no row for region {region}, and {check.files['hourly_load']} has no column for it"
        yield Fault(check.files["load_shapes"], cause)
    for table, key, names in (
        ("load_shapes", "region", frames["regions"].region[has_shape]),
        ("load_deviations", "region", frames["load_deviations"].region.unique()),
        ("service_shapes", "shape", frames["services"]["shape"]),
    ):
        yield from check.lacking(table, [key, "month", "day_type"], product(names, _MONTHS, DAY_TYPES))
    for table, keys in (
        ("service_shapes", ["shape"]),
        ("renewable_shapes", ["region", "technology"]),
        ("hydro_shapes", ["region"]),
    ):
        blank = frames[table].groupby(keys).factor.transform("max") <= 0
        yield from check.rows(table, blank & ~frames[table].duplicated(keys), None, "the shape is all zero")
    load = frames["load_shapes"]
    relative = load.factor / load.groupby("region").factor.transform("mean")
    yield from check.rows(
        "load_shapes",
        ~relative.between(*LOAD_OVER_MEAN),
        None,
        lambda row: f"hour {row.hour} is {row.factor:g}; expected 0.02 to 10 times the region's mean",
    )


def _technologies(check: _Checker) -> Iterator[Fault]:
    frames = check.frames
    technologies, costs = frames["technologies"], frames["new_plant_costs"]
    for kind, column in (("thermal", "heat_rate_btu_per_kwh"), ("storage", "storage_hours")):
        blank = (technologies.kind == kind) & technologies[column].isna()
        yield from check.rows("technologies", blank, column, f"is blank, but a {kind} technology needs it")
    first, last = technologies.first_retirement_year, technologies.last_retirement_year
    yield from check.rows(
        "technologies",
        (first.isna() != last.isna()) | (first > last).fillna(False),
        "last_retirement_year",
        "give both retirement years, in order, or neither",
    )
    blank = (check.kind("new_plant_costs") == "thermal") & costs.heat_rate_btu_per_kwh.isna()
    yield from check.rows("new_plant_costs", blank, "heat_rate_btu_per_kwh", "a thermal technology needs it")
    yield from check.lacking("new_plant_costs", ["technology"], product(frames["new_plants"].technology))
    if not (check.kind("new_plants") == "thermal").any():
        yield Fault(check.files["new_plants"], "has no thermal technology; the reserve row needs a turbine")
    burnt = technologies.fuel[technologies.kind == "thermal"]
    for table in ("base_fuel_prices", "fuel_prices"):
        yield from check.lacking(table, ["region", "fuel"], product(frames["regions"].region, burnt))


def _fleet(check: _Checker) -> Iterator[Fault]:
    frames = check.frames
    fleet, sites = frames["fleet"], frames["sites"]
    yield from check.rows("fleet", fleet.added_gw > fleet.capacity_gw, "added_gw", "is more than capacity_gw")
    for table, column in (("fleet", "capacity_factor"), ("sites", "new_capacity_factor")):
        blank = check.kind(table).isin(WITH_CAPACITY_FACTOR) & frames[table][column].isna()
        yield from check.rows(table, blank, column, "is blank, but this kind of technology needs it")
    keys = ["region", "technology"]
    rated = pd.MultiIndex.from_frame(pd.concat([fleet[keys], sites[keys]]))
    for table in ("announced_changes", "history_changes"):
        changes = frames[table]
        unrated = check.kind(table).isin(WITH_CAPACITY_FACTOR) & (changes.filter(like="_gw") > 0).any(axis=1)
        unrated &= ~pd.MultiIndex.from_frame(changes[keys]).isin(rated)
        yield from check.rows(table, unrated, "technology", "has no capacity factor in fleet or sites")
    variable = pd.concat([frames[name][keys][check.kind(name) == "variable"] for name in ("fleet", "sites")])
    needed = ((*pair, month) for pair in variable.itertuples(index=False) for month in _MONTHS)
    yield from check.lacking("renewable_shapes", [*keys, "month"], needed)


def _years(check: _Checker, base_year: int) -> Iterator[Fault]:
    frames = check.frames
    late = f"expected a year after the base year {base_year}"
    for table in ("sales_outlook", "added_load", "fuel_prices"):
        for year in sorted(set(frames[table].year[frames[table].year <= base_year])):
            yield Fault(check.files[table], late, column=str(year))
    for table, column in (
        ("announced_changes", "year"),
        ("performance", "year"),
        ("history_sales", "year"),
        ("history_changes", "year"),
        ("dsm", "first_year"),
        ("freezes", "first_year"),
    ):
        yield from check.rows(table, frames[table][column] <= base_year, column, late)
    for table, first, last in (
        ("dsm", "first_year", "full_year"),
        ("dsm", "first_hour", "last_hour"),
        ("freezes", "first_year", "last_year"),
        ("tax_credits", "first_year", "last_year"),
    ):
        yield from check.rows(table, frames[table][last] < frames[table][first], last, f"is before {first}")
    whole_day = frames["dsm"].last_hour - frames["dsm"].first_hour == 23
    yield from check.rows("dsm", whole_day, "last_hour", "leaves no hour to shift the load to")
    for table, keys in (("freezes", ["region", "sector"]), ("tax_credits", ["technology"])):
        overlaps = frames[table].first_year <= frames[table].groupby(keys).last_year.shift()
        yield from check.rows(table, overlaps, "first_year", "overlaps the years of another row")
    freezes = frames["freezes"]
    unknown = (freezes.reference_year < base_year) | (freezes.reference_year >= freezes.first_year)
    yield from check.rows("freezes", unknown, "reference_year", f"expected {base_year} to before first_year")
    deflator = frames["deflator"]
    if not deflator.year.min() <= base_year <= deflator.year.max():
        yield Fault(check.files["deflator"], f"does not cover the base year {base_year}")
    growth = (deflator["index"] / deflator["index"].shift()) ** (1 / deflator.year.diff())
    yield from check.rows("deflator", (growth - 1).abs() > 0.3, "index", "moves by more than 30% a year")


def _history(check: _Checker, base_year: int) -> Iterator[Fault]:
    frames = check.frames
    sales, last = frames["history_sales"], last_actual_year(frames, base_year)
    needed = product(frames["regions"].region, range(base_year + 1, last + 1))
    yield from check.lacking("history_sales", ["region", "year"], needed)
    divisions = frames["sales"].division.unique()
    yield from check.rows(
        "history_sales",
        ~sales.division.isin(divisions),
        "division",
        lambda row: (
            f"{row.division!r} is not in {check.files['sales']}; {suggestion(row.division, divisions)}"
        ),
    )
    total_twh = sales.groupby(["region", "year"]).sales_twh.transform("sum")
    yield from check.rows(
        "history_sales", total_twh <= 0, "sales_twh", "the region sells nothing in this year"
    )
    beyond = f"is after {last}, the last year of {check.files['history_sales']}"
    yield from check.rows("history_changes", frames["history_changes"].year > last, "year", beyond)
    for year in sorted(set(frames["history_fuel_prices"].year)):
        if year == base_year or year > last:
            cause = (
                beyond
                if year > last
                else f"is the base year, which belongs in {check.files['base_fuel_prices']}"
            )
            yield Fault(check.files["history_fuel_prices"], cause, column=str(year))


def _wires_and_flat_services(check: _Checker, base_year: int) -> Iterator[Fault]:
    wires, flat, services = (check.frames[name] for name in ("wires_spending", "flat_services", "services"))
    keys = ["region", "stage"]
    starts_late = ~wires.duplicated(keys) & (wires.year > base_year)
    yield from check.rows(
        "wires_spending", starts_late, "year", f"is the first; expected {base_year} or earlier"
    )
    has_share = flat.service.isin(services.service[services.share_of_sector > 0])
    cause = f"has its own outlook, so its share_of_sector in {check.files['services']} must be 0"
    yield from check.rows("flat_services", has_share, "service", cause)


def check_settings(settings: Settings, base_year: int, frames: Frames) -> Iterator[tuple[str, str]]:
    """Each setting that does not fit the data set, with the cause."""
    last_year = base_year + MOST_PROJECTED_YEARS
    if settings.end_year is not None and not base_year <= settings.end_year <= last_year:
        yield "end_year", f"found {settings.end_year}, expected {base_year} (the base year) to {last_year}"
    last = last_actual_year(frames, base_year)
    if settings.history_until is not None and not base_year <= settings.history_until <= last:
        yield (
            "history_until",
            f"found {settings.history_until}, expected {base_year} to {last}, the years with actual prices",
        )
    for key, (names, known) in _names_in(settings, frames).items():
        folded, seen = set(map(fold, known)), set()
        for name in names:
            if fold(name) not in folded:
                yield key, f"unknown name {name!r}; {suggestion(name, known)}"
            elif fold(name) in seen:
                yield key, f"{name!r} is given twice"
            seen.add(fold(name))


def respelt(settings: Settings, frames: Frames) -> Settings:
    """Checked settings with each region and fuel spelt as in the tables, so that a look-up finds it."""
    update: dict[str, Any] = {}
    for key, (names, known) in _names_in(settings, frames).items():
        spelling = {fold(name): name for name in known}
        if proper := tuple(spelling[fold(name)] for name in names):
            old = getattr(settings, key)
            update[key] = dict(zip(proper, old.values(), strict=True)) if isinstance(old, dict) else proper
    return settings.model_copy(update=update)


def _names_in(settings: Settings, frames: Frames) -> dict[str, tuple[list[str], list[str]]]:
    """For each setting that names things in the tables: the names given, and those allowed."""
    regions = list(frames["regions"].region)
    by_region = settings.frmarg if isinstance(settings.frmarg, dict) else {}
    return {
        "regions": (list(settings.regions or ()), regions),
        "frmarg": ([name for name in by_region if isinstance(name, str)], [*regions, EVERY_REGION]),
        "fuel_price_factor": (list(settings.fuel_price_factor), list(frames["fuel_prices"].fuel.unique())),
    }
