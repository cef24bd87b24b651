"""The results of a companion command, and its folder."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emm.errors import Fault, InputError
from emm.writing.files import csv_bytes
from emm.writing.folder import REPORT, Folder, locked_folder, new_folder, read_manifest
from emm.writing.pages.page import Page, page_html


@dataclass(frozen=True, eq=False)
class Study:
    """`summary` is `summary.json`, and `tables` the CSV files by name. `folder` is None if unsaved."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    warnings: list[str] = field(default_factory=list)
    folder: Path | None = None


def stacked_tables(
    parts: Iterable[tuple[Mapping[str, Any], Mapping[str, Mapping[str, Any]]]],
) -> dict[str, pd.DataFrame]:
    """Long tables from parts: the keys, such as the hour, and then columns by table."""
    found: dict[str, list[dict[str, Any]]] = {}
    for keys, tables in parts:
        for name, columns in tables.items():
            count = len(next(iter(columns.values())))
            filled = {
                key: np.full(count, value, object if isinstance(value, str) else None)
                for key, value in keys.items()
            }
            found.setdefault(name, []).append({**filled, **columns})
    return {
        name: pd.DataFrame({column: np.concatenate([part[column] for part in each]) for column in each[0]})
        for name, each in found.items()
    }


@dataclass(frozen=True)
class Destination:
    """Where a study goes. Make it before solving, so that a folder in use is refused at once."""

    kind: str
    out: str | os.PathLike[str] | None
    force: bool
    save: bool

    def __post_init__(self) -> None:
        if self.out is not None:
            if not self.save:
                raise InputError(Fault("save", "is false, so `out` cannot be given"))
            Folder(Path(self.out), read_manifest(Path(self.out))).refuse_if_used(self.force)

    def keep(
        self,
        study: Study,
        page: Callable[[], Page],
        inputs: Mapping[str, bytes],
        more_files: Callable[[], Mapping[str, bytes]] = dict,
    ) -> Study:
        """Write the summary, tables and report, with the `inputs` that repeat the study, by file name."""
        if not self.save:
            return study
        contents = {
            **{f"inputs/{name}": content for name, content in inputs.items()},
            **{f"{name}.csv": csv_bytes(table) for name, table in study.tables.items()},
            "summary.json": json.dumps(study.summary, indent=1, allow_nan=False).encode() + b"\n",
        }
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in inputs.items()}
        with locked_folder(new_folder(self.kind) if self.out is None else Path(self.out)) as folder:
            folder.refuse_if_used(self.force)
            folder.start(self.kind, [*contents, REPORT], input_hashes=hashes)
            folder.write(contents)
            warnings = [
                *folder.write_extras(REPORT, lambda: {REPORT: page_html(page()).encode()}),
                *folder.write_extras("The workbook", more_files),
                *study.warnings,
            ]
            folder.update(status="finished", warnings=warnings)
        return replace(study, warnings=warnings, folder=folder.path)
