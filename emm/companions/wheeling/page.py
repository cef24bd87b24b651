"""The report of a wheeling study."""

from emm.arrays import HOURS_PER_YEAR
from emm.companions.wheeling.study import WheelingStudy
from emm.network.case import network_of
from emm.network.drawing import network_map
from emm.writing.pages.charts import duration_curves, in_palette, stacked_bars
from emm.writing.pages.frames import frame_table, labelled
from emm.writing.pages.page import Chart, Headline, Page, Section, Table, number_text
from emm.writing.study import Study

_MOST_BARS = 30
_KINDS = ("ideal", "reconciled")


def wheeling_page(study: WheelingStudy, results: Study) -> Page:
    summary, tables = results.summary, results.tables
    headlines = [
        Headline(
            f"{kind.capitalize()} rate",
            number_text(summary[f"{kind}_usd_per_mwh"], ",.2f"),
            "$/MWh",
            "Yearly mean, all wheelers",
        )
        for kind in _KINDS
    ]
    cost = tables["yearly"].cost_usd_per_year.sum()
    headlines.append(Headline("Cost to the wheelers", number_text(cost / 1e6, ",.2f"), "million $/year"))
    buses, lines = (tables[name].query("case == 'with'") for name in ("buses", "lines"))
    drawing = network_map(
        network_of(study.frames["buses"], study.frames["lines"], 1),
        None,
        study.frames["buses"],
        labelled(buses, "spot_price_usd_per_mwh", "scenario", "bus"),
        abs(labelled(lines, "limit_usd_per_mwh", "scenario", "line")) > 1e-3,
    )
    sections = [
        *(_rate_sections(results) if len(tables["rates"]) else ()),
        Section("Spot prices with the wheel", [drawing]),
    ]
    transaction = f"From {summary['seller']} to {summary['buyer']}."
    return Page(
        study.name,
        f"{study.settings.description} {transaction}".strip(),
        headlines,
        results.warnings,
        sections,
    )


def _rate_sections(results: Study) -> list[Section]:
    tables, rates = results.tables, results.tables["rates"]
    hours = HOURS_PER_YEAR * labelled(rates, "probability", "scenario", "wheeler")
    yearly = {
        "wheeler": "Wheeler",
        **{f"{kind}_usd_per_mwh": f"{kind.capitalize()}, $/MWh" for kind in _KINDS},
        "cost_usd_per_year": "Cost, $",
        **{
            f"{kind}_{part}_usd_per_year": f"{kind.capitalize()} {part} revenue, $"
            for kind in _KINDS
            for part in ("gross", "net")
        },
    }
    year: list[Chart | Table] = [frame_table("The year", tables["yearly"], yearly)]
    for kind in _KINDS:
        values = labelled(rates, f"{kind}_usd_per_mwh", "scenario", "wheeler")
        year.append(
            duration_curves(f"Duration of the {kind} rate", values, hours, "scenario", "wheeler", "$/MWh")
        )
    if len(tables["multipliers"]):
        headers = {"utility": "Utility", "part": "Part", "line": "Line", "multiplier": "Multiplier"}
        headers |= {f"{kind}_usd_per_year": f"Left for capital at {kind} prices, $/year" for kind in _KINDS}
        year.append(frame_table("Reconciliation", tables["multipliers"], headers))

    colours = in_palette(hours, "wheeler")
    components = tables["rate_components"]
    largest = components.ideal_usd_per_mwh.abs().groupby(components.line).max().nlargest(_MOST_BARS).index
    by_line = labelled(
        components[components.line.isin(largest)], "ideal_usd_per_mwh", "scenario", "wheeler", "line"
    )
    note = "A line on which the wheel runs against the flow earns a negative component."
    parts: list[Chart | Table] = [
        stacked_bars("Ideal rate by line", by_line, "line", "wheeler", "$/MWh", colours=colours, note=note)
    ]
    if len(shares := tables["pool_shares"]):
        by_member = labelled(shares, "ideal_usd_per_mwh", "scenario", "pool", "utility")
        parts.append(
            stacked_bars(
                "Members' shares of a pool's rate", by_member, "utility", "pool", "$/MWh", colours=colours
            )
        )
    return [Section("Rates", year), Section("Components", parts)]
