"""The options of a Monte Carlo study."""

from emm.reading.declaration import Column
from emm.reading.given import read_option
from emm.workers import check_workers

_SAMPLES = Column("samples", "Years that are drawn", "integer", low=2, high=1_000_000)
_SEED = Column("seed", "Start of the random numbers", "integer", low=0, high=2**32)


def read_sampling(samples: int, seed: int, workers: int | None) -> tuple[int, int]:
    check_workers(workers, None)
    return int(read_option(samples, _SAMPLES, "--samples")), int(read_option(seed, _SEED, "--seed"))
