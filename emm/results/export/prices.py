"""Export the prices of runs or sweeps to one file."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from emm.errors import Fault, InputError
from emm.results.cases import Results, require_states
from emm.results.coverage import overall_notes
from emm.results.export.cases import export_cases
from emm.results.export.iamc import iamc_tables
from emm.results.export.view import PriceView
from emm.results.export.workbook import price_workbook
from emm.writing.files import csv_bytes, write_bytes
from emm.writing.folder import read_manifest
from emm.writing.sheets import SheetTooLargeError, plain_workbook, workbook_bytes


def export_prices(
    runs: Results | Sequence[Results],
    to: str | os.PathLike[str],
    *,
    by: str = "division",
    detail: str = "sector",
    unit: str = "usd_per_mwh",
    nominal: bool = False,
    dollar_year: int | None = None,
    iamc: bool = False,
) -> Path:
    """Write retail prices to `to`, a long `.csv` or an `.xlsx` with years across, and return its path.

    `by` is division, region or state, `detail` is sector or service, and `unit` is usd_per_mwh, cents_per_kwh
    or usd_per_mmbtu. Prices are in the first run's base-year dollars, unless `nominal` or `dollar_year` is
    given. With `iamc`, either kind of file has the IAMC layout. An existing file is replaced, unless it is
    part of a run folder.
    """
    view, path = PriceView(by, detail, unit, nominal, dollar_year), Path(to)
    runs = [runs] if isinstance(runs, Results) else runs
    if not runs:
        raise InputError(Fault("export", "no run is given; expected one or more runs or sweeps"))
    _check_target(path)
    for run in runs:
        if run.varied and not run.dataset.solved.any():
            raise InputError(Fault(str(run.folder or run.name), "has no solved case to export"))
        if by == "state":
            require_states(run)
    if path.suffix.lower() == ".csv":
        write_bytes(path, csv_bytes(iamc_tables(runs, view)["data"] if iamc else _long_table(runs, view)))
        return path
    try:
        content = (
            plain_workbook(iamc_tables(runs, view)) if iamc else workbook_bytes(price_workbook(runs, view))
        )
    except SheetTooLargeError as error:
        raise InputError(Fault(str(path), f"{error}; export to a .csv file")) from None
    write_bytes(path, content)
    return path


def _long_table(runs: Sequence[Results], view: PriceView) -> pd.DataFrame:
    tables, has_notes = [], any(overall_notes(run.dataset) for run in runs)
    for case in export_cases(runs, view):
        table = view.long_table(case.dataset, case.dollars)
        if has_notes:
            table.insert(table.columns.get_loc("sales_twh"), "note", case.note)
        labels = {"run": case.name} if len(runs) > 1 else case.labels
        tables.append(table.assign(**labels)[[*labels, *table.columns]])
    joined = pd.concat(tables, ignore_index=True)
    if len(runs) > 1:
        keys = ["year", *view.row_keys]
        first = joined[keys].merge(tables[0], how="left", on=keys)[view.price_column]
        # The price stays the last column.
        joined.insert(joined.shape[1] - 1, f"difference_{view.unit}", joined[view.price_column] - first)
    return joined


def _check_target(path: Path) -> None:
    if path.is_dir():
        raise InputError(Fault(str(path), "is a folder, expected a file name that ends in .csv or .xlsx"))
    if path.suffix.lower() not in (".csv", ".xlsx"):
        found = f"the ending {path.suffix!r}" if path.suffix else "no ending"
        raise InputError(Fault(str(path), f"found {found}, expected .csv or .xlsx"))
    if owner := _owning_folder(path.resolve()):
        raise InputError(Fault(str(path), f"is among the files of the run in {owner}; export somewhere else"))


def _owning_folder(path: Path) -> Path | None:
    """The output folder, of this run or another, that lists `path` or keeps its own files beside it."""
    for folder in path.parents:
        # Another program's manifest, or a folder that cannot be read, claims nothing.
        with contextlib.suppress(InputError, OSError):
            listed = [folder / str(name) for name in (read_manifest(folder) or {}).get("files", ())]
            # Even a new name is refused in a subfolder, where it could be read as an input table.
            claimed = {*listed, *(file.parent for file in listed)} - {folder}
            if any(_is_same(ours, target) for ours in claimed for target in (path, path.parent)):
                return folder
    return None


def _is_same(one: Path, other: Path) -> bool:
    """Asks the file system, which may ignore case."""
    return one == other or (one.exists() and other.exists() and one.samefile(other))
