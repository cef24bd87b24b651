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


class System:
    def __init__(self, conditions: Conditions, wheeled_mw: float) -> None:
        self.conditions = conditions
        network, offers = conditions.network, conditions.offers
        count, entities = len(network.buses), np.arange(len(conditions.entities))[:, None]
        self.lossless = conditions.lossless.flow_changes(np.eye(count))
        self.shifted_mw = conditions.lossless.flows_mw(np.zeros(count))
        self.ends = abs(network.incidence).T.tocsr()
        self.own_buses, self.own_lines = (
            1.0 * (conditions.bus_entity == entities),
            1.0 * (conditions.line_entity == entities),
        )
        self.same_owner = self.own_lines.T @ self.own_buses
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
        self.sign, self.limit_mw = 1 - 2 * way, conditions.limit_mw[way, self.limit_line]
        self.give = np.nan_to_num(0.5 / conditions.penalty[way, self.limit_line])  # MW of overload per $/MWh

        block_mw, limits, ceiling = offers.block_mw[self.blocks], len(way), CEILING_USD_PER_MWH
        self.lower = np.concatenate([np.zeros(len(block_mw) + limits), np.full(len(entities), -ceiling)])
        self.upper = np.concatenate([block_mw, np.full(limits + len(entities), ceiling)])
        # The first guess runs every generator of an entity at the same share.
        is_unserved, owner = (
            offers.unit[self.blocks] >= len(offers.bus) - count,
            conditions.bus_entity[self.block_bus],
        )
        capacity_mw = np.bincount(owner, block_mw * ~is_unserved, len(entities))
        share = np.clip(
            (self.export_mw - self.own_buses @ self.fixed_mw) / np.maximum(capacity_mw, 1), 1e-3, 0.9
        )
        guess_mw = block_mw * np.where(is_unserved, 0.05, share[owner])
        self.start = np.concatenate([guess_mw, np.full(limits, 10), np.full(len(entities), 50)])
        self._flow_mw = np.zeros(len(network.lines))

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


class Point:
    def __init__(self, system: System, variables: np.ndarray) -> None:
        self.system, conditions = system, system.conditions
        resistance, count = conditions.network.loss_per_mw2, len(system.fixed_mw)
        self.block_mw, limit_price, self.gamma = system.parts(variables)
        injection_mw = system.fixed_mw + np.bincount(system.block_bus, self.block_mw, count)
        self.flow_mw = system.flows_mw(injection_mw)
        self.loss_mw, self.marginal_loss = resistance * self.flow_mw**2, 2 * resistance * self.flow_mw
        drawn = system.ends @ (self.marginal_loss[:, None] / 2 * system.lossless)
        self.shift_factors = system.lossless @ np.linalg.inv(np.eye(count) + drawn)
        self.own_factors = self.shift_factors * system.same_owner
        self.limit_price = np.bincount(system.limit_line, system.sign * limit_price, len(resistance))
        self.line_price = self.gamma[conditions.line_entity] * self.marginal_loss + self.limit_price
        self.price = self.gamma[conditions.bus_entity] - self.line_price @ self.own_factors
        self.value = np.concatenate(
            [
                system.cost + system.rise * self.block_mw - self.price[system.block_bus],
                system.limit_mw + system.give * limit_price - system.sign * self.flow_mw[system.limit_line],
                system.own_buses @ injection_mw - system.own_lines @ self.loss_mw - system.export_mw,
            ]
        )

    def solver(self, diagonal: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        return _Newton(self, diagonal).step

    def wheel_flows(self, diagonal: np.ndarray) -> np.ndarray:
        """h: each line's MW per MW wheeled, once every entity but its owner has redispatched."""
        system, conditions, newton = self.system, self.system.conditions, _Newton(self, diagonal)
        right = np.concatenate([np.zeros(len(diagonal) - len(self.gamma)), conditions.exported])
        step = np.zeros(len(diagonal))
        for _ in range(5):  # takes the damping out again
            step = newton.step(right + newton.damping * step, conditions.injected)
        redispatch = np.bincount(system.block_bus, system.parts(step)[0], len(self.price))
        return self.shift_factors @ (conditions.injected + redispatch) - self.own_factors @ redispatch


class _Newton:
    """Blocks and limits are eliminated, which leaves each bus's injection and each entity's γ."""

    def __init__(self, point: Point, diagonal: np.ndarray) -> None:
        system, conditions = point.system, point.system.conditions
        self.point, self.system = point, system
        network, factors, count = conditions.network, point.shift_factors, len(point.price)
        self.damping = _DAMPING * (np.arange(len(diagonal)) < len(diagonal) - len(point.gamma))
        by_block, by_limit, by_entity = system.parts(diagonal + self.damping)
        self.block_gain, self.limit_gain = 1 / (system.rise + by_block), 1 / (system.give + by_limit)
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
