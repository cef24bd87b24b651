"""Describe what users rely on, and compare it with a release's snapshot.

An interface maps each subject (a call, a command, a table) to what it `offers` and what it `needs` from the
user. A later release may offer more and need less, never the reverse. A snapshot is such a mapping as YAML.
"""

import dataclasses
import inspect
from typing import Literal, get_args, get_origin

import typer
import yaml
from pydantic import BaseModel

import emm
from emm.cli import app


def broken_promises(snapshot, interface):
    """Each way in which `interface` would fail a user of the release that the file `snapshot` describes."""
    broken = []
    for subject, then in yaml.safe_load(snapshot.read_text(encoding="utf-8")).items():
        if (now := interface.get(subject)) is None:
            broken.append(f"{subject} is gone")
            continue
        broken += [f"{subject} has lost {item}" for item in then["offers"] if item not in now["offers"]]
        broken += [f"{subject} now needs {item}" for item in now["needs"] if item not in then["needs"]]
    return broken


def entry(offers=(), needs=()):
    return {"offers": list(offers), "needs": list(needs)}


def public_names(*names):
    """Those of the names that `emm` exports, with their arguments and members."""
    found = {}
    for name in names:
        if name in emm.__all__:
            value, label = getattr(emm, name), f"emm.{name}"
            if inspect.isfunction(value) or dataclasses.is_dataclass(value):
                found[label] = arguments(value)
            else:
                found[label] = entry()
            if inspect.isclass(value):
                found |= members(label, value)
    return found


def arguments(call):
    """A keyword's place does not matter to a caller, but that of any other argument does."""
    offers, needs = [], []
    for place, argument in enumerate(inspect.signature(call).parameters.values()):
        if argument.name.startswith("_"):
            continue
        if argument.kind is argument.VAR_KEYWORD:
            offers.append("any keyword")
        elif argument.kind is argument.VAR_POSITIONAL:
            offers.append(f"any number from {place}")
        else:
            if argument.kind is not argument.POSITIONAL_ONLY:
                offers.append(argument.name)
            if argument.kind is not argument.KEYWORD_ONLY:
                offers.append(f"{argument.name} at {place}")
            if argument.default is argument.empty:
                needs.append(argument.name)
    return entry(offers, needs)


def members(label, kind):
    """A class's public fields and properties, and its methods with their arguments."""
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    public = sorted(name for name in {*fields, *dir(kind)} - {*dir(Exception)} if not name.startswith("_"))
    methods = [name for name in public if inspect.isfunction(getattr(kind, name, None))]
    return {
        f"{label} attributes": entry(name for name in public if name not in methods),
        **{f"{label}.{name}": arguments(getattr(kind, name)) for name in methods},
    }


def commands(*names):
    """The flags and arguments of those commands that exist. The name "" is `emm` itself."""
    root = typer.main.get_command(app)
    known = {"": root, **root.commands}
    return {f"emm {name}".strip(): _flags(known[name]) for name in names if name in known}


def _flags(command):
    offers, needs, place = [], [], 0
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            place += 1
            forms = [f"argument {place}"]
        else:
            value = "" if parameter.is_flag else " VALUE"
            forms = [flag + value for flag in (*parameter.opts, *parameter.secondary_opts)]
        offers += forms
        if parameter.multiple or parameter.nargs == -1:
            offers += [f"{form} repeated" for form in forms]
        if parameter.required:
            needs.append(forms[0])
    return entry(offers, needs)


def settings(file, model, prefix=""):
    """The dotted names in a settings file, with the choices of those that have some."""
    offers, needs = [], []
    for name, field in model.model_fields.items():
        offers.append(prefix + name)
        if field.is_required():
            needs.append(prefix + name)
        for kind in _nested_types(field.annotation):
            if get_origin(kind) is Literal:
                offers += [f"{prefix}{name}={choice}" for choice in get_args(kind)]
            elif get_origin(kind) is None and inspect.isclass(kind) and issubclass(kind, BaseModel):
                section = settings(file, kind, f"{prefix}{name}.")[file]
                offers += section["offers"]
                # A new section may need what it likes, since no old file has it.
                needs += section["needs"] if field.is_required() else []
    return {file: entry(offers, needs)}


def _nested_types(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _nested_types(inner)


def input_tables(tables):
    """Each table's columns, with the choices of those that have some."""
    tables = list(tables)
    found = {"input tables": entry((t.name for t in tables), (t.name for t in tables if not t.optional))}
    for table in tables:
        offers = [column.name for column in table.columns]
        offers += [f"{column.name}={choice}" for column in table.columns for choice in column.choices]
        if table.across:
            offers.append(f"a column per {table.across.key.name}")
        needs = [column.name for column in table.columns if not column.optional]
        found[f"input table {table.name}"] = entry(offers, needs)
    return found


def run_outputs(run):
    """What a saved run holds. It is read from the results, so that it needs no knowledge of the model."""
    variables = (f"{name}({' '.join(values.dims)})" for name, values in run.dataset.variables.items())
    found = {
        "variables": entry(variables),
        "price components": entry(run.dataset.component.values.tolist()),
    }
    for path in sorted((run.folder / "tables").iterdir()):
        header = path.read_text(encoding="utf-8-sig").partition("\n")[0]
        found[f"output table {path.stem}"] = entry(header.split(","))
    return found
