"""The bundled 3 × 3 sweep on one worker and on two: python benchmarks/workers.py"""

import tempfile
import time

import emm


def seconds(workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        emm.sweep("voll_frmarg", workers=workers, out=folder, progress=True).dataset.close()
        return time.perf_counter() - started


if __name__ == "__main__":
    one, two = seconds(1), seconds(2)
    print(f"One worker {one:.0f} s, two workers {two:.0f} s: {one / two:.2f} times as fast")
