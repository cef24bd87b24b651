"""Voltages, flows and losses of a case at its own set-points."""

import os
from collections.abc import Iterator

import numpy as np
import pandas as pd

from emm.network.ac.columns import flow_columns
from emm.network.ac.model import ac_model
from emm.network.ac.power_flow import solve_flow
from emm.network.case import Case, load_case
from emm.network.tables import STUDY_TABLES
from emm.writing.pages.frames import frame_table
from emm.writing.pages.page import Headline, Page, Section, number_text
from emm.writing.study import Destination, Study

_ROWS_SHOWN = 25
_NOTABLE = 1e-4  # of MW, MVA or per unit


def flow(
    case: str | os.PathLike[str],
    *,
    q_limits: bool = False,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    save: bool = True,
) -> Study:
    """Solve the AC power flow of a MATPOWER or RAW file, or of a folder of tables.

    With `q_limits`, generators hold their voltage only within their reactive limits.
    """
    loaded, destination = load_case(case, needs_costs=False), Destination("flow", out, force, save)
    solved = solve_flow(ac_model(loaded), q_limits)
    tables = {name: pd.DataFrame(columns) for name, columns in flow_columns(solved).items()}
    tables["buses"]["reactive_limit"] = np.array(["", "most", "least"])[solved.at_limit]
    tables["lines"]["limit_mva"] = pd.Series(loaded.network.rating_mw).replace(np.inf, np.nan)
    tables["generators"] = loaded.frames["generators"][["generator", "bus"]].assign(
        output_mw=solved.unit_mva.real, output_mvar=solved.unit_mva.imag
    )
    summary = {
        "case": loaded.name,
        "load_mw": float(tables["buses"].load_mw.sum()),
        "loss_mw": float(solved.loss_mw.sum()),
        "slack_mw": float(solved.generation_mva.real[solved.model.slack].sum()),
        "lowest_voltage_pu": float(tables["buses"].voltage_pu.min()),
        "highest_voltage_pu": float(tables["buses"].voltage_pu.max()),
        "steps": solved.steps,
        "options": {"q_limits": q_limits},
    }
    study = Study(summary, tables, [*loaded.warnings, *_cautions(loaded, tables)])
    return destination.keep(study, lambda: _page(loaded, study), loaded.inputs)


def _cautions(case: Case, tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    """A power flow enforces no limit, so say which are passed."""
    buses, lines, units = case.frames["buses"], tables["lines"], case.frames["generators"]
    voltage_pu, output = tables["buses"].voltage_pu, tables["generators"]
    most_pu = buses.max_voltage_pu.where(buses.max_voltage_pu > 0, np.inf)
    for what, names, values, low, high in (
        ("Voltage", "bus " + buses.bus, voltage_pu, buses.min_voltage_pu, most_pu),
        ("Flow in MVA", "line " + lines.line.astype(str), lines.flow_mva, 0, lines.limit_mva),
        ("Output in MW", "generator " + units.generator, output.output_mw, units.min_mw, units.max_mw),
        (
            "Output in MVAr",
            "generator " + units.generator,
            output.output_mvar,
            units.min_mvar,
            units.max_mvar,
        ),
    ):
        past = np.fmax(low - values, values - high)
        if count := (past > _NOTABLE).sum():
            worst = past.idxmax()
            where = f"at {count} of {len(past)}, most at {names[worst]}"
            yield f"{what} is past its limit {where}: {values[worst]:,.4g}"
    set_points = units[units.voltage_pu > 0].groupby("bus").voltage_pu.nunique()
    for bus in set_points.index[set_points > 1][:1]:
        yield f"The generators of bus {bus} hold different voltages; the last one's is used"
    if unused := [name for name in STUDY_TABLES if f"{name}.csv" in case.inputs]:
        yield f"A power flow solves the case as it stands, without the tables {', '.join(unused)}"


def _page(case: Case, study: Study) -> Page:
    summary, buses, lines = study.summary, study.tables["buses"], study.tables["lines"]
    headlines = [
        Headline("Load", number_text(summary["load_mw"], ",.0f"), "MW"),
        Headline("Losses", number_text(summary["loss_mw"], ",.2f"), "MW"),
        Headline("Lowest voltage", number_text(summary["lowest_voltage_pu"], ".3f"), "per unit"),
        Headline("Highest voltage", number_text(summary["highest_voltage_pu"], ".3f"), "per unit"),
    ]
    buses = buses.assign(percent=100 * buses.voltage_pu, off=(buses.voltage_pu - 1).abs())
    lines = lines.assign(loading=100 * lines.flow_mva / lines.limit_mva)
    by_bus = {"bus": "Bus", "percent": "Voltage, %", "angle_degrees": "Angle, degrees", "load_mw": "Load, MW"}
    by_line = {
        "line": "Line",
        "from_bus": "From",
        "to_bus": "To",
        "flow_mva": "MVA",
        "loading": "Of its limit, %",
    }
    fullest = lines.sort_values(["loading", "flow_mva"], ascending=False).head(_ROWS_SHOWN)
    blocks = [
        frame_table("The voltages farthest from 100%", buses.nlargest(_ROWS_SHOWN, "off"), by_bus),
        frame_table("The fullest lines", fullest, by_line),
    ]
    subtitle = f"AC power flow of {len(buses):,} buses and {len(lines):,} lines."
    return Page(case.name, subtitle, headlines, study.warnings, [Section("The network", [*blocks])])
