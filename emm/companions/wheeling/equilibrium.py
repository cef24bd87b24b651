"""Every entity's optimality conditions at once, and their derivatives. `docs/wheeling.md` has the equations.

The variables are the MW of each block, the price μ of each limit, and each entity's marginal cost γ. Their
values are a block's cost less its bus's price, a limit's spare MW, and an entity's surplus MW.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from emm.companions.wheeling.conditions import Conditions

CEILING_USD_PER_MWH = 1e6  # past this a limit or a balance gives way, which shows what cannot be met
_DAMPING = 1e-6  # keeps flat costs and hard limits from making the step singular; the solution is the same
_MOST_FLOW_ROUNDS = 50
_SETTLED_MW = 1e-9
_UNDAMPING_ROUNDS = 5
# The search starts well inside the bounds. The solution does not depend on where.
_FIRST_SHARES = (1e-3, 0.9)  # the least and most of a generator's blocks
_FIRST_UNSERVED_SHARE = 0.05
_FIRST_LIMIT_USD_PER_MWH, _FIRST_GAMMA_USD_PER_MWH = 10, 50


class System:
    """What stays fixed while one scenario is solved."""

    def __init__(self, conditions: Conditions, wheeled_mw: float) -> None:
        self.conditions = conditions
        network, offers = conditions.network, conditions.offers
        count, entities = len(network.buses), np.arange(len(conditions.entities))[:, None]
        self.lossless = conditions.lossless.flow_changes(np.eye(count))  # H: (line, bus)
        self.shifted_mw = conditions.lossless.flows_mw(np.zeros(count))  # by phase shifters alone
        self.ends = abs(network.incidence).T.tocsr()  # |A|ᵀ: (bus, line)
        self.own_buses = 1.0 * (conditions.bus_entity == entities)  # (entity, bus)
        self.own_lines = 1.0 * (conditions.line_entity == entities)  # (entity, line)
        self.same_owner = self.own_lines.T @ self.own_buses  # (line, bus)
        self.fixed_mw = (
            np.bincount(offers.bus, offers.min_mw, count)
            - conditions.load_mw
            + wheeled_mw * conditions.injected
        )
        self.export_mw = conditions.export_mw + wheeled_mw * conditions.exported

        self.blocks = np.flatnonzero(offers.block_mw > 1e-9)
        self.block_bus = offers.bus[offers.unit[self.blocks]]
        self.cost, self.rise = offers.usd_per_mwh[self.blocks], offers.rise_usd_per_mwh2[self.blocks]
        way, self.limit_line = np.nonzero(~np.isnan(conditions.limit_mw))
        self.sign = np.array([1, -1])[way]  # forward or backward
        self.limit_mw = conditions.limit_mw[way, self.limit_line]
        # A soft limit costs penalty × overload², so its price is 2 × penalty × overload.
        self.overload_mw_per_usd = np.nan_to_num(0.5 / conditions.penalty[way, self.limit_line])

        block_mw, limits, ceiling = offers.block_mw[self.blocks], len(way), CEILING_USD_PER_MWH
        self.lower = np.concatenate([np.zeros(len(block_mw) + limits), np.full(len(entities), -ceiling)])
        self.upper = np.concatenate([block_mw, np.full(limits + len(entities), ceiling)])
        self._flow_mw = np.zeros(len(network.lines))

    def first_guess(self) -> np.ndarray:
        """Every generator of an entity runs at the same share."""
        conditions, entities = self.conditions, len(self.export_mw)
        block_mw, owner = conditions.offers.block_mw[self.blocks], conditions.bus_entity[self.block_bus]
        is_unserved = conditions.is_unserved[conditions.offers.unit[self.blocks]]
        capacity_mw = np.bincount(owner, block_mw * ~is_unserved, entities)
        needed_mw = self.export_mw - self.own_buses @ self.fixed_mw
        share = np.clip(needed_mw / np.maximum(capacity_mw, 1), *_FIRST_SHARES)
        return np.concatenate(
            [
                block_mw * np.where(is_unserved, _FIRST_UNSERVED_SHARE, share[owner]),
                np.full(len(self.limit_line), _FIRST_LIMIT_USD_PER_MWH),
                np.full(entities, _FIRST_GAMMA_USD_PER_MWH),
            ]
        )

    def parts(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By block, by limit, and by entity."""
        first, second = len(self.blocks), len(self.blocks) + len(self.sign)
        return values[:first], values[first:second], values[second:]

    def at(self, variables: np.ndarray) -> "Point":
        return Point(self, variables)

    def flows_mw(self, injection_mw: np.ndarray) -> np.ndarray:
        """z = H (g − d − ½ |A|ᵀ R z²), from the last answer. NaN if the losses run away."""
        half = self.conditions.network.loss_per_mw2 / 2
        for _ in range(_MOST_FLOW_ROUNDS):
            before = self._flow_mw
            self._flow_mw = self.shifted_mw + self.lossless @ (injection_mw - self.ends @ (half * before**2))
            if np.abs(self._flow_mw - before).max() < _SETTLED_MW:
                return self._flow_mw
        return self._flow_mw * np.nan

    def shift_factors(self, marginal_loss: np.ndarray) -> np.ndarray:
        """S = H (I + |A|ᵀ diag(R z) H)⁻¹, by (line, bus). The marginal loss is 2 R z."""
        drawn = self.ends @ (marginal_loss[:, None] / 2 * self.lossless)
        return self.lossless @ np.linalg.inv(np.eye(len(drawn)) + drawn)


class Point:
    """The flows and prices that follow from a guess of the variables. Prices are $/MWh."""

    def __init__(self, system: System, variables: np.ndarray) -> None:
        self.system, conditions = system, system.conditions
        resistance, count = conditions.network.loss_per_mw2, len(system.fixed_mw)
        self.block_mw, mu, self.gamma = system.parts(variables)
        injection_mw = system.fixed_mw + np.bincount(system.block_bus, self.block_mw, count)
        self.flow_mw = system.flows_mw(injection_mw)
        self.loss_mw, self.marginal_loss = resistance * self.flow_mw**2, 2 * resistance * self.flow_mw
        self.shift_factors = system.shift_factors(self.marginal_loss)
        self.own_factors = self.shift_factors * system.same_owner

        # π = 2 γ R z + μ, by line
        self.limit_price = np.bincount(system.limit_line, system.sign * mu, len(resistance))
        self.line_price = self.gamma[conditions.line_entity] * self.marginal_loss + self.limit_price
        # spot price = γ − Σ π S over the owner's lines, by bus
        self.price = self.gamma[conditions.bus_entity] - self.line_price @ self.own_factors

        cost_over_price = system.cost + system.rise * self.block_mw - self.price[system.block_bus]
        allowed_mw = system.limit_mw + system.overload_mw_per_usd * mu
        spare_mw = allowed_mw - system.sign * self.flow_mw[system.limit_line]
        surplus_mw = system.own_buses @ injection_mw - system.own_lines @ self.loss_mw - system.export_mw
        self.value = np.concatenate([cost_over_price, spare_mw, surplus_mw])

    def solver(self, diagonal: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        return _Newton(self, diagonal).step

    def wheel_flows(self, diagonal: np.ndarray) -> np.ndarray:
        """h: each line's MW per MW wheeled, once every entity but its owner has redispatched."""
        system, conditions, newton = self.system, self.system.conditions, _Newton(self, diagonal)
        right = np.concatenate([np.zeros(len(diagonal) - len(self.gamma)), conditions.exported])
        step = np.zeros(len(diagonal))
        for _ in range(_UNDAMPING_ROUNDS):  # takes the damping out again
            step = newton.step(right + newton.damping * step, conditions.injected)
        by_block, _, _ = system.parts(step)
        redispatch = np.bincount(system.block_bus, by_block, len(self.price))
        return self.shift_factors @ (conditions.injected + redispatch) - self.own_factors @ redispatch


class _Newton:
    """One step of Newton's method. These are the derivatives of `Point.value`.

    Blocks and limits are eliminated, which leaves each bus's injection and each entity's γ.
    """

    def __init__(self, point: Point, diagonal: np.ndarray) -> None:
        system, conditions = point.system, point.system.conditions
        self.point, self.system = point, system
        network, factors, count = conditions.network, point.shift_factors, len(point.price)
        self.damping = _DAMPING * (np.arange(len(diagonal)) < len(diagonal) - len(point.gamma))
        by_block, by_limit, by_entity = system.parts(diagonal + self.damping)
        self.block_gain, self.limit_gain = (
            1 / (system.rise + by_block),
            1 / (system.overload_mw_per_usd + by_limit),
        )
        self.mw_per_usd = np.bincount(system.block_bus, self.block_gain, count)
        stiffness = np.bincount(system.limit_line, self.limit_gain, len(point.flow_mw))
        # A flow's growth raises its owner's marginal loss, and changes every shift factor.
        seen = (system.own_lines * point.line_price) @ factors
        bend = network.loss_per_mw2 * (
            2 * point.gamma[:, None] * system.own_lines - seen[:, network.from_bus] - seen[:, network.to_bus]
        )
        curvature = (
            factors * bend[conditions.bus_entity].T + point.own_factors * stiffness[:, None]
        ).T @ factors
        balance = system.own_buses - (system.own_lines * point.marginal_loss) @ factors
        self.price_change = np.hstack([-curvature, (system.own_buses * balance).T])
        matrix = np.vstack(
            [-self.mw_per_usd[:, None] * self.price_change, np.hstack([balance, np.diag(by_entity)])]
        )
        matrix[range(count), range(count)] += 1
        self.scale = 1 / np.abs(matrix).max(axis=1)
        self.factors = lu_factor(matrix * self.scale[:, None], check_finite=False)

    def step(self, right: np.ndarray, injected: np.ndarray | float = 0) -> np.ndarray:
        system, point, count = self.system, self.point, len(self.mw_per_usd)
        by_block, by_limit, by_entity = system.parts(right)
        pushed = (
            np.bincount(system.limit_line, system.sign * by_limit * self.limit_gain, len(point.flow_mw))
            @ point.own_factors
        )
        by_bus = (
            np.bincount(system.block_bus, by_block * self.block_gain, count)
            - self.mw_per_usd * pushed
            + injected
        )
        solved = lu_solve(self.factors, np.concatenate([by_bus, by_entity]) * self.scale, check_finite=False)
        price, flow_mw = self.price_change @ solved - pushed, point.shift_factors @ solved[:count]
        return np.concatenate(
            [
                (by_block + price[system.block_bus]) * self.block_gain,
                (by_limit + system.sign * flow_mw[system.limit_line]) * self.limit_gain,
                solved[count:],
            ]
        )
