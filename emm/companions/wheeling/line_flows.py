"""Lines' flows and losses at one dispatch, and how they answer injections.

Injections move the network's state: its angles, and in AC its voltages too. The state moves the lines:

    S = flow per state × Jacobian⁻¹        L = loss per state × Jacobian⁻¹

S and L would have a number for every line and bus, so they are applied one factor at a time.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from emm.companions.wheeling.matrices import Inverse, Matrix

# The second derivatives by state of one entity's cost, times changes of state given as (state, case)
Bend = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False, kw_only=True)
class LineFlows:
    flow_mw: np.ndarray  # z
    loss_mw: np.ndarray
    flow_per_state: Matrix  # (line, state)
    loss_per_state: Matrix
    state_per_mw: Inverse  # its first columns are for the MW injected at each bus
    bus_count: int
    # Gives each entity's bend, from three arrays by (entity, line): the price of losses γ, the price of
    # flow μ, and the stiffness of limits, which is μ's rise per MW of flow.
    bends: Callable[[np.ndarray, np.ndarray, np.ndarray], Iterable[Bend]]

    def flow_changes(self, injections: np.ndarray) -> np.ndarray:
        """S × injections: from (bus, case) to (line, case)."""
        return self.flow_per_state @ self.state_per_mw.times(injections)

    def loss_changes(self, injections: np.ndarray) -> np.ndarray:
        """L × injections."""
        return self.loss_per_state @ self.state_per_mw.times(injections)

    def flow_costs(self, flow_price: np.ndarray) -> np.ndarray:
        """Σ price × S over the lines: from (entity, line) to (entity, bus)."""
        return self.state_per_mw.transposed_times(self.flow_per_state.T @ flow_price.T)[: self.bus_count].T

    def loss_costs(self, loss_price: np.ndarray) -> np.ndarray:
        """Σ price × L over the lines."""
        return self.state_per_mw.transposed_times(self.loss_per_state.T @ loss_price.T)[: self.bus_count].T

    def curvature(self, bends: Iterable[Bend], buses: np.ndarray, owner: np.ndarray) -> np.ndarray:
        """(one of `buses`, another): how far a MW at the second lowers the spot price at the first."""
        change = self.state_per_mw.columns(buses)
        for entity, bend in enumerate(bends):
            change[:, owner == entity] = bend(change[:, owner == entity])
        return self.state_per_mw.transposed_times(change)[buses].T
