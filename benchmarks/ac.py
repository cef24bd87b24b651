"""`emm flow` and `emm opf --ac` beside PYPOWER: python -m benchmarks.ac FOLDER

FOLDER holds two PGLib-OPF cases, which the project does not carry. This needs the `benchmarks` extra.
Each time is the best of three, and leaves out imports and reading the file.
"""

import argparse
import timeit
from pathlib import Path

import numpy as np
from pypower.api import ppoption, runopf, runpf

from emm.network.ac.model import ac_model
from emm.network.ac.power_flow import solve_flow
from emm.network.ac.security import secure_optimum
from emm.network.case import load_case
from emm.network.clearing import Rules
from emm.network.matpower_file import read_fields
from emm.reading.source import read_source


def pypower_case(path):
    fields = read_fields(read_source(path, 10**8))
    matrices = {name: np.array(fields.matrices[name].rows) for name in ("bus", "gen", "branch", "gencost")}
    matrices["gen"] = np.pad(matrices["gen"], ((0, 0), (0, 21 - matrices["gen"].shape[1])))
    return {"version": "2", "baseMVA": load_case(path).base_mva, **matrices}


def compare(label, path, ours, theirs):
    """Both give one number, which should agree."""
    case, given, quiet = load_case(path), pypower_case(path), ppoption(VERBOSE=0, OUT_ALL=0)
    calls = lambda: ours(case), lambda: theirs(given, quiet)
    own, other = (call() for call in calls)
    own_seconds, seconds = (min(timeit.repeat(call, number=1, repeat=3)) for call in calls)
    print(f"{label}: emm {own_seconds:.3f} s, PYPOWER {seconds:.3f} s (×{seconds / own_seconds:.1f})")
    print(f"  The answers differ by {abs(own / other - 1):.0e} of their size")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    compare(
        "Power flow on 1,354 buses, losses",
        folder / "pglib_opf_case1354_pegase.m",
        lambda case: solve_flow(ac_model(case)).loss_mw.sum(),
        lambda case, options: runpf(case, options)[0]["branch"][:, [13, 15]].sum(),
    )
    compare(
        "Optimal power flow on 118 buses, cost",
        folder / "pglib_opf_case118_ieee.m",
        lambda case: secure_optimum(case, ac_model(case), case.offers, Rules(), [], []).cost_usd_per_hour,
        lambda case, options: runopf(case, options)["f"],
    )


if __name__ == "__main__":
    main()
