"""The 1988 program's largest study, and two ten times as large: python -m benchmarks.wheeling"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import measure

SMALL, MORE_BUSES, MORE_SCENARIOS = (25, 200, 50), (250, 2000, 50), (25, 200, 500)  # buses, lines, scenarios


def random_study(folder, buses, lines, scenarios, seed=0):
    """Six utilities on a ring, two of them pooled. Many lines have soft limits, and a few have hard ones."""
    random = np.random.default_rng(seed)
    bus = np.arange(buses)
    start = np.append(bus, random.integers(0, buses, lines - buses))
    end = (start + np.append(np.ones(buses, int), random.integers(1, buses // 5 + 1, lines - buses))) % buses
    reactance = random.uniform(0.02, 0.2, lines)
    utility = bus * 6 // buses
    is_hard = (random.random(lines) < 0.1) & (utility[start] == utility[end])
    limit_mw = random.uniform(1000, 3000, lines) * buses / lines * np.where(is_hard, 0.5, 0.15)
    penalty = np.where(is_hard, np.nan, 0.1)
    load_mw = random.uniform(200, 600, buses)
    points = {
        "bus": np.repeat(bus, 5),
        "mw": np.outer(load_mw * random.uniform(1.2, 2.5, buses), np.linspace(0, 1, 5)).ravel(),
        "usd_per_mwh": (15 + random.choice([0, 5, 10, 25], (buses, 5)).cumsum(axis=1)).ravel(),
    }
    tables = {
        "utilities": {"utility": range(6), "pool": ["", "", "pool", "pool", "", ""]},
        "buses": {"bus": bus, "utility": utility, "load_mw": load_mw},
        "lines": {"line": range(lines), "from_bus": start, "to_bus": end, "reactance_pu": reactance}
        | {"resistance_pu": reactance / 10, "forward_mw": limit_mw, "backward_mw": limit_mw}
        | {"forward_penalty": penalty, "backward_penalty": penalty},
        "supply": points,
        "interchange": {"entity": ["0", "pool", "4"], "net_export_mw": [150, -100, -50]},
        "scenarios": {"scenario": range(scenarios), "probability": 1 / scenarios}
        | {"load_factor": np.linspace(0.6, 1.1, scenarios)},
    }
    folder.mkdir(exist_ok=True)
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    parties = "seller: {kind: utility, name: 0}\nbuyer: {kind: utility, name: 4}\nwheeled_mw: 100\n"
    (folder / "wheeling.yaml").write_text(parties)
    return folder


def solving_seconds(folder):
    """Processor time for the dispatches and their tables, without imports, reading or writing."""
    from threadpoolctl import threadpool_limits

    from emm.companions.wheeling.outputs import wheeling_tables
    from emm.companions.wheeling.study import load_study

    study, started = load_study(folder, None), time.process_time()
    with threadpool_limits(1):
        wheeling_tables(study)
    return time.process_time() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        base = None
        for size in (SMALL, MORE_BUSES, MORE_SCENARIOS):  # first, while this process is small
            found = measure("wheel", random_study(Path(scratch), *size))
            base = base or found
            print(
                "{} buses, {} lines, 5 entities, {} scenarios:".format(*size),
                f"{found.seconds:.1f} s (×{found.seconds / base.seconds:.1f}),",
                f"{found.peak_mb:.0f} MB (×{found.peak_mb / base.peak_mb:.1f})",
                flush=True,
            )
        small, large = (
            solving_seconds(random_study(Path(scratch), buses, lines, 10)) / 10
            for buses, lines, _ in (SMALL, MORE_BUSES)
        )
        print(f"Solving alone, per scenario: {small:.3f} s,", end=" ")
        print(f"and {large:.3f} s with ten times the buses and lines (×{large / small:.1f})")
