"""The bundled 3 × 3 sweep on one worker and on two: python -m benchmarks.workers"""

from benchmarks.measuring import measure

if __name__ == "__main__":
    one, two = (measure("sweep", "voll_frmarg", f"--workers={count}").seconds for count in (1, 2))
    print(f"One worker {one:.0f} s, two workers {two:.0f} s: {one / two:.2f} times as fast")
