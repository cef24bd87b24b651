"""Prices and sales in the IAMC format, which pyam reads."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from emm.results.cases import Results
from emm.results.coverage import export_note, overall_notes
from emm.results.export.view import UNITS, PriceView, case_name
from emm.scenario.tables import ALL_SECTORS

_KEYS = ["model", "scenario", "region", "variable", "unit"]


def iamc_tables(run: Results, view: PriceView) -> dict[str, pd.DataFrame]:
    """The `data` table and, for a sweep, the `meta` table of each scenario's varied values."""
    model = f"emm {run.dataset.attrs['emm_version']}"
    data: list[pd.DataFrame] = []
    meta: list[Mapping[str, Any]] = []
    for labels, case in run.cases():
        scenario = f"{run.name} ({case_name(labels)})" if labels else run.name
        note = export_note(run.dataset, case, labels) or "complete"  # pyam refuses an empty cell
        data.append(_case_table(case, view).assign(model=model, scenario=scenario, note=note))
        meta.append({"model": model, "scenario": scenario, **labels})
    table = pd.concat(data, ignore_index=True)
    keys = [*_KEYS, "note"] if overall_notes(run.dataset) else _KEYS
    tables = {"data": table[[*keys, *sorted(set(table.columns) - {*_KEYS, "note"})]]}
    return tables | {"meta": pd.DataFrame(meta)} if run.varied else tables


def _case_table(case: xr.Dataset, view: PriceView) -> pd.DataFrame:
    prices, sales = view.wide_tables(case)
    unit = UNITS[view.unit]
    money = f"{unit.iamc_money}_{'nominal' if view.nominal else case.year.values[0]}"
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
