"""The hourly dispatch beside 2024's markets, and beside the projection in 2035."""

import numpy as np
import pandas as pd

import emm
from docs.generate_reference import markdown_table
from docs.validation.recent import WHOLESALE


def market_table(study: emm.Study, deflator: float) -> str:
    price = study.tables["prices"].pivot(index="hour", columns="region", values="price_usd_per_mwh")
    rows, errors = [], []
    for row in WHOLESALE[WHOLESALE.year == study.summary["year"]].itertuples():
        by_rank = np.sort(deflator * price[row.regions.split()].mean(axis=1).to_numpy().reshape(-1, 24))
        spread = np.median(by_rank[:, -4:].mean(axis=1) - by_rank[:, :4].mean(axis=1))
        errors.append(abs(by_rank.mean() / row.nominal_usd_per_mwh - 1))
        means = f"{by_rank.mean():.1f} / {row.nominal_usd_per_mwh:.1f}"
        rows.append([row.market, means, f"{spread:.1f} / {row.median_daily_spread:.1f}"])
    rows.append(["**Mean error**", f"**{np.mean(errors):.0%}**", ""])
    return markdown_table(["Nominal $/MWh: model / actual", "Mean price", "Median daily spread"], rows)


def projection_table(study: emm.Study) -> str:
    tables = study.tables
    table = (
        tables["regions"].merge(tables["adequacy"]).merge(tables["earnings"].query("technology == 'battery'"))
    )
    table["battery"] = table.energy_usd_per_kw_year + table.reserve_usd_per_kw_year
    load_gw = tables["prices"].groupby("region").load_gw.mean()[table.region].to_numpy()
    pairs = {
        "LOLE, h: helped / unhelped / projection": (
            ["lole_hours", "unhelped_lole_hours", "projected_lole_hours"],
            load_gw,
            ".1f",
        ),
        "Battery, $/kW-year": (["battery", "projected_usd_per_kw_year"], table.capacity_gw, ".0f"),
        "Curtailed, TWh": (["curtailed_twh", "projected_curtailed_twh"], None, ".1f"),
    }
    cells = {}
    for label, (columns, weights, style) in pairs.items():
        values = table.set_index("region")[columns]
        whole = values.sum() if weights is None else np.average(values, axis=0, weights=weights)
        values.loc["**United States**"] = whole
        cells[label] = values.map(f"{{:{style}}}".format).agg(" / ".join, axis=1)
    is_out = (table.projected_usd_per_kw_year / table.battery - 1).abs() > 1 / 3
    rows = pd.DataFrame(cells).reset_index().to_numpy().tolist()
    count = f"Battery earnings are out by over a third in {is_out.sum()} of {len(table)} regions."
    return f"{markdown_table(['Hourly / projection', *cells], rows)}\n\n{count}"
