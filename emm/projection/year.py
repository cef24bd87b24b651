"""One year: plan, then iterate prices, load, dispatch and reliability to a fixed point."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emm.arrays import ratio
from emm.projection.damping import LEAST_PRICE, DualMixer, FuelSteps, PriceSteps
from emm.projection.dispatch.efd import Dispatcher
from emm.projection.dispatch.fuel_market import price_response
from emm.projection.dispatch.maintenance import maintenance_weight
from emm.projection.fleet import Fleet, base_fleet, standing_fleet
from emm.projection.given.records import Given
from emm.projection.given.years import Year
from emm.projection.load.demand import Demand
from emm.projection.load.slicing import dispatch_slices, planning_slices
from emm.projection.one_pass import Pass
from emm.projection.planning import reserve_row
from emm.projection.planning.ecp import Numbers, YearPlanner
from emm.projection.planning.expectations import expectations
from emm.projection.planning.extension import Additions, PlanningFunction, PlanningLP
from emm.projection.planning.program import PlanningProgram
from emm.projection.pricing.final import Prices, final_prices
from emm.projection.records import Load, Plan
from emm.projection.risk import Risk
from emm.projection.state import State
from emm.projection.supply import Supply
from emm.solver import Solution, Solver

_MOST_PLANNING_ROUNDS = 8
_BINDING_SLACK = 0.02  # the reserve row binds where the LP has its two sides this close
_MOST_RELIABILITY_SCALE = 10  # a risk further than this under its target is too small to show its shape


class Model:
    """What lasts from year to year besides the state: the outlook for sales, and the LPs with their bases."""

    def __init__(
        self, given: Given, planning_function: PlanningFunction | None = None, like: "Model | None" = None
    ) -> None:
        """`like` has the same inputs but for the schedules in `Year`, and lends its outlook and its LP."""
        self.given, self.planning_function = given, planning_function
        self.demand: Demand = like.demand if like else Demand(given)
        if like:
            self.program = copy(like.program)
            self.program.solver = Solver(given.settings.solver)
        self.dispatcher = Dispatcher(given)
        self._any_load_gw = np.zeros_like(given.calendar.hours)  # the count of slices does not depend on load
        slices = dispatch_slices(given.calendar, given.settings.slices, self._any_load_gw)
        self.state = State(given, slice_count=len(slices.season))

    @cached_property
    def program(self) -> PlanningProgram:
        """Built on first use, because readers of a finished run need no LP."""
        given = self.given
        slices = planning_slices(given.calendar, given.settings.slices, self._any_load_gw)
        return PlanningProgram(
            given, _evenly_maintained(given, given.years[0], base_fleet(given.plants)).steps, slices
        )

    @property
    def solvers(self) -> list[Solver]:
        return [self.program.solver, *self.dispatcher.solvers]


@dataclass(frozen=True)
class Outcome:
    solved: Pass
    prices: Prices
    co2_price: float
    fuel_response: np.ndarray  # (technology): its fuel's price over the outlook's
    iterations: int
    change: np.ndarray  # (region): the largest relative change in the last pass

    @property
    def co2_mt(self) -> float:
        return float(self.solved.dispatch.co2_mt.sum())


class YearSolver:
    """Slices and maintenance are set once, from the load and fleet that are expected before planning."""

    def __init__(self, model: Model, year: Year) -> None:
        given = model.given
        self.model, self.given, self.year, self.past = model, given, year, model.state.before(year)
        self.demand = model.demand.in_year(year, self.past)
        self.first_trial_price = self.past.last("service_price").clip(min=LEAST_PRICE)
        load = self.demand.at(self.first_trial_price)
        fleet = standing_fleet(given.plants, given.new_plants, given.technologies, year, self.past)
        even = _evenly_maintained(given, year, fleet)
        net_load_gw = (load.gw - even.variable_gw.sum(axis=1)).sum(axis=0)
        self.slices = dispatch_slices(given.calendar, given.settings.slices, net_load_gw)
        self.planning_slices = planning_slices(given.calendar, given.settings.slices, net_load_gw)
        risk = self.risk(even, load, np.zeros_like(given.ties.base_gw))
        weight = maintenance_weight(
            given.calendar, even.technologies, fleet, risk.net_load_gw, load.weather_sd_gw
        )
        self.standing, self._peak_gw = replace(even, maintenance_weight=weight), risk.peak_gw
        self._last_response = (
            np.ones(len(given.technologies.names)) if year.is_base else self.past.last("fuel_price_response")
        )
        self._last_lps: dict[float, tuple[Numbers, Solution]] = {}  # by each carbon price that was tried

    @cached_property
    def additions(self) -> Additions | None:
        """Like any other assumption, a planning function leaves history alone."""
        function, model = self.model.planning_function, self.model
        if function is None or self.year.is_history:
            return None
        standing_gw = self.standing.fleet.year_end_gw
        return Additions.by(function, PlanningLP(self.given, model.program, self.year.number, standing_gw))

    def last_lp(self, co2_price: float) -> tuple[Numbers, Solution]:
        """Of the last round of planning. Under a cap, the year's carbon price can lie between two tried."""
        return self._last_lps[min(self._last_lps, key=lambda tried: abs(tried - co2_price))]

    def solve(self, co2_price: float) -> Outcome:
        fuel = FuelSteps(self._last_response)
        plan, trial_price, risk = self._plan(co2_price, fuel)
        convergence = self.given.settings.convergence
        steps, mixer = PriceSteps(self.given.settings.load), DualMixer()
        for iteration in range(1, convergence.max_iterations + 1):
            solved = self._dispatched(plan, risk, co2_price, fuel.response)
            energy_price = mixer.mix(solved.dispatch.energy_price)
            solved = replace(solved, dispatch=replace(solved.dispatch, energy_price=energy_price))
            prices = final_prices(self.given, solved, self.past)
            answer = self._fuel_answer(solved)
            change = np.maximum(self._change(trial_price, prices), fuel.miss(answer))
            outcome = Outcome(
                solved=solved,
                prices=prices,
                co2_price=co2_price,
                fuel_response=fuel.response,
                iterations=iteration,
                change=change,
            )
            if change.max() <= convergence.tolerance:
                break
            fuel.step(answer)
            trial_price = steps.next(trial_price, prices, risk.steepness)
            risk = replace(risk, load=self.demand.at(trial_price))
        return outcome

    def planner(self, co2_price: float) -> YearPlanner:
        outlook_twh = self.model.demand.expected_twh(self.year)
        return YearPlanner(
            self.given,
            self.model.program,
            self.year,
            self.past,
            standing=self.standing,
            slices=self.planning_slices,
            expected=expectations(self.given, self.year, co2_price, self._last_response, outlook_twh),
            peak_gw=self._peak_gw,
            additions=self.additions,
        )

    def risk(self, supply: Supply, load: Load, firm_trade_gw: np.ndarray) -> Risk:
        return Risk(
            settings=self.given.settings.reliability,
            ties=self.given.ties,
            supply=supply,
            load=load,
            firm_trade_gw=firm_trade_gw,
            voll=self.year.voll,
            slices=self.slices,
        )

    def _plan(self, co2_price: float, fuel: FuelSteps) -> tuple[Plan, np.ndarray, Risk]:
        """Plan for the load that the plan's own prices bring: 0.2% of load is 10% of the reserve row."""
        planner, steps = self.planner(co2_price), PriceSteps(self.given.settings.load)
        plan, trial_price = planner.first_guess(), self.first_trial_price
        risk = self._planned_risk(plan, self.demand.at(trial_price))
        for rounds_done in range(_MOST_PLANNING_ROUNDS):
            plan = planner.improve(plan, risk, rounds_done)
            risk = self._planned_risk(plan, risk.load)
            # This load has answered an earlier plan's prices, and the passes will do the rest. A fixed margin
            # always holds at the load that was planned for, so it says nothing until load has answered again.
            may_stop = rounds_done and planner.rule.name != "margin"
            if may_stop and reserve_row.holds(planner.rule, risk, plan.expected, plan.target).all():
                break
            if not self.year.is_history:
                # Where the row binds, later rounds will bring the reliability price to its target.
                binds = np.abs(plan.expected / plan.target - 1) < _BINDING_SLACK
                scale = np.where(
                    binds, ratio(plan.target, risk.value, 1).clip(max=_MOST_RELIABILITY_SCALE), 1
                )
                solved = replace(
                    self._dispatched(plan, risk, co2_price, fuel.response), reliability_scale=scale
                )
                prices = final_prices(self.given, solved, self.past)
                fuel.jump(self._fuel_answer(solved))
                trial_price = steps.next(trial_price, prices, risk.steepness * ~binds)
                risk = replace(risk, load=self.demand.at(trial_price))
            if reserve_row.holds(planner.rule, risk, plan.expected, plan.target).all():
                break
        self._last_lps[co2_price] = planner.last_lp
        return plan, trial_price, risk

    def _planned_risk(self, plan: Plan, load: Load) -> Risk:
        fleet = self.standing.fleet.changed(plan.built_gw, plan.retired_gw)
        return self.risk(replace(self.standing, fleet=fleet), load, plan.firm_trade_gw)

    def _dispatched(self, plan: Plan, risk: Risk, co2_price: float, fuel_response: np.ndarray) -> Pass:
        supply, load = risk.supply, risk.load
        heat_price = self.given.fuels.heat_price(self.year.index, co2_price, fuel_response)
        return Pass(
            year=self.year,
            load=load,
            fleet=supply.fleet,
            supply=supply,
            plan=plan,
            dispatch=self.model.dispatcher.solve(
                self.year, supply, self.slices, load.gw, plan.tie_gw, heat_price
            ),
            risk=risk,
            reliability_scale=np.ones(len(load.gw)),
        )

    def _fuel_answer(self, solved: Pass) -> np.ndarray:
        elasticity = self.given.settings.dispatch.fuel_price_elasticity
        return price_response(self.given.fuels, self.year.index, solved.dispatch.fuel_tbtu, elasticity)

    def _change(self, trial_price: np.ndarray, prices: Prices) -> np.ndarray:
        """The largest relative move of a sector's price or sales in each region, before damping."""
        if self.year.is_history:  # its sales are given, so one pass is exact
            return np.zeros(len(trial_price))
        by_sector = self.given.services.sector_sums
        answered_twh = self.demand.at(prices.price.clip(min=LEAST_PRICE)).sales_twh
        price_move = prices.by_sector(prices.price) / prices.by_sector(trial_price) - 1
        sales_move = ratio(by_sector(answered_twh), by_sector(prices.sales_twh), 1) - 1
        return np.maximum(np.abs(price_move), np.abs(sales_move)).max(axis=1)


def _evenly_maintained(given: Given, year: Year, fleet: Fleet) -> Supply:
    return Supply(
        calendar=given.calendar,
        technologies=given.performance.technologies(given.technologies, year.index),
        plants=given.performance.plants(given.plants, given.calendar.hours, year.index),
        new_plants=given.new_plants,
        foreign_gw=given.regions.foreign_gw,
        step_count=given.settings.dispatch.heat_rate_steps,
        production_credit=given.tax_credits.earned_in(year.index),
        fleet=fleet,
        maintenance_weight=np.ones((len(fleet.gw), len(given.calendar.season_hours))),
    )
