"""The report of an optimal power flow."""

import numpy as np

from emm.network.case import Case
from emm.network.sections import binding_table, hours_by_spread, price_range, price_section
from emm.writing.pages.charts import lines
from emm.writing.pages.frames import labelled
from emm.writing.pages.page import Chart, Headline, Page, Section, Table, number_text
from emm.writing.study import Study

_NAMES_A_LIMIT = ("line", "outage", "interface", "generator", "generator_outage")


def nodal_page(case: Case, study: Study) -> Page:
    summary, tables = study.summary, study.tables
    buses, binding = tables["buses"], tables["binding"]
    mean = "Mean of the hours" if summary["hours"] > 1 else ""
    low, high = (summary[f"{end}_lmp_usd_per_mwh"] for end in ("lowest", "highest"))
    headlines = [
        Headline("Cost", number_text(summary["cost_usd_per_hour"], ",.0f"), "$/h", mean),
        Headline("Load", number_text(summary["load_mw"], ",.0f"), "MW", mean),
        Headline("Lowest price", number_text(np.nan if low is None else low, ",.2f"), "$/MWh"),
        Headline("Highest price", number_text(np.nan if high is None else high, ",.2f"), "$/MWh"),
        Headline("Binding limits", str(len(binding.filter(_NAMES_A_LIMIT).drop_duplicates()))),
    ]
    sections = [price_section(case, buses, binding), Section("Limits", [binding_table(case, binding)])]
    over_hours: list[Chart | Table] = []
    if summary["hours"] > 1:
        over_hours += [
            price_range(buses),
            lines("Load", labelled(tables["hours"], "load_mw", "hour"), "hour", None, "MW"),
        ]
    if "reserves" in tables:
        for column, title, unit in (
            ("price_usd_per_mwh", "Reserve price", "$/MWh"),
            ("reserve_mw", "Reserve", "MW"),
        ):
            over_hours.append(
                lines(title, labelled(tables["reserves"], column, "hour", "zone"), "hour", "zone", unit)
            )
    if over_hours:
        sections.append(Section("Hours", over_hours))
    facts = f"{len(case.network.buses):,} buses, {len(case.network.lines):,} lines"
    facts += f", secure against {summary['outages_screened']:,} line outages" * summary["options"]["n_1"]
    if "generator_outages_screened" in summary:
        facts += f" and {summary['generator_outages_screened']:,} generator outages"
    kind = "AC nodal prices" if summary["options"]["ac"] else "Nodal prices"
    subtitle = f"{case.description} {kind} for {facts}{', with losses' * summary['options']['losses']}."
    return Page(
        case.name,
        subtitle.strip(),
        headlines,
        study.warnings,
        sections,
        {"hour": str(hours_by_spread(buses)[0])},
    )
