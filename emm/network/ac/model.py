"""An AC network in MATPOWER's branch model. Complex power is `MW + j MVAr`, and voltages are per unit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emm.errors import Fault, InputError
from emm.network.case import Case
from emm.network.grid import Network, placed
from emm.network.pickup import pickup_weights
from emm.network.program import Hour


@dataclass(frozen=True, eq=False, kw_only=True)
class Units:
    """By generator."""

    bus: np.ndarray
    is_running: np.ndarray
    output_mva: np.ndarray
    voltage_pu: np.ndarray  # that it holds, or 0
    min_mw: np.ndarray
    max_mw: np.ndarray
    min_mvar: np.ndarray
    max_mvar: np.ndarray
    participation: np.ndarray  # its weight in making up a lost generator

    @property
    def holds_voltage(self) -> np.ndarray:
        return self.is_running & (self.voltage_pu > 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class AcModel:
    """Each line has two ends: all the starts come first. The power into an end, from its near bus, is

    `own × near voltage² + mutual × near voltage × far voltage × exp(j × (near angle − far angle ∓ shift))`
    """

    label: str
    network: Network
    in_service: np.ndarray  # by line, as is the next
    shift_radians: np.ndarray
    own_mva: np.ndarray  # by end, as is the next
    mutual_mva: np.ndarray
    load_mva: np.ndarray  # by bus, as are the next three
    shunt_mva: np.ndarray  # drawn at 1 per unit
    dc_injection_mw: np.ndarray
    first_voltage: np.ndarray  # complex; where a power flow starts
    units: Units

    @cached_property
    def near(self) -> np.ndarray:
        return np.concatenate([self.network.from_bus, self.network.to_bus])

    @cached_property
    def far(self) -> np.ndarray:
        return np.concatenate([self.network.to_bus, self.network.from_bus])

    @cached_property
    def island(self) -> np.ndarray:
        """By bus."""
        return self.network.islands(self.in_service)[1]

    @cached_property
    def is_held(self) -> np.ndarray:
        """By bus: whether a generator holds its voltage."""
        return self.by_bus(self.units.holds_voltage) > 0

    @cached_property
    def slack(self) -> np.ndarray:
        """The bus of each live island that takes up the losses: its reference, or else its largest plant."""
        size_mw = self.by_bus(self.units.max_mw * self.units.holds_voltage)
        by_preference = np.lexsort((-size_mw, ~self.network.is_reference))
        held = by_preference[self.is_held[by_preference]]
        return held[np.unique(self.island[held], return_index=True)[1]]

    @cached_property
    def is_live(self) -> np.ndarray:
        """By bus: whether anything in its island holds a voltage."""
        return np.isin(self.island, self.island[self.slack])

    @cached_property
    def end_is_live(self) -> np.ndarray:
        return np.tile(self.in_service, 2) & self.is_live[self.near]

    def by_bus(self, by_unit: np.ndarray) -> np.ndarray:
        return np.bincount(self.units.bus, by_unit, len(self.load_mva))

    def without_line(self, line: int) -> "AcModel":
        label = f"{self.label}, after the outage of {self.network.line_name(line)}"
        return replace(
            self, label=label, in_service=self.in_service & (np.arange(len(self.in_service)) != line)
        )

    def pickup_shares(self, unit: int) -> np.ndarray:
        """The change in each generator's output, per MW that this one was giving when it was lost."""
        units, is_lost = self.units, np.arange(len(self.units.bus)) == unit
        is_near = self.island[units.bus] == self.island[units.bus[unit]]
        weight = units.participation * (is_near & ~is_lost)
        return weight / max(weight.sum(), 1e-12) - is_lost

    def without_unit(self, unit: int, name: str) -> "AcModel":
        units = self.units
        output_mva = units.output_mva + self.pickup_shares(unit) * units.output_mva[unit].real
        is_running = units.is_running & (np.arange(len(units.bus)) != unit)
        return replace(
            self,
            label=f"{self.label}, after the outage of generator {name}",
            units=replace(units, is_running=is_running, output_mva=output_mva * is_running),
        )

    def refuse_dead_load(self) -> None:
        is_active = (self.load_mva != 0) | (self.by_bus(abs(self.units.output_mva)) > 0)
        if (dead := np.flatnonzero((is_active | (self.dc_injection_mw != 0)) & ~self.is_live)).size:
            cause = (
                f"bus {self.network.buses[dead[0]]} is in use, but no generator of its island holds a voltage"
            )
            raise InputError(Fault(self.label, cause))


def ac_model(case: Case, hour: Hour | None = None, load_mvar: np.ndarray | None = None) -> AcModel:
    """The case at its own set-points. An `hour` gives other real loads, limits and lines out."""
    buses, lines, generators = (case.frames[name] for name in ("buses", "lines", "generators"))
    dc, dc_mw, count = case.dc_lines, case.frames["dc_lines"].flow_mw.to_numpy(float), len(buses)
    shunt_mw = buses.shunt_mw.to_numpy()
    hour = hour or Hour(case.name, buses.load_mw.to_numpy() + shunt_mw, case.offers)
    series = case.base_mva / (lines.resistance_pu.to_numpy(float) + 1j * lines.reactance_pu.to_numpy(float))
    own = np.conj(series + 0.5j * case.base_mva * lines.charging_pu.to_numpy(float))
    tap = lines.tap_ratio.where(lines.tap_ratio != 0, 1).to_numpy(float)
    first = buses.reindex(columns=["first_voltage_pu", "first_angle_degrees"]).to_numpy(float)
    first_pu, first_degrees = np.nan_to_num(first, posinf=0, neginf=0).T
    is_running = (hour.offers.max_mw != 0) | (case.offers.max_mw == 0)
    return AcModel(
        label=hour.label,
        network=case.network,
        in_service=~np.isin(np.arange(len(lines)), hour.lines_out),
        shift_radians=case.network.shift_radians,
        own_mva=np.concatenate([own / tap**2, own]),
        mutual_mva=np.tile(-np.conj(series) / tap, 2),
        load_mva=hour.load_mw
        - shunt_mw
        + 1j * (buses.load_mvar.to_numpy() if load_mvar is None else load_mvar),
        shunt_mva=shunt_mw - 1j * buses.shunt_mvar.to_numpy(),
        dc_injection_mw=placed(dc.to_bus, count) @ dc.arriving_mw(dc_mw) - placed(dc.from_bus, count) @ dc_mw,
        first_voltage=np.where(first_pu > 0.1, first_pu, 1) * np.exp(1j * np.radians(first_degrees)),
        units=Units(
            bus=case.offers.bus,
            is_running=is_running,
            output_mva=(generators.output_mw + 1j * generators.output_mvar).to_numpy(complex) * is_running,
            voltage_pu=generators.voltage_pu.to_numpy(float),
            min_mw=hour.offers.min_mw,
            max_mw=hour.offers.max_mw,
            min_mvar=generators.min_mvar.to_numpy(float) * is_running,
            max_mvar=generators.max_mvar.to_numpy(float) * is_running,
            participation=pickup_weights(hour.offers, generators.participation.to_numpy(float)),
        ),
    )


def each_hour(case: Case) -> Iterator[tuple[Hour, AcModel]]:
    """Reactive load scales as real load does."""
    buses = case.frames["buses"]
    reactive = replace(
        case, frames=case.frames | {"buses": buses.assign(load_mw=buses.load_mvar, shunt_mw=0)}
    )
    for hour, scaled in zip(case.each_hour(), reactive.each_hour(), strict=True):
        yield hour, ac_model(case, hour, scaled.load_mw)
