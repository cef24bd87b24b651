"""Every entity's optimality conditions at once, and their derivatives. `docs/wheeling.md` has the equations.

The variables are the MW of each block, the price μ of each limit, and each entity's marginal cost γ. Their
values are a block's cost less its bus's price, a limit's spare MW, and an entity's surplus MW.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from emm.companions.wheeling.conditions import Conditions
from emm.companions.wheeling.load_flow import AcLoadFlow, DcLoadFlow

CEILING_USD_PER_MWH = 1e6  # past this a limit or a balance gives way, which shows what cannot be met
_DAMPING = 1e-6  # keeps flat costs and hard limits from making the step singular; the solution is the same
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
        self.load_flow = (
            AcLoadFlow(conditions.ac, conditions.bus_entity) if conditions.ac else DcLoadFlow(conditions)
        )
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


class Point:
    """The flows and prices that follow from a guess of the variables. Prices are $/MWh."""

    def __init__(self, system: System, variables: np.ndarray) -> None:
        self.system, conditions = system, system.conditions
        resistance, count = conditions.network.loss_per_mw2, len(system.fixed_mw)
        self.block_mw, mu, self.gamma = system.parts(variables)
        injection_mw = system.fixed_mw + np.bincount(system.block_bus, self.block_mw, count)
        self.lines = system.load_flow.at(injection_mw)
        self.flow_mw, self.loss_mw = self.lines.flow_mw, self.lines.loss_mw
        self.own_factors = self.lines.shift_factors * system.same_owner

        # By line: its owner's γ, and μ
        self.loss_price = self.gamma[conditions.line_entity]
        self.limit_price = np.bincount(system.limit_line, system.sign * mu, len(resistance))
        # π = 2 γ R z + μ
        self.line_price = 2 * self.loss_price * resistance * self.flow_mw + self.limit_price
        # γ L + μ S, by (line, bus): what a MW injected costs the line's owner. In DC this is π S.
        self.line_costs = (
            self.loss_price[:, None] * self.lines.loss_factors
            + self.limit_price[:, None] * self.lines.shift_factors
        )
        # spot price = γ − Σ (γ L + μ S) over the owner's lines, by bus
        self.price_components = -self.line_costs * system.same_owner
        self.price = self.gamma[conditions.bus_entity] + self.price_components.sum(axis=0)

        cost_over_price = system.cost + system.rise * self.block_mw - self.price[system.block_bus]
        allowed_mw = system.limit_mw + system.overload_mw_per_usd * mu
        spare_mw = allowed_mw - system.sign * self.flow_mw[system.limit_line]
        surplus_mw = system.own_buses @ injection_mw - system.own_lines @ self.loss_mw - system.export_mw
        self.value = np.concatenate([cost_over_price, spare_mw, surplus_mw])

    def solver(self, diagonal: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        return _Newton(self, diagonal).step

    def wheel_injections(self, diagonal: np.ndarray) -> np.ndarray:
        """(line, bus): MW injected per MW wheeled, once all but the line's owner have redispatched."""
        system, conditions, newton = self.system, self.system.conditions, _Newton(self, diagonal)
        right = np.concatenate([np.zeros(len(diagonal) - len(self.gamma)), conditions.exported])
        step = np.zeros(len(diagonal))
        for _ in range(_UNDAMPING_ROUNDS):  # takes the damping out again
            step = newton.step(right + newton.damping * step, conditions.injected)
        by_block, _, _ = system.parts(step)
        redispatch = np.bincount(system.block_bus, by_block, len(self.price))
        return conditions.injected + redispatch * (1 - system.same_owner)


class _Newton:
    """One step of Newton's method. These are the derivatives of `Point.value`.

    Blocks and limits are eliminated, which leaves each bus's injection and each entity's γ.
    """

    def __init__(self, point: Point, diagonal: np.ndarray) -> None:
        system = point.system
        self.point, self.system = point, system
        lines, count = point.lines, len(point.price)
        self.damping = _DAMPING * (np.arange(len(diagonal)) < len(diagonal) - len(point.gamma))
        by_block, by_limit, by_entity = system.parts(diagonal + self.damping)
        self.block_gain, self.limit_gain = (
            1 / (system.rise + by_block),
            1 / (system.overload_mw_per_usd + by_limit),
        )
        self.mw_per_usd = np.bincount(system.block_bus, self.block_gain, count)
        stiffness = np.bincount(system.limit_line, self.limit_gain, len(point.flow_mw))
        curvature = lines.curvature(system.own_lines * point.loss_price, system.own_lines * point.limit_price)
        curvature += (point.own_factors.T * stiffness) @ lines.shift_factors
        balance = system.own_buses - system.own_lines @ lines.loss_factors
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
        price, flow_mw = self.price_change @ solved - pushed, point.lines.shift_factors @ solved[:count]
        return np.concatenate(
            [
                (by_block + price[system.block_bus]) * self.block_gain,
                (by_limit + system.sign * flow_mw[system.limit_line]) * self.limit_gain,
                solved[count:],
            ]
        )
