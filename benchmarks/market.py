"""Half a month, a month and two months of the agent market: python -m benchmarks.market RTS_GMLC.m

The case is NREL's, which the project does not carry. Its six companies here, and their units' limits, are
assumed. Each time is that of the whole process, with the second simulation at cost.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import measure

STRATEGIES = ["learner", "learner", "learner", "markup", "hockey_stick", "withholding"]


def write_study(case, folder):
    from emm.network.case import load_case

    generators = load_case(case).frames["generators"]
    is_large = (generators.max_mw > 70) & (generators.min_mw > 0)
    hour = np.arange(168)
    tables = {
        "generation_companies": {"company": list("ABCDEF"), "strategy": STRATEGIES},
        "units": {
            "generator": generators.generator,
            "company": np.resize(list("ABCDEF"), len(generators)),
            "ramp_mw_per_hour": (generators.max_mw * np.where(is_large, 0.6, 6)).clip(lower=1),
            "min_up_hours": np.where(is_large, 8, 1),
            "min_down_hours": np.where(is_large, 5, 1),
            "start_minutes": np.where(is_large, 240, 10),
            "forced_outage_rate": 0.04,
        },
        "load_factors": {
            "hour": hour + 1,
            "factor": (0.67 - 0.18 * np.cos((hour - 3) * np.pi / 12)) * np.where(hour < 120, 1, 0.9),
        },
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    (folder / "case.m").write_bytes(case.read_bytes())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        write_study(parser.parse_args().case, Path(scratch))
        first = None
        for days in (15, 30, 60):
            found = measure("market", scratch, f"--set=days={days}")
            first = first or found
            print(
                f"{days} days: {found.seconds:.1f} s (×{found.seconds / first.seconds:.1f})",
                flush=True,
            )
