"""The records of a PSS/E RAW file of version 33. Fields have the names that PSS/E gives them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from emm.errors import Fault, InputError, refuse
from emm.reading.cells import quoted
from emm.reading.decoding import decode
from emm.reading.source import Source

VERSION = 33
SECTIONS = (
    "bus", "load", "fixed shunt", "generator", "branch", "transformer", "area", "two-terminal DC line",
    "voltage source converter", "impedance correction", "multi-terminal DC line", "multi-section line",
    "zone", "inter-area transfer", "owner", "FACTS device", "switched shunt", "GNE device",
    "induction machine",
)  # fmt: skip
_OFTEN_ABSENT = SECTIONS[-2:]
_OWNERS = "- - - - - - - -"
# `NAME=default`; a bare NAME must be given, `$NAME` is text, and `-` is not read. NaN is worked out later.
_LAYOUTS = {
    "case": "IC=0 SBASE=100 REV=nan",
    "bus": "I - BASKV=0 IDE=1 AREA=1 - - VM=1 VA=0 NVHI=1.1 NVLO=0.9",
    "load": "I $ID STATUS=1 - - PL=0 QL=0 IP=0 IQ=0 YP=0 YQ=0",
    "fixed shunt": "I $ID STATUS=1 GL=0 BL=0",
    "generator": "I $ID PG=0 QG=0 QT=9999 QB=-9999 VS=1 IREG=0 - - - RT=0 XT=0 - STAT=1 - PT=9999 PB=-9999 "
    f"{_OWNERS} WMOD=0",
    "branch": "I J $CKT R=0 X B=0 RATEA=0 RATEB=0 RATEC=0 GI=0 BI=0 GJ=0 BJ=0 ST=1",
    "transformer": "I J K=0 $CKT CW=1 CZ=1 CM=1 MAG1=0 MAG2=0 - - STAT=1",
    "two impedances": "R1-2=0 X1-2 SBASE1-2=nan",
    "three impedances": "R1-2=0 X1-2 SBASE1-2=nan R2-3=0 X2-3 SBASE2-3=nan R3-1=0 X3-1 SBASE3-1=nan "
    "VMSTAR=1 ANSTAR=0",
    "winding": "WINDV=nan NOMV=0 ANG=0 RATEA=0 RATEB=0 RATEC=0 COD=0 - - - - - - TAB=0",
    "area": "I ISW=0 PDES=0",
    "multi-terminal DC line": "- NCONV NDCBS NDCLN",
    "switched shunt": "I MODSW=1 - STAT=1 - - - - - BINIT=0",
    "GNE device": "- - NTERM=1",
}
_CODES = {"IDE": (1, 2, 3, 4), "CW": (1, 2, 3), "CZ": (1, 2, 3), "CM": (1, 2), "STATUS": (0, 1), "ST": (0, 1)}
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|/.*|[,'"]|[^\s,'"/]+""")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_LARGEST = 1e15  # so that no product of two fields overflows
_GNE_VALUES_PER_LINE = 10


@dataclass
class Record:
    line: int
    numbers: dict[str, float] = field(default_factory=dict)
    label: str = "1"  # its ID or circuit
    more: list["Record"] = field(default_factory=list)  # a transformer's impedances, and then its windings

    def __getitem__(self, name: str) -> float:
        return self.numbers[name]

    def given(self, name: str, default: float) -> float:
        return default if math.isnan(self[name]) else self[name]


def is_raw_file(source: Source) -> bool:
    return Path(source.path).suffix.lower() == ".raw"


def read_records(source: Source) -> tuple[float, dict[str, list[Record]]]:
    """The base MVA, and the records of each section."""
    reader = _Reader(source)
    base_mva = reader.heading()
    records = {section: list(reader.section(section)) for section in SECTIONS}
    reader.check_end()
    refuse(reader.faults)
    return base_mva, records


class _Reader:
    def __init__(self, source: Source) -> None:
        self.path, self.lines = source.path, decode(source).rstrip().split("\n")
        self.at = 0  # the number of the line that was read last
        self.faults: list[Fault] = []
        self.has_quit = False

    def heading(self) -> float:
        while self.at + 1 < len(self.lines) and self.lines[self.at].startswith("@!"):
            self.at += 1
        case = self._record("case", self._cells("case"))
        if self.faults:
            raise self._stop("is not the first line of a PSS/E RAW file")
        if case["REV"] != VERSION:
            found = "names no version" if math.isnan(case["REV"]) else f"is of version {case['REV']:g}"
            raise self._stop(f"this RAW file {found}; only version {VERSION} is read, so save it as that")
        if case["IC"]:
            raise self._stop("IC is not 0, so this holds changes to another case; save the whole case")
        if not 1e-3 <= case["SBASE"] <= 1e6:
            raise self._stop(f"SBASE: found {case['SBASE']:g}, expected a number such as 100")
        self.at += 2  # the titles
        return case["SBASE"]

    def section(self, section: str) -> Iterator[Record]:
        while not (self.has_quit or (self.at >= len(self.lines) and section in _OFTEN_ABSENT)):
            if not (cells := self._cells(section)):
                continue
            self.has_quit = cells[0].upper() == "Q"
            if self.has_quit or cells[0] == "0":
                return
            record = self._record(section, cells)
            record.more = [
                self._record(layout, self._cells(section)) for layout in self._rest(section, record, cells)
            ]
            yield record

    def check_end(self) -> None:
        while not self.has_quit and self.at < len(self.lines):
            cells = self._cells("last")
            self.has_quit = cells[:1] in (["Q"], ["q"])
            if cells and cells != ["0"] and not self.has_quit:
                raise self._stop("this follows the last section; look above for a stray line with 0")

    def _rest(self, section: str, first: Record, cells: list[str]) -> list[str]:
        """The layouts of a record's further lines. They are counted, since any may begin with 0."""
        if section == "transformer":
            return (
                ["three impedances", *["winding"] * 3] if first["K"] else ["two impedances", *["winding"] * 2]
            )
        count = 2.0 * (section in ("two-terminal DC line", "voltage source converter"))
        if section == "multi-terminal DC line":
            count = sum(first.numbers.values())
        elif section == "GNE device":
            sizes = cells[3 + int(first["NTERM"]) :][:3]
            count = 1 + sum(
                math.ceil(self._number("size", size or "0") / _GNE_VALUES_PER_LINE) for size in sizes
            )
        return [""] * int(min(count, len(self.lines)))

    def _cells(self, section: str) -> list[str]:
        """Commas or spaces part the cells, and `/` begins a comment. Text keeps its quotes."""
        if self.at >= len(self.lines):
            self.at = len(self.lines)
            raise self._stop(f"the file ends within the {section} data, so it is not whole")
        self.at += 1
        cells, after_comma = [], True
        for token in _TOKEN.findall(self.lines[self.at - 1]):
            if token in ("'", '"'):
                raise self._stop("a quotation mark is not closed")
            if token == ",":
                cells += [""] * after_comma
            elif token[0] != "/":
                cells.append(token)
            after_comma = token == ","
        return cells

    def _record(self, layout: str, cells: list[str]) -> Record:
        record = Record(self.at)
        for at, declared in enumerate(_LAYOUTS.get(layout, "").split()):
            (name, _, default), cell = declared.partition("="), cells[at] if at < len(cells) else ""
            if name[0] == "$":
                record.label = cell.strip("'\"").strip() or "1"
            elif name != "-":
                is_default = default and not cell
                record.numbers[name] = float(default) if is_default else self._number(name, cell, layout)
        return record

    def _number(self, name: str, cell: str, layout: str = "") -> float:
        value = float(cell.lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else math.nan
        codes = _CODES.get(name)
        if name == "STAT":
            codes = (0, 1, 2, 3, 4) if layout == "transformer" else (0, 1)
        if abs(value) < _LARGEST and (codes is None or value in codes):
            return value
        expected = f"one of {', '.join(map(str, codes))}" if codes else "a number"
        cause = f"found {quoted(cell) if cell else 'nothing'}, expected {expected}"
        kind = f" in this {layout} record" * (layout in SECTIONS)
        self.faults.append(Fault(self.path, cause + kind, self.at, name))
        return 0

    def _stop(self, cause: str) -> InputError:
        return InputError(*self.faults, Fault(self.path, cause, self.at))
