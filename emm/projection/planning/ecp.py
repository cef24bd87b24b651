"""Plan one year: put its numbers into the LP, and read the plan back."""

import gc
from dataclasses import replace
from typing import Any

import numpy as np

from emm.arrays import members, ratio
from emm.projection import finance
from emm.projection.planning import reserve_row
from emm.projection.planning.compiled import CompiledModel
from emm.projection.planning.costs import build_costs
from emm.projection.planning.model import Structure, build_model
from emm.projection.points import Slices, tie_breakers
from emm.projection.records import Plan
from emm.projection.risk import Risk
from emm.projection.state import State
from emm.projection.supply import Supply, heat_price, plants_of
from emm.solver import Solution, Solver

_FIRM_FEE = 0.05  # $/kW a season, so that firm trade that helps nobody is not made
_TIE_LIFE_YEARS = 50
_STRICT_PAYMENT = 1000  # $/MWh: where no payment is allowed, only an impossible standard is missed


class Planner:
    """The LP. Its shape is the same in every year, so each solve starts from the last basis."""

    def __init__(self, supply: Supply, slices: Slices) -> None:
        system, steps = supply.system, supply.steps
        self.buildable = np.nonzero(system.buildable)
        self.new_thermal = np.nonzero(system.buildable & system.is_kind("thermal"))
        self.new_must_take = np.nonzero(system.buildable & system.is_kind("variable", "steady", "hydro"))
        self.retirable = np.nonzero(
            (system.base_gw * system.technology["early_retirement_share"] > 0) & system.is_kind("thermal")
        )

        def named(at: tuple[np.ndarray, ...]) -> list[tuple[str, str]]:
            return [(system.regions[r], system.technologies[t]) for r, t in zip(*at, strict=True)]

        storage = plants_of(system, "storage")
        ties = [
            (system.regions[a], system.regions[b])
            for a, b in zip(system.tie_from, system.tie_to, strict=True)
        ]
        self.structure = Structure(
            system.regions,
            slices.season.tolist(),
            [(*plant, step) for step, plant in enumerate(named((steps.region, steps.technology)))],
            named(self.buildable),
            named(self.new_thermal),
            named(self.new_must_take),
            named(self.retirable),
            named(plants_of(system, "hydro")),
            dict(
                zip(
                    named(storage),
                    system.technology["round_trip_efficiency"][storage[1]].tolist(),
                    strict=True,
                )
            ),
            dict(zip(ties, system.corridor_of.tolist(), strict=True)),
            dict(zip(system.regions, system.market_of.tolist(), strict=True)),
            set(np.compress(system.technology["renewable"], system.technologies)),
            reserve_row.SEGMENTS,
            system.settings.dispatch.tie_loss,
        )
        collecting = gc.isenabled()
        gc.disable()  # the collector would walk the growing model again and again
        try:
            self.compiled = CompiledModel(build_model(self.structure))
        finally:
            if collecting:
                gc.enable()
        self.solver = Solver(system.settings.solver)


class YearPlanner:
    """One year's choices, on top of the standing fleet."""

    def __init__(
        self,
        planner: Planner,
        state: State,
        y: int,
        standing: Supply,
        slices: Slices,
        co2_price: float,
        outlook_twh: np.ndarray,
    ) -> None:
        self.planner, self.state, self.y, self.standing, self.slices = planner, state, y, standing, slices
        self.system = system = standing.system
        self.costs = build_costs(system, state, y, standing.fleet)
        gap = state["revenue_gap"][y - 1] if y else np.ones(len(system.regions))
        self.target = reserve_row.target(system, self.costs.turbine_usd_per_kw_year, gap)
        self.tie_gw = state["tie_capacity"][y - 1] if y else system.base_tie_gw

        count = system.settings.planning.foresight_years
        weights = (1 + finance.real_rate(system.settings.finance)) ** -np.arange(count, dtype=float)
        weights /= weights.sum()
        ahead = slice(y, y + count)
        # A cap's shadow price is expected to last.
        co2_prices = np.maximum(system.carbon_price[ahead], co2_price * (co2_price > system.carbon_price[y]))
        self.heat_price = np.tensordot(weights, heat_price(system, ahead, co2_prices), axes=1)
        # Growth can be built for when it comes; a coming fall lowers what a plant built now will sell.
        self.lasting_share = np.minimum(ratio(weights @ outlook_twh[ahead], outlook_twh[y], 1), 1)
        self._data = self._standing_data()

    def first_guess(self) -> Plan:
        """Last year's builds and firm trade again, so that the first credits are near the final ones."""
        costs, none, last = self.costs, np.zeros_like(self.system.base_gw), max(self.y - 1, 0)
        chosen_gw = self.state["added"][last] - self.system.announced_gw[last].clip(min=0)
        return Plan(
            *(chosen_gw.clip(0, costs.room_gw) * self.system.buildable, none),
            *(costs.overnight_usd_per_kw, costs.capital_usd_per_kw, costs.charge_usd_per_kw_year),
            *(self.state["firm_trade"][last], self.tie_gw),
            *(none[:, 0], none[:, 0], none[:, 0], self.target, self.target),
        )

    def improve(self, last: Plan, risk: Risk, rounds_done: int) -> Plan:
        """A new plan, with the reserve rule made straight about the last plan and its `risk`."""
        system, planner = self.system, self.planner
        required = reserve_row.requirement(risk, self.target)
        program = planner.compiled.program(self.data(last, risk, required, rounds_done))
        plan = self._read(planner.solver.solve(program, f"Planning for {system.years[self.y]}"), last, risk)
        change_gw = self._firm_gw(plan, required) - self._firm_gw(last, required)
        return replace(plan, expected=reserve_row.expected(risk, required, change_gw, self.target))

    def data(
        self, last: Plan, risk: Risk, required: reserve_row.Requirement, rounds_done: int
    ) -> dict[str, Any]:
        system, planner, y = self.system, self.planner, self.y
        load_gw = risk.load.gw * self.lasting_share[:, None] + np.maximum(-system.foreign_gw, 0)[:, None]
        limit_gw = (
            np.outer(risk.peak_gw, system.new_plant["build_limit_share"]) - self.standing.fleet.added_gw
        )
        most_gw = limit_gw.clip(0, self.costs.room_gw) * (y >= system.new_plant["lead_years"])
        least_gw = np.zeros_like(most_gw)
        if rounds_done:
            # The credits of wind, solar and storage hold only near the last plan, so these move less.
            reach_gw = np.where(system.is_kind("thermal"), np.inf, most_gw * 0.25**rounds_done)
            least_gw = np.clip(last.built_gw - reach_gw, 0, most_gw)
            most_gw = np.minimum(last.built_gw + reach_gw, most_gw)
        standing_twh = (self.standing.output_gw @ system.hours * system.credits_per_mwh).sum(axis=1) / 1000
        return self._data | {
            "capacity.least_build_gw": least_gw[planner.buildable],
            "capacity.most_build_gw": most_gw[planner.buildable],
            "energy.net_load_twh": self.slices.gwh(load_gw - self.standing.must_take_gw) / 1000,
            "reserve.build_credit": required.credit[planner.buildable],
            "reserve.retire_credit": required.credit[planner.retirable],
            "reserve.import_credit": required.import_credit,
            "reserve.safe_gw": required.safe_gw + self._firm_gw(last, required),
            "reserve.width_gw": required.width_gw,
            "reserve.slope": required.slope,
            "reserve.unserved_cost": required.unserved_cost,
            "reserve.target": required.bound,
            "reserve.penalty": required.penalty,
            "standard.missing_twh": np.where(
                self._credits_due_twh(risk) @ system.in_market > 0,
                (self._credits_due_twh(risk) - standing_twh) @ system.in_market,
                -np.inf,
            ),
        }

    def _credits_due_twh(self, risk: Risk) -> np.ndarray:
        return self.system.renewable_standard[self.y] * risk.load.sales_twh.sum(axis=1)

    def _firm_gw(self, plan: Plan, required: reserve_row.Requirement) -> np.ndarray:
        system = self.system
        plants_gw = np.einsum("rt,rtz->rz", plan.built_gw - plan.retired_gw, required.credit)
        bought_gw, sold_gw = system.enters.T @ plan.firm_trade_gw, system.leaves.T @ plan.firm_trade_gw
        return plants_gw + required.import_credit * bought_gw - sold_gw

    def _standing_data(self) -> dict[str, Any]:
        system, planner, supply, slices, y = self.system, self.planner, self.standing, self.slices, self.y
        hydro_gwh, hydro_season_gwh = supply.hydro_gwh(slices)
        stored, stored_in_season = (gwh / 1000 for gwh in supply.storage_gwh_per_gw(slices))
        storage_gw = supply.fleet.gw[plants_of(system, "storage")][:, None]
        saving = self.state["retirement_saving"][max(y - 1, 0)]
        retirable_gw = np.minimum(
            system.base_gw * system.technology["early_retirement_share"], supply.fleet.old_gw
        )
        new_cost = (
            system.new_heat_rate[y] / 1000 * self.heat_price + system.new_cost["variable_om_usd_per_mwh"][y]
        )
        must_take_twh = slices.gwh(system.new_profile[planner.new_must_take]) / 1000
        payment = system.settings.policy.compliance_payment
        return self._trade_data() | {
            "capacity.annual_cost": self.costs.annual_usd_per_kw_year[planner.buildable],
            "capacity.most_retire_gw": (retirable_gw * (saving > 0))[planner.retirable],
            "capacity.retirement_saving": saving[planner.retirable],
            "thermal.step_twh": supply.step_gwh(slices) / 1000,
            "thermal.step_cost": supply.steps.cost(self.heat_price),
            "thermal.twh_per_gw": supply.availability[planner.new_thermal][:, slices.season]
            * slices.hours
            / 1000,
            "thermal.new_cost": (new_cost - self.costs.production_credit)[planner.new_thermal],
            "reservoirs.slice_twh": hydro_gwh / 1000,
            "reservoirs.season_twh": hydro_season_gwh / 1000,
            "reservoirs.running_cost": supply.variable_om[plants_of(system, "hydro")],
            "stores.slice_twh": stored * storage_gw,
            "stores.slice_twh_per_gw": stored,
            "stores.season_twh": stored_in_season * storage_gw,
            "stores.season_twh_per_gw": stored_in_season,
            "stores.running_cost": supply.storage_cost,
            "energy.shed_cost": system.voll[y],
            "energy.twh_per_gw": must_take_twh,
            "standard.twh_per_gw": must_take_twh.sum(axis=1) * system.credits_per_mwh[planner.new_must_take],
            "standard.payment": _STRICT_PAYMENT if payment is None else payment,
        }

    def _trade_data(self) -> dict[str, Any]:
        system, slices = self.system, self.slices
        planning, base_gw = system.settings.planning, system.base_tie_gw
        size = np.ones_like(system.corridor_gw)
        np.maximum.at(size, system.corridor_of, ratio(self.tie_gw, base_gw).max(axis=1))
        most_growth = planning.tie_growth * (self.y >= planning.tie_lead_years)
        most_gw = self.tie_gw + most_growth * base_gw
        charge = planning.tie_usd_per_kw * finance.charge_rate(system.settings.finance, _TIE_LIFE_YEARS)
        one = np.ones(1)
        return {
            "trade.size": size,
            "trade.most_growth": most_growth * (system.corridor_gw > 0),
            "trade.growth_cost": charge * system.corridor_gw,
            "trade.size_per_twh": ratio(one, base_gw[:, slices.season] * slices.hours / 1000),
            "trade.most_twh": most_gw[:, slices.season] * slices.hours / 1000,
            "trade.size_per_gw": ratio(one, base_gw),
            "trade.most_firm_gw": most_gw,
            "trade.hurdle": system.settings.dispatch.hurdle_usd_per_mwh + tie_breakers(len(base_gw)),
            "trade.firm_fee": _FIRM_FEE + tie_breakers(len(base_gw)),
        }

    def _read(self, solution: Solution, last: Plan, risk: Risk) -> Plan:
        system, planner = self.system, self.planner

        def level(name: str) -> np.ndarray:
            values = solution.x[planner.compiled.columns[name]]
            return np.where(values > 1e-9, values, 0)

        built_gw, retired_gw = np.zeros_like(system.base_gw), np.zeros_like(system.base_gw)
        built_gw[planner.buildable], retired_gw[planner.retirable] = (
            level("capacity.build"),
            level("capacity.retire"),
        )
        growth = level("trade.growth")
        ends = (members(system.corridor_of, len(growth)).T @ (system.leaves + system.enters)) > 0
        due_twh = self._credits_due_twh(risk)
        share_of_market = ratio(due_twh, (due_twh @ system.in_market)[system.market_of])
        return replace(
            last,
            built_gw=built_gw,
            retired_gw=retired_gw,
            firm_trade_gw=level("trade.firm").reshape(self.tie_gw.shape),
            tie_gw=self.tie_gw + growth[system.corridor_of, None] * system.base_tie_gw,
            tie_investment=growth * system.corridor_gw * system.settings.planning.tie_usd_per_kw @ ends / 2,
            credit_price=solution.duals[planner.compiled.rows["standard.credits"]].clip(min=0)[
                system.market_of
            ],
            credit_shortfall_twh=level("standard.shortfall")[system.market_of] * share_of_market,
        )
