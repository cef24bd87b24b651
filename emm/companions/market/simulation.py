"""The daily sequence: forecasts, bids, commitment, contracts, pool, reserves, dispatch and settlement."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from emm.arrays import ratio
from emm.companions.market.bids import Bids
from emm.companions.market.commitment import Status
from emm.companions.market.contracts import Contract, buyers_loads, contracted_mw, in_force, negotiate
from emm.companions.market.day import Day
from emm.companions.market.demand import Blocks, BuyerOutlook, BuyerStrategy, checked_pairs, demand_blocks
from emm.companions.market.events import Conditions, each_day
from emm.companions.market.forecasts import PriceHistory
from emm.companions.market.operator import Operator
from emm.companions.market.planning import plan_day
from emm.companions.market.replay import Replay
from emm.companions.market.reserve_offers import offers_on_curve
from emm.companions.market.reserves import clear_reserves
from emm.companions.market.settlement import Settlement, net_receipts, settle
from emm.companions.market.strategies import Outlook, Strategy
from emm.companions.market.study import MarketStudy


class Simulation:
    def __init__(
        self, study: MarketStudy, strategies: Sequence[Strategy], buyers: Mapping[int, BuyerStrategy]
    ) -> None:
        self.buyers, self.buyers_random = buyers, np.random.default_rng([study.settings.seed, 2])
        self.study, self.strategies, self.operator = study, strategies, Operator(study)
        self.nodal_prices, self.buyers_prices = PriceHistory(), PriceHistory()
        self.profits_usd = np.zeros((0, len(strategies)))
        self.random, *self.randoms = np.random.default_rng([study.settings.seed, 1]).spawn(
            len(strategies) + 1
        )

    def days(self) -> Iterator[tuple[Day, Settlement]]:
        study, day = self.study, None
        for forecast, actual in each_day(study):
            day = self._trade(forecast, actual, yesterday=day)
            settled = settle(study, day)
            self.nodal_prices.add(actual, day.dispatch.price)
            self.buyers_prices.add(actual, settled.buyers_price)
            receipts_usd = net_receipts(settled.payments, study.names("generation"))
            profit_usd = receipts_usd - study.by_owner(settled.cost_usd.sum(axis=0))
            self.profits_usd = np.vstack([self.profits_usd, profit_usd])
            yield day, settled

    def _trade(self, forecast: Conditions, actual: Conditions, yesterday: Day | None) -> Day:
        study, operator, markets = self.study, self.operator, self.study.settings.markets
        status = yesterday.dispatch.status if yesterday else self._opening(forecast)
        contracts = in_force(study, forecast, yesterday.contracts if yesterday else [])
        at_cost, bids = self._bids(forecast, yesterday, contracts)
        expected = {
            kind: self._forecasts(self.buyers_prices, kind, forecast) for kind in ("generation", "demand")
        }
        if markets.bilateral:
            contracts = negotiate(
                study, forecast, bids, expected, self.buyers_prices.spread(forecast), contracts
            )
        if self.buyers:
            blocks = self._blocks(forecast, expected["demand"], contracts)
            forecast, actual = replace(forecast, blocks=blocks), replace(actual, blocks=blocks)
        bids = bids if markets.pool else at_cost
        own_plan, plan = plan_day(operator, status, forecast, bids)
        schedule = operator.dispatch(status, forecast, bids, plan)
        reserves = clear_reserves(study, forecast, bids, schedule) if markets.reserves else {}
        most_mw = None
        if study.settings.deviations == "awarded_reserve":
            most_mw = schedule.output_mw + sum(reserve.held_mw for reserve in reserves.values())
        dispatch = operator.dispatch(status, actual, bids, plan, most_mw)
        if study.settings.reserve_clearing == "with_energy":  # it is paid like energy, as dispatched
            reserves = clear_reserves(study, actual, bids, dispatch)
        return Day(
            actual=actual,
            bids=bids,
            buyers_forecasts=expected["demand"],
            contracts=contracts,
            own_plan=own_plan[:24],
            schedule=schedule,
            reserves=reserves,
            dispatch=dispatch,
        )

    def _opening(self, conditions: Conditions) -> Status:
        """The first day cleared at cost stands in for history, and says which units are on at the start."""
        operator, settings, working = self.operator, self.study.settings, conditions.is_working
        bids = Bids.at_cost(
            self.study.case.offers, settings.price_cap, conditions.capacity_mw, np.zeros(working.shape)
        )
        is_on, cleared = working & (not settings.commitment), []
        for hour in range(24):
            trial = operator.clear(
                conditions, hour, operator.trial_offers(bids, hour, is_on[hour], working[hour])
            )
            is_on[hour] |= trial.output_mw[: working.shape[1]] > 0
            offers = operator.trial_offers(bids, hour, is_on[hour], working[hour], settings.commitment)
            curve = offers_on_curve(self.study, bids, hour, is_on[hour], bids.least_mw[hour], offers.max_mw)
            cleared.append(operator.clear(conditions, hour, offers, reserves=curve))
        price = operator.capped(np.array([each.price for each in cleared]))
        self.nodal_prices.add(conditions, price)
        if settings.payment != "nodal":
            output_mw = np.array([each.output_mw[: working.shape[1]] for each in cleared])
            paid_usd = (bids.as_bid(output_mw) * (output_mw != 0)).sum(axis=1)
            sold_mw = output_mw.sum(axis=1) - [each.loss_mw.sum() for each in cleared]
            price = np.broadcast_to(ratio(paid_usd, sold_mw)[:, None], price.shape)
        self.buyers_prices.add(conditions, price)
        return operator.fleet.first_status(is_on[0])

    def _forecasts(self, history: PriceHistory, kind: str, conditions: Conditions) -> list[np.ndarray]:
        """A careful seller expects low prices, and a careful buyer high ones."""
        companies = self.study.companies[kind]
        habits = list(
            zip(companies.forecast, companies.risk_aversion * (1 if kind == "demand" else -1), strict=True)
        )
        found = {
            (method, lean): history.forecast(method, conditions, lean)
            for method, lean in dict.fromkeys(habits)
        }
        return [found[habit] for habit in habits]

    def _blocks(
        self, conditions: Conditions, forecasts: list[np.ndarray], contracts: list[Contract]
    ) -> Blocks:
        """With the bids of the demand companies that have a user's strategy."""
        names, loads, own = self.study.names("demand"), buyers_loads(self.study, conditions), {}
        bought_mw = contracted_mw(contracts, "buyer", len(names))
        for buyer, strategy in self.buyers.items():
            load_mw = loads[buyer].sum(axis=1)
            outlook = BuyerOutlook(
                day=conditions.day,
                load_mw=load_mw,
                forecast_usd_per_mwh=ratio((forecasts[buyer] * loads[buyer]).sum(axis=1), load_mw),
                contracted_mw=bought_mw[:, buyer],
                random=self.buyers_random,
            )
            own[buyer] = checked_pairs(strategy.bid(outlook), names[buyer])
        return demand_blocks(self.study, own)

    def _bids(
        self, conditions: Conditions, yesterday: Day | None, contracts: list[Contract]
    ) -> tuple[Bids, Bids]:
        """At cost, and by each company's strategy."""
        study, costs = self.study, self.study.case.offers
        by_company = np.array(self._forecasts(self.nodal_prices, "generation", conditions))
        forecast = by_company[study.unit_owner, :, costs.bus].T  # (hour, unit): its owner's, at its bus
        bids = at_cost = Bids.at_cost(costs, study.settings.price_cap, conditions.capacity_mw, forecast)
        replay = (
            Replay(self.operator, yesterday, contracts, self.random)
            if yesterday and study.settings.markets.pool
            else None
        )
        sold_mw = contracted_mw(contracts, "seller", len(self.strategies))
        mean_cost = costs.cost(costs.max_mw) / np.maximum(costs.max_mw, 1e-9)
        for company, (name, strategy) in enumerate(
            zip(study.names("generation"), self.strategies, strict=True)
        ):
            own = np.flatnonzero(study.unit_owner == company)
            outlook = Outlook(
                day=conditions.day,
                units=study.units["generator"][own].tolist(),
                cost_usd_per_mwh=mean_cost[own],
                available_mw=conditions.available_mw[:, own],
                forecast_usd_per_mwh=forecast[:, own],
                load_mw=conditions.load_mw.sum(axis=1),
                profits_usd=self.profits_usd[:, company].tolist(),
                contracted_mw=sold_mw[:, company],
                random=self.randoms[company],
                replay=partial(replay.profits, company) if replay else None,
            )
            bids = bids.with_bid(own, strategy.bid(outlook), name)
        return at_cost, bids
