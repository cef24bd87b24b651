"""The report of an operating reserve demand curve."""

from typing import Any

import numpy as np

from emm.errors import flag
from emm.writing.pages.charts import PALETTE, axis
from emm.writing.pages.page import Chart, Headline, Page, Section, Table, number_text
from emm.writing.study import Study


def ordc_page(study: Study) -> Page:
    summary, curve, steps = study.summary, study.tables["curve"], study.tables["reserve_demand"]
    minimum_mw, voll = summary["minimum_mw"], summary["voll_usd_per_mwh"]
    reserve_mw, price = curve.reserve_mw.to_numpy(), curve.usd_per_mwh.to_numpy()
    at = int(np.searchsorted(reserve_mw, minimum_mw))
    first_price = price[at]
    if minimum_mw:  # the drop at the minimum is vertical
        reserve_mw, price = np.insert(reserve_mw, at, minimum_mw), np.insert(price, at, voll)
    line = {"type": "scatter", "mode": "lines", "name": "Curve", "x": reserve_mw, "y": price}
    line["line"] = {"color": PALETTE[0], "width": 2.5}
    stepped = {
        "type": "scatter",
        "mode": "lines",
        "name": "Steps for emm opf",
        "x": np.append(0, steps.up_to_mw),
        "y": np.append(steps.usd_per_mwh.iloc[0], steps.usd_per_mwh),
        "line": {"color": PALETTE[1], "width": 1, "shape": "vh"},
    }
    layout = {"xaxis": axis("Operating reserve, MW", tickformat=",~f"), "hovermode": "x unified"}
    legend = {"x": 1, "xanchor": "right", "y": 1}
    log_axis = axis("$/MWh (log scale)", type="log", dtick=1, range=[-2, np.log10(voll) + 0.1])
    blocks: list[Chart | Table] = [
        Chart(
            "Price of reserve",
            [stepped, line],
            layout | {"yaxis": axis("$/MWh", rangemode="tozero", hoverformat=",.2f"), "legend": legend},
        ),
        Chart("The tail", [line], layout | {"yaxis": log_axis | {"hoverformat": ",.2f"}}),
        Table(
            "Prices",
            ["Reserve, MW", "Chance of shedding load", "$/MWh"],
            [
                [f"{mw:,.10g}", number_text(usd / voll, ".4%"), number_text(usd, ",.2f")]
                for mw, usd in ((row["reserve_mw"], row["usd_per_mwh"]) for row in summary["prices"])
            ],
            text_columns=0,
        ),
        options_table(summary["options"]),
    ]
    where = f"at the minimum of {minimum_mw:,.10g} MW" if minimum_mw else "with no reserve"
    return Page(
        "Operating reserve demand curve",
        f"From {summary['source']}",
        [
            Headline("Price", number_text(first_price, ",.2f"), "$/MWh", where),
            Headline("Mean shock", number_text(summary["mean_mw"]), "MW", "outages and load above forecast"),
            Headline("Standard deviation", number_text(summary["sd_mw"]), "MW"),
            Headline("Load", number_text(summary["load_mw"], ",.0f"), "MW"),
        ],
        study.warnings,
        [Section("Demand for reserve", blocks, "The value of lost load times the chance of shedding load.")],
    )


def options_table(options: dict[str, Any]) -> Table:
    rows = [
        [flag(name), f"{value:,.6g}" if isinstance(value, float) and value < 1e5 else _text(value)]
        for name, value in options.items()
        if value is not None
    ]
    return Table("Options, with their defaults", ["Option", "Value"], rows)


def _text(value: object) -> str:
    return f"{value:,.0f}" if isinstance(value, float) else str(value)
