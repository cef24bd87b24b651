"""Prices and sales in the IAMC format, which pyam reads."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from emm.results.cases import Results
from emm.results.coverage import overall_notes
from emm.results.export.cases import Case, export_cases
from emm.results.export.view import UNITS, PriceView
from emm.scenario.tables import ALL_SECTORS

_KEYS = ["model", "scenario", "region", "variable", "unit"]


def iamc_tables(runs: Sequence[Results], view: PriceView) -> dict[str, pd.DataFrame]:
    """The `data` table and, for a sweep, the `meta` table of each scenario's varied values."""
    data: list[pd.DataFrame] = []
    meta: list[Mapping[str, Any]] = []
    for case in export_cases(runs, view):
        names = {"model": f"emm {case.dataset.attrs['emm_version']}", "scenario": case.name}
        note = case.note or "complete"  # pyam refuses an empty cell
        data.append(_case_table(case, view).assign(**names, note=note))
        meta.append(names | case.labels)
    table = pd.concat(data, ignore_index=True)
    keys = [*_KEYS, "note"] if any(overall_notes(run.dataset) for run in runs) else _KEYS
    tables = {"data": table[[*keys, *sorted(set(table.columns) - {*_KEYS, "note"})]]}
    return tables | {"meta": pd.DataFrame(meta)} if any(run.varied for run in runs) else tables


def _case_table(case: Case, view: PriceView) -> pd.DataFrame:
    prices, sales = view.wide_tables(case.dataset, case.dollars)
    unit = UNITS[view.unit]
    money = f"{unit.iamc_money}_{case.dollar_year or 'nominal'}"
    parts = [
        values.reset_index(drop=True).assign(
            region=[area for area, *_ in values.index],
            variable=[prefix + _variable(*names) for _, *names in values.index],
            unit=unit_name,
        )
        for values, prefix, unit_name in (
            (prices.dropna(how="all"), "Price|", f"{money}/{unit.iamc_energy}"),
            (sales, "", "TWh/yr"),
        )
    ]
    return pd.concat(parts, ignore_index=True)


def _variable(sector: str, service: str | None = None) -> str:
    levels = ["Final Energy", *([] if sector == ALL_SECTORS else [sector.capitalize()]), "Electricity"]
    if service is not None:
        levels.append(service.replace("|", "¦"))  # a bar would start another level
    return "|".join(levels)
