"""Alternate the AC optimal power flow with a power flow of each outage, until none breaks a limit."""

import numpy as np

from emm.errors import SolveError
from emm.network.ac.model import AcModel
from emm.network.ac.optimal import OptimalFlow, Optimum, Outage, voltage_range_pu
from emm.network.ac.power_flow import reactive_range_mvar, solve_flow
from emm.network.case import Case
from emm.network.clearing import Rules
from emm.network.grid import Offers

_MOST_ADDED = 8  # outages in a round; the worst often cure the rest
_NOTABLE_MW = 0.01
_NEGLIGIBLE = 1e-6  # of a rating, a voltage or 100 MW


def credible_outages(case: Case, model: AcModel, of_generators: bool) -> list[Outage]:
    """The lines whose loss leaves the network whole, and the generators that others could stand in for."""
    lines, units = model.network.lines, case.frames["generators"].generator.tolist()
    outages = [
        Outage("line", at, lines[at])
        for at in np.flatnonzero(model.in_service).tolist()
        if model.without_line(at).island.max() == model.island.max()
    ]
    return outages + [
        Outage("generator", at, units[at])
        for at in np.flatnonzero(model.units.is_running & of_generators).tolist()
        if model.pickup_shares(at).max() > 0 and (model.without_unit(at, "").is_live == model.is_live).all()
    ]


def secure_optimum(
    case: Case, model: AcModel, offers: Offers, rules: Rules, outages: list[Outage], warnings: list[str]
) -> Optimum:
    model.refuse_dead_load()
    held: list[Outage] = []
    found = _secured(OptimalFlow(case, model, offers, rules), outages, held)
    if held and _shed_mw(found) > _NOTABLE_MW:
        looser = _secured(OptimalFlow(case, model, offers, rules, strict=False), outages, held)
        if _shed_mw(looser) + _NOTABLE_MW <= _shed_mw(found):
            found = looser
            warnings.append(
                "Reactive output and the slack's real output are not limited after an outage, "
                "since more load would go unserved if they were"
            )
    if isinstance(found, str):
        hint = "" if rules.voll else "; --voll allows load to be shed"
        raise SolveError(
            f"{model.label}: no AC dispatch was found within the limits. "
            f"Farthest from being met is {found}{hint}"
        )
    return found


def _shed_mw(found: Optimum | str) -> float:
    return np.inf if isinstance(found, str) else float(found.shed_mw.sum())


def _secured(program: OptimalFlow, outages: list[Outage], held: list[Outage]) -> Optimum | str:
    """Those in `held` are held from the start, and it gains any others that must be."""
    new = list(held)
    while True:
        for outage in new:
            program.secure_against(outage)
        found = program.solve()
        if isinstance(found, str):
            return found
        past = {
            each: _past_limits(program, each.of(found.flow.model)) for each in outages if each not in held
        }
        new = sorted((each for each in past if past[each] > _NEGLIGIBLE), key=lambda each: -past[each])
        if not (new := new[:_MOST_ADDED]):
            return found
        held += new


def _past_limits(program: OptimalFlow, model: AcModel) -> float:
    """How far the worst limit is passed."""
    try:
        flow = solve_flow(model)
    except SolveError:
        return np.inf
    units, limit_mva = model.units, program.end_limit_mva(after_outage=True)
    low_pu, high_pu = voltage_range_pu(program.case)
    past = [
        np.abs(flow.end_mva) / limit_mva - 1,
        np.maximum(low_pu - flow.voltage_pu, flow.voltage_pu - high_pu)[model.is_live],
        (units.output_mva.real - units.max_mw)[units.is_running] / 100,
    ]
    if program.strict:
        made, (least_mvar, most_mvar) = flow.generation_mva, reactive_range_mvar(model)
        least_mw, most_mw = (model.by_bus(mw * units.is_running) for mw in (units.min_mw, units.max_mw))
        past += [np.maximum(least_mvar - made.imag, made.imag - most_mvar) / 100]
        past += [np.maximum(least_mw - made.real, made.real - most_mw) / 100]
    return float(np.concatenate(past).max(initial=0))
