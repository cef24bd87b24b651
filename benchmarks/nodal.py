"""`emm opf` beside PYPOWER and PyPSA: python -m benchmarks.nodal FOLDER

FOLDER holds two PGLib-OPF cases, which the project does not carry. This needs the `benchmarks` extra.
emm's times include reading the case and making its tables. The others' leave out reading and imports.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import measure

LARGE, SECURED = "pglib_opf_case2000_goc.m", "pglib_opf_case1354_pegase.m"
DAY = 0.85 + 0.15 * np.sin(np.linspace(0, 2 * np.pi, 24, endpoint=False))


def timed(solve):
    started = time.perf_counter()
    return solve(), time.perf_counter() - started


def compare(label, other, path, solve):
    """`solve` gives the mean cost in $/h, and the prices by hour and bus."""
    import emm

    opf = emm.opf
    ours, our_seconds = timed(lambda: opf(path, save=False))
    (cost, prices), seconds = timed(solve)
    price_gap = np.abs(ours.tables["buses"].lmp_usd_per_mwh.to_numpy() - np.ravel(prices)).max()
    print(f"{label}: emm {our_seconds:.2f} s, {other} {seconds:.2f} s (×{seconds / our_seconds:.1f})")
    print(f"  Costs differ by {abs(ours.summary['cost_usd_per_hour'] / cost - 1):.0e} of the cost,", end=" ")
    print(f"and prices by at most ${price_gap:.4f}/MWh", flush=True)


def against_pypower(path):
    from pypower.api import ppoption, rundcopf
    from pypower.idx_bus import LAM_P

    from benchmarks.ac import pypower_case

    case = pypower_case(path)

    def solve():
        result = rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0, OPF_IGNORE_ANG_LIM=True))
        return result["f"], result["bus"][:, LAM_P]

    compare("One hour", "PYPOWER", path, solve)


def against_pypsa(path, folder):
    from benchmarks.pypsa_replay import pypsa
    from emm.network.case import load_case

    frames = load_case(path).frames
    frames["generators"][["quadratic_usd_per_mw2h", "no_load_usd_per_hour"]] = 0.0
    frames["load_factors"] = pd.DataFrame({"hour": range(1, 25), "factor": DAY, "row": 0})
    for name in ("buses", "generators", "lines", "load_factors"):
        frames[name].drop(columns="row").to_csv(folder / f"{name}.csv", index=False)
    buses, units, lines = (
        frames[name].set_index(frames[name].columns[0]) for name in ("buses", "generators", "lines")
    )

    def solve():
        network = pypsa.Network(snapshots=range(24))
        network.add("Bus", buses.index)
        load_mw = pd.DataFrame(np.outer(DAY, buses.load_mw) + buses.shunt_mw.to_numpy(), columns=buses.index)
        network.add("Load", buses.index, bus=buses.index, p_set=load_mw)
        limits = {"p_nom": units.max_mw, "p_min_pu": (units.min_mw / units.max_mw).fillna(0)}
        network.add("Generator", units.index, bus=units.bus, marginal_cost=units.usd_per_mwh, **limits)
        reactance = lines.reactance_pu * lines.tap_ratio.replace(0, 1)
        network.add(
            "Line", lines.index, bus0=lines.from_bus, bus1=lines.to_bus, x=reactance, s_nom=lines.rating_mw
        )
        network.optimize(
            solver_name="highs",
            io_api="direct",
            include_objective_constant=False,
            output_flag=False,
            threads=1,
        )
        return network.objective / 24, network.buses_t.marginal_price[buses.index]

    compare("24 hours, linear costs", "PyPSA", folder, solve)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"with {LARGE} and {SECURED}")
    cases = parser.parse_args().folder
    secured = measure("opf", cases / SECURED, "--n-1", "--voll=10000")  # first, while this process is small
    print(f"N-1 with shedding, whole process: {secured.seconds:.1f} s, {secured.peak_mb:.0f} MB", flush=True)
    against_pypower(cases / LARGE)
    with tempfile.TemporaryDirectory() as scratch:
        against_pypsa(cases / LARGE, Path(scratch))
