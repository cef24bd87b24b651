"""One year: plan, then iterate prices, load, dispatch and reliability to a fixed point."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emm.arrays import ratio
from emm.projection.damping import DualMixer, PriceSteps
from emm.projection.dispatch.efd import Dispatcher
from emm.projection.dispatch.maintenance import maintenance_weight
from emm.projection.fleet import Fleet, standing_fleet
from emm.projection.load.demand import Demand
from emm.projection.load.slicing import block_slices, dispatch_slices
from emm.projection.planning import reserve_row
from emm.projection.planning.ecp import Planner, YearPlanner
from emm.projection.pricing.costs import Books
from emm.projection.pricing.final import Prices, final_prices, sector_sums
from emm.projection.records import Load, Plan
from emm.projection.risk import Risk
from emm.projection.state import State
from emm.projection.supply import Supply, heat_price
from emm.projection.system import System

_MOST_PLANNING_ROUNDS = 8


class Model:
    """What lasts from year to year besides the state: the given arrays, and the LPs with their bases."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.demand = Demand(system)
        self.dispatcher = Dispatcher(system)
        self.state = State(system, len(dispatch_slices(system, np.zeros_like(system.hours)).season))

    @cached_property
    def planner(self) -> Planner:
        """Built on first use, because readers of a finished run need no LP."""
        system, flat = self.system, np.zeros_like(self.system.hours)
        supply = _evenly_maintained(system, standing_fleet(system, self.state, 0))
        return Planner(supply, block_slices(system, flat, system.settings.slices.planning_blocks))

    @property
    def solver_seconds(self) -> float:
        return sum(solver.seconds for solver in (self.planner.solver, *self.dispatcher.solvers))


@dataclass(frozen=True)
class Outcome:
    prices: Prices
    co2_price: float
    iterations: int
    change: np.ndarray  # (region): the largest relative change in the last pass

    @property
    def co2_mt(self) -> float:
        return float(self.prices.books.dispatch.co2_mt.sum())


class Year:
    """Slices and maintenance are set once, from the load and fleet that are expected before planning."""

    def __init__(self, model: Model, y: int) -> None:
        self.model, self.y = model, y
        self.system = system = model.system
        state = model.state
        self.demand = model.demand.in_year(state, y)
        self.first_guess = state["service_price"][y - 1].clip(min=1) if y else self.demand.base_price
        load, fleet = self.demand.at(self.first_guess), standing_fleet(system, state, y)
        even = _evenly_maintained(system, fleet)
        net_load_gw = (load.gw - even.output_gw[:, system.is_kind("variable")].sum(axis=1)).sum(axis=0)
        self.slices = dispatch_slices(system, net_load_gw)
        self.planning_slices = block_slices(system, net_load_gw, system.settings.slices.planning_blocks)
        risk = Risk(even, load, np.zeros_like(system.base_tie_gw), system.voll[y], self.slices)
        self.standing = Supply(system, fleet, maintenance_weight(system, fleet, risk.net_load_gw))

    def solve(self, co2_price: float) -> Outcome:
        plan, guess, risk = self._plan(co2_price)
        convergence = self.system.settings.convergence
        steps, mixer = PriceSteps(), DualMixer()
        for iteration in range(1, convergence.max_iterations + 1):
            books = self._books(plan, risk, co2_price)
            mixed = replace(books.dispatch, energy_price=mixer.mix(books.dispatch.energy_price))
            prices = final_prices(replace(books, dispatch=mixed))
            outcome = Outcome(prices, co2_price, iteration, self._change(guess, prices))
            if outcome.change.max() <= convergence.tolerance:
                break
            guess = steps.next(guess, prices)
            risk = replace(risk, load=self.demand.at(guess))
        return outcome

    def planner(self, co2_price: float) -> YearPlanner:
        model = self.model
        outlook_twh = model.demand.outlook_twh.sum(axis=2)
        return YearPlanner(
            model.planner, model.state, self.y, self.standing, self.planning_slices, co2_price, outlook_twh
        )

    def risk(self, plan: Plan, load: Load, supply: Supply) -> Risk:
        return Risk(supply, load, plan.firm_trade_gw, self.system.voll[self.y], self.slices)

    def _plan(self, co2_price: float) -> tuple[Plan, np.ndarray, Risk]:
        """Plan for the load that the plan's own prices bring: 0.2% of load is 10% of the reserve row."""
        planner, guess, steps = self.planner(co2_price), self.first_guess, PriceSteps()
        plan = planner.first_guess()
        risk = self.risk(plan, self.demand.at(guess), self._supply(plan))
        for done in range(_MOST_PLANNING_ROUNDS):
            plan = planner.improve(plan, risk, done)
            risk = self.risk(plan, risk.load, self._supply(plan))
            if self.y:
                # Where the row binds, later rounds will bring the reliability price to its target.
                binds = np.abs(plan.expected / plan.target - 1) < 0.02
                scale = np.where(binds, ratio(plan.target, risk.value, 1).clip(max=10), 1)
                prices = final_prices(replace(self._books(plan, risk, co2_price), reliability_scale=scale))
                guess = steps.next(guess, prices, steep=~binds)
                risk = replace(risk, load=self.demand.at(guess))
            if reserve_row.holds(risk, plan.expected, plan.target).all():
                break
        return plan, guess, risk

    def _supply(self, plan: Plan) -> Supply:
        return replace(self.standing, fleet=self.standing.fleet.changed(plan.built_gw, plan.retired_gw))

    def _books(self, plan: Plan, risk: Risk, co2_price: float) -> Books:
        heat = heat_price(self.system, self.y, co2_price)
        dispatch = self.model.dispatcher.solve(
            self.y, risk.supply, self.slices, risk.load.gw, plan.tie_gw, heat
        )
        return Books(self.model.state, self.y, plan, dispatch, risk, np.ones(len(self.system.regions)))

    def _change(self, guess: np.ndarray, prices: Prices) -> np.ndarray:
        """The largest relative move of a sector's price or sales in each region, before damping."""
        if self.y == 0:
            guess = prices.price  # base-year sales are given, so one pass is exact
        sales_twh = sector_sums(self.system, prices.books.risk.load.sales_twh)
        answered = (
            self.demand.at(prices.price.clip(min=1)).sales_twh if self.y else prices.books.risk.load.sales_twh
        )
        price_move = prices.by_sector(prices.price) / prices.by_sector(guess) - 1
        sales_move = ratio(sector_sums(self.system, answered), sales_twh, 1) - 1
        return np.maximum(np.abs(price_move), np.abs(sales_move)).max(axis=1)


def _evenly_maintained(system: System, fleet: Fleet) -> Supply:
    return Supply(system, fleet, np.ones((len(system.regions), len(system.season_hours))))
