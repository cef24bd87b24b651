"""A RAW file's transformers in per unit of the system's base, from any of PSS/E's units."""

import math

from emm.network.raw_file import Record

_W_PER_MW = 1e6
_PAIRS = ("1-2", "2-3", "3-1")


class UnitsError(Exception):
    """A transformer's figures cannot be converted. The arguments are the cause and the line."""


def ratio(transformer: Record, winding: Record, bus_kv: float) -> float:
    """In per unit of its bus's voltage. By CW, WINDV is that (1), kV (2), or per unit of NOMV (3)."""
    if transformer["CW"] == 2:
        found = winding.given("WINDV", bus_kv) / _known(bus_kv, winding)
    else:
        found = winding.given("WINDV", 1) * (_nominal_pu(winding, bus_kv) if transformer["CW"] == 3 else 1)
    if found < 1e-6:
        raise UnitsError("the winding's voltage WINDV must be above 0", winding.line)
    return found


def impedance_pu(transformer: Record, base_mva: float, pair: str = "1-2") -> complex:
    """By CZ: R and X on the system's base (1) or its own (2), or load loss in W and |Z| on its own (3)."""
    given = transformer.more[0]
    resistance, reactance = given[f"R{pair}"], given[f"X{pair}"]
    if transformer["CZ"] == 1:
        return complex(resistance, reactance)
    own_mva = _own_mva(given, pair, base_mva)
    if transformer["CZ"] == 3:
        resistance /= _W_PER_MW * own_mva
        reactance = _other_side(reactance, resistance, f"the impedance X{pair}", given)
    return complex(resistance, reactance) * base_mva / own_mva


def star_impedances_pu(transformer: Record, base_mva: float) -> list[complex]:
    """From each of three windings to their star point: `Z1 = (Z12 + Z31 − Z23) / 2`, and so on."""
    z12, z23, z31 = (impedance_pu(transformer, base_mva, pair) for pair in _PAIRS)
    return [(z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2]


def magnetising_mva(transformer: Record, base_mva: float, bus_kv: float) -> complex:
    """`G + jB`. By CM: on the system's base (1), or no-load loss in W and exciting current at NOMV (2)."""
    if transformer["CM"] == 1:
        return complex(transformer["MAG1"], transformer["MAG2"]) * base_mva
    loss_mw = transformer["MAG1"] / _W_PER_MW
    drawn_mva = transformer["MAG2"] * _own_mva(transformer.more[0], "1-2", base_mva)
    mvar = _other_side(drawn_mva, loss_mw, "the exciting current MAG2", transformer) if drawn_mva else 0
    return complex(loss_mw, -mvar) / _nominal_pu(transformer.more[1], bus_kv) ** 2


def _nominal_pu(winding: Record, bus_kv: float) -> float:
    return winding["NOMV"] / _known(bus_kv, winding) if winding["NOMV"] else 1


def _known(bus_kv: float, winding: Record) -> float:
    if bus_kv <= 0:
        raise UnitsError("this winding is given in kV, but its bus has no base voltage BASKV", winding.line)
    return bus_kv


def _own_mva(given: Record, pair: str, base_mva: float) -> float:
    if (mva := given.given(f"SBASE{pair}", base_mva)) < 1e-6:
        raise UnitsError(f"SBASE{pair} must be above 0", given.line)
    return mva


def _other_side(size: float, real: float, name: str, record: Record) -> float:
    if size < abs(real):
        raise UnitsError(f"{name} is too small for the loss in watts that goes with it", record.line)
    return math.sqrt(size**2 - real**2)
