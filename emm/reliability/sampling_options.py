"""The options of a Monte Carlo study."""

from emm.errors import Fault, InputError
from emm.reading.declaration import Column
from emm.reading.given import read_option

_SAMPLES = Column("samples", "Years that are drawn", "integer", low=2, high=1_000_000)
_SEED = Column("seed", "Start of the random numbers", "integer", low=0, high=2**32)


def read_sampling(samples: int, seed: int, workers: int | None) -> tuple[int, int]:
    if workers is not None and workers < 1:
        raise InputError(Fault("--workers", f"found {workers}, expected 1 or more"))
    return int(read_option(samples, _SAMPLES, "--samples")), int(read_option(seed, _SEED, "--seed"))
