"""The reference, timed in turn with that of an earlier commit: python -m benchmarks.against_commit 0d7a5ec"""

import argparse
import compileall
import subprocess
import tempfile
from pathlib import Path

from benchmarks.measuring import measure

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    commit = parser.parse_args().commit
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[1], folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "--quiet", commit], check=True)
        for code in (Path(folder), Path(__file__).parents[1]):
            compileall.compile_dir(code / "emm", quiet=1)
        for _ in range(3):
            then, now = measure("run", code=Path(folder)), measure("run")
            print(
                f"{commit} {then.seconds:.1f} s, now {now.seconds:.1f} s and {now.peak_mb:.0f} MB:", end=" "
            )
            print(f"{now.seconds / then.seconds:.2f} times as long", flush=True)
