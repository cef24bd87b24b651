"""Plan one year: put its numbers into the LP, and read the plan back. Keys name the LP's parameters."""

from dataclasses import replace
from typing import Any

import numpy as np

from emm.arrays import members, ratio
from emm.projection import finance
from emm.projection.given.records import Given
from emm.projection.given.years import Year
from emm.projection.planning import reserve_row
from emm.projection.planning.costs import build_costs
from emm.projection.planning.expectations import Expectations
from emm.projection.planning.extension import Additions
from emm.projection.planning.program import PlanningProgram
from emm.projection.points import Slices, tie_breakers
from emm.projection.records import Plan
from emm.projection.risk import Risk
from emm.projection.state import Past
from emm.projection.supply import Supply, floored_offer
from emm.solver import Solution

Numbers = dict[str, Any]

_FIRM_FEE = 0.05  # $/kW a season, so that firm trade that helps nobody is not made
_TIE_LIFE_YEARS = 50
_STRICT_PAYMENT = 1000  # $/MWh: where no payment is allowed, only an impossible standard is missed
# Credits hold only near the last plan, so each round lets wind, solar and storage move this much of the last.
_SHRINKING_REACH = 0.25
_PIPELINE_START = 0.003  # of all regions' peak load: what can be added in a year after none
_SOLVER_NOISE = 1e-9


class YearPlanner:
    """One year's choices, on top of the standing fleet."""

    last_lp: tuple[Numbers, Solution]

    def __init__(
        self,
        given: Given,
        program: PlanningProgram,
        year: Year,
        past: Past,
        *,
        standing: Supply,
        slices: Slices,
        expected: Expectations,
        peak_gw: np.ndarray,
        additions: Additions | None,
    ) -> None:
        self.given, self.program, self.year, self.past = given, program, year, past
        self.standing, self.slices, self.additions = standing, slices, additions
        self.rule = reserve_row.reserve_rule(given.settings.planning, given.regions)
        self.costs = build_costs(given, year, past, standing.fleet, peak_gw)
        self.expected = expected
        gap = np.ones(len(given.regions.names)) if year.is_base else past.last("revenue_gap")
        self.target = reserve_row.target(
            self.costs.turbine_usd_per_kw_year, gap, given.settings.planning.mefac
        )
        self.tie_gw = given.ties.base_gw if year.is_base else past.last("tie_capacity")
        self._lasting_numbers = self._plant_numbers() | self._trade_numbers()

    def first_guess(self) -> Plan:
        """Last year's builds and firm trade again, so that the first credits are near the final ones."""
        plants, costs, none = self.given.plants, self.costs, np.zeros_like(self.target)
        chosen_gw = self.past.last("added") - plants.opening_gw[max(self.year.index - 1, 0)]
        return Plan(
            built_gw=chosen_gw.clip(0, costs.room_gw) * plants.buildable,
            repowered_gw=np.zeros_like(chosen_gw),
            retired_gw=np.zeros_like(chosen_gw),
            overnight_usd_per_kw=costs.overnight_usd_per_kw,
            capital_usd_per_kw=costs.capital_usd_per_kw,
            charge_usd_per_kw_year=costs.charge_usd_per_kw_year,
            hourly_value_usd_per_kw_year=costs.hourly_value_usd_per_kw_year,
            firm_trade_gw=self.past.last("firm_trade"),
            tie_gw=self.tie_gw,
            tie_investment=none,
            credit_price=none,
            credit_shortfall_twh=none,
            target=self.target,
            expected=self.target,
        )

    def improve(self, last: Plan, risk: Risk, rounds_done: int) -> Plan:
        """A new plan, with the reserve rule made straight about the last plan and its `risk`."""
        required = reserve_row.requirement(self.rule, risk, self.target)
        numbers, solver = self.numbers(last, risk, required, rounds_done), self.program.solver
        lp, name = self.program.compiled.program(numbers), f"Planning for {self.year.number}"
        solution = self.additions.solve(solver, lp, name) if self.additions else solver.solve(lp, name)
        self.last_lp = numbers, solution
        plan = self._read(solution, last, risk)
        change_gw = self._firm_gw(plan, required) - self._firm_gw(last, required)
        return replace(plan, expected=reserve_row.expected(self.rule, risk, required, change_gw, self.target))

    def numbers(self, last: Plan, risk: Risk, required: reserve_row.Requirement, rounds_done: int) -> Numbers:
        given, program, standards = self.given, self.program, self.given.standards
        load_gw = (
            risk.load.gw * self.expected.lasting_share[:, None] + given.regions.foreign_exports_gw[:, None]
        )
        least_gw, most_gw = self._build_bounds(last, risk.peak_gw, rounds_done)
        due_twh = self._credits_due_twh(risk)
        earned_twh = (self.standing.output_gw @ given.calendar.hours * standards.credits_per_mwh).sum(
            axis=1
        ) / 1000
        return (
            self._lasting_numbers
            | self._pipeline(least_gw, most_gw, risk.peak_gw)
            | {
                "capacity.least_build_gw": least_gw[program.buildable],
                "capacity.most_build_gw": most_gw[program.buildable],
                "energy.net_load_twh": self.slices.gwh(load_gw - self.standing.must_take_gw) / 1000,
                "reserve.build_credit": required.credit[program.buildable],
                "reserve.retire_credit": required.credit[program.retirable],
                "reserve.import_credit": required.import_credit,
                "reserve.safe_gw": required.safe_gw + self._firm_gw(last, required),
                "reserve.width_gw": required.width_gw,
                "reserve.slope": required.slope,
                "reserve.unserved_cost": required.unserved_cost,
                "reserve.target": required.bound,
                "reserve.penalty": required.penalty,
                "standard.wasted_share": self.slices.gwh(risk.supply.must_take_gw - load_gw) > 0,
                "standard.missing_twh": np.where(
                    due_twh @ standards.in_market > 0, (due_twh - earned_twh) @ standards.in_market, -np.inf
                ),
            }
        )

    def _build_bounds(
        self, last: Plan, peak_gw: np.ndarray, rounds_done: int
    ) -> tuple[np.ndarray, np.ndarray]:
        new_plants = self.given.new_plants
        limit_gw = np.outer(peak_gw, new_plants.build_limit_share) - self.standing.fleet.added_gw
        is_allowed = self.given.plants.buildable & (self.year.after_history >= new_plants.lead_years)
        most_gw = limit_gw.clip(0, self.costs.room_gw) * is_allowed
        if not rounds_done:
            return np.zeros_like(most_gw), most_gw
        is_thermal = self.given.technologies.is_kind("thermal")
        reach_gw = np.where(is_thermal, np.inf, most_gw * _SHRINKING_REACH**rounds_done)
        return np.clip(last.built_gw - reach_gw, 0, most_gw), np.minimum(last.built_gw + reach_gw, most_gw)

    def _pipeline(self, least_gw: np.ndarray, most_gw: np.ndarray, peak_gw: np.ndarray) -> Numbers:
        """`share × last year's ≤ all regions' additions on new sites ≤ last year's / share + a start`"""
        share, piped = self.given.new_plants.pipeline_share, self.program.piped
        last_gw = (self.past.last("added") - self.past.last("repowered")).sum(axis=0)
        given_gw = self.standing.fleet.added_gw.sum(axis=0)
        floor_gw = (share * last_gw - given_gw).clip(0, most_gw.sum(axis=0))
        ceiling_gw = ratio(last_gw, share) + _PIPELINE_START * peak_gw.sum() - given_gw
        forced_gw = (least_gw - self.costs.repowerable_gw).clip(min=0).sum(axis=0)
        return {
            "sites.least_gw": floor_gw[piped],
            "sites.most_gw": np.maximum.reduce([ceiling_gw, floor_gw, forced_gw])[piped],
        }

    def _credits_due_twh(self, risk: Risk) -> np.ndarray:
        return self.given.standards.share_of_sales[self.year.index] * risk.load.total_twh

    def _firm_gw(self, plan: Plan, required: reserve_row.Requirement) -> np.ndarray:
        """What a plan adds to each region's firm capacity in each season."""
        ties = self.given.ties
        plants_gw = np.einsum("rt,rts->rs", plan.built_gw - plan.retired_gw, required.credit)
        bought_gw, sold_gw = ties.enters.T @ plan.firm_trade_gw, ties.leaves.T @ plan.firm_trade_gw
        return plants_gw + required.import_credit * bought_gw - sold_gw

    def _annual_cost(self) -> np.ndarray:
        """Plant that is not dispatched has its running costs in this. Spilt output earns no tax credit."""
        given, new_plants, now = self.given, self.given.new_plants, self.year.index
        hours = given.calendar.hours
        heat_price = np.average(self.expected.heat_price.total, axis=2, weights=given.calendar.season_hours)
        spilt_share = ratio(self.past.last("curtailment"), self.standing.must_take_gw @ hours / 1000).clip(
            max=1
        )
        usd_per_mwh = (
            new_plants.heat_rate_btu_per_kwh[now] / 1000 * heat_price
            + new_plants.variable_om_usd_per_mwh[now]
        )
        usd_per_mwh -= np.outer(1 - spilt_share, self.costs.production_credit)
        return self.costs.fixed_usd_per_kw_year + given.plants.new_profile @ hours / 1000 * usd_per_mwh

    def _plant_numbers(self) -> Numbers:
        given, program, supply, slices = self.given, self.program, self.standing, self.slices
        new_plants, heat_price, now = given.new_plants, self.expected.heat_price, self.year.index
        hydro_gwh, hydro_season_gwh = supply.hydro_gwh(slices)
        stored, stored_in_season = (gwh / 1000 for gwh in supply.storage_gwh_per_gw(slices))
        storage_gw = supply.fleet.gw[program.storage][:, None]
        saving = self.past.last("retirement_saving") * (not self.year.is_history)
        retirable_gw = np.minimum(
            given.plants.base_gw * given.technologies.early_retirement_share, supply.fleet.old_gw
        )
        new_cost = new_plants.heat_rate_btu_per_kwh[now, :, None] / 1000 * heat_price.total
        new_cost += new_plants.variable_om_usd_per_mwh[now, :, None]
        new_offer = floored_offer(new_cost, -self.costs.production_credit[:, None])
        new_availability = supply.availability[program.new_thermal][:, slices.season]
        must_take_twh = slices.gwh(given.plants.new_profile[program.new_must_take]) / 1000
        payment = given.settings.policy.compliance_payment
        return {
            "capacity.annual_cost": self._annual_cost()[program.buildable],
            "capacity.most_retire_gw": (retirable_gw * (saving > 0))[program.retirable],
            "capacity.retirement_saving": saving[program.retirable],
            "sites.vacant_gw": self.costs.repowerable_gw[program.repowerable],
            "sites.saving": (self.costs.charge_usd_per_kw_year * self.costs.repower_discount)[
                program.repowerable
            ],
            "thermal.step_twh": supply.step_gwh(slices) / 1000,
            "thermal.step_cost": supply.steps.offer(heat_price),
            "thermal.twh_per_gw": new_availability * slices.hours / 1000,
            "thermal.new_cost": new_offer[program.new_thermal],
            "reservoirs.slice_twh": hydro_gwh / 1000,
            "reservoirs.season_twh": hydro_season_gwh / 1000,
            "reservoirs.running_cost": supply.variable_om[program.hydro],
            "stores.slice_twh": stored * storage_gw,
            "stores.slice_twh_per_gw": stored,
            "stores.season_twh": stored_in_season * storage_gw,
            "stores.season_twh_per_gw": stored_in_season,
            "stores.running_cost": supply.storage_cost,
            "energy.shed_cost": self.year.voll,
            "energy.twh_per_gw": must_take_twh,
            "standard.twh_per_gw": must_take_twh.sum(axis=1)
            * given.standards.credits_per_mwh[program.new_must_take],
            "standard.payment": _STRICT_PAYMENT if payment is None else payment,
        }

    def _trade_numbers(self) -> Numbers:
        settings, ties, slices = self.given.settings, self.given.ties, self.slices
        planning = settings.planning
        size = np.ones_like(ties.corridor_gw)
        np.maximum.at(size, ties.corridor_of, ratio(self.tie_gw, ties.base_gw).max(axis=1))
        most_growth = planning.tie_growth * (self.year.after_history >= planning.tie_lead_years)
        most_gw = self.tie_gw + most_growth * ties.base_gw
        charge = planning.tie_usd_per_kw * finance.charge_rate(settings.finance, _TIE_LIFE_YEARS)
        one = np.ones(1)
        return {
            "trade.size": size,
            "trade.most_growth": most_growth * (ties.corridor_gw > 0),
            "trade.growth_cost": charge * ties.corridor_gw,
            "trade.size_per_twh": ratio(one, ties.base_gw[:, slices.season] * slices.hours / 1000),
            "trade.most_twh": most_gw[:, slices.season] * slices.hours / 1000,
            "trade.size_per_gw": ratio(one, ties.base_gw),
            "trade.most_firm_gw": most_gw,
            "trade.hurdle": settings.dispatch.hurdle_usd_per_mwh + tie_breakers(len(ties.ends)),
            "trade.firm_fee": _FIRM_FEE + tie_breakers(len(ties.ends)),
        }

    def _read(self, solution: Solution, last: Plan, risk: Risk) -> Plan:
        program, ties, standards = self.program, self.given.ties, self.given.standards

        def level(name: str) -> np.ndarray:
            values = solution.x[program.compiled.columns[name]]
            return np.where(values > _SOLVER_NOISE, values, 0)

        built_gw, repowered_gw, retired_gw = np.zeros((3, *last.built_gw.shape))
        built_gw[program.buildable] = level("capacity.build")
        retired_gw[program.retirable] = level("capacity.retire")
        repowered_gw[program.repowerable] = level("sites.repower")
        costs, added_gw = self.costs, built_gw + self.standing.fleet.added_gw
        mean_cost_share = 1 - costs.repower_discount * ratio(repowered_gw, added_gw)
        growth = level("trade.growth")
        ends = (
            members(ties.corridor_of, len(growth)).T @ (ties.leaves + ties.enters)
        ) > 0  # (corridor, region)
        due_twh = self._credits_due_twh(risk)
        share_of_market = ratio(due_twh, (due_twh @ standards.in_market)[standards.market_of])
        market_price = solution.duals[program.compiled.rows["standard.credits"]].clip(min=0)
        return replace(
            last,
            built_gw=built_gw,
            repowered_gw=repowered_gw,
            retired_gw=retired_gw,
            overnight_usd_per_kw=costs.overnight_usd_per_kw * mean_cost_share,
            capital_usd_per_kw=costs.capital_usd_per_kw * mean_cost_share,
            charge_usd_per_kw_year=costs.charge_usd_per_kw_year * mean_cost_share,
            firm_trade_gw=level("trade.firm").reshape(self.tie_gw.shape),
            tie_gw=self.tie_gw + growth[ties.corridor_of, None] * ties.base_gw,
            tie_investment=growth * ties.corridor_gw * self.given.settings.planning.tie_usd_per_kw @ ends / 2,
            credit_price=market_price[standards.market_of],
            credit_shortfall_twh=level("standard.shortfall")[standards.market_of] * share_of_market,
        )
