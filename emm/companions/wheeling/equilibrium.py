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
_STIFF_USD_PER_MWH2 = 10  # few limits' prices rise faster with flow, except for hard ones that bind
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
        self.load_flow = AcLoadFlow(conditions.ac) if conditions.ac else DcLoadFlow(conditions)
        self.own_buses = 1.0 * (conditions.bus_entity == entities)  # (entity, bus)
        self.own_lines = 1.0 * (conditions.line_entity == entities)  # (entity, line)
        self.fixed_mw = (
            np.bincount(offers.bus, offers.min_mw, count)
            - conditions.load_mw
            + wheeled_mw * conditions.injected
        )
        self.export_mw = conditions.export_mw + wheeled_mw * conditions.exported

        self.blocks = np.flatnonzero(offers.block_mw > 1e-9)
        self.block_bus = offers.bus[offers.unit[self.blocks]]
        self.moving = np.union1d(self.block_bus, np.flatnonzero(conditions.injected))  # the others are fixed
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

    def for_owner(self, values: np.ndarray) -> np.ndarray:
        """By bus, from (entity, bus)."""
        return (self.own_buses * values).sum(axis=0)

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

        # By line: its owner's γ, and μ
        self.loss_price = self.gamma[conditions.line_entity]
        self.limit_price = np.bincount(system.limit_line, system.sign * mu, len(resistance))
        # π = 2 γ R z + μ
        self.line_price = 2 * self.loss_price * resistance * self.flow_mw + self.limit_price
        # spot price = γ (1 − Σ L) − Σ μ S over the owner's lines, by bus. In DC this is γ − Σ π S.
        self.delivered = system.own_buses - self.lines.loss_costs(system.own_lines)  # (entity, bus)
        congestion = self.lines.flow_costs(system.own_lines * self.limit_price)
        self.price = system.for_owner(self.gamma[:, None] * self.delivered - congestion)

        cost_over_price = system.cost + system.rise * self.block_mw - self.price[system.block_bus]
        allowed_mw = system.limit_mw + system.overload_mw_per_usd * mu
        spare_mw = allowed_mw - system.sign * self.flow_mw[system.limit_line]
        surplus_mw = system.own_buses @ injection_mw - system.own_lines @ self.loss_mw - system.export_mw
        self.value = np.concatenate([cost_over_price, spare_mw, surplus_mw])

    def solver(self, diagonal: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        newton = _Newton(self, diagonal)
        return lambda right: newton.step(right)[0]

    def curvature(self, stiffness: np.ndarray) -> np.ndarray:
        """(moving bus, another): how far a MW at the second lowers the spot price at the first.

        `stiffness` is μ's rise per MW of flow, by line. It adds Sᵀ diag(stiffness) S on the owner's lines.
        The few stiff lines get their rows of S, since a small reactance would magnify their rounding errors.
        """
        system, is_stiff = self.system, stiffness > _STIFF_USD_PER_MWH2
        owned, owner = system.own_lines, system.conditions.bus_entity[system.moving]
        bends = self.lines.bends(
            owned * self.loss_price, owned * self.limit_price, owned * stiffness * ~is_stiff
        )
        curvature = self.lines.curvature(bends, system.moving, owner)
        if len(stiff := np.flatnonzero(is_stiff)):
            factors = self.lines.flow_costs(1.0 * (stiff[:, None] == np.arange(len(stiffness))))[
                :, system.moving
            ]
            curvature += (factors.T * (owned * stiffness)[np.ix_(owner, stiff)]) @ factors
        return curvature

    def line_costs(self, injections: np.ndarray) -> np.ndarray:
        """(γ L + μ S) × injections, from (bus, case) to (line, case): what they cost each line's owner."""
        of_losses = self.loss_price[:, None] * self.lines.loss_changes(injections)
        return of_losses + self.limit_price[:, None] * self.lines.flow_changes(injections)

    def wheel_injections(self, diagonal: np.ndarray) -> np.ndarray:
        """(bus, entity): MW injected per MW wheeled, once all the other entities have redispatched."""
        system, conditions, newton = self.system, self.system.conditions, _Newton(self, diagonal)
        right = np.concatenate([np.zeros(len(diagonal) - len(self.gamma)), conditions.exported])
        step = np.zeros(len(diagonal))
        for _ in range(_UNDAMPING_ROUNDS):  # takes the damping out again
            step, injection_mw = newton.step(right + newton.damping * step, conditions.injected)
        # Not the sum of the blocks' steps, in which flat costs and hard limits magnify rounding errors
        redispatch = injection_mw - conditions.injected
        return (conditions.injected + redispatch * (1 - system.own_buses)).T


class _Newton:
    """One step of Newton's method. These are the derivatives of `Point.value`.

    Blocks and limits are eliminated, which leaves each moving bus's injection and each entity's γ.
    """

    def __init__(self, point: Point, diagonal: np.ndarray) -> None:
        system = point.system
        self.point, self.system = point, system
        moving, count = system.moving, len(system.moving)
        self.damping = _DAMPING * (np.arange(len(diagonal)) < len(diagonal) - len(point.gamma))
        by_block, by_limit, by_entity = system.parts(diagonal + self.damping)
        self.block_gain, self.limit_gain = (
            1 / (system.rise + by_block),
            1 / (system.overload_mw_per_usd + by_limit),
        )
        self.mw_per_usd = np.bincount(system.block_bus, self.block_gain, len(point.price))
        stiffness = np.bincount(system.limit_line, self.limit_gain, len(point.flow_mw))
        curvature = point.curvature(stiffness)
        self.price_change = np.hstack([-curvature, (system.own_buses * point.delivered).T[moving]])
        balance = np.hstack([point.delivered[:, moving], np.diag(by_entity)])
        matrix = np.vstack([-self.mw_per_usd[moving, None] * self.price_change, balance])
        matrix[range(count), range(count)] += 1
        self.scale = 1 / np.abs(matrix).max(axis=1)
        self.factors = lu_factor(matrix * self.scale[:, None], check_finite=False)

    def step(self, right: np.ndarray, injected: np.ndarray | float = 0) -> tuple[np.ndarray, np.ndarray]:
        """The change in each variable, and in each bus's injection."""
        system, point, count = self.system, self.point, len(self.mw_per_usd)
        by_block, by_limit, by_entity = system.parts(right)
        # First as if no flow changed, and then with what the injections add
        by_line = np.bincount(system.limit_line, system.sign * by_limit * self.limit_gain, len(point.flow_mw))
        price = -system.for_owner(point.lines.flow_costs(system.own_lines * by_line))
        by_bus = np.bincount(system.block_bus, by_block * self.block_gain, count)
        by_bus = by_bus + self.mw_per_usd * price + injected
        right = np.concatenate([by_bus[system.moving], by_entity])
        solved = lu_solve(self.factors, right * self.scale, check_finite=False)
        injection_mw, gamma = np.zeros(count), solved[len(system.moving) :]
        injection_mw[system.moving] = solved[: len(system.moving)]
        price[system.moving] += self.price_change @ solved
        flow_mw = point.lines.flow_changes(injection_mw)
        block_mw = (by_block + price[system.block_bus]) * self.block_gain
        mu = (by_limit + system.sign * flow_mw[system.limit_line]) * self.limit_gain
        return np.concatenate([block_mw, mu, gamma]), injection_mw
