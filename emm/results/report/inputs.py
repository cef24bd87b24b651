"""What differs between the inputs of runs."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from emm.errors import InputError, first_few
from emm.reading import declaration
from emm.reading.limits import TABLE_BYTES
from emm.reading.reader import empty_table, fold, read_table
from emm.reading.source import read_source
from emm.reading.validation import dotted_fields
from emm.results.cases import Results, dotted_settings
from emm.scenario.settings import ONLY_FOR_BANDS, Settings
from emm.scenario.tables import TABLES
from emm.writing.pages.charts import option_text
from emm.writing.pages.page import Section, Table

# These say where inputs came from. What they held is compared by content.
_NOT_COMPARED = ("description", "data", "tables", "format_version", *ONLY_FOR_BANDS)
_MOST_NAMES_LISTED = 6
_MOST_VALUES_QUOTED = 3


def setting_title(key: str, base_year: object) -> str:
    """A dotted name with its unit, if it has one."""
    model: Any = Settings
    unit = ""
    for part in key.split("."):
        field = getattr(model, "model_fields", {}).get(part)
        if field is None:
            break
        model, unit = field.annotation, (field.json_schema_extra or {}).get("unit", "")
    dollars = f" ({base_year} dollars)" if "$" in unit else ""
    return f"{key}, {unit}{dollars}" if unit else key


def input_section(runs: Sequence[Results], names: Sequence[str]) -> Section:
    blocks = []
    if rows := _setting_rows(runs):
        blocks.append(Table("Settings that differ", ["Setting", *names], rows, len(names) + 1, wide=True))
    rows = [
        [table, name, change]
        for run, name in zip(runs[1:], names[1:], strict=True)
        for table, change in _table_changes(runs[0], run)
    ]
    if rows:
        header = ["Table", "Run", "What changed"]
        blocks.append(Table(f"Tables that differ from {names[0]}", header, rows, len(header), wide=True))
    if blocks:
        return Section("Inputs", blocks, "Every other scenario setting and table is the same.")
    if len({_hashes(run)["settings"] for run in runs}) > 1:
        return Section(
            "Inputs", [], "The scenarios' settings and tables are the same, but dataset.yaml differs."
        )
    return Section("Inputs", [], "The settings and tables are the same.")


def _setting_rows(runs: Sequence[Results]) -> list[list[str]]:
    settings = []
    for run in runs:
        first, last = run.dataset.year.values[[0, -1]].tolist()
        own = {key: value for key, value in run.settings.items() if key not in _NOT_COMPARED}
        dotted = dotted_settings({"base_year": first, **own, "end_year": last})
        flat = {key: value for key, value in dotted if value != {}}
        settings.append(
            flat | dict.fromkeys(_added_since(run), f"not in emm {run.dataset.attrs['emm_version']}")
        )
    base_years = {one["base_year"] for one in settings}
    dollars = base_years.pop() if len(base_years) == 1 else "base-year"
    rows = []
    for key in dict.fromkeys(key for one in settings for key in one):
        values = [one.get(key) for one in settings]
        if any(value != values[0] for value in values):
            rows.append([setting_title(key, dollars), *map(_setting_text, values)])
    return rows


def _added_since(run: Results) -> Iterator[str]:
    """The settings that the version which made `run` did not have."""
    stored = run.settings
    for key in dict(dotted_fields(Settings)):
        section, _, name = key.rpartition(".")
        is_compared = (section or name) not in ONLY_FOR_BANDS
        if is_compared and name not in (stored.get(section, {}) if section else stored):
            yield key


def _setting_text(value: Any) -> str:
    if value is None:
        return "not set"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | bool) else option_text(value)


def _hashes(run: Results) -> dict[str, str]:
    return json.loads(run.dataset.attrs["input_hashes"])


def _table_changes(base: Results, other: Results) -> Iterator[tuple[str, str]]:
    before, after = _hashes(base), _hashes(other)
    for name, table in TABLES.items():
        if before.get(name) == after.get(name):
            continue
        old, new = _stored_table(base, table), _stored_table(other, table)
        if old is None or new is None:
            yield name, "The files differ. Saying how needs each run's inputs/ folder, as the run wrote it."
        elif differences := "\n".join(_differences(old, new, table)):
            yield name, differences


def _stored_table(run: Results, table: declaration.Table) -> pd.DataFrame | None:
    """None if the file is gone, or was edited after the run."""
    if (wanted := _hashes(run).get(table.name)) is None:
        return empty_table(table)
    for path in (run.folder / "inputs").glob(f"{table.name}.*") if run.folder else ():
        try:
            source = read_source(path, TABLE_BYTES)
            if hashlib.sha256(source.content).hexdigest() == wanted:
                return read_table(source, table)
        except InputError:
            continue
    return None


def _differences(old: pd.DataFrame, new: pd.DataFrame, table: declaration.Table) -> Iterator[str]:
    keys = table.key_names
    columns = [*table.values, *([table.across.value] if table.across else [])]
    old, new = (frame.set_index(_identity(frame, keys)) for frame in (old, new))
    noun = "value" if table.across else "row"
    for verb, frame, rest in (("added", new, old), ("removed", old, new)):
        if len(alone := frame[~frame.index.isin(rest.index)]):
            yield f"{len(alone):,} {noun}{'s' * (len(alone) > 1)} {verb} ({_where(alone[keys])})."
    new = new[new.index.isin(old.index)]
    old = old.loc[new.index]
    for column in columns:
        was, now = old[column.name], new[column.name]
        changed = (was != now) & ~(was.isna() & now.isna())
        if column.kind == "number":
            changed &= ~np.isclose(was, now, rtol=1e-9, atol=0)  # a spreadsheet drops the last digits
        if changed.any():
            count = f"{changed.sum():,} of {len(changed):,} values changed"
            where = _where(new.loc[changed, keys], new[keys])
            yield f"{column.name}: {count} ({where}); {_how(was[changed], now[changed], column.kind)}."
            if column.kind == "number" and changed.sum() > _MOST_VALUES_QUOTED:
                yield from _ratios_by_name(
                    now[changed] / was.where(was != 0)[changed], new.loc[changed, keys]
                )


def _ratios_by_name(ratio: pd.Series, rows: pd.DataFrame) -> Iterator[str]:
    """One median would hide that one fuel, say, moved much more than another."""
    for key in rows.select_dtypes(exclude="number"):
        medians = ratio.groupby(rows[key]).median().dropna().map("{:,.3g}".format)
        if len(medians) <= _MOST_NAMES_LISTED and medians.nunique() > 1:
            yield f"Median ratio by {key}: {', '.join(f'{name} {text}' for name, text in medians.items())}."


def _identity(frame: pd.DataFrame, keys: list[str]) -> pd.Index:
    """Rows are matched as the model matches names, whatever their order or capitals."""
    rows = frame[keys].to_numpy(dtype=object).tolist()
    return pd.Index([repr([fold(str(part)) for part in row]) for row in rows], dtype=object)


def _where(rows: pd.DataFrame, among: pd.DataFrame | None = None) -> str:
    parts = []
    for key in rows:
        found = rows[key].unique().tolist()
        if len(found) > 1 and among is not None and len(found) == among[key].nunique():
            parts.append(f"every {key}")
        elif len(found) <= _MOST_NAMES_LISTED:
            parts.append(f"{key} {', '.join(map(str, found))}")
        elif pd.api.types.is_numeric_dtype(rows[key]):
            parts.append(f"{key} {min(found)} to {max(found)}")
        else:
            parts.append(f"{key} {first_few(found, _MOST_NAMES_LISTED)}")
    return "; ".join(parts) or "its one row"


def _how(was: pd.Series, now: pd.Series, kind: str) -> str:
    if kind == "number" and len(was) > _MOST_VALUES_QUOTED:
        ratio = (now / was.where(was != 0)).dropna()
        if len(ratio):
            low, typical, high = (f"{value:,.3g}" for value in ratio.quantile([0, 0.5, 1]))
            return f"× {typical}" if low == high else f"median ratio {typical}, from {low} to {high}"
    pairs = list(zip(was.tolist(), now.tolist(), strict=True))
    quoted = ", ".join(f"{_cell_text(a)} → {_cell_text(b)}" for a, b in pairs[:_MOST_VALUES_QUOTED])
    return quoted + " and so on" * (len(pairs) > _MOST_VALUES_QUOTED)


def _cell_text(value: Any) -> str:
    return "blank" if pd.isna(value) or value == "" else option_text(value)
