"""Export the prices of a run or a sweep to one file."""

import contextlib
import os
from pathlib import Path

import pandas as pd

from emm.errors import Fault, InputError
from emm.results.cases import Results
from emm.results.coverage import export_note, overall_notes
from emm.results.export.iamc import iamc_tables
from emm.results.export.view import PriceView
from emm.results.export.workbook import price_workbook
from emm.writing.files import csv_bytes, write_bytes
from emm.writing.folder import read_manifest
from emm.writing.sheets import SheetTooLargeError, plain_workbook, workbook_bytes


def export_prices(
    run: Results,
    to: str | os.PathLike[str],
    *,
    by: str = "division",
    detail: str = "sector",
    unit: str = "usd_per_mwh",
    nominal: bool = False,
    iamc: bool = False,
) -> Path:
    """Write retail prices to `to`, a long `.csv` or an `.xlsx` with years across, and return its path.

    `by` is division or region, `detail` is sector or service, and `unit` is usd_per_mwh, cents_per_kwh or
    usd_per_mmbtu. Prices are in base-year dollars unless `nominal`. With `iamc`, either kind of file has the
    IAMC layout. An existing file is replaced, unless it is part of a run folder.
    """
    view, path = PriceView(by, detail, unit, nominal), Path(to)
    _check_target(path)
    if run.varied and not run.dataset.solved.any():
        raise InputError(Fault(str(run.folder or run.name), "has no solved case to export"))
    if path.suffix.lower() == ".csv":
        write_bytes(path, csv_bytes(iamc_tables(run, view)["data"] if iamc else _long_table(run, view)))
        return path
    try:
        content = (
            plain_workbook(iamc_tables(run, view)) if iamc else workbook_bytes(price_workbook(run, view))
        )
    except SheetTooLargeError as error:
        raise InputError(Fault(str(path), f"{error}; export to a .csv file")) from None
    write_bytes(path, content)
    return path


def _long_table(run: Results, view: PriceView) -> pd.DataFrame:
    tables, has_notes = [], bool(overall_notes(run.dataset))
    for labels, case in run.cases():
        table = view.long_table(case)
        if has_notes:
            table.insert(table.columns.get_loc("sales_twh"), "note", export_note(run.dataset, case, labels))
        tables.append(table.assign(**labels)[[*labels, *table.columns]])
    return pd.concat(tables, ignore_index=True)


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
