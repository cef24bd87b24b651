"""Time a whole `emm` process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mb: float  # of the largest single process
    highs_seconds: float  # summed over threads


def measure(*arguments: str | Path, code: Path | None = None) -> Measured:
    """Run a command that takes `--out`, into a folder that is then deleted. `code` is another checkout."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        line = [sys.executable, "-m", "emm", *arguments, "--out", folder]
        process = subprocess.Popen(line, stdout=subprocess.DEVNULL, cwd=code)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            sys.exit(f"{line} failed")
        timings = json.loads((Path(folder) / "manifest.json").read_text()).get("seconds", {})
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Measured(seconds, usage.ru_maxrss * bytes_per_unit / 1e6, timings.get("inside_highs", 0.0))
