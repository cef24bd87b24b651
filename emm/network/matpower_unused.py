"""Name what a MATPOWER case holds and the model leaves out.

Voltages, reactive power and the results of an earlier solution go unnamed: every case has them.
"""

from collections.abc import Iterator

import numpy as np

from emm.errors import Fault, suggestion
from emm.network.matpower_file import ISOLATED, Fields, Matrix

_USED = ("version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "dclinecost")
_LABELS = ("areas", "bus_name", "gen_name", "branch_name", "gentype", "genfuel")
_MEANINGS = {
    **dict.fromkeys(("A", "l", "u"), "the case's own constraints"),
    **dict.fromkeys(("N", "fparm", "H", "Cw"), "the case's own costs"),
    **dict.fromkeys(("z0", "zl", "zu"), "the case's own variables"),
    "reserves": "reserves; give them as reserve tables",
    "if": "interface limits; give them as the table `interfaces`",
    "softlims": "soft limits",
    "userfcn": "callback functions",
}
_COLUMNS = (  # the matrix, its first and last column, and what they hold
    ("gen", 11, 16, "capability curves (PC1 to QC2MAX)"),
    ("gen", 17, 20, "ramp rates (RAMP_AGC, RAMP_10, RAMP_30, RAMP_Q)"),
    ("gencost", 3, 3, "shutdown costs (SHUTDOWN)"),
)
_MOST_COLUMNS = {"bus": 17, "gen": 25, "branch": 21, "dcline": 23}  # with those of a solution


def unused_parts(path: str, fields: Fields) -> Iterator[Fault]:
    yield from _unused_fields(path, fields)
    for name, is_left_out, cause in (*_unused_columns(fields), *_unused_rows(fields)):
        if len(at := np.flatnonzero(is_left_out)):
            more = f" (and in {len(at) - 1} more of its rows)" * (len(at) > 1)
            yield Fault(path, f"mpc.{name}: {cause}{more}", fields.matrix(name).lines[at[0]])


def _unused_fields(path: str, fields: Fields) -> Iterator[Fault]:
    if labels := [f"mpc.{name}" for name in fields.filled if name in _LABELS]:
        yield Fault(path, f"the labels in {', '.join(labels)} are not used; they change no result")
    for name, line in fields.filled.items():
        if name.startswith("("):
            yield Fault(path, f"the variable {name.strip('()')} is not read, since it is beside the case")
        elif name not in (*_USED, *_LABELS):
            meaning = _MEANINGS.get(name.partition(".")[0]) or suggestion(name, _USED)
            note = "" if meaning.startswith("expected") else f" ({meaning})"
            yield Fault(path, f"mpc.{name} is not modelled, and the results leave it out{note}", line)


def _unused_columns(fields: Fields) -> Iterator[tuple[str, np.ndarray, str]]:
    for name, first, last, meaning in _COLUMNS:
        yield name, _holds(fields.matrix(name), first, last), f"{meaning} are not modelled"
    for name, most in _MOST_COLUMNS.items():
        yield name, _holds(fields.matrix(name), most + 1), f"columns after the first {most} are not read"
    branch = fields.matrix("branch")
    others = np.array([branch.column(7), branch.column(8)])
    cause = "the ratings RATE_B and RATE_C are not used; every limit, after an outage too, rests on RATE_A"
    yield "branch", ((others != 0) & (others != branch.column(6))).any(axis=0), cause


def _unused_rows(fields: Fields) -> Iterator[tuple[str, np.ndarray, str]]:
    bus, gen, costs = (fields.matrix(name) for name in ("bus", "gen", "gencost"))
    is_isolated = bus.column(2) == ISOLATED
    cause = "the load of an isolated bus (type 4) is left out"
    yield "bus", is_isolated & ((bus.column(3) != 0) | (bus.column(5) != 0)), cause
    at_isolated = np.isin(gen.column(1), bus.column(1)[is_isolated])
    yield "gen", at_isolated & (gen.column(8) > 0), "a generator at an isolated bus (type 4) is left out"
    is_reactive = np.arange(len(costs.rows)) >= len(gen.rows)
    yield "gencost", is_reactive & _holds(costs, 5), "costs of reactive power are not modelled"
    for name in ("gencost", "dclinecost"):
        has_more = [
            len(row) > 4
            and any(value for at, value in enumerate(row[4:]) if at >= row[3] * (2 if row[0] == 1 else 1))
            for row in fields.matrix(name).rows
        ]
        yield name, np.array(has_more), "numbers beyond those that the count NCOST calls for are not read"
    yield (
        "dclinecost",
        _holds(fields.matrix("dclinecost"), 2, 3),
        "startup and shutdown costs are not modelled",
    )


def _holds(matrix: Matrix, first: int, last: int | None = None) -> np.ndarray:
    """Whether each row has anything but 0 in these columns, counted from 1."""
    return np.array([any(row[first - 1 : last]) for row in matrix.rows], bool)
