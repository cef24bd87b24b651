"""How flows answer injections, from one sparse factorisation."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from emm.errors import Fault, InputError
from emm.network.grid import Network

_BLOCK = 256  # outages at a time
_MOST_KEPT_FACTORS = 30_000_000
_SPLITS = 1e-8  # only the sole path between two buses carries their whole transfer, to within this


class Sensitivity:
    """The network, made linear about the flows `about_mw`. Without them it is lossless.

    With A the incidence matrix, z the mid-line flows and R the loss coefficients, injections are
    `p = Aᵀ z + ½ |A|ᵀ R z²`, and `z = B (A θ − shift)`. Each island's reference bus takes up the balance.
    """

    def __init__(self, network: Network, in_service: np.ndarray, about_mw: np.ndarray | None = None) -> None:
        self.network, self.in_service = network, in_service
        incidence = network.incidence
        self.island_count, self.island = network.islands(in_service)
        by_preference = np.argsort(~network.is_reference, kind="stable")
        self.reference = by_preference[np.unique(self.island[by_preference], return_index=True)[1]]
        self._others = np.setdiff1d(np.arange(len(network.buses)), self.reference)

        susceptance = network.mw_per_radian * in_service
        self._shifted_mw = susceptance * network.shift_radians
        self._flow_per_angle = (sparse.diags_array(susceptance) @ incidence).tocsc()[:, self._others].tocsr()
        about_mw = np.zeros(len(network.lines)) if about_mw is None else about_mw
        drawn = (incidence + sparse.diags_array(network.loss_per_mw2 * about_mw) @ abs(incidence)).T.tocsr()
        self.offset_mw = (
            abs(incidence).T @ (network.loss_per_mw2 * about_mw**2) / 2 + drawn @ self._shifted_mw
        )
        self._drawn, self._susceptance = drawn, susceptance
        jacobian = (drawn @ self._flow_per_angle).tocsr()
        try:
            self._factors = splu(jacobian[self._others].tocsc()) if len(self._others) else None
        except RuntimeError:
            negative = ", ".join(
                network.line_name(line) for line in np.flatnonzero(susceptance < 0)[:5].tolist()
            )
            raise InputError(
                Fault("lines", f"the reactances cancel, so flows are not defined: {negative}")
            ) from None
        # What a MW at a bus delivers at its reference. In balance, `delivery @ (p + offset)` is 0.
        self.delivery = np.ones(len(network.buses))
        self.delivery[self._others] = -self._solve(jacobian[self.reference].sum(axis=0), "T")
        self._kept: list[tuple[np.ndarray, np.ndarray]] = []

    def flows_mw(self, injection_mw: np.ndarray) -> np.ndarray:
        return (
            self._flow_per_angle @ self._solve((injection_mw + self.offset_mw)[self._others])
            - self._shifted_mw
        )

    def flow_changes(self, injections: np.ndarray) -> np.ndarray:
        """(line, case), for changes of injection given as (bus, case)."""
        return self._flow_per_angle @ self._solve(injections[self._others])

    def per_degree(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """MW per degree of shift on these lines: (bus, shifter) of `offset_mw`, (line, shifter) of flow."""
        held_back_mw = np.zeros((len(self.network.lines), len(lines)))
        held_back_mw[lines, np.arange(len(lines))] = np.radians(self._susceptance[lines])
        offset_mw = self._drawn @ held_back_mw
        return offset_mw, self.flow_changes(offset_mw) - held_back_mw

    def shift_factors(self, sums: sparse.csr_array) -> np.ndarray:
        """(sum, bus): the change in weighted sums of flows, given as (sum, line), per MW injected."""
        factors = np.zeros((sums.shape[0], len(self.network.buses)))
        factors[:, self._others] = self._solve((sums @ self._flow_per_angle).T.toarray(), "T").T
        return factors

    def outage_factors(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """In blocks: lines whose loss leaves the network whole, and each line's share of their flow."""
        if self._kept:
            yield from self._kept
            return
        lines, blocks = np.flatnonzero(self.in_service), []
        for start in range(0, len(lines), _BLOCK):
            out = lines[start : start + _BLOCK]
            moved = self.flow_changes(self.network.incidence[out].T.toarray())
            rerouted = 1 - moved[out, np.arange(len(out))]
            whole = np.abs(rerouted) > _SPLITS
            out, factors = out[whole], moved[:, whole] / rerouted[whole]
            factors[out, np.arange(len(out))] = -1
            if len(lines) * len(self.network.lines) <= _MOST_KEPT_FACTORS:
                blocks.append((out, factors))
            yield out, factors
        self._kept = blocks

    def _solve(self, right: np.ndarray, transposed: str = "N") -> np.ndarray:
        return (
            right if self._factors is None or not right.size else self._factors.solve(right, trans=transposed)
        )
