"""The reserve tables as arrays."""

import numpy as np
import pandas as pd

from emm.errors import Fault
from emm.network.grid import Offers, Reserves, positions
from emm.reading.reader import fold
from emm.reading.table_set import Frames


def read_reserves(
    frames: Frames, files: dict[str, str], offers: Offers, faults: list[Fault]
) -> Reserves | None:
    zones, transfers = frames["reserve_zones"], frames["reserve_transfers"]
    steps = frames["reserve_demand"].sort_values(["zone", "up_to_mw"])
    if steps.empty:
        given = [
            name for name in ("reserve_offers", "reserve_buses", "reserve_transfers") if len(frames[name])
        ]
        faults += [Fault(files[name], f"has no effect without {files['reserve_demand']}") for name in given]
        return None
    for row in steps[steps.groupby("zone").usd_per_mwh.diff() > 0].itertuples():
        faults.append(
            Fault(files["reserve_demand"], "is above the price of the step before", row.row, "usd_per_mwh")
        )

    contains = _nesting(zones, files["reserve_zones"], faults)
    from_zone, to_zone = (positions(transfers[end], zones.zone) for end in ("from_zone", "to_zone"))
    for row in transfers.row[contains[from_zone, to_zone] + contains[to_zone, from_zone] > 0]:
        faults.append(Fault(files["reserve_transfers"], "one of the two zones contains the other", row))

    bus_zone = _bus_zones(frames)
    offered = frames["reserve_offers"]
    if len(offered):
        unit = positions(offered.generator, frames["generators"].generator)
        offer_mw, price = offered.max_mw.to_numpy(), offered.usd_per_mwh.to_numpy()
        for row in offered[bus_zone[offers.bus[unit]] < 0].itertuples():
            faults.append(
                Fault(files["reserve_offers"], f"generator {row.generator} is in no reserve zone", row.row)
            )
    else:
        unit = np.flatnonzero(bus_zone[offers.bus] >= 0)
        offer_mw, price = (offers.max_mw - offers.min_mw)[unit], np.zeros(len(unit))
    return Reserves(
        zones=list(zones.zone),
        contains=contains,
        unit=unit,
        offer_zone=bus_zone[offers.bus[unit]],
        offer_mw=offer_mw,
        offer_usd_per_mwh=price,
        step_zone=positions(steps.zone, zones.zone),
        step_mw=(steps.up_to_mw - steps.groupby("zone").up_to_mw.shift(fill_value=0)).to_numpy(),
        step_usd_per_mwh=steps.usd_per_mwh.to_numpy(),
        step_at_load_mw=steps.at_load_mw.to_numpy(float),
        bus_zone=bus_zone,
        from_zone=from_zone,
        to_zone=to_zone,
        transfer_mw=transfers.limit_mw.to_numpy(),
        interface=positions(transfers.interface, frames["interfaces"].interface),
    )


def _nesting(zones: pd.DataFrame, file: str, faults: list[Fault]) -> np.ndarray:
    """(outer zone, inner zone): 1 if the second is the first or lies within it."""
    parent, contains = positions(zones.within, zones.zone), np.eye(len(zones))
    for inner, row in enumerate(zones.row):
        outer = parent[inner]
        while outer >= 0 and not contains[outer, inner]:
            contains[outer, inner], outer = 1, parent[outer]
        if outer >= 0:
            faults.append(Fault(file, "the zones contain each other", row, "within"))
    return contains


def _bus_zones(frames: Frames) -> np.ndarray:
    """The zone that lists each bus, or else that of its area's name, or else the sole outermost, or -1."""
    zones, buses, listed = frames["reserve_zones"], frames["buses"], frames["reserve_buses"]
    outermost = np.flatnonzero(positions(zones.within, zones.zone) < 0)
    bus_zone = positions(buses.area.map(fold), zones.zone.map(fold))
    bus_zone[bus_zone < 0] = outermost[0] if len(outermost) == 1 else -1
    bus_zone[positions(listed.bus, buses.bus)] = positions(listed.zone, zones.zone)
    return bus_zone
