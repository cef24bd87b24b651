"""The scenario's list of what is uncertain, checked against its settings and tables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from emm.errors import Fault, InputError, refuse, suggestion
from emm.reading import limits
from emm.reading.cells import fold
from emm.reading.layers import Layer
from emm.reading.source import read_source
from emm.reading.validation import dotted_fields
from emm.reading.yaml_loader import load_yaml
from emm.scenario.bundled import bundled_data_sets
from emm.scenario.checks import check_settings, respelt
from emm.scenario.layers import override_layer, resolve_settings
from emm.scenario.scenario import NOT_HASHED, Scenario, tables_of
from emm.scenario.settings import Settings
from emm.scenario.tables import TABLES
from emm.scenario.uncertain import WANDERING, Uncertain

_FIELDS = {
    key: field
    for key, field in dotted_fields(Settings)
    if key.partition(".")[0] not in (*NOT_HASHED, "history_until")
}
_NUMERIC = [
    key for key, field in _FIELDS.items() if field.annotation in (float, int, float | None, int | None)
] + ["frmarg", "carbon_price", "policy.carbon_cap_mt"]
_BY_NAME = {"fuel_price_factor": 1.0, "frmarg": None}  # with the value of a name that is left out
_ACTUAL = ("sales", "base_fuel_prices", "history_sales", "history_changes", "history_fuel_prices")


def uncertain_inputs(scenario: Scenario) -> tuple[dict[str, Uncertain], list[str]]:
    """By name, with any warnings. A data set without a list takes what fits of the reference's."""
    listed, warnings = scenario.settings.uncertain, []
    is_borrowed = listed is None
    inputs: dict[str, Uncertain] = {}
    faults: list[Fault] = []
    for name, entry in sorted(((_bundled_list() if is_borrowed else listed) or {}).items()):
        if entry is None:
            continue
        causes = list(_factor_faults(entry, scenario) if entry.factor else _setting_faults(entry, scenario))
        if not causes:
            inputs[name] = _respelt(entry, scenario) if entry.factor else entry
        elif not is_borrowed:
            faults += [Fault(scenario.name, f"uncertain.{name}: {cause}") for cause in causes]
    refuse(faults)
    if not inputs:
        raise InputError(Fault(scenario.name, "uncertain: is empty, so there is nothing to draw"))
    if is_borrowed:
        warnings.append(f"The scenario has no `uncertain`, so these are the reference's: {', '.join(inputs)}")
    return inputs, warnings


def _bundled_list() -> dict[str, Uncertain | None] | None:
    source = read_source(bundled_data_sets()[Settings().data] / "dataset.yaml", limits.YAML_BYTES)
    return resolve_settings([Layer(source.path, load_yaml(source)["settings"])]).uncertain


def with_settings(scenario: Scenario, values: Mapping[str, float], origin: str) -> Scenario:
    """The scenario with these settings, checked as if they had been typed."""
    whole = {key for key in values if key in _FIELDS and _FIELDS[key].annotation is int}
    layers = [Layer(origin, scenario.settings.model_dump(mode="json"))]
    layers += [override_layer(key, round(v) if key in whole else v, origin) for key, v in values.items()]
    settings, tables = resolve_settings(layers), tables_of(scenario)
    refuse(Fault(origin, f"{key}: {why}") for key, why in check_settings(settings, scenario.years[0], tables))
    return replace(scenario, settings=respelt(settings, tables))


def centre_of(entry: Uncertain, key: str, settings: Settings) -> float | None:
    """The entry's own centre, or else the scenario's value if that is one number."""
    if entry.centre is not None or entry.factor:
        return 1.0 if entry.centre is None else entry.centre
    found: Any = settings.model_dump()
    section, _, name = key.partition(".")
    found = found[section]
    if name and isinstance(found, dict):
        found = {fold(str(each)): value for each, value in found.items()}.get(
            fold(name), _BY_NAME.get(section)
        )
    return float(found) if isinstance(found, int | float) else None


def bounds_of(entry: Uncertain, key: str) -> tuple[float, float]:
    """The entry's `low` and `high`, or else the setting's own range. A factor is not negative."""
    rules = _FIELDS[key].metadata if key in _FIELDS else ()
    low = next((rule.ge for rule in rules if hasattr(rule, "ge")), 0)
    high = next((rule.le for rule in rules if hasattr(rule, "le")), math.inf)
    return low if entry.low is None else entry.low, high if entry.high is None else entry.high


def _setting_faults(entry: Uncertain, scenario: Scenario) -> Iterator[str]:
    for key in entry.setting:
        section, _, name = key.partition(".")
        if key not in _NUMERIC and not (name and section in _BY_NAME):
            yield f"{key!r} is no numeric setting that can be drawn; {suggestion(key, _NUMERIC)}"
        else:
            yield from _law_faults(entry, key, scenario.settings)


def _law_faults(entry: Uncertain, key: str, settings: Settings) -> Iterator[str]:
    centre, (low, high) = centre_of(entry, key, settings), bounds_of(entry, key)
    if entry.factor and low < 0:
        yield f"found a low of {low:g}, but a factor cannot be negative"
    if entry.law == "uniform":
        return
    if centre is None:
        yield f"{key} is not one number in this scenario, so a {entry.law} law needs `centre`"
    elif not low <= centre <= high or low == high:
        yield f"the centre, {centre:g}, is outside {low:g} to {high:g}; give `centre`, or other bounds"
    elif entry.law == "lognormal" and centre <= 0:
        yield f"a lognormal law needs a centre above 0, and {key} has {centre:g}"


def _factor_faults(entry: Uncertain, scenario: Scenario) -> Iterator[str]:
    columns = [
        f"{name}.{column.name}"
        for name, table in TABLES.items()
        if name not in _ACTUAL and not table.hourly_columns
        for column in (*table.values, *([table.across.value] if table.across else []))
        if column.kind == "number"
    ]
    name = entry.factor.partition(".")[0]
    if name in _ACTUAL:
        yield f"{name} holds actual figures, which are not drawn; the band has no width in history"
        return
    if entry.factor not in columns:
        own = [column for column in columns if column.startswith(f"{name}.")]
        yield f"{entry.factor!r} is no numeric column of a table; {suggestion(entry.factor, own or columns)}"
        return
    if entry.factor not in WANDERING and tables_of(scenario)[name].empty:
        yield f"the table {name} has no rows"
    keys = _key_labels(entry, scenario)
    for key, names in entry.where.items():
        if key not in keys:
            yield f"where: {name} has no key {key!r} to choose by; {suggestion(key, keys)}"
            continue
        for found in (each for each in names if fold(each) not in map(fold, keys[key])):
            yield f"where: {name} has no {key} {found!r}; {suggestion(found, keys[key])}"
    yield from _law_faults(entry, entry.factor, scenario.settings)


def _key_labels(entry: Uncertain, scenario: Scenario) -> dict[str, list[str]]:
    """What `where` may name. A path also reaches the regions and sectors that have no row."""
    frames, name = tables_of(scenario), entry.factor.partition(".")[0]
    wanders = entry.factor in WANDERING
    defining: dict[str, pd.DataFrame] = {"region": frames["regions"], "sector": frames["services"]}
    keys = {column.name: column for column in TABLES[name].keys if not (wanders and column.name == "year")}
    return {
        key: list(column.choices)
        if wanders and column.choices and key not in defining
        else defining.get(key if wanders else "", frames[name])[key].astype(str).unique().tolist()
        for key, column in keys.items()
    }


def _respelt(entry: Uncertain, scenario: Scenario) -> Uncertain:
    keys = _key_labels(entry, scenario)
    where = {
        key: tuple(label for label in keys[key] if fold(label) in map(fold, names))
        for key, names in entry.where.items()
    }
    return entry.model_copy(update={"where": where})
