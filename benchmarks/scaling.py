"""Time and memory with more regions, slices, cases and draws: python -m benchmarks.scaling"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

import emm
from benchmarks.measuring import Measured, measure

COPIES = 10
LINKED = ("PJMW", "TRE", "NWPP")  # each is tied to itself in the next copy
SHORT = ("--set=regions=TRE", "--set=end_year=2028")
NAMES = ["region", "from_region", "to_region", "credit_market", "state"]


def tiled(folder: Path) -> Path:
    scenario = emm.init(folder)
    for path in (folder / "inputs").glob("*.csv"):
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        named = table.columns.intersection(NAMES)
        if len(named):
            parts = [table.assign(**{name: table[name] + f"_{k}" for name in named}) for k in range(COPIES)]
            if path.stem == "ties":
                pairs = [(f"{name}_{k}", f"{name}_{k + 1}") for name in LINKED for k in range(COPIES - 1)]
                rows = [(*ends, 2, 2) for a, b in pairs for ends in ((a, b), (b, a))]
                parts.append(pd.DataFrame(rows, columns=table.columns))
            pd.concat(parts).to_csv(path, index=False)
    fuel_use = folder / "inputs" / "fuel_use.csv"
    (pd.read_csv(fuel_use, index_col="fuel") * COPIES).to_csv(fuel_use)
    return scenario


def show(label: str, found: Measured, base: Measured) -> None:
    line = f"{label:14} {found.seconds:6.0f} s (×{found.seconds / base.seconds:.1f})"
    line += f" {found.peak_mb:6.0f} MB (×{found.peak_mb / base.peak_mb:.1f})"
    if found.highs_seconds:
        line += f"  HiGHS {found.highs_seconds:.0f} s (×{found.highs_seconds / base.highs_seconds:.1f})"
    print(line, flush=True)


def sweep(count: int) -> Measured:
    return measure("sweep", *SHORT, f"--vary=voll={','.join(str(5000 + k) for k in range(count))}")


def bands(count: int) -> Measured:
    return measure("bands", *SHORT, f"--draws={count}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--end-year", default="2035", help="of the runs with more regions or slices")
    years = f"--set=end_year={parser.parse_args().end_year}"
    base = measure("run", years)
    show("25 regions", base, base)
    with tempfile.TemporaryDirectory() as folder:
        show("250 regions", measure("run", tiled(Path(folder)), years), base)
    show("864 slices", measure("run", years, "--set=slices.grouping=points"), base)
    for name, study in (("cases", sweep), ("draws", bands)):
        few = study(40)
        show(f"40 {name}", few, few)
        show(f"400 {name}", study(400), few)
