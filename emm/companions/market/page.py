"""The report of an agent-based market."""

import numpy as np
import xarray as xr

from emm.companions.market.study import MarketStudy
from emm.network.sections import binding_table, hours_by_spread, price_range, price_section
from emm.writing.pages.charts import duration_curves, in_palette, lines, stacked_bars
from emm.writing.pages.frames import frame_table, labelled
from emm.writing.pages.page import Headline, Page, Section, number_text
from emm.writing.study import Study

_MOST_HOURLY_DAYS = 14


def market_page(study: MarketStudy, results: Study) -> Page:
    summary, tables = results.summary, results.tables
    markup = np.nan if summary["markup"] is None else 100 * summary["markup"]
    headlines = [
        Headline(
            label,
            number_text(summary[f"{name}_usd_per_mwh"], ",.2f"),
            "$/MWh",
            f"{summary[f'{name}_at_cost_usd_per_mwh']:,.2f} with bids at cost",
        )
        for label, name in (("Nodal price, by load", "price"), ("Consumers pay", "consumers_pay"))
    ]
    headlines += [
        Headline("Mark-up", number_text(markup), "%", "Over the price with bids at cost"),
        Headline("Concentration", number_text(summary["capacity_hhi"], ",.0f"), "HHI", "Of capacity"),
    ]
    prices = tables["prices"].assign(weight=lambda table: table.load_mw.clip(1e-9))
    cases = {"lmp_usd_per_mwh": "As bid", "at_cost_usd_per_mwh": "Bids at cost"}
    means = prices[list(cases)].mul(prices.weight, axis=0).groupby(prices.hour).sum()
    mean = xr.DataArray(
        means.div(prices.groupby("hour").weight.sum(), axis=0).rename(columns=cases), dims=("hour", "case")
    )
    over_time = [
        lines("Nodal price, weighted by load", mean, "hour", "case", "$/MWh"),
        duration_curves("Duration of that price", mean, xr.ones_like(mean), "hour", "case", "$/MWh"),
        price_range(prices),
    ]
    if len(tables["reserves"]):
        reserve_price = labelled(tables["reserves"], "price_usd_per_mwh", "hour", "product")
        over_time.append(lines("Reserve prices", reserve_price, "hour", "product", "$/MWh"))
    network = price_section(study.case, prices, tables["binding"])
    sections = [
        Section("Prices", over_time),
        _companies(study, results),
        Section("Network", [*network.blocks, binding_table(study.case, tables["binding"])], network.note),
    ]
    facts = (
        f"{study.days} days, {study.settings.payment.replace('_', ' ')} payment, seed {study.settings.seed}."
    )
    first = {"hour": str(hours_by_spread(prices)[0])}
    return Page(
        study.case.name,
        f"{study.case.description} {facts}".strip(),
        headlines,
        results.warnings,
        sections,
        first,
    )


def _companies(study: MarketStudy, results: Study) -> Section:
    tables = results.tables
    step, unit = ("hour", "MW") if study.days <= _MOST_HOURLY_DAYS else ("day", "Mean MW")
    dispatch = tables["dispatch"].groupby(["hour", "company"], as_index=False).output_mw.sum()
    dispatch = (
        dispatch.assign(day=(dispatch.hour + 23) // 24)
        .groupby([step, "company"], as_index=False)
        .output_mw.mean()
    )
    bids = {
        title: labelled(tables["strategies"], column, "day", "company")
        for column, title in (
            ("cost_factor", "Bid as a multiple of cost"),
            ("top_usd_per_mwh", "Top price, $/MWh"),
            ("withheld_share", "Share of capacity withheld"),
        )
    }
    colours = in_palette(next(iter(bids.values())), "company")
    profits = {
        "company": "Company",
        "kind": "Kind",
        "profit_usd": "Profit, $",
        "profit_at_cost_usd": "With bids at cost, $",
    }
    power = {
        "company": "Company",
        "capacity_share": "Share of capacity",
        "generation_share": "Share of generation",
        "lowest_residual_supply_index": "Lowest residual supply index",
        "pivotal_hours": "Pivotal hours",
        "indispensable_mw": "MW shed at the peak without it",
    }
    payments = tables["settlements"].groupby("kind", as_index=False).usd.sum()
    return Section(
        "Companies",
        [
            stacked_bars(
                "Generation",
                labelled(dispatch, "output_mw", step, "company"),
                step,
                "company",
                unit,
                colours=colours,
            ),
            *(
                lines(title, values, "day", "company", title)
                for title, values in bids.items()
                if values.any()
            ),
            frame_table("Profits", tables["companies"], profits),
            frame_table(
                "Payments",
                payments,
                {"kind": "Kind", "usd": "Sum, $"},
                "Money that passes through a party counts twice.",
            ),
            frame_table("Market power", tables["market_power"], power),
        ],
    )
