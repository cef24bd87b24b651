"""The reference projection, timed beside PyPSA: python -m benchmarks.against_pypsa [--end-year 2025]

It needs the `benchmarks` extra, and exits with 1 if any dispatch cost differs from PyPSA's by over 0.01%.

emm's time is the whole `emm run` process: imports, inputs, every planning round, reliability, prices, tables
and report. It is the mean of runs spread through PyPSA's replay, so that both meet the same load on the
machine. Another run, not timed, records the LPs. PyPSA's time is that of building and solving them, with
HiGHS through its direct interface on one thread: each year's last planning LP, and every dispatch LP. It
leaves out imports, laying out the numbers, consistency checks, and writing results back to the network.

What differs:
- PyPSA keeps one network for a year's dispatches, but makes a new linopy model for each and solves it cold,
  as `Network.optimize` does. emm keeps its matrices and bases, and solves two seasons at a time.
- PyPSA is spared the plants that have no capacity in a year.
- Storage is a pair of generators, since a slice is no run of hours. The seasonal rows of hydro and storage,
  corridor growth, firm trade, retirements, repowering, and the reserve, renewable and pipeline rows are
  added in linopy.
- PyPSA's dispatch is built from capacities, availabilities and loads, not from emm's matrix. It lacks emm's
  tie-breakers, which are under $0.001/MWh. Its expansion LP takes the planning LP's coefficients as they are,
  so it tests the LP's rows and not how their numbers were worked out.
- Where shed load sets the dual, emm reports the cost of the dearest unit. Those prices are not compared.
"""

import argparse
import os
import platform
import sys
import time
from collections import defaultdict
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import measure

COST_TOLERANCE = 1e-4
SAME_PRICE_USD_PER_MWH = 0.01
YEARS_BETWEEN_TIMINGS = 8


@dataclass
class RecordedYear:
    """PyPSA's inputs, beside emm's answers. Costs are in million $."""

    dispatch_cases: list = field(default_factory=list)
    dispatch_costs: list = field(default_factory=list)
    prices: list = field(default_factory=list)
    voll: float = 0.0
    expansion_case: object = None
    expansion_cost: float = 0.0
    planning_lps: int = 0


@dataclass
class Comparison:
    dispatch_seconds: float = 0.0
    expansion_seconds: float = 0.0
    dispatch_gaps: list = field(default_factory=list)  # relative, by LP
    expansion_gaps: list = field(default_factory=list)
    price_gaps: list = field(default_factory=list)  # $/MWh: by LP, an array of region-slices
    scarce_prices: int = 0


def record(settings: dict) -> list[RecordedYear]:
    """Project the reference, and keep every dispatch LP and each year's last planning LP."""
    # Imported late: a child's peak memory starts from its parent's, so the first timing needs a small parent.
    import emm
    from benchmarks import pypsa_replay
    from emm.projection.dispatch.efd import Dispatcher
    from emm.projection.planning.ecp import YearPlanner

    years: dict[int, RecordedYear] = defaultdict(RecordedYear)
    solve, improve = Dispatcher.solve, YearPlanner.improve

    def recording_solve(self, now, supply, *arguments):
        dispatch, year = solve(self, now, supply, *arguments), years[now.number]
        year.dispatch_cases.append(pypsa_replay.dispatch_case(self, now, supply, *arguments))
        year.dispatch_costs.append(dispatch.objective)
        year.prices.append(dispatch.energy_price.copy())
        year.voll = now.voll
        return dispatch

    def recording_improve(self, *arguments):
        data, solutions, year = [], [], years[self.year.number]
        with _keeping(self, "numbers", data), _keeping(self.program.solver, "solve", solutions):
            plan = improve(self, *arguments)
        structure = self.program.structure
        year.expansion_case = pypsa_replay.expansion_case(self.given, structure, self.slices, data[-1])
        year.expansion_cost = solutions[-1].objective
        year.planning_lps += 1
        return plan

    with (
        patch.object(Dispatcher, "solve", recording_solve),
        patch.object(YearPlanner, "improve", recording_improve),
    ):
        emm.run("reference", settings, save=False)
    return list(years.values())


def replay(years: list[RecordedYear], found: Comparison | None = None) -> Comparison:
    from benchmarks import pypsa_replay

    found = found or Comparison()
    for year in years:
        started = time.perf_counter()
        expansion_cost = pypsa_replay.solve_expansion(year.expansion_case)
        expanded = time.perf_counter()
        answers = list(pypsa_replay.solve_dispatches(year.dispatch_cases))
        found.dispatch_seconds += time.perf_counter() - expanded
        found.expansion_seconds += expanded - started
        found.expansion_gaps.append(abs(year.expansion_cost / expansion_cost - 1))
        for (cost, price), our_cost, our_price in zip(answers, year.dispatch_costs, year.prices, strict=True):
            scarce = price > year.voll / 2
            found.dispatch_gaps.append(abs(our_cost / cost - 1))
            found.price_gaps.append(np.abs(our_price - price)[~scarce])
            found.scarce_prices += int(scarce.sum())
    return found


def _keeping(owner: object, method: str, results: list):
    """Within this context, what the method returns is also added to `results`."""
    original = getattr(owner, method)

    def wrapped(*arguments, **keywords):
        results.append(original(*arguments, **keywords))
        return results[-1]

    return patch.object(owner, method, wrapped)


def _cpu() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor() or platform.machine()}, {os.cpu_count()} cores"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--end-year", type=int, help="stop early, for a quick trial")
    end_year = parser.parse_args().end_year
    settings = {} if end_year is None else {"end_year": end_year}
    packages = ("electricity-market-model", "pypsa", "linopy", "highspy", "numpy", "pandas", "xarray")
    print(f"Python {platform.python_version()},", ", ".join(f"{name} {version(name)}" for name in packages))
    print(_cpu())

    line = ["run", *(f"--set={key}={value}" for key, value in settings.items())]
    runs = [measure(*line)]
    years, found = record(settings), Comparison()
    for first in range(0, len(years), YEARS_BETWEEN_TIMINGS):
        replay(years[first : first + YEARS_BETWEEN_TIMINGS], found)
        runs.append(measure(*line))

    seconds, highs_seconds = np.mean([(run.seconds, run.highs_seconds) for run in runs], axis=0)
    print(f"emm run: {seconds:.1f} s, {highs_seconds:.1f} s inside HiGHS over its threads,", end=" ")
    print(f"peak {runs[0].peak_mb:.0f} MB; the mean of", ", ".join(f"{run.seconds:.1f}" for run in runs))
    planning_lps = sum(year.planning_lps for year in years)
    dispatch_lps = sum(len(year.dispatch_cases) for year in years)
    print(f"  {len(years)} years, {planning_lps} planning LPs, {dispatch_lps} dispatch LPs")
    pypsa_seconds = found.expansion_seconds + found.dispatch_seconds
    print(f"PyPSA: {pypsa_seconds:.1f} s")
    print(f"  {len(years)} expansion LPs in {found.expansion_seconds:.1f} s,", end=" ")
    print(f"{dispatch_lps} dispatch LPs in {found.dispatch_seconds:.1f} s")
    print(f"emm is {pypsa_seconds / seconds:.1f} times as fast")

    gaps = np.concatenate(found.price_gaps)
    agrees = all(gap <= COST_TOLERANCE for gap in found.dispatch_gaps)
    verdict = f"{'within' if agrees else 'OVER'} {COST_TOLERANCE:.2%}"
    print(f"Dispatch cost: largest gap {max(found.dispatch_gaps):.4%}, {verdict}")
    print(f"Expansion objective: largest gap {max(found.expansion_gaps):.4%}")
    print(f"Prices: mean gap ${gaps.mean():.4f}/MWh, largest ${gaps.max():.4f}/MWh")
    same = np.mean(gaps <= SAME_PRICE_USD_PER_MWH)
    print(f"  {same:.3%} of {gaps.size:,} region-slices within ${SAME_PRICE_USD_PER_MWH};", end=" ")
    print(f"{found.scarce_prices:,} more left out, where shed load sets the price")
    return 0 if agrees else 1


if __name__ == "__main__":
    sys.exit(main())
