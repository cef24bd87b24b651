"""A PSS/E RAW file (version 33) as the network tables. It has no costs."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from emm.errors import Fault, refuse
from emm.network import raw_transformers as transformers
from emm.network.matpower import value_faults
from emm.network.raw_file import Record, read_records
from emm.network.tables import LEAST_REACTANCE_PU, NETWORK_TABLES
from emm.reading.reader import empty_table
from emm.reading.source import Source
from emm.reading.table_set import Frames

_LOAD_BUS, _SWING_BUS, _ISOLATED = 1, 3, 4  # types of bus
_JUMPER_PU = 1e-5  # an assumption: the reactance of a branch that has none
_STAR_VOLTAGES_PU = (0.5, 1.5)  # a star point is no real bus, so its limits should never bind
_WINDING_OUT = {4: 0, 2: 1, 3: 2}  # by a transformer's STAT
_LABELS = ("zone", "owner", "multi-section line")


def read_raw(source: Source, warnings: list[str]) -> tuple[Frames, float]:
    """The tables and the base MVA. What the file holds and the tables do not is added to `warnings`."""
    base_mva, records = read_records(source)
    case = _Case(source.path, base_mva, records.pop("bus"))
    readers = {
        "load": case.add_load,
        "fixed shunt": case.add_fixed_shunt,
        "generator": case.add_generator,
        "branch": case.add_branch,
        "transformer": case.add_transformer,
        "area": case.add_area,
        "switched shunt": case.add_switched_shunt,
    }
    for section, found in records.items():
        for record in found:
            if section in readers:
                readers[section](record)
            elif section in _LABELS:
                case.note(record, f"{section} records are not used; they change no result")
            else:
                case.note(record, f"{section} records are not modelled, and the results leave them out")
    refuse(case.faults)
    frames = {name: _frame(name, rows) for name, rows in case.rows.items()}
    refuse(value_faults(source.path, frames))
    warnings += case.warnings()
    return frames, base_mva


class _Case:
    """The rows of the tables, as each record is added."""

    def __init__(self, path: str, base_mva: float, buses: list[Record]) -> None:
        self.path, self.base_mva = path, base_mva
        self.faults: list[Fault] = []
        self.notes: dict[str, set[int]] = defaultdict(set)  # the lines that each applies to
        self.rows: dict[str, list[dict[str, Any]]] = {
            name: [] for name in ("buses", "generators", "lines", "dc_lines")
        }
        self.bus_records: dict[str, Record] = {}
        self.buses: dict[str, dict[str, Any]] = {}  # the rows of those in service
        for record in buses:
            name = _name(record["I"])
            if self.bus_records.setdefault(name, record) is not record:
                self.faults.append(Fault(path, f"bus {name} is given twice", record.line))
            elif record["IDE"] == _ISOLATED:
                self.note(record, "an isolated bus (type 4) is left out")
            else:
                self._add_bus(name, record, _name(record["AREA"]), record["VM"], record["VA"]).update(
                    reference=record["IDE"] == _SWING_BUS,
                    min_voltage_pu=record["NVLO"],
                    max_voltage_pu=record["NVHI"],
                )

    def note(self, record: Record, cause: str, applies: object = True) -> None:
        if applies:
            self.notes[cause].add(record.line)

    def warnings(self) -> Iterator[str]:
        for cause, lines in self.notes.items():
            first, *others = sorted(lines)
            yield str(Fault(self.path, cause + (f" (also row {_spans(others)})" if others else ""), first))

    def add_load(self, load: Record) -> None:
        if buses := self._in_service(load, load["STATUS"], "I"):
            row = self.buses[buses[0]]
            row["load_mw"] += load["PL"] + load["IP"]
            row["load_mvar"] += load["QL"] + load["IQ"]
            self._add_shunt(buses[0], complex(load["YP"], load["YQ"]))
            cause = "a load's constant-current part (IP, IQ) counts as constant power, at 1 per unit"
            self.note(load, cause, load["IP"] or load["IQ"])
            cause = (
                "a load's constant-admittance part (YP, YQ) counts as a shunt, which no load factor scales"
            )
            self.note(load, cause, load["YP"] or load["YQ"])

    def add_fixed_shunt(self, shunt: Record) -> None:
        if buses := self._in_service(shunt, shunt["STATUS"], "I"):
            self._add_shunt(buses[0], complex(shunt["GL"], shunt["BL"]))

    def add_switched_shunt(self, shunt: Record) -> None:
        if buses := self._in_service(shunt, shunt["STAT"], "I"):
            self._add_shunt(buses[0], 1j * shunt["BINIT"])
            self.note(shunt, "a switched shunt stays at its initial value BINIT", shunt["MODSW"])

    def add_area(self, area: Record) -> None:
        cause = (
            "an area's schedule (ISW, PDES) is not held; `emm opf` takes one as the table area_interchange"
        )
        self.note(area, cause, area["ISW"] or area["PDES"])

    def add_generator(self, unit: Record) -> None:
        if not (buses := self._in_service(unit, unit["STAT"], "I")):
            return
        self.rows["generators"].append(
            {
                "generator": f"{buses[0]}_{unit.label}",
                "bus": buses[0],
                "min_mw": unit["PB"],
                "max_mw": unit["PT"],
                "output_mw": unit["PG"],
                "output_mvar": unit["QG"],
                "min_mvar": unit["QB"],
                "max_mvar": unit["QT"],
                "voltage_pu": unit["VS"] * (self.bus_records[buses[0]]["IDE"] != _LOAD_BUS),
                "row": unit.line,
            }
        )
        cause = "a generator holds its voltage VS at its own bus, not at the remote bus IREG"
        self.note(unit, cause, unit["IREG"] not in (0, unit["I"]))
        self.note(unit, "a generator's step-up transformer (RT, XT) is left out", unit["RT"] or unit["XT"])
        cause = "a wind machine's power factor (WMOD, WPF) is not used; QT and QB are its limits"
        self.note(unit, cause, unit["WMOD"] > 1)

    def add_branch(self, branch: Record) -> None:
        if ends := self._in_service(branch, branch["ST"], "I", "J"):
            impedance = complex(branch["R"], branch["X"])
            self._add_line([*ends, branch.label], ends, branch, impedance, charging_pu=branch["B"])
            for bus, end in zip(ends, "IJ", strict=True):
                self._add_shunt(bus, complex(branch[f"G{end}"], branch[f"B{end}"]) * self.base_mva)

    def add_transformer(self, transformer: Record) -> None:
        try:
            if transformer["K"]:
                self._add_three_windings(transformer)
            elif transformer["STAT"] > 1:
                cause = "a transformer of two windings has the status 0 or 1"
                self.faults.append(Fault(self.path, cause, transformer.line, "STAT"))
            elif ends := self._in_service(transformer, transformer["STAT"], "I", "J"):
                self._add_two_windings(transformer, ends)
        except transformers.UnitsError as error:
            self.faults.append(Fault(self.path, *error.args))

    def _add_two_windings(self, transformer: Record, ends: list[str]) -> None:
        """PSS/E has a ratio on each side of the impedance. Moving the second across scales it by ratio²."""
        windings = transformer.more[1:]
        first, second = (
            transformers.ratio(transformer, winding, self.bus_records[bus]["BASKV"])
            for winding, bus in zip(windings, ends, strict=True)
        )
        impedance = transformers.impedance_pu(transformer, self.base_mva) * second**2
        self._add_winding([*ends, transformer.label], ends, windings[0], impedance, first / second)
        self._add_magnetising(transformer, ends[0])

    def _add_three_windings(self, transformer: Record) -> None:
        """Each winding is a line from its bus to a new one, the star point."""
        given, *windings = transformer.more
        live = {
            at: buses[0]
            for at, end in enumerate("IJK")
            if (buses := self._in_service(transformer, transformer["STAT"], end))
            and at != _WINDING_OUT.get(int(transformer["STAT"]))
        }
        if not live or any(_name(transformer[end]) not in self.bus_records for end in "IJK"):
            return
        name = [*(_name(transformer[end]) for end in "IJK"), transformer.label]
        star, area = "_".join(["star", *name]), self.buses[live[min(live)]]["area"]
        self._add_bus(star, transformer, area, given["VMSTAR"], given["ANSTAR"])
        impedances = transformers.star_impedances_pu(transformer, self.base_mva)
        for at, bus in live.items():
            ratio = transformers.ratio(transformer, windings[at], self.bus_records[bus]["BASKV"])
            self._add_winding([*name, f"w{at + 1}"], [bus, star], windings[at], impedances[at], ratio)
        self._add_magnetising(transformer, live.get(0, star))

    def _add_magnetising(self, transformer: Record, bus: str) -> None:
        first_kv = self.bus_records[_name(transformer["I"])]["BASKV"]
        self._add_shunt(bus, transformers.magnetising_mva(transformer, self.base_mva, first_kv))

    def _add_winding(
        self, name: list[str], ends: list[str], winding: Record, impedance: complex, ratio: float
    ) -> None:
        self._add_line(name, ends, winding, impedance, tap_ratio=ratio, shift_degrees=winding["ANG"])
        cause = "a transformer's automatic control (COD) is not modelled; its ratio and angle stay as given"
        self.note(winding, cause, winding["COD"] > 0)
        self.note(winding, "a transformer's impedance correction (TAB) is not applied", winding["TAB"])

    def _add_line(
        self, name: list[str], ends: list[str], record: Record, impedance: complex, **more: float
    ) -> None:
        is_jumper = abs(impedance.imag) < LEAST_REACTANCE_PU
        self.rows["lines"].append(
            {
                "line": "_".join(name),
                "from_bus": ends[0],
                "to_bus": ends[1],
                "resistance_pu": impedance.real,
                "reactance_pu": _JUMPER_PU if is_jumper else impedance.imag,
                "rating_mw": record["RATEA"],
                "row": record.line,
                **more,
            }
        )
        self.note(record, f"a reactance of 0 counts as {_JUMPER_PU:.5f} per unit", is_jumper)
        cause = "the second and third ratings are not used; every limit, after an outage too, is the first"
        self.note(record, cause, {record["RATEB"], record["RATEC"]} - {0, record["RATEA"]})

    def _add_bus(self, name: str, record: Record, area: str, pu: float, degrees: float) -> dict[str, Any]:
        self.buses[name] = {
            "bus": name,
            "area": area,
            "reference": False,
            **dict.fromkeys(("load_mw", "load_mvar", "shunt_mw", "shunt_mvar"), 0.0),
            **dict(zip(("min_voltage_pu", "max_voltage_pu"), _STAR_VOLTAGES_PU, strict=True)),
            "first_voltage_pu": pu,
            "first_angle_degrees": degrees,
            "row": record.line,
        }
        self.rows["buses"].append(self.buses[name])
        return self.buses[name]

    def _add_shunt(self, bus: str, admittance_mva: complex) -> None:
        self.buses[bus]["shunt_mw"] += admittance_mva.real
        self.buses[bus]["shunt_mvar"] += admittance_mva.imag

    def _in_service(self, record: Record, status: float, *ends: str) -> list[str]:
        """The record's buses, or none if it or any of them is out of service."""
        names = [_name(record[end]) for end in ends]
        for end, name in zip(ends, names, strict=True):
            if name not in self.bus_records:
                self.faults.append(Fault(self.path, f"bus {name} is not in the bus data", record.line, end))
        is_joined = all(name in self.buses for name in names)
        self.note(record, "what is joined to an isolated bus (type 4) is left out", status and not is_joined)
        return names if status and is_joined else []


def _name(number: float) -> str:
    """A minus sign only marks a branch's metered end."""
    return f"{abs(number):.15g}"


def _spans(lines: list[int]) -> str:
    """As in `4, 7 to 9`."""
    runs = [[line for _, line in run] for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _frame(name: str, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """What the file does not give takes its default."""
    table = NETWORK_TABLES[name]
    defaults = {column.name: np.nan if column.default is None else column.default for column in table.columns}
    return pd.DataFrame([defaults | row for row in rows]) if rows else empty_table(table)
