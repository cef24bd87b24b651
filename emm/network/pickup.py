"""Who makes up the output of a generator that is lost."""

from collections.abc import Iterator

import numpy as np

from emm.network.grid import Offers, placed
from emm.network.sensitivity import Sensitivity

_BLOCK = 256  # outages at a time


def pickup_weights(offers: Offers, participation: np.ndarray) -> np.ndarray:
    """By unit: its participation, or else the hour's highest output. A unit that cannot move has none."""
    weight = np.where(np.isnan(participation), offers.max_mw.clip(min=0), participation)
    return weight * (offers.max_mw > offers.min_mw)


class Pickup:
    """`share of unit j in the loss of g = weight of j / Σ weights of the others on g's island`"""

    def __init__(self, offers: Offers, participation: np.ndarray, lossless: Sensitivity) -> None:
        self.offers, self._lossless, self._island = offers, lossless, lossless.island[offers.bus]
        self._weight = pickup_weights(offers, participation)
        self._others_weight = np.bincount(self._island, self._weight)[self._island] - self._weight
        self.is_secured = (offers.max_mw > 0) & (self._others_weight > 0)
        self.is_alone = (offers.max_mw > 0) & ~self.is_secured  # nobody could make it up

    def output_changes(self, lost: np.ndarray) -> np.ndarray:
        """(unit, outage): MW per MW that the lost unit gave. Its own is -1."""
        others_weight = np.where(self.is_secured, self._others_weight, np.inf)[lost]
        changes = (self._island[:, None] == self._island[lost]) * self._weight[:, None] / others_weight
        changes[lost, np.arange(len(lost))] = -1
        return changes

    def flow_changes(self, output_changes: np.ndarray) -> np.ndarray:
        """(line, outage)"""
        return self._lossless.flow_changes(
            placed(self.offers.bus, len(self._lossless.island)) @ output_changes
        )

    def outages(self) -> Iterator[np.ndarray]:
        """The units whose loss is secured, in blocks."""
        units = np.flatnonzero(self.is_secured)
        return (units[start : start + _BLOCK] for start in range(0, len(units), _BLOCK))
