"""A sweep of forty short cases, beside a plain loop that saves nothing: python -m benchmarks.short_sweep

Each is timed as a whole process, in turn. The sweep has two workers, and the loop one core.
"""

import subprocess
import sys
import time

from benchmarks.measuring import measure

VOLLS = range(5000, 45_000, 1000)
LOOP = f"import emm\nfor voll in {VOLLS}: emm.run(regions='TRE', end_year=2028, voll=voll, save=False)"

if __name__ == "__main__":
    vary = f"--vary=voll={','.join(map(str, VOLLS))}"
    for _ in range(2):
        sweep = measure("sweep", "--set=regions=TRE", "--set=end_year=2028", vary, "--workers=2").seconds
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", LOOP], check=True)
        loop = time.perf_counter() - started
        print(f"Sweep {sweep:.1f} s, loop {loop:.1f} s: {sweep / loop:.2f} times as long", flush=True)
