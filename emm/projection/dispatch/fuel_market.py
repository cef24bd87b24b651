"""A fuel gets dearer as power plants burn more of it."""

import numpy as np

from emm.arrays import ratio
from emm.projection.given.fuels import Fuels

_TBTU_PER_QUAD = 1000
_USE_LIMITS = (0.25, 4)  # over the outlook's; further out, an elasticity measured near it says nothing


def price_response(fuels: Fuels, year_index: int, fuel_tbtu: np.ndarray, elasticity: float) -> np.ndarray:
    """`price / outlook price = (use / outlook use)^elasticity`, for each technology's fuel."""
    quads = fuel_tbtu.sum(axis=0) @ fuels.same_fuel / _TBTU_PER_QUAD
    return ratio(quads, fuels.outlook_quads[year_index], 1).clip(*_USE_LIMITS) ** elasticity
