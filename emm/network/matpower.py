"""A MATPOWER case file (version 2) as the network tables. It is parsed, never executed."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from emm.errors import Fault, InputError, refuse
from emm.network.tables import NETWORK_TABLES
from emm.reading.cells import expectation, quoted
from emm.reading.decoding import decode
from emm.reading.reader import empty_table
from emm.reading.source import Source
from emm.reading.table_set import Frames

_TEXT_OR_COMMENT = re.compile(r"""'[^'\n]*'|"[^"\n]*"|[%#].*""")
_ASSIGNMENT = re.compile(r"\w+\.([\w.]+)\s*=\s*(.*)")
_HARMLESS = re.compile(r"(function\b.*|end|endfunction|return);?")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|Inf|inf|NaN)", re.ASCII)
_PLAIN = re.compile(r"[-+0-9.eE\s,]*")
_LEAST_COLUMNS = {"bus": 7, "gen": 10, "branch": 11, "gencost": 5, "dcline": 17}
_ISOLATED, _REFERENCE = 4, 3


@dataclass
class _Matrix:
    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def read_matpower(source: Source) -> tuple[Frames, float]:
    """The tables and the base MVA. Generators and lines are named by their row in their matrix, from 1."""
    path = source.path
    scalars, matrices = _parse(source)
    if scalars.get("version", "2").strip("'\" ") != "2":
        raise InputError(Fault(path, f"is of MATPOWER's format {scalars['version']}; only version 2 is read"))
    missing = [
        name for name in ("baseMVA", "bus", "gen", "branch", "gencost") if name not in scalars | matrices
    ]
    refuse(Fault(path, f"has no mpc.{name}") for name in missing)
    base = scalars.get("baseMVA", "")
    if not _NUMBER.fullmatch(base) or not 1e-3 <= float(base) <= 1e6:
        raise InputError(Fault(path, f"mpc.baseMVA: found {quoted(base)}, expected a number such as 100"))
    refuse(_shape_faults(path, matrices))

    def block(name: str) -> tuple[np.ndarray, np.ndarray]:
        matrix, width = matrices.get(name, _Matrix()), _LEAST_COLUMNS[name]
        return np.array([row[:width] for row in matrix.rows]).reshape(-1, width).T, np.array(
            matrix.lines, int
        )

    def names(numbers: np.ndarray) -> list[str]:
        return [f"{number:.15g}" for number in numbers.tolist()]

    def table(name: str, lines: np.ndarray, keep: np.ndarray, **columns: object) -> pd.DataFrame:
        key = NETWORK_TABLES[name].keys[0].name
        return pd.DataFrame({key: names(np.arange(1, len(lines) + 1)), **columns, "row": lines})[keep]

    (bus, bus_at), (gen, gen_at), (branch, branch_at), (dc, dc_at) = map(
        block, ("bus", "gen", "branch", "dcline")
    )
    isolated = bus[0][bus[1] == _ISOLATED]

    def in_service(status: np.ndarray, *ends: np.ndarray) -> np.ndarray:
        return ~(status <= 0) & ~np.isin(ends, isolated).any(axis=0)

    running = in_service(gen[7], gen[0])
    polynomials, points = _costs(path, matrices["gencost"], running)
    frames = {
        "buses": table(
            "buses", bus_at, bus[1] != _ISOLATED, bus=names(bus[0]), load_mw=bus[2], shunt_mw=bus[4],
            area=names(bus[6]), reference=bus[1] == _REFERENCE, x=np.nan, y=np.nan,
        ),
        "generators": table(
            "generators", gen_at, running, bus=names(gen[0]), max_mw=gen[8], min_mw=gen[9],
            quadratic_usd_per_mw2h=polynomials[0], usd_per_mwh=polynomials[1],
            no_load_usd_per_hour=polynomials[2],
            start_usd=np.nan_to_num([row[1] for row in matrices["gencost"].rows[: len(gen_at)]]).clip(0, 1e8),
        ),
        "cost_points": points,
        "lines": table(
            "lines", branch_at, in_service(branch[10], *branch[:2]), from_bus=names(branch[0]),
            to_bus=names(branch[1]), resistance_pu=branch[2], reactance_pu=branch[3],
            rating_mw=np.where(branch[5] == math.inf, 0, branch[5]), tap_ratio=branch[8],
            shift_degrees=branch[9],
        ),
        "dc_lines": table(
            "dc_lines", dc_at, in_service(dc[2], *dc[:2]), from_bus=names(dc[0]), to_bus=names(dc[1]),
            min_mw=dc[9], max_mw=dc[10], fixed_loss_mw=dc[15], loss_share=dc[16],
        ),
    }  # fmt: skip
    refuse(_value_faults(path, frames))
    return {name: frame.reset_index(drop=True) for name, frame in frames.items()}, float(base)


def _parse(source: Source) -> tuple[dict[str, str], dict[str, _Matrix]]:
    scalars: dict[str, str] = {}
    matrices: dict[str, _Matrix] = {}
    faults: list[Fault] = []
    closer, name, opened = "", "", 0
    for number, line in _statements(decode(source)):
        while line := line.strip().lstrip(";").strip():
            if closer:
                inside, closed, line = line.partition(closer)
                if name in _LEAST_COLUMNS and closer == "]":
                    _add_rows(matrices[name], inside, number, source.path, faults)
                closer = "" if closed else closer
            elif _HARMLESS.fullmatch(line):
                break
            elif found := _ASSIGNMENT.fullmatch(line):
                name, line, opened = found[1], found[2], number
                if name in scalars or name in matrices:
                    faults.append(Fault(source.path, f"mpc.{name} is given twice", number))
                if line.startswith(("[", "{")):
                    closer, line, matrices[name] = "]" if line[0] == "[" else "}", line[1:], _Matrix()
                else:
                    value, _, line = line.partition(";")
                    scalars[name] = value.strip()
            else:
                cause = f"found {quoted(line)}, expected `mpc.NAME = ...`. The file is not executed, so save"
                raise InputError(*faults, Fault(source.path, f"{cause} its results with savecase", number))
    if closer:
        faults.append(Fault(source.path, f"mpc.{name} is not closed with {closer!r}", opened))
    faults += [
        Fault(source.path, f"mpc.{name} must be a matrix") for name in _LEAST_COLUMNS if name in scalars
    ]
    refuse(faults)
    return scalars, matrices


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Lines without comments, with `...` joined. Quoted text keeps only its letters and digits."""
    in_comment, carried = False, ""
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() in ("%{", "%}"):
            in_comment = line.strip() == "%{"
        elif not in_comment:
            line = _TEXT_OR_COMMENT.sub(
                lambda m: "" if m[0][0] in "%#" else re.sub(r"[^\w'\"]", "", m[0]), line
            )
            line, continued, _ = line.partition("...")
            carried += " " + line
            if not continued:
                yield number, carried
                carried = ""


def _add_rows(matrix: _Matrix, text: str, line: int, path: str, faults: list[Fault]) -> None:
    for row in text.split(";"):
        if cells := row.replace(",", " ").split():
            try:
                if not (_PLAIN.fullmatch(row) or all(map(_NUMBER.fullmatch, cells))):
                    raise ValueError
                matrix.rows.append(list(map(float, cells)))
                matrix.lines.append(line)
            except ValueError:
                at = next(at for at, cell in enumerate(cells) if not _NUMBER.fullmatch(cell))
                faults.append(Fault(path, f"found {quoted(cells[at])}, expected a number", line, str(at + 1)))


def _shape_faults(path: str, matrices: dict[str, _Matrix]) -> Iterator[Fault]:
    for name, least in _LEAST_COLUMNS.items():
        matrix = matrices.get(name, _Matrix())
        widths = list(map(len, matrix.rows))
        usual = max(max(set(widths), key=widths.count, default=0), least)
        for width, line in zip(widths, matrix.lines, strict=True):
            if width < least or (width != usual and name != "gencost"):
                yield Fault(path, f"this row of mpc.{name} has {width} numbers, expected {usual}", line)
    if not matrices["bus"].rows:
        yield Fault(path, "mpc.bus has no rows")
    count, costs = len(matrices["gen"].rows), len(matrices["gencost"].rows)
    if costs not in (count, 2 * count):  # the second half prices reactive power
        yield Fault(path, f"mpc.gencost has {costs} rows for {count} generators")


def _costs(path: str, gencost: _Matrix, running: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
    """Quadratic, linear and constant terms by generator; and the points of piecewise costs."""
    polynomials, points, faults = np.zeros((3, len(running))), [], []
    for g in np.flatnonzero(running).tolist():
        (model, _, _, count, *values), line = gencost.rows[g], gencost.lines[g]
        needed = count * (2 if model == 1 else 1)
        if model not in (1, 2) or not 1 <= needed <= len(values) or count % 1:
            cause = f"expected cost model 1 or 2, then as many numbers as the count of {count:g} calls for"
            faults.append(Fault(path, f"generator {g + 1}: {cause}", line))
        elif not np.isfinite(values := values[: int(needed)]).all():
            faults.append(Fault(path, f"generator {g + 1} has a cost that is not a finite number", line))
        elif model == 1:
            points += [(str(g + 1), mw, usd, line) for mw, usd in zip(values[::2], values[1::2], strict=True)]
            polynomials[1, g] = np.nan
        elif any(values[:-3]):
            faults.append(
                Fault(path, f"generator {g + 1} has a cubic or higher cost; the most is quadratic", line)
            )
        else:
            polynomials[:, g] = [0, 0, *values][-3:]
    refuse(faults)
    blank = empty_table(NETWORK_TABLES["cost_points"])
    return polynomials, pd.DataFrame(points, columns=blank.columns) if points else blank


def _value_faults(path: str, frames: Frames) -> Iterator[Fault]:
    """The checks that the table reader would have made."""
    for name, frame in frames.items():
        table = NETWORK_TABLES[name]
        key = table.keys[0].name
        for row in frame[frame.duplicated([column.name for column in table.keys])].itertuples():
            yield Fault(path, f"{key} {getattr(row, key)} is given twice in {name}", row.row)
        for column in table.columns:
            if column.kind == "number":
                may_be_blank = column.optional and column.default is None
                good = frame[column.name].between(column.low, column.high) | (
                    may_be_blank & frame[column.name].isna()
                )
                for label, value, line in frame.loc[~good, [key, column.name, "row"]].itertuples(index=False):
                    cause = f"{key} {label}: found {value:g}, expected {expectation(column)}"
                    yield Fault(path, cause, line, column.name)
