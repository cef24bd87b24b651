"""The one table that an hourly study adds to a run's own."""

import pandas as pd

from emm.companions.hourly.weather import BUNDLED
from emm.errors import Fault, suggestion
from emm.projection.given.technologies import Technologies
from emm.reading.cells import fold
from emm.reading.declaration import SHARE, Column, Table, name_column, optional_number
from emm.reading.given import GivenTable, table_source
from emm.reading.reader import read_table

TRAITS = Table(
    "operating_traits",
    "How each technology is committed. A thermal technology without a row starts and stops freely.",
    (name_column("technology", "As in the run"),),
    (
        optional_number("min_output_share", "Least output of committed capacity", SHARE, 0, 1),
        Column("min_up_hours", "Least time on after a start", "integer", "h", 0, 24, True, 1),
        Column("min_down_hours", "Least time off after a stop", "integer", "h", 0, 24, True, 1),
        optional_number("start_usd_per_mw", "Cost of a start, in the run's dollars", "$/MW", 0, 5000),
        optional_number(
            "no_load_share", "Fuel burnt just by being on, over that at full output", SHARE, 0, 0.9
        ),
        optional_number("wear_usd_per_mwh", "What a store adds to its offer for wear", "$/MWh", 0, 500),
        optional_number(
            "peaking_usd_per_mwh", "What hydro adds past halfway from its mean to its most", "$/MWh", 0, 500
        ),
        Column("always_on", "All that is available is committed", "flag", optional=True, default=False),
        optional_number(
            "credited_share", "Base-year plant that still earns a production credit", SHARE, 0, 1
        ),
    ),
)


def read_traits(given: GivenTable | None, technologies: Technologies, warnings: list[str]) -> pd.DataFrame:
    """A row for each of the run's technologies, in order."""
    source = table_source(BUNDLED / "operating_traits.csv" if given is None else given, TRAITS)
    table, names = read_table(source, TRAITS, warnings), [fold(name) for name in technologies.names]
    table.index = table.technology.map(fold)
    for row in table[~table.index.isin(names)].itertuples() if given is not None else ():
        hint = suggestion(row.technology, technologies.names)
        cause = f"{row.technology!r} is not in the run, and is not used; {hint}"
        warnings.append(str(Fault(source.path, cause, row.row, "technology")))
    thermal = [
        name for name, kind in zip(technologies.names, technologies.kind, strict=True) if kind == "thermal"
    ]
    if free := [name for name in thermal if fold(name) not in table.index]:
        warnings.append(
            f"No operating traits for {', '.join(free)}, so they start and stop freely; give --traits"
        )
    return pd.DataFrame(
        {
            column.name: table[column.name].reindex(names, fill_value=column.default)
            for column in TRAITS.values
        }
    )
