"""Say why an hour has no dispatch: relax the rows, and name those that stay violated."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from emm.errors import Fault, first_few
from emm.network.limits import NONE, Watched
from emm.network.program import Hour
from emm.network.sensitivity import Sensitivity
from emm.solver import LinearProgram, Solver

_BALANCE_FIRST = 1e4  # the cost of an unbalanced MW, over that of an overload
_MOST_NAMED = 5
_MET_MW = 5e-8  # just within the solver's tolerance


def infeasibility_faults(
    hour: Hour, program: LinearProgram, sensitivity: Sensitivity, watched: Watched, voll: float | None
) -> Iterator[Fault]:
    """None, if the hour has a dispatch after all."""
    rows, columns = program.matrix.shape
    islands, first_limit = sensitivity.island_count, rows - len(watched.limits)
    penalty = np.where(np.arange(rows) < islands, _BALANCE_FIRST, 1)
    relaxed = LinearProgram(
        cost=np.concatenate([np.zeros(columns), penalty, penalty]),
        lower=np.append(program.lower, np.zeros(2 * rows)),
        upper=np.append(program.upper, np.full(2 * rows, np.inf)),
        matrix=sparse.hstack([program.matrix, sparse.eye_array(rows), -sparse.eye_array(rows)], format="csc"),
        row_lower=program.row_lower,
        row_upper=program.row_upper,
    )
    added, removed = Solver({}).solve(relaxed, hour.label).x[columns:].reshape(2, rows)
    missed_mw = added - removed
    advice = "; to allow load shedding, give a VOLL" if voll is None else ""
    unbalanced = np.flatnonzero(np.abs(missed_mw[:islands]) > _MET_MW)
    for island in unbalanced.tolist():
        names = [sensitivity.network.buses[bus] for bus in np.flatnonzero(sensitivity.island == island)]
        where = "the network" if islands == 1 else f"the island of bus {first_few(names, _MOST_NAMED)}"
        if missed_mw[island] > 0:
            yield Fault(
                hour.label, f"{where} lacks {missed_mw[island]:,.6g} MW of supply for its load{advice}"
            )
        else:
            yield Fault(
                hour.label, f"in {where}, minimum outputs exceed load by {-missed_mw[island]:,.6g} MW"
            )
    over_mw = np.abs(missed_mw[first_limit:])
    # With reserves, each interface has a second row, just before the limits.
    if count := len(watched.interfaces.names) * (first_limit > islands):
        over_mw[:count] = np.maximum(over_mw[:count], np.abs(missed_mw[first_limit - count : first_limit]))
    if not len(unbalanced) and over_mw.max(initial=0) > _MET_MW:
        worst = [at for at in np.argsort(-over_mw)[:_MOST_NAMED] if over_mw[at] >= min(over_mw.max(), 1e-6)]
        named = "; ".join(f"{watched.name(watched.limits[at])} by {over_mw[at]:,.4g} MW" for at in worst)
        verb = "overloads" if (watched.each("area")[worst] == NONE).all() else "misses"
        yield Fault(
            hour.label, f"is infeasible: no dispatch meets every limit. The nearest {verb} {named}{advice}"
        )
