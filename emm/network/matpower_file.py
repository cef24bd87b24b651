"""The fields of a MATPOWER case, from an M-file or a MAT-file. An M-file is parsed, never executed."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emm.errors import Fault, InputError, refuse
from emm.reading.cells import quoted
from emm.reading.decoding import decode
from emm.reading.source import Source

_TEXT_OR_COMMENT = re.compile(r"""'[^'\n]*'|"[^"\n]*"|[%#].*""")
_ASSIGNMENT = re.compile(r"\w+\.([\w.]+)\s*=\s*(.*)")
_FURTHER_STATEMENT = re.compile(r",\s*\w+\.\w[^=]*=")
_HARMLESS = re.compile(r"(function\b[^;]*|end|endfunction|return)")
NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|Inf|inf|NaN)", re.ASCII)
_PLAIN = re.compile(r"[-+0-9.eE\s,]*")
LEAST_COLUMNS = {"bus": 7, "gen": 10, "branch": 11, "gencost": 5, "dcline": 17}
ISOLATED, REFERENCE = 4, 3  # types of bus
_READ = (*LEAST_COLUMNS, "dclinecost")
_EMPTY = re.compile(r"''|\"\"|struct\(\)|")


@dataclass
class Matrix:
    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of an M-file; in a MAT-file, the rows' numbers

    def column(self, number: int) -> np.ndarray:
        """Counted from 1, as in MATPOWER's manual. It is 0 where a row ends before it."""
        return np.array([row[number - 1] if len(row) >= number else 0 for row in self.rows], float)


@dataclass
class Fields:
    scalars: dict[str, str] = field(default_factory=dict)
    matrices: dict[str, Matrix] = field(default_factory=dict)  # only those that are read have rows
    filled: dict[str, int | None] = field(default_factory=dict)  # each field that holds something: its line

    def matrix(self, name: str) -> Matrix:
        return self.matrices.get(name, Matrix())


def is_mat_file(source: Source) -> bool:
    return source.content.startswith(b"MATLAB ") and b"MAT-file" in source.content[:32]


def read_fields(source: Source) -> Fields:
    if is_mat_file(source):
        return _load(source)
    if source.path.lower().endswith(".mat"):
        raise InputError(Fault(source.path, "is no MAT-file of version 5 to 7; write it again with savecase"))
    return _parse(source)


def _load(source: Source) -> Fields:
    from scipy.io import loadmat  # slow to import

    try:
        variables = loadmat(io.BytesIO(source.content))
    except Exception:  # scipy raises many kinds
        cause = "is a MAT-file of version 7.3, or is not whole; write it again with savecase or `save -v7`"
        raise InputError(Fault(source.path, cause)) from None
    values = {name: value for name, value in variables.items() if not name.startswith("__")}
    cases = [name for name, value in values.items() if value.size == 1 and "bus" in (value.dtype.names or ())]
    if cases:
        case = values.pop("mpc" if "mpc" in cases else cases[0]).flat[0]
        values = {f"({name})": value for name, value in values.items()}  # variables beside the case
        values |= {name: case[name] for name in case.dtype.names}
    fields = Fields()
    for name, value in values.items():
        _add_value(fields, name, value, source.path)
    return fields


def _add_value(fields: Fields, name: str, value: Any, path: str) -> None:
    if 0 not in value.shape:
        fields.filled[name] = None
    if name in ("version", "baseMVA"):
        fields.scalars[name] = " ".join(map(str, np.ravel(value).tolist())).removesuffix(".0")
    elif name in _READ and value.dtype.kind in "fiu" and value.ndim == 2:
        rows = np.asarray(value.toarray() if hasattr(value, "toarray") else value, float).tolist() * (
            value.size > 0
        )
        fields.matrices[name] = Matrix(rows, list(range(1, len(rows) + 1)))
    elif name in LEAST_COLUMNS:
        raise InputError(Fault(path, f"mpc.{name} must be a matrix of real numbers"))


def _parse(source: Source) -> Fields:
    fields = Fields()
    scalars, matrices = fields.scalars, fields.matrices
    faults: list[Fault] = []
    closer, name, opened = "", "", 0
    for number, line in _statements(decode(source)):
        while line := line.strip().lstrip(";").strip():
            if closer:
                inside, closed, line = line.partition(closer)
                if inside.strip(" \t;,"):
                    fields.filled[name] = opened
                if name in _READ and closer == "]":
                    # A DC line's cost that cannot be read is warned of later, for want of its row.
                    _add_rows(
                        matrices[name], inside, number, source.path, faults if name in LEAST_COLUMNS else []
                    )
                closer = "" if closed else closer
            elif _HARMLESS.fullmatch(line.partition(";")[0].strip()):
                line = line.partition(";")[2]
            elif found := _ASSIGNMENT.fullmatch(line):
                name, line, opened = found[1], found[2], number
                if name in scalars or name in matrices:
                    faults.append(Fault(source.path, f"mpc.{name} is given twice", number))
                if line.startswith(("[", "{")):
                    closer, line, matrices[name] = "]" if line[0] == "[" else "}", line[1:], Matrix()
                else:
                    value, _, line = line.partition(";")
                    scalars[name] = value.strip()
                    if not _EMPTY.fullmatch(scalars[name]):
                        fields.filled[name] = opened
                    if _FURTHER_STATEMENT.search(value):
                        cause = (
                            f"another statement follows mpc.{name}, and is not executed; put `;` between them"
                        )
                        faults.append(Fault(source.path, cause, number))
            else:
                cause = f"found {quoted(line)}, expected `mpc.NAME = ...`. The file is not executed, so save"
                raise InputError(*faults, Fault(source.path, f"{cause} its results with savecase", number))
    if closer:
        faults.append(Fault(source.path, f"mpc.{name} is not closed with {closer!r}", opened))
    faults += [
        Fault(source.path, f"mpc.{name} must be a matrix") for name in LEAST_COLUMNS if name in scalars
    ]
    refuse(faults)
    return fields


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


def _add_rows(matrix: Matrix, text: str, line: int, path: str, faults: list[Fault]) -> None:
    for row in text.split(";"):
        if cells := row.replace(",", " ").split():
            try:
                if not (_PLAIN.fullmatch(row) or all(map(NUMBER.fullmatch, cells))):
                    raise ValueError
                matrix.rows.append(list(map(float, cells)))
                matrix.lines.append(line)
            except ValueError:
                at = next(at for at, cell in enumerate(cells) if not NUMBER.fullmatch(cell))
                faults.append(Fault(path, f"found {quoted(cells[at])}, expected a number", line, str(at + 1)))
