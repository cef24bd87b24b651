"""A MATPOWER case file (version 2) as the network tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from emm.errors import Fault, InputError, refuse
from emm.network.matpower_file import ISOLATED, LEAST_COLUMNS, NUMBER, REFERENCE, Fields, Matrix, read_fields
from emm.network.matpower_unused import unused_parts
from emm.network.tables import MOST_MW, MOST_VOLTAGE_PU, NETWORK_TABLES
from emm.reading.cells import expectation, quoted
from emm.reading.reader import empty_table
from emm.reading.source import Source
from emm.reading.table_set import Frames

NO_LIMIT_MW = 1e6  # stands for a generator's or DC line's infinite limit
_FREE = [2.0, 0, 0, 1, 0]  # a row of mpc.gencost
_LOAD_BUS = 1  # the type of a bus whose voltage nothing holds
_INFINITE_MW = 1e9  # some tools write this much for Inf


def read_matpower(source: Source, warnings: list[str], needs_costs: bool = True) -> tuple[Frames, float]:
    """The tables and the base MVA. Generators and lines are named by their row in their matrix, from 1.

    What the file holds and the tables do not is added to `warnings`.
    """
    path = source.path
    fields = read_fields(source)
    scalars, matrices = fields.scalars, fields.matrices
    if scalars.get("version", "2").strip("'\" ") != "2":
        raise InputError(Fault(path, f"is of MATPOWER's format {scalars['version']}; only version 2 is read"))
    missing = [name for name in ("baseMVA", "bus", "gen", "branch") if name not in scalars | matrices]
    refuse(Fault(path, f"has no mpc.{name}") for name in missing)
    base = scalars.get("baseMVA", "")
    if not NUMBER.fullmatch(base) or not 1e-3 <= float(base) <= 1e6:
        raise InputError(Fault(path, f"mpc.baseMVA: found {quoted(base)}, expected a number such as 100"))
    has_costs = bool(fields.matrix("gencost").rows)
    if not (has_costs and needs_costs):
        matrices["gencost"] = Matrix([_FREE] * len(matrices["gen"].rows), matrices["gen"].lines)
    refuse(_shape_faults(path, matrices))

    def block(name: str) -> tuple[np.ndarray, np.ndarray]:
        matrix, width = matrices.get(name, Matrix()), LEAST_COLUMNS[name]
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
    isolated = bus[0][bus[1] == ISOLATED]

    def in_service(status: np.ndarray, *ends: np.ndarray) -> np.ndarray:
        return ~(status <= 0) & ~np.isin(ends, isolated).any(axis=0)

    running = in_service(gen[7], gen[0])
    polynomials, points = _costs(path, matrices["gencost"], running)
    doubts = list(unused_parts(path, fields))
    least_degrees, most_degrees = _angle_limits(path, matrices["branch"], doubts)
    dc_costs = _dc_costs(path, fields, in_service(dc[2], *dc[:2]), doubts)
    shares, of_bus = _size(matrices["gen"].column(21)).clip(0), matrices["bus"].column
    frames = {
        "buses": table(
            "buses", bus_at, bus[1] != ISOLATED, bus=names(bus[0]), load_mw=bus[2], shunt_mw=bus[4],
            area=names(bus[6]), reference=bus[1] == REFERENCE, x=np.nan, y=np.nan,
            load_mvar=_size(bus[3]), shunt_mvar=_size(bus[5]), min_voltage_pu=_voltage(of_bus(13)),
            max_voltage_pu=_voltage(of_bus(12)), first_voltage_pu=of_bus(8), first_angle_degrees=of_bus(9),
        ),
        "generators": table(
            "generators", gen_at, running, bus=names(gen[0]), **_limits(gen[9], gen[8]),
            quadratic_usd_per_mw2h=polynomials[0], usd_per_mwh=polynomials[1],
            no_load_usd_per_hour=polynomials[2],
            start_usd=np.nan_to_num([row[1] for row in matrices["gencost"].rows[: len(gen_at)]]).clip(0, 1e8),
            participation=shares if shares.any() else np.nan, output_mw=_size(gen[1]),
            output_mvar=_size(gen[2]), min_mvar=_size(gen[4]), max_mvar=_size(gen[3]),
            voltage_pu=_voltage(gen[5]) * ~np.isin(gen[0], bus[0][bus[1] == _LOAD_BUS]),
        ),
        "cost_points": points,
        "lines": table(
            "lines", branch_at, in_service(branch[10], *branch[:2]), from_bus=names(branch[0]),
            to_bus=names(branch[1]), resistance_pu=branch[2], reactance_pu=branch[3],
            rating_mw=np.where(branch[5] >= _INFINITE_MW, 0, branch[5]), tap_ratio=branch[8],
            shift_degrees=branch[9], least_degrees=least_degrees, most_degrees=most_degrees,
            charging_pu=np.nan_to_num(branch[4]).clip(-1e4, 1e4),
        ),
        "dc_lines": table(
            "dc_lines", dc_at, in_service(dc[2], *dc[:2]), from_bus=names(dc[0]), to_bus=names(dc[1]),
            **_limits(dc[9], dc[10]), fixed_loss_mw=dc[15], loss_share=dc[16], flow_mw=_size(dc[3]),
            quadratic_usd_per_mw2h=dc_costs[0], usd_per_mwh=dc_costs[1], no_load_usd_per_hour=dc_costs[2],
        ),
    }  # fmt: skip
    if not has_costs:
        del frames["cost_points"]
        frames["generators"] = frames["generators"].assign(usd_per_mwh=np.nan)
    refuse(value_faults(path, frames))
    warnings += map(str, doubts)
    return {name: frame.reset_index(drop=True) for name, frame in frames.items()}, float(base)


def _size(values: np.ndarray) -> np.ndarray:
    """Here and next, a figure that only AC needs never stops a DC study."""
    return np.nan_to_num(values).clip(-MOST_MW, MOST_MW)


def _voltage(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(values, nan=1).clip(0, MOST_VOLTAGE_PU)


def _limits(min_mw: np.ndarray, max_mw: np.ndarray) -> dict[str, np.ndarray]:
    no_least, no_most = min_mw <= -_INFINITE_MW, max_mw >= _INFINITE_MW
    return {
        "min_mw": np.where(no_least, -NO_LIMIT_MW, min_mw),
        "max_mw": np.where(no_most, NO_LIMIT_MW, max_mw),
        "is_unlimited": no_least | no_most,
    }


def _angle_limits(path: str, branch: Matrix, doubts: list[Fault]) -> tuple[np.ndarray, np.ndarray]:
    """ANGMIN and ANGMAX. As in MATPOWER, 360 degrees is no limit, and nor is a pair of zeros."""
    least, most = branch.column(12), branch.column(13)
    if branch.rows and len(branch.rows[0]) == 12:
        most = np.where(least == 0, 0, np.inf)
    is_wrong = ~(least <= most) | (least >= 360) | (most <= -360)
    for at in np.flatnonzero(is_wrong & (branch.column(11) > 0))[:1].tolist():
        cause = (
            f"ANGMIN {least[at]:g} and ANGMAX {most[at]:g} are no range, so such angle limits are left out"
        )
        doubts.append(Fault(path, cause, branch.lines[at]))
    is_free = is_wrong | ((least == 0) & (most == 0))
    return np.where(is_free | (least <= -360), -np.inf, least), np.where(
        is_free | (most >= 360), np.inf, most
    )


def _dc_costs(path: str, fields: Fields, in_service: np.ndarray, doubts: list[Fault]) -> np.ndarray:
    """Quadratic, linear and constant terms by DC line."""
    costs, terms = fields.matrix("dclinecost"), np.zeros((3, len(in_service)))
    if "dclinecost" not in fields.filled:
        return terms
    if len(costs.rows) != len(in_service) or not costs.rows:
        cause = "mpc.dclinecost needs a row of numbers for each DC line, so the DC lines' costs are left out"
        doubts.append(Fault(path, cause, fields.filled["dclinecost"]))
        return terms
    for at in np.flatnonzero(in_service).tolist():
        if (found := _as_quadratic(costs.rows[at])) is not None:
            terms[:, at] = found
        else:
            cause = f"the cost of DC line {at + 1} is left out, since it is not linear or convex quadratic"
            doubts.append(Fault(path, f"mpc.dclinecost: {cause}", costs.lines[at]))
    return terms


def _as_quadratic(row: list[float]) -> list[float] | None:
    if len(row) < 5 or not (np.abs(row) <= 1e9).all():
        return None
    model, _, _, count, *values = row
    if model == 1 and count == 2 and len(values) >= 4 and values[0] < values[2]:
        slope = (values[3] - values[1]) / (values[2] - values[0])
        return [0, slope, values[1] - slope * values[0]]
    if model == 2 and count in range(1, len(values) + 1):
        terms = [0, 0, *values[: int(count)]]
        return None if any(terms[:-3]) or terms[-3] < 0 else terms[-3:]
    return None


def _shape_faults(path: str, matrices: dict[str, Matrix]) -> Iterator[Fault]:
    for name, least in LEAST_COLUMNS.items():
        matrix = matrices.get(name, Matrix())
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


def _costs(path: str, gencost: Matrix, running: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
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


def value_faults(path: str, frames: Frames) -> Iterator[Fault]:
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
