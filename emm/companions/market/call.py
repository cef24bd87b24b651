"""The agent-based market."""

import os
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from emm.companions.market.demand import BuyerStrategy
from emm.companions.market.doubts import study_doubts
from emm.companions.market.outputs import market_tables
from emm.companions.market.page import market_page
from emm.companions.market.power import market_power
from emm.companions.market.simulation import Simulation
from emm.companions.market.strategies import Strategy, strategy_of
from emm.companions.market.study import MarketStudy, load_study
from emm.errors import Fault, refuse, suggestion
from emm.network.caveats import unlimited_generators, unsettled_dc_costs, unused_controls
from emm.writing.study import Destination, Study

_MONOPOLY_HHI = 10_000  # the Herfindahl-Hirschman index sums the squares of shares in percent


def market(
    study: str | os.PathLike[str] = "load_pocket",
    settings: Mapping[str, Any] | None = None,
    *,
    strategies: Mapping[str, Strategy | BuyerStrategy] | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    save: bool = True,
) -> Study:
    """Simulate companies that bid on a network, and the same study with bids at cost.

    `study` is a bundled name, a folder, a YAML file or a MATPOWER file. `settings` overrides by dotted name.
    `strategies` gives companies your own: objects whose method `bid(outlook)` returns an `emm.Bid`,
    or for a demand company pairs of a share of its load and the most that it pays.
    """
    loaded, destination = load_study(study, settings), Destination("market", out, force, save)
    own: Mapping[str, Any] = strategies or {}
    refuse(_strategy_faults(loaded, own))
    sellers = list(loaded.companies["generation"].itertuples())
    chosen = [
        own[row.company] if row.company in own else strategy_of(row, loaded.settings.strategy)
        for row in sellers
    ]
    buyers = {at: own[name] for at, name in enumerate(loaded.names("demand")) if name in own}
    unused = deepcopy(buyers)  # they bid in both runs, and may remember
    with threadpool_limits(1):
        tables = at_cost = market_tables(loaded, Simulation(loaded, chosen, buyers).days())
        if own or any((loaded.settings.strategy or row.strategy) != "cost" for row in sellers):
            at_cost = market_tables(
                loaded, Simulation(loaded, [strategy_of(row, "cost") for row in sellers], unused).days()
            )
        power = tables["market_power"] = market_power(loaded, tables)
    tables["prices"]["at_cost_usd_per_mwh"] = at_cost["prices"].lmp_usd_per_mwh
    tables["companies"]["profit_at_cost_usd"] = at_cost["companies"].profit_usd
    (price, paid), (cost_price, cost_paid) = _means(loaded, tables), _means(loaded, at_cost)
    summary = {
        "study": loaded.case.name,
        "days": loaded.days,
        "price_usd_per_mwh": price,
        "price_at_cost_usd_per_mwh": cost_price,
        "markup": price / cost_price - 1 if cost_price > 0 else None,
        "consumers_pay_usd_per_mwh": paid,
        "consumers_pay_at_cost_usd_per_mwh": cost_paid,
        "shed_mwh": float(tables["prices"].shed_mw.sum()),
        **{
            f"{kind}_hhi": float(_MONOPOLY_HHI * (power[f"{kind}_share"] ** 2).sum())
            for kind in ("capacity", "generation")
        },
    }
    warnings = [*loaded.case.warnings, *unlimited_generators(loaded.case), *unsettled_dc_costs(loaded.case)]
    warnings += unused_controls(loaded.case)
    warnings += [*study_doubts(loaded), *_shortfalls(loaded, tables)]
    if at_cost is not tables:
        warnings += [f"With bids at cost: {warning}" for warning in _shortfalls(loaded, at_cost)]
    if loaded.case.reserves and loaded.settings.reserve_clearing == "in_turn":
        warnings.append("The reserve tables of `emm opf` are not used without reserve_clearing=with_energy")
    if own:
        warnings.append(
            f"`inputs/` alone does not repeat this study: it lacks your strategy for {', '.join(own)}"
        )
    results = Study(summary, tables, warnings)
    return destination.keep(results, lambda: market_page(loaded, results), loaded.case.inputs)


def _strategy_faults(
    study: MarketStudy, strategies: Mapping[str, Strategy | BuyerStrategy]
) -> Iterator[Fault]:
    names = [*study.names("generation"), *study.names("demand")]
    for name, strategy in strategies.items():
        if name not in names:
            yield Fault(
                "strategies", f"{name!r} is no generation or demand company; {suggestion(str(name), names)}"
            )
        if isinstance(strategy, type) or not callable(getattr(strategy, "bid", None)):
            yield Fault(
                "strategies", f"{name}: found {strategy!r:.60}, expected an object with a method bid(outlook)"
            )


def _means(study: MarketStudy, tables: dict[str, pd.DataFrame]) -> tuple[float, float]:
    """The nodal price weighted by load, and all that consumers pay for a MWh."""
    prices, payments = tables["prices"], tables["settlements"]
    load_mw = prices.load_mw.clip(0)
    paid_usd = payments.usd[payments.payer.isin(study.consumers.consumer)].sum()
    price = prices.lmp_usd_per_mwh @ load_mw / max(load_mw.sum(), 1e-9)
    return float(price), float(paid_usd / max(prices.served_mw.sum(), 1e-9))


def _shortfalls(study: MarketStudy, tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    reserves = tables["reserves"].assign(short_mw=lambda table: table.required_mw - table.held_mw)
    for table, column, what in (
        (tables["prices"], "shed_mw", "Load is shed"),
        (tables["dispatch"], "spilled_mw", "Minimum output is spilled"),
        (reserves, "short_mw", "Reserve falls short"),
    ):
        mw = table.groupby("hour")[column].sum()
        if (mw > 0.01).any():
            worst = f"most in hour {mw.idxmax()}, {mw.max():,.1f} MW"
            yield f"{what} in {(mw > 0.01).sum()} of {24 * study.days} hours: {worst}"
